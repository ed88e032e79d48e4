"""Find the rule that keeps goods from an area: access, nights, opening hours or availability.

Each truck is looked at as if it had nothing else to do. The rules are added one at a time, and the
one that leaves no truck is the cause.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jaxpdel.dispatch.barred_ways import BarredWays
from jaxpdel.dispatch.day_trips import day_trips
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.calendar import SLACK
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import hours_text, next_open
from jaxpdel.model.timing import working_time_to_start
from jaxpdel.model.words import some
from jaxpdel.planners.ways import FleetWays

ACCESS, NIGHTS, HOURS = range(3)  # the last rule to keep, each with those before it


class Sources(NamedTuple):
    """Where a good is to be had.

    Attributes:
        stock: The numbers of the sites that hold it.
        laden: `[V]` Whether each truck has it on board.
    """

    stock: Ints
    laden: Bools


def has_fleet_rules(instance: Instance) -> bool:
    """Tell whether trucks differ in their roads or speed, or have hours to keep."""
    differ = not instance.profiles.may_use.all() or (instance.trucks.speed_factor != 1).any()
    return bool(differ or instance.has_deadlines or instance.makes_trucks_wait)


class Obstacles:
    """Explains why no truck can bring a good to an area.

    Args:
        instance: The operation at the plan's start.
        ways: The quickest ways of its fleet.
        horizon: The moment by which goods must arrive.
    """

    def __init__(self, instance: Instance, ways: FleetWays, horizon: float) -> None:
        self._instance, self._ways, self._horizon = instance, ways, horizon
        self._trips, self._barred = day_trips(instance, ways), BarredWays(instance)
        self._ready = working_time_to_start(instance, instance.roads.believed)
        starts = enumerate(instance.trucks.site)
        drive = np.array([ways.of(truck).time[site] for truck, site in starts])
        self._drive = drive / ways.speed_factor[:, None]
        at_each = np.broadcast_to(np.arange(drive.shape[1]), drive.shape)
        self._let_in = self._work_until_open(self._ready[:, None] + self._drive, at_each)
        everywhere = np.ones(drive.shape, bool)
        self._may_serve = (everywhere, self._trips.in_a_day, self._trips.while_open)
        self._fleets = ways.alike
        self._loaded = lru_cache(maxsize=64)(self._find_loaded)  # areas share their sources

    def _moments(self, work: Floats) -> Floats:
        finite, instance = np.isfinite(work), self._instance
        moments = instance.calendar.after(instance.now, np.where(finite, work, 0))
        return np.where(finite, moments, np.inf)

    def _open_from(self, work: Floats, sites: Ints) -> Floats:
        instance = self._instance
        hours = instance.sites.open_hours[sites.ravel()]
        return next_open(instance.calendar, hours, self._moments(work.ravel())).reshape(work.shape)

    def _work_until_open(self, work: Floats, sites: Ints) -> Floats:
        let_in, instance = self._open_from(work, sites), self._instance
        finite = np.isfinite(let_in)
        waited = instance.calendar.worked(instance.now, np.where(finite, let_in, instance.now))
        return np.where(finite, waited, np.inf)

    def _find_loaded(self, stock: tuple[int, ...], rule: int, gates: bool) -> list[Floats]:
        """Find, for each set of trucks that drive alike, when each can leave each warehouse."""
        sites = list(stock)
        there = self._let_in[:, sites] if gates else self._ready[:, None] + self._drive[:, sites]
        loaded = there + self._instance.sites.handling[sites]
        loaded[~self._may_serve[rule][:, sites]] = np.inf
        return [loaded[fleet] for fleet in self._fleets]

    def _work(self, site: int, sources: Sources, rule: int, *, gates: bool = True) -> Floats:
        """Find each truck's least working time until it is at the site with goods."""
        work = np.where(sources.laden, self._ready + self._drive[:, site], np.inf)
        loaded = self._loaded(tuple(sources.stock.tolist()), rule, gates)
        for fleet, leaves in zip(self._fleets, loaded, strict=True):
            onward = self._ways.time(fleet.argmax(), sources.stock, site)
            work[fleet] = np.minimum(work[fleet], (leaves + onward).min(axis=1, initial=np.inf))
        return np.where(self._may_serve[rule][:, site], work, np.inf)

    def _handovers(self, site: int, work: Floats) -> Floats:
        return self._open_from(work, np.full(len(work), site))

    def _in_its_time(self, site: int, handover: Floats) -> Bools:
        """Whether each truck is available until this handover, and until it is safe after it."""
        calendar, finite = self._instance.calendar, np.isfinite(handover)
        back, handover = self._trips.to_safety[:, site], np.where(finite, handover, 0)
        if calendar.has_nights:  # a night that begins at the horizon or later needs no site
            dusk = calendar.dusk(np.ceil(calendar.working(handover) / calendar.shift - SLACK))
            back = np.where(finite & (dusk < self._horizon), back, 0)
        done = calendar.after(handover, np.where(np.isfinite(back), back, 0))
        return finite & (done <= self._instance.trucks.available_until + SLACK * calendar.day)

    def _trucks(self, chosen: Bools) -> str:
        return some([self._instance.trucks.name[truck] for truck in np.flatnonzero(chosen)], 3)

    def _stock(self, sites: Ints) -> str:
        return f"the stock at {some([self._instance.sites.name[site] for site in sites], 3)}"

    def _access(self, site: int, sources: Sources) -> str | None:
        starts, stock = self._instance.trucks.site, sources.stock
        trucks, fetched = np.nonzero(np.isfinite(self._drive[:, stock]))
        laden = np.flatnonzero(sources.laden)
        origins = np.append(stock[fetched], starts[laden])
        if why := self._barred.why(np.append(trucks, laden), origins, site):
            if np.isfinite(reach := self._drive[:, site]).any():
                others = self._trucks(np.isfinite(reach))
                goods = self._stock(stock) if len(stock) else "the goods that are left"
                return f"{why}; {others} can get there, but not with {goods}"
            return why
        for warehouse in np.setdiff1d(stock, stock[fetched]).tolist():
            if why := self._barred.why(np.arange(len(starts)), starts, warehouse):
                return f"{self._stock(np.array([warehouse]))} is out of reach: {why}"
        return None

    def _nights(self, site: int, sources: Sources, able: Bools) -> str | None:
        hours = self._instance.sites.open_hours
        far = "cannot be reached and left within a day"
        closed = "is closed whenever a vehicle can be there"
        for rule, cause in ((NIGHTS, far), (HOURS, closed)):
            if not (able & self._may_serve[rule][:, site]).any():
                if rule == NIGHTS:
                    return f"it {far}, between two nights at overnight sites"
                safe = " and still get to an overnight site" * self._instance.restricts_nights
                return f"it {closed}{safe}, as it is open only {hours_text(hours[site])}"
            able = np.isfinite(self._work(site, sources, rule))
            if not able.any():
                stock = f"{self._stock(sources.stock)} {cause}"
                return stock if len(sources.stock) else f"for the vehicles with goods, it {cause}"
        return None

    def _availability(self, chosen: Bools) -> str:
        trucks, text = self._instance.trucks, self._instance.calendar.text
        since, until = trucks.available_from[chosen].min(), trucks.available_until[chosen].max()
        span = f" from {text(since)}" * bool(since > self._instance.now)
        return span + (f" until {text(until)}" if until < np.inf else "")

    def _lateness(self, site: int, sources: Sources) -> str | None:
        instance, horizon = self._instance, self._horizon
        work = self._work(site, sources, HOURS)
        handover, text = self._handovers(site, work), instance.calendar.text
        able, in_its_time = np.isfinite(work), self._in_its_time(site, handover)
        if (in_its_time & (handover < horizon)).any():
            return None
        unhindered = self._work(site, sources, HOURS, gates=False)
        late_start = self._ready - instance.trucks.ready(instance.roads.believed)
        would_do = able & (self._moments(unhindered - late_start) < horizon)
        held_back = would_do & (~in_its_time | (self._moments(unhindered) >= horizon))
        if held_back.any() or not in_its_time.any():
            named = held_back if held_back.any() else able
            return (
                "the vehicles that may go there are not available in time: "
                f"{self._trucks(named)} only{self._availability(named)}"
            )
        first = text(handover[in_its_time].min())
        if (self._moments(work)[in_its_time] < horizon).any():
            return f"it is closed whenever a vehicle can be there before {first}: raise horizon"
        return f"goods can arrive at {first} at the earliest: raise horizon"

    def of(self, site: int, sources: Sources) -> str | None:
        """Name the rule by which no truck can bring goods to an area before the horizon.

        Args:
            site: The area's number.
            sources: Where the goods are.

        Returns:
            The cause in words. It is None if a truck may bring them, or if no open roads would
            let any vehicle do so.
        """
        able = np.isfinite(self._work(site, sources, ACCESS))
        if not able.any():
            return self._access(site, sources)
        return self._nights(site, sources, able) or self._lateness(site, sources)

    def few_trucks(self, site: int, sources: Sources) -> str:
        """Say which trucks can bring goods to an area, and until when, if the rules limit that.

        Args:
            site: The area's number.
            sources: Where the goods are.

        Returns:
            Clauses that each begin with a semicolon, or an empty text.
        """
        handover = self._handovers(site, self._work(site, sources, HOURS))
        able = self._in_its_time(site, handover) & (handover < self._horizon)
        if not able.any():
            return ""
        words = "" if able.all() else f"; only {self._trucks(able)} can bring any"
        if (until := self._instance.trucks.available_until[able].max()) < self._horizon:
            words += f"; no vehicle for it is available after {self._instance.calendar.text(until)}"
        return words
