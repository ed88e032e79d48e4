"""Find the areas that a plan leaves short, and explain why."""

from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from jaxpdel.dispatch.obstacles import Obstacles, Sources, has_fleet_rules
from jaxpdel.dispatch.supply_causes import NOTICEABLE, SupplyCauses, with_shipments_in_stock
from jaxpdel.model.arrays import Bools, Floats, Ints, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import some
from jaxpdel.planners.earliest_arrivals import EarliestArrivals
from jaxpdel.planners.ways import quickest_ways

CAUSES_IN_A_SUMMARY = 4


class _NamedGood(TypedDict, total=False):
    good: str


class Shortage(_NamedGood):
    """What one area still lacks of one good at the horizon.

    Attributes:
        site: The area's name.
        good: The good's name, where goods have names.
        unmet: The units that it lacks.
        demand: The units that it needs in all.
        why: The cause, in words.
    """

    site: str
    unmet: float
    demand: float
    why: str


class _Causes:
    """Explains a shortage from where the goods and trucks are at the start and at the horizon."""

    def __init__(self, start: Instance, end: Instance, stops: Stops, horizon: float) -> None:
        ways = quickest_ways(start)
        self.start, self.horizon, self.ways = start, horizon, ways
        self.earliest = EarliestArrivals(start, ways)
        self.stock, self.cargo = by_good(end.sites.available), by_good(end.trucks.cargo)
        held = by_good(start.sites.available), by_good(start.trucks.cargo)
        self.first_stock, self.first_cargo = held
        self.obstacles = Obstacles(start, ways, horizon) if has_fleet_rules(start) else None
        self.served = by_good(end.sites.received) > by_good(start.sites.received)
        self.had = np.vstack(held).sum(axis=0)
        self.warehouses = np.flatnonzero(self.stock.any(axis=1))
        # A truck is stranded if it can get to no stock that is left.
        self.stranded = np.asarray(
            ~self._has_way(start.trucks.site[:, None], self.warehouses).any(axis=1)
        )
        self.ends_at = start.trucks.site.copy()
        self.ends_at[stops.truck] = stops.site

    def _has_way(self, origins: Ints, goals: Ints | int) -> Bools:
        """Whether each truck has a way of its own from its origin to the goals."""
        by_profile = np.isfinite([ways.time[origins, goals] for ways in self.ways.by_profile])
        return by_profile[self.ways.profile, np.arange(len(origins))]

    def _when(self, work: float) -> str:
        return self.start.calendar.text(self.earliest.moment(work))

    def _late(self, work: Any) -> Any:
        calendar = self.start.calendar
        return work >= calendar.worked(self.start.now, self.horizon)

    def _warehouses(self, chosen: Bools) -> str:
        return some([self.start.sites.name[site] for site in self.warehouses[chosen]], 3)

    def _trucks(self, chosen: Bools) -> str:
        names = [self.start.trucks.name[truck] for truck in np.flatnonzero(chosen)]
        return f"truck{'s' * (len(names) > 1)} {some(names, 3)} {'are' if names[1:] else 'is'}"

    def _rule_against(self, site: int, good: int, left: Sources) -> str | None:
        """Name the rule that keeps all goods from an area, or else those that are left."""
        if not self.obstacles:
            return None
        held = Sources(np.flatnonzero(self.first_stock[:, good]), self.first_cargo[:, good] > 0)
        from_the_start = None if self.served[site, good] else self.obstacles.of(site, held)
        return from_the_start or self.obstacles.of(site, left)

    def of(self, site: int, good: int, lacking: float) -> str:
        if self.start.goods.worth[good] == 0:
            return "this good's worth is 0, so no truck carries it"
        if self.had[good] == 0:
            return "there is no stock"
        first, little = self.earliest.supply[site, good], NOTICEABLE * lacking
        stocked, laden = self.stock[self.warehouses, good] > little, self.cargo[:, good] > little
        left = Sources(self.warehouses[stocked], laden)
        if rule := self._rule_against(site, good, left):
            return rule
        if np.isfinite(first) and self._late(first):
            return f"goods can arrive at {self._when(first)}: raise horizon"
        takes = self.earliest.from_stock(self.warehouses, site)
        cut_off, stuck = stocked & np.isinf(takes), laden & ~self._has_way(self.ends_at, site)
        no_way = np.isinf([ways.time[left.stock, site] for ways in self.ways.by_profile]).all()
        if np.isinf(first) and no_way and not stuck.any():
            if self._has_way(self.start.trucks.site, site).any() and stocked.any():
                return f"the stock at {self._warehouses(stocked)} is cut off from it"
            return "cannot be reached by open roads"
        if (stocked & ~self._late(takes)).any() or (laden & ~stuck).any():
            slow = "goods remain, but this plan's trucks do not bring them by the horizon"
            if self.obstacles:
                return slow + self.obstacles.few_trucks(site, left)
            lost = self.stranded & ~laden
            return f"{slow}; {self._trucks(lost)} cut off from all stock" if lost.any() else slow
        if (far := stocked & ~cut_off).any():
            nearest = far & (takes == takes[far].min())
            arrives = self._when(takes[nearest][0])
            return (
                f"the stock at {self._warehouses(nearest)} can arrive at {arrives}: raise horizon"
            )
        causes = [self._cut_off(cut_off, in_reach=np.isfinite(first))] if cut_off.any() else []
        if stuck.any():
            causes.append(f"{self._trucks(stuck)} cut off with goods on board")
        return ", and ".join(causes) or "the stock runs out"

    def _cut_off(self, warehouses: Bools, *, in_reach: bool) -> str:
        """Say what is cut off from what. `in_reach` is whether other goods can get to the area."""
        stock = f"the stock at {self._warehouses(warehouses)}"
        if not self.stranded.all():
            return f"{stock} is cut off"
        if in_reach:
            return f"{stock} is cut off from every truck"
        return f"{self._trucks(self.stranded)} cut off from {stock}"


