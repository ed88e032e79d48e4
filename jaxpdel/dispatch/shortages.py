"""Which areas stay short of what, and why."""

from typing import Any

import numpy as np

from jaxpdel.kernels.paths import quickest_ways
from jaxpdel.model.instance import Bools, Instance, by_good
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import some
from jaxpdel.planners.bound import earliest_supply

NOTICEABLE = 1e-3  # share of its demand that an area must lack to be called short


class Causes:
    """Explains from the tables at the start and at the horizon."""

    def __init__(self, start: Instance, end: Instance, stops: Stops, horizon: float) -> None:
        ways = quickest_ways(start)
        self.start, self.horizon, self.time = start, horizon, ways.time
        self.earliest = earliest_supply(start, ways)
        self.stock, self.cargo = by_good(end.sites.available), by_good(end.trucks.cargo)
        held = by_good(start.sites.available), by_good(start.trucks.cargo)
        self.had = np.vstack(held).sum(axis=0)
        self.stores = np.flatnonzero(self.stock.any(axis=1))
        ready = start.trucks.ready(start.roads.believed)
        reach = ready[:, None] + self.time[np.ix_(start.trucks.site, self.stores)]
        self.loaded_at = reach.min(axis=0) + start.sites.handling[self.stores]
        self.stranded = np.isinf(reach).all(axis=1)  # by truck: it can get to no stock that is left
        self.ends_at = start.trucks.site.copy()
        self.ends_at[stops.truck] = stops.site

    def _when(self, work: float) -> str:
        return self.start.calendar.text(self.start.calendar.after(self.start.now, work))

    def _late(self, work: Any) -> Any:
        calendar = self.start.calendar
        return work >= calendar.worked(self.start.now, self.horizon)

    def _stores(self, chosen: Bools) -> str:
        return some([self.start.sites.name[store] for store in self.stores[chosen]], 3)

    def _trucks(self, chosen: Bools) -> str:
        names = [self.start.trucks.name[truck] for truck in np.flatnonzero(chosen)]
        return f"truck{'s' * (len(names) > 1)} {some(names, 3)} {'are' if names[1:] else 'is'}"

    def of(self, site: int, good: int, lacking: float) -> str:
        if self.start.goods.worth[good] == 0:
            return "this good's worth is 0, so no truck carries it"
        if self.had[good] == 0:
            return "there is no stock"
        first, little = self.earliest[site, good], NOTICEABLE * lacking
        if np.isfinite(first) and self._late(first):
            return f"goods can arrive at {self._when(first)}: raise horizon"
        stocked, laden = self.stock[self.stores, good] > little, self.cargo[:, good] > little
        takes = self.loaded_at + self.time[self.stores, site]
        cut_off, stuck = stocked & np.isinf(takes), laden & np.isinf(self.time[self.ends_at, site])
        no_way = np.isinf(self.time[self.stores[stocked], site]).all()
        if np.isinf(first) and no_way and not stuck.any():
            if np.isfinite(self.time[self.start.trucks.site, site]).any() and stocked.any():
                return f"the stock at {self._stores(stocked)} is cut off from it"
            return "cannot be reached by open roads"
        if (stocked & ~self._late(takes)).any() or (laden & ~stuck).any():
            slow = "goods remain, but this plan's trucks do not bring them by the horizon"
            lost = self.stranded & ~laden
            return f"{slow}; {self._trucks(lost)} cut off from all stock" if lost.any() else slow
        if (far := stocked & ~cut_off).any():
            nearest = far & (takes == takes[far].min())
            arrives = self._when(takes[nearest][0])
            return f"the stock at {self._stores(nearest)} can arrive at {arrives}: raise horizon"
        causes = [self._cut_off(cut_off, in_reach=np.isfinite(first))] if cut_off.any() else []
        if stuck.any():
            causes.append(f"{self._trucks(stuck)} cut off with goods on board")
        return ", and ".join(causes) or "the stock runs out"

    def _cut_off(self, stores: Bools, *, in_reach: bool) -> str:
        """`in_reach` if other goods could get to the area."""
        stock = f"the stock at {self._stores(stores)}"
        if not self.stranded.all():
            return f"{stock} is cut off"
        if in_reach:
            return f"{stock} is cut off from every truck"
        return f"{self._trucks(self.stranded)} cut off from {stock}"


def shortages(start: Instance, end: Instance, stops: Stops, horizon: float) -> list[dict[str, Any]]:
    """What each area still lacks in the `end`, the worst first."""
    unmet, demand = by_good(end.sites.unmet), by_good(start.sites.demand)
    site, good = np.nonzero(unmet > NOTICEABLE * demand)
    if len(site) == 0:
        return []
    causes, names = Causes(start, end, stops, horizon), start.goods.name
    order = np.argsort(-unmet[site, good] / demand[site, good], kind="stable")
    return [
        {"site": start.sites.name[s]}
        | ({"good": names[g]} if names else {})
        | {"unmet": unmet[s, g], "demand": demand[s, g], "why": causes.of(s, g, unmet[s, g])}
        for s, g in zip(site[order], good[order], strict=True)
    ]
