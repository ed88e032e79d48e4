"""Explain a shortage where stock arrives later, needs repeat, or goods pass through hubs.

A need is judged at its deadlines, which are the ends of its spans and the horizon. The cause of
what it lacks at one of them follows from where the goods are in the time before it.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from jaxpdel.dispatch.obstacles import Obstacles, Sources, has_fleet_rules
from jaxpdel.dispatch.supply_chains import SupplyChains
from jaxpdel.model.arrays import Bools, Floats, Ints, Texts, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.site_histories import site_histories
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import Supplies
from jaxpdel.model.timing import legs_of
from jaxpdel.model.words import counted, some
from jaxpdel.planners.earliest_arrivals import EarliestArrivals
from jaxpdel.planners.ways import quickest_ways

NOTICEABLE = 1e-3  # share of a need below which an amount does not count
MAIN_CAUSE = 0.2  # share of a shortage that a second cause must explain to be named
BUSY = 0.5  # share of its time that a feeder must work to be called a bottleneck
SLOW = "goods remain, but this plan's trucks do not bring them in time"


def with_shipments_in_stock(instance: Instance) -> Instance:
    """Suppose that each row of later stock had come already, and that no need were to come."""
    supplies, stock = instance.supplies, instance.sites.stock.astype(float)
    np.add.at(by_good(stock), (supplies.site, supplies.good), supplies.stock)
    sites = replace(instance.sites, stock=stock)
    return replace(instance, sites=sites, supplies=Supplies.none())


def _least_between(steps: tuple[Floats, Floats], since: Floats, until: Floats) -> Floats:
    """Find the lowest level of a step function in each of some stretches of time."""
    times, levels = steps
    first = np.maximum(np.searchsorted(times, since, "right") - 1, 0)
    end = np.maximum(np.searchsorted(times, until, "left"), first + 1)
    return np.minimum.reduceat(np.append(levels, 0), np.column_stack([first, end]).ravel())[::2]


class SupplyCauses:
    """Explains shortages from the history of each site's stock.

    Args:
        start: The operation at the plan's start.
        end: The same with the goods where the plan leaves them at the horizon.
        stops: The plan, with its arrivals and real amounts.
        horizon: The moment at which the loss stops counting.
        unmet: `[N, G]` What each site lacks in all spans together.
        unreached: Explains why a site can never get a good, given both and what it lacks.
    """

    def __init__(
        self,
        start: Instance,
        end: Instance,
        stops: Stops,
        horizon: float,
        *,
        unmet: Floats,
        unreached: Callable[[int, int, float], str],
    ) -> None:
        ways, stops = quickest_ways(start), stops[stops.arrival <= horizon]
        self._start, self._stops, self._horizon, self._unreached = start, stops, horizon, unreached
        self._chains, self._earliest = SupplyChains(start, ways), EarliestArrivals(start, ways)
        self._if_shipped = EarliestArrivals(with_shipments_in_stock(start), ways)
        self._obstacles = Obstacles(start, ways, horizon) if has_fleet_rules(start) else None
        self._histories = site_histories(start, stops, horizon)
        self._available, self._cargo = by_good(start.sites.available), by_good(start.trucks.cargo)
        self._leg_ends, self._leg_takes = self._work(stops.arrival), legs_of(start, stops).duration
        self._unmet, self._left = unmet, by_good(end.sites.available)
        self._left_on_board = by_good(end.trucks.cargo).sum(axis=0)
        self._share_in_stock = cache(self._find_share_in_stock)
        self._spare: dict[tuple[int, int], tuple[Floats, Floats]] = {}
        shipped = start.supplies[start.supplies.stock > 0]
        self._shipments = shipped[np.argsort(shipped.at, kind="stable")]

    def _work(self, moments: Floats | float) -> Floats:
        return np.asarray(self._start.calendar.worked(self._start.now, moments))

    def _sites(self, sites: Ints) -> str:
        return some([self._start.sites.name[site] for site in np.unique(sites)], 3)

    def _deadlines(self, site: int, good: int, lacking: float) -> tuple[Floats, Floats]:
        """List the deadlines at which the site lacks the good, and how much."""
        if (history := self._histories.get((site, good))) is None:
            return np.array([self._horizon]), np.array([lacking])
        lacks = np.append(history.lapsed, history.lack[-1])
        short = lacks > NOTICEABLE * lacks.max()
        return np.append(history.moment, self._horizon)[short], lacks[short]

    def _spare_at(self, site: int, good: int) -> tuple[Floats, Floats]:
        """Give the working times at which a site's spare stock changes, and its levels."""
        if (site, good) not in self._spare:
            steps = np.zeros(1), self._available[site, [good]]
            if own := self._histories.get((site, good)):
                steps = self._work(own.moment), np.maximum(own.held - own.demand, 0)
            self._spare[site, good] = steps
        return self._spare[site, good]

    def _shipments_for(self, site: int, good: int) -> tuple[Supplies, Floats]:
        """Give the shipments that can get to a site, with their working times from there."""
        own = self._shipments[self._shipments.good == good]
        lead = self._chains.lead[np.searchsorted(self._chains.sources, own.site), site]
        return own[np.isfinite(lead)], lead[np.isfinite(lead)]

    def _too_late(self, shipments: Supplies, row: int) -> str:
        when = self._start.calendar.text(shipments.at.item(row))
        return f"the shipment to {self._sites(shipments.site[[row]])} comes too late, at {when}"

    def _before_any_goods(self, site: int, good: int, deadlines: Floats, first: float) -> str:
        """Explain the deadlines that pass before the `first` moment at which goods can be there."""
        when, (shipments, lead) = self._start.calendar.text(first), self._shipments_for(site, good)
        words = f"goods can arrive at {when}: raise horizon"
        if first < self._horizon:
            spans = counted(len(deadlines), "span") if len(deadlines) > 1 else "a span"
            words = f"{spans} lapsed before goods could be there, at {when} at the earliest"
        in_time = self._if_shipped.supply[site, good] < self._work(deadlines[-1])
        if len(shipments) and (in_time or site in shipments.site):
            soonest = int(np.argmin(self._work(shipments.at) + lead))
            return f"{self._too_late(shipments, soonest)}, so {words}"
        return words

    def _busy(self, since: float, until: float) -> Floats:
        """Find the share of a stretch of working time in which each truck drives or handles."""
        begins = np.maximum(self._leg_ends - self._leg_takes, since)
        worked = np.maximum(np.minimum(self._leg_ends, until) - begins, 0)
        return np.bincount(self._stops.truck, worked, len(self._cargo)) / (until - since)

    def _held_up(self, source: int, site: int, good: int, due: float) -> str:
        """Explain why stock that lies at one of the sources is not at a site by a working time."""
        chains, stops, origin = self._chains, self._stops, self._chains.sources[source]
        if np.isfinite(chains.direct[source, site]):
            return SLOW
        hub = chains.first_hub(source, site)
        unloads, loads = (
            np.isin(np.arange(len(self._cargo)), stops.truck[(stops.site == hub) & moves])
            for moves in (stops.amount < 0, stops.amount > 0)
        )
        feeders, name = unloads & chains.carriers(origin, hub), self._start.sites.name
        if not feeders.any():
            return f"no truck of this plan brings the stock at {name[origin]} to {name[hub]}"
        times, levels = self._spare_at(origin, good)
        empty = np.flatnonzero((levels[:-1] <= NOTICEABLE * levels.max()) & (times[1:] < due))
        busy = self._busy(times[empty[-1] + 1] if len(empty) else 0, due)
        # A hub is also empty if its feeders bring no more than busier trucks can take on.
        if busy[feeders].mean() < max(BUSY, busy[loads].mean() if loads.any() else 0):
            return SLOW
        names = [self._start.trucks.name[truck] for truck in np.flatnonzero(feeders)]
        who = f"feeders {some(names, 3)} are" if names[1:] else f"feeder {names[0]} is"
        return (
            f"{name[hub]} runs empty while goods wait at {name[origin]}: its {who} the bottleneck"
        )

    def _on_board(self, trucks: Bools, good: int, deadlines: Floats) -> Floats:
        own = self._stops[trucks[self._stops.truck] & (self._stops.good == good)]
        order = np.argsort(own.arrival, kind="stable")
        levels = np.cumsum([self._cargo[trucks, good].sum(), *own.amount[order]])
        return levels[np.searchsorted(own.arrival[order], deadlines, "left")]

    def _runs_out(self, site: int, good: int) -> str:
        """Explain that there is too little of a good within a site's reach."""
        chains, shipments = self._chains, self._shipments_for(site, good)[0]
        if (repeats := np.isfinite(shipments.every) & (shipments.at < self._horizon)).any():
            return f"the shipments to {self._sites(shipments.site[repeats])} bring too little"
        left = self._left[chains.sources, good] > NOTICEABLE * self._unmet[site, good]
        if (cut_off := left & np.isinf(chains.lead[:, site])).any():
            return f"the stock at {self._sites(chains.sources[cut_off])} is cut off from it"
        return "the stock runs out"

    def _without_stock(self, site: int, good: int, deadlines: Floats) -> Texts:
        """Give the cause at each deadline, for the case that no goods are on hand before it."""
        why = np.full(len(deadlines), self._runs_out(site, good), object)
        shipments, takes = self._shipments_for(site, good)
        there, due = self._work(shipments.at) + takes, self._work(deadlines)
        for row in np.argsort(-there).tolist():
            why[due <= there[row]] = self._too_late(shipments, row)
        return why

    def _with_stock(self, site: int, good: int, deadlines: Floats, little: Floats) -> Texts:
        """Give the cause at each deadline before which goods are on hand, and else no text."""
        chains, due = self._chains, self._work(deadlines)
        lead, why = chains.lead[:, site], np.full(len(due), "", object)
        # What a late shipment has put on the road is no sign of slow trucks.
        shipments, takes = self._shipments_for(site, good)
        before = np.array([shipments.times_by(deadline) for deadline in deadlines.tolist()])
        last = shipments.at + (before - 1) * np.where(before > 1, shipments.every, 0)
        fresh = (before > 0) & (due[:, None] <= self._work(last) + takes)
        goals = [site, *chains.sources[np.isfinite(lead)].tolist()]
        trucks = np.any([chains.carriers(goal, goal) for goal in goals], axis=0)
        why[self._on_board(trucks, good, deadlines) - fresh @ shipments.stock > little] = SLOW

        # The stock that is nearest has the last word.
        nearest_last = np.lexsort((-lead, np.isfinite(chains.direct[:, site])))
        ready = self._earliest.loaded - self._start.sites.handling
        for source in nearest_last[np.isfinite(lead[nearest_last])].tolist():
            origin, since = chains.sources.item(source), due - lead[source]
            lies = (_least_between(self._spare_at(origin, good), since, due) > little) & (
                origin != site
            )
            far = lies & (since <= ready[origin])
            why[far & (why == "")] = (
                f"the stock at {self._start.sites.name[origin]} is too far away"
            )
            if (near := lies & ~far).any():
                why[near] = self._held_up(source, site, good, due[near][-1])
        return why

    def _first_goods(self, site: int, good: int) -> float:
        work, shipments = self._earliest.supply[site, good], self._shipments
        brought = self._earliest.moment(work) if work < np.inf else np.inf
        return shipments.at[(shipments.site == site) & (shipments.good == good)].min(
            initial=brought
        )

    def _find_share_in_stock(self, good: int) -> float:
        """Find how much of all that was lacking in reach of goods is left over at the horizon."""
        lacking = 0.0
        for site in np.flatnonzero(self._unmet[:, good]).tolist():
            deadlines, lacks = self._deadlines(site, good, self._unmet[site, good])
            lacking += lacks[deadlines > self._first_goods(site, good)].sum()
        return min((self._left[:, good].sum() + self._left_on_board[good]) / lacking, 1)

    def _rule_against(self, site: int, good: int) -> str | None:
        """Name a rule of the fleet that bars the site, even if goods stood ready at the hubs."""
        served = (self._stops.amount[self._stops.site == site] < 0).any()
        shipped_to = self._shipments.site[self._shipments.good == good]
        if not self._obstacles or served or site in shipped_to:
            return None
        sources = self._chains.sources
        gets_any = np.isfinite(self._earliest.supply[sources, good])
        return self._obstacles.of(site, Sources(sources[gets_any], self._cargo[:, good] > 0))

    def of(self, site: int, good: int, lacking: float) -> str:
        """Explain a shortage.

        Args:
            site: The site's number.
            good: The good's number.
            lacking: What it lacks in all spans together.

        Returns:
            Why the first spans lapsed if they had to, and the main causes of the rest.
        """
        first = self._first_goods(site, good)
        if self._start.goods.worth[good] == 0:
            return self._unreached(site, good, lacking)
        if np.isinf(first):
            return self._rule_against(site, good) or self._unreached(site, good, lacking)
        deadlines, lacks = self._deadlines(site, good, lacking)
        hopeless, causes = deadlines <= first, []
        if hopeless.any():
            causes.append(self._before_any_goods(site, good, deadlines[hopeless], first))
        if hopeless.all():
            return causes[0]
        if rule := self._rule_against(site, good):
            return rule
        main = self._main_causes(site, good, deadlines[~hopeless], lacks[~hopeless])
        return "; later, ".join([*causes, "; also, ".join(main)])

    def _main_causes(self, site: int, good: int, deadlines: Floats, lacks: Floats) -> list[str]:
        with_stock = self._with_stock(site, good, deadlines, NOTICEABLE * lacks)
        found = np.where(with_stock == "", self._without_stock(site, good, deadlines), with_stock)
        # Goods that were on hand, but that were used later on, would only have been lacking then.
        explained = lacks * np.where(with_stock == "", 1, self._share_in_stock(good))
        shares = defaultdict[str, float](float)
        for why, lack in zip(found.tolist(), explained.tolist(), strict=True):
            shares[why] += lack
        shares[self._runs_out(site, good)] += (lacks - explained).sum()
        first, *others = sorted(shares, key=lambda why: -shares[why])
        return [first, *(why for why in others[:1] if shares[why] >= MAIN_CAUSE * lacks.sum())]
