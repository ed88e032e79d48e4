"""The quickest ways of a fleet, with one table for each profile of trucks."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from threading import Lock

import numpy as np

from jaxpdel.kernels.paths import Ways, find_ways
from jaxpdel.model.access import MOST_PROFILES
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.timing import arrivals_of, first_stops

Arcs = list[list[tuple[int, int, float]]]  # for each site: a road, its other end and its time
_cache_lock = Lock()


@dataclass(frozen=True, eq=False)
class FleetWays:
    """The quickest ways on the open roads that each truck may use. Callers share these arrays.

    Attributes:
        by_profile: The ways of each profile, at a speed factor of 1.
        profile: `[V]` The profile of each truck.
        speed_factor: `[V]` The factor by which each truck is quicker than that.
    """

    by_profile: tuple[Ways, ...]
    profile: Ints
    speed_factor: Floats

    def of(self, truck: int | np.integer) -> Ways:
        """Give the ways of one truck's profile, whose times are for a speed factor of 1."""
        return self.by_profile[self.profile[truck]]

    def time(
        self, truck: int | np.integer, source: Ints | int, target: Ints | int | slice
    ) -> Floats:
        """Find how long one truck drives between sites, which is infinite where it has no way."""
        return self.of(truck).time[source, target] / self.speed_factor[truck]

    @property
    def alike(self) -> list[Bools]:
        """For each set of trucks that share their profile and speed, `[V]` its members."""
        kinds = dict.fromkeys(zip(self.profile.tolist(), self.speed_factor.tolist(), strict=True))
        return [(self.profile == own) & (self.speed_factor == factor) for own, factor in kinds]

    def with_few_speeds(self) -> "FleetWays":
        """Relax a fleet of many speeds for a bound: each truck gets its profile's best speed."""
        if len(np.unique([self.profile, self.speed_factor], axis=1).T) <= MOST_PROFILES:
            return self
        best = np.zeros(len(self.by_profile))
        np.maximum.at(best, self.profile, self.speed_factor)
        return replace(self, speed_factor=best[self.profile])

    @cached_property
    def least_time(self) -> Floats:
        """The `[N, N]` least time that any truck needs from each site to each other."""
        least = None
        for number, ways in enumerate(self.by_profile):
            factor = self.speed_factor[self.profile == number].max()
            time = ways.time if factor == 1 else ways.time / factor
            least = time if least is None else np.minimum(least, time)
        assert least is not None
        return least


def arcs_by_site(sites: int, begin: Ints, end: Ints, road: Ints, times: Floats) -> Arcs:
    """List the arcs that leave each site, for a search in Python.

    Args:
        sites: The number of sites.
        begin: The site at which each arc begins.
        end: The site at which it ends.
        road: Its road.
        times: `[R]` The time of each road.

    Returns:
        Each site's arcs, in the order in which they were given.
    """
    arcs: Arcs = [[] for _ in range(sites)]
    for site, other, each in zip(begin.tolist(), end.tolist(), road.tolist(), strict=True):
        arcs[site].append((each, other, times.item(each)))
    return arcs


@lru_cache(maxsize=2)
def _cached_ways(sites: int, graphs: tuple[tuple[bytes, bytes], ...]) -> tuple[Ways, ...]:
    def ways(ends: bytes, time: bytes) -> Ways:
        source, target = np.frombuffer(ends, np.int32).reshape(2, -1)
        return find_ways(sites, source, target, np.frombuffer(time))

    return tuple(ways(*graph) for graph in graphs)


def quickest_ways(instance: Instance, times: Floats | None = None) -> FleetWays:
    """Find the quickest ways of all trucks.

    The search, the bound and the report all ask for these, so the last two answers are cached.

    Args:
        instance: The instance whose roads are driven.
        times: `[R]` The time of each road, or `[profiles, R]` where that depends on the profile.
            By default these are the believed times.

    Returns:
        The ways between all pairs of sites.

    Raises:
        InputError: The fleet has too many profiles.
        ValueError: A road's time is negative or NaN.
    """
    roads, profiles = instance.roads, instance.profiles
    if len(profiles.may_use) > MOST_PROFILES:
        raise InputError(
            f"{instance.name}: the vehicles may use {len(profiles.may_use)} different sets of "
            f"roads, but the limit is {MOST_PROFILES}; give similar ones one type and gross_weight"
        )
    times, graphs = np.asarray(roads.believed if times is None else times, float), []
    own_times = np.broadcast_to(times, profiles.may_use.shape)
    for may_use, time in zip(profiles.may_use, own_times, strict=True):
        source, target, road = roads.directed(roads.open & may_use)
        graphs.append((np.array([source, target], np.int32).tobytes(), time[road].tobytes()))
    with _cache_lock:
        by_profile = _cached_ways(len(instance.sites.name), tuple(graphs))
    return FleetWays(by_profile, profiles.of_truck, instance.trucks.speed_factor)


def first_safe_moments(instance: Instance, times: Floats | None = None) -> Floats:
    """Find how soon each truck can be at a site where it may spend a night.

    Args:
        instance: The operation.
        times: `[R]` The time of each road. By default these are the believed times.

    Returns:
        `[V]` The moment, which is infinite if the truck cannot get to one while it is available.
        For a truck that may be anywhere it is the instance's own.
    """
    trucks, ways = instance.trucks, quickest_ways(instance, times)
    free_at = arrivals_of(instance, first_stops(instance), times)
    safe = np.full(len(free_at), instance.now)
    for truck, site in enumerate(trucks.site.tolist()):
        if (allowed := instance.overnight_sites(truck)) is not None:
            drive = ways.time(truck, site, np.flatnonzero(allowed)).min()
            moment = instance.calendar.after(free_at[truck], drive) if drive < np.inf else np.inf
            in_time = drive == 0 or moment <= trucks.available_until[truck]
            safe[truck] = moment if in_time else np.inf
    return safe
