"""The rule for cuts: what a vehicle does when a road of its plan turns out to be cut.

It finds the cut at the road's near end, and goes round by the quickest way that it believes open.
That way leads to its next stop that matters, at which goods move, it waits for a departure, or its
route ends. It may meet further cuts on the way, and it stays where it is if no way is left. It
remembers the cuts that it has found, but hears of no others before the next plan.

Many scenarios are driven at once. A set of them is an integer with one bit for each, and it is
split only where their cuts make them take different ways.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from heapq import heappop, heappush
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import roads_into
from jaxpdel.planners.ways import arcs_by_site, quickest_ways

MOST_CACHED_WAYS, MOST_CACHED_GOALS = 2**15, 256

Way = tuple[tuple[int, int], ...]  # each road, and the site to which it leads


class Detour(NamedTuple):
    """One way in which a vehicle goes round.

    Attributes:
        scenarios: The scenarios in which it does so, with one bit for each.
        leaves: The number of planned roads that it takes first, from the last stop that matters.
        way: What it drives in place of the others.
        arrives: Whether that ends at the stop. If not, the vehicle stays at the way's end.
        found: Each road that it finds cut, with the number of the way's roads behind it by then.
    """

    scenarios: int
    leaves: int
    way: Way
    arrives: bool
    found: tuple[tuple[int, int], ...]


class _Network:
    """The open roads that one profile may use, for searches that leave some of them out."""

    def __init__(self, instance: Instance, profile: int) -> None:
        roads = instance.roads
        begin, end, road = roads.directed(roads.open & instance.profiles.may_use[profile])
        self.arcs = arcs_by_site(len(instance.sites.name), begin, end, road, roads.believed)
        self.ways = quickest_ways(instance).by_profile[profile]
        self.times_to = lru_cache(MOST_CACHED_GOALS)(lambda goal: self.ways.time[:, goal].tolist())
        self.usual_way = lru_cache(MOST_CACHED_WAYS)(self._usual_way)

    def _usual_way(self, site: int, goal: int) -> tuple[Way, int]:
        """Give the quickest way if no road is cut, and a bit for each of its roads."""
        way = []
        while site != goal:
            toward = self.ways.toward.item(site, goal)
            road = min((time, road) for road, end, time in self.arcs[site] if end == toward)[1]
            way.append((road, toward))
            site = toward
        return tuple(way), sum(1 << road for road, _ in way)

    def quickest_way(self, start: int, goal: int, avoided: int) -> Way | None:
        """Search by A*, up to a site whose usual way is clear. `avoided` has a bit for a road."""
        ahead, arcs, usual_way = self.times_to(goal), self.arcs, self.usual_way
        queue: list[tuple[float, float, int, Way]] = [(ahead[start], 0.0, start, ())]
        best = [inf] * len(arcs)
        best[start] = 0.0
        while queue and queue[0][0] < inf:
            _, so_far, site, way = heappop(queue)
            if so_far > best[site]:
                continue
            rest, roads = usual_way(site, goal)
            if not roads & avoided:
                return way + rest
            for road, end, time in arcs[site]:
                if (total := so_far + time) < best[end] and not avoided >> road & 1:
                    best[end] = total
                    heappush(queue, (total + ahead[end], total, end, (*way, (road, end))))
        return None


def _between_stops(stops: Stops, road: Ints) -> list[list[int]]:
    """Split the rows that have a road from the row before at the stops that matter."""
    matters = stops.first | (stops.amount != 0) | np.isfinite(stops.departure)
    rows = np.flatnonzero(~stops.first & (road != NO_ROAD))
    begins = np.flatnonzero(np.diff(np.cumsum(matters)[rows - 1], prepend=-1)).tolist()
    listed = rows.tolist()
    return [listed[begin:end] for begin, end in pairwise([*begins, len(listed)])]


def _go_round(
    start: int,
    planned: Way,
    scenarios: int,
    is_cut: list[int],
    known: list[int],
    quickest_way: Callable[[int, int, int], Way | None],
) -> list[Detour]:
    """Drive from one stop that matters to the next, and add the cuts that are found to `known`."""
    detours, goal = [], planned[-1][1]
    # Known cuts are avoided only once a way crosses them, so that more searches are alike.
    pending: list[tuple[int, int, int, int, Way, tuple[tuple[int, int], ...]]]
    pending = [(scenarios, 0, start, 0, (), ())]
    while pending:
        group, leaves, site, avoided, driven, found = pending.pop()
        way = quickest_way(site, goal, avoided) if avoided else planned
        if way is None:
            detours.append(Detour(group, leaves, driven, False, found))
            continue
        for road, _ in way:
            if warned := group & known[road]:
                group ^= warned
                pending.append((warned, leaves, site, avoided | 1 << road, driven, found))
        for step, (road, end) in enumerate(way):
            if not group:
                break
            if stopped := group & is_cut[road]:
                group ^= stopped
                known[road] |= stopped
                since, so_far = (leaves, driven + way[:step]) if avoided else (step, ())
                seen = (*found, (road, len(so_far)))
                pending.append((stopped, since, site, avoided | 1 << road, so_far, seen))
            site = end
        if group and avoided:
            detours.append(Detour(group, leaves, driven + way, True, found))
    return detours


def detours_of(instance: Instance, stops: Stops, cut: Bools) -> Iterator[tuple[Ints, list[Detour]]]:
    """Find where the vehicles of a plan go round, in each of many scenarios.

    Args:
        instance: The operation at the plan's start, as the vehicles believe it to be.
        stops: The plan.
        cut: `[S, R]` Whether each road is cut in each scenario.

    Yields:
        `[vehicles, roads]` The rows whose roads lead from one stop that matters to the next, for
        vehicles that fare alike, and the detours that they make there, at most one in a scenario.
        Rows without any detour are left out.
    """
    road_into, site_of = roads_into(instance, stops), stops.site.tolist()
    bits = np.ascontiguousarray(np.packbits(cut, axis=0, bitorder="little").T)
    is_cut = [int.from_bytes(each.tobytes(), "little") for each in bits]
    legs, truck_of = list(zip(road_into.tolist(), site_of, strict=True)), stops.truck.tolist()
    routes: dict[int, list[list[int]]] = defaultdict(list)
    for rows in _between_stops(stops, road_into):
        if any(is_cut[legs[row][0]] for row in rows):
            routes[truck_of[rows[0]]].append(rows)

    for profile in sorted({instance.profiles.of_truck[truck] for truck in routes}):
        search = lru_cache(MOST_CACHED_WAYS)(_Network(instance, profile).quickest_way)
        fleet = [routes[truck] for truck in routes if instance.profiles.of_truck[truck] == profile]
        # Vehicles whose routes have so far been the same know the same, and are driven as one.
        together = [(fleet, 0, (1 << len(cut)) - 1, [0] * len(is_cut))]
        while together:
            fleet, done, under_way, known_before = together.pop()
            alike = defaultdict(list)
            for route in (route for route in fleet if done < len(route)):
                rows = route[done]
                alike[site_of[rows[0] - 1], tuple(legs[row] for row in rows)].append(route)
            for (start, planned), members in alike.items():
                known = known_before.copy()
                detours = _go_round(start, planned, under_way, is_cut, known, search)
                stranded = sum(each.scenarios for each in detours if not each.arrives)
                together.append((members, done + 1, under_way ^ stranded, known))
                if detours:
                    yield np.array([route[done] for route in members]), detours


class Diverted(NamedTuple):
    """A plan as it is driven when some roads are cut.

    Attributes:
        stops: The plan with the ways round in it, to be timed on an instance in which the cut roads
            are closed. The route of a vehicle that has no way left ends where it stands.
        road: The road of each cut that a vehicle finds.
        row: For each of them, the row of `stops` at whose site it does so.
    """

    stops: Stops
    road: Ints
    row: Ints


def with_detours(instance: Instance, stops: Stops, cut: Bools) -> Diverted:
    """Put the ways round one set of cuts into a plan.

    Args:
        instance: The operation at the plan's start, as the vehicles believe it to be.
        stops: The plan.
        cut: `[R]` Whether each road is cut.

    Returns:
        The new plan, and where the cuts are found. The rows that remain keep their old arrivals.
    """
    kept, added = np.ones(len(stops), bool), np.zeros(len(stops), int)
    ways, found = {}, []
    for alike, (detour,) in detours_of(instance, stops, cut[None]):
        passed = [site for _, site in (detour.way[:-1] if detour.arrives else detour.way)]
        for first, last in alike[:, [detour.leaves, -1]].tolist():
            route_ends = np.searchsorted(stops.truck, stops.truck[first], "right")
            kept[first : last if detour.arrives else route_ends] = False
            ways[first - 1], added[first - 1] = passed, len(passed)
            found += [(road, first - 1, behind) for road, behind in detour.found]
    copies = kept + added
    place, new = np.cumsum(copies) - copies, stops[np.repeat(np.arange(len(stops)), copies)]
    for row, sites in ways.items():
        passes = slice(place[row] + 1, place[row] + 1 + len(sites))
        new.site[passes], new.amount[passes], new.departure[passes] = sites, 0, np.nan
    road, row, behind = np.array(found, int).reshape(-1, 3).T
    return Diverted(new, road, place[row] + behind)