def _causes(
    start: Instance, end: Instance, stops: Stops, horizon: float, unmet: Floats
) -> _Causes | SupplyCauses:
    if not start.has_supplies_in_time:
        return _Causes(start, end, stops, horizon)
    # What can never reach a site could not do so either if all shipments were there already.
    shipped = with_shipments_in_stock(start)
    unmoved = replace(shipped, trucks=end.trucks)
    unreached = _Causes(shipped, unmoved, stops, horizon).of
    return SupplyCauses(start, end, stops, horizon, unmet=unmet, unreached=unreached)


def find_shortages(
    start: Instance, end: Instance, stops: Stops, horizon: float, needs: tuple[Floats, Floats]
) -> list[Shortage]:
    """Find what each area still lacks at the horizon, and why.

    Args:
        start: The operation at the plan's start.
        end: The same with the goods where the plan leaves them at the horizon.
        stops: The plan.
        horizon: The moment at which the loss stops counting.
        needs: All that each site needs up to then, and how much of that is unmet.

    Returns:
        A shortage for each area and good, with the largest share of a demand first.
    """
    demand, unmet = map(by_good, needs)
    site, good = np.nonzero(unmet > NOTICEABLE * demand)
    if len(site) == 0:
        return []
    causes, names = _causes(start, end, stops, horizon, unmet), start.goods.name

    def named_good(good: int) -> _NamedGood:
        return {"good": names[good]} if names else {}

    order = np.argsort(-unmet[site, good] / demand[site, good], kind="stable")
    return [
        {
            "site": start.sites.name[s],
            **named_good(g),
            "unmet": unmet[s, g],
            "demand": demand[s, g],
            "why": causes.of(s, g, unmet[s, g]),
        }
        for s, g in zip(site[order], good[order], strict=True)
    ]


def shortage_lines(shortages: list[Shortage]) -> list[str]:
    """Word shortages for a summary.

    Args:
        shortages: What `find_shortages` gave.

    Returns:
        A line for each of the first few causes, with its areas, and one that counts the rest.
    """
    areas: dict[tuple[str, str], list[str]] = {}
    for shortage in shortages:
        what = f"short of {shortage['good']}" if "good" in shortage else "short"
        areas.setdefault((what, shortage["why"]), []).append(shortage["site"])
    lines = [f"{what}: {some(names, 5)} ({why})" for (what, why), names in areas.items()]
    if more := len(lines[CAUSES_IN_A_SUMMARY:]):
        lines[CAUSES_IN_A_SUMMARY:] = [f"and {more} more causes of shortage"]
    return lines
