"""The earliest that goods can be at each site, if no truck ever had anything else to do.

This relaxes the rule for time. The lower bound rests on it, and so do the causes of shortages.
"""

from typing import Any

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.timing import working_time_to_start
from jaxpdel.planners.ways import FleetWays


class EarliestArrivals:
    """Least working times from now, which are infinite where there is no way.

    Args:
        instance: The operation at the moment of planning.
        ways: The shortest paths between all sites.

    Attributes:
        loaded: `[N]` The working time until a truck can have loaded what is at each site.
        first_load: `[N, G]` The working time until a truck can begin to load a site's own stock,
            which may be a shipment.
        supply: `[N, G]` The working time until a truck can have brought each good to each site,
            by any chain of hand-overs at transfer sites.
    """

    def __init__(self, instance: Instance, ways: FleetWays) -> None:
        self._instance, self._ways = instance, ways.with_few_speeds()
        self._ready = working_time_to_start(instance, instance.roads.believed)
        self._fleets, self._hubs = self._ways.alike, np.flatnonzero(instance.sites.transfer)
        self._there = [self._reach(fleet, self._first_departures(fleet)) for fleet in self._fleets]
        self._stocked = self._first_stock()
        self.loaded = np.min(self._there, axis=0) + instance.sites.handling
        self.first_load = np.maximum(np.min(self._there, axis=0)[:, None], self._stocked)
        columns = zip(self._stocked.T, by_good(instance.trucks.cargo).T > 0, strict=True)
        self.supply = np.column_stack([self._supply_of(*column) for column in columns])

    def _first_stock(self) -> Floats:
        """Find when each site first has goods of its own that trucks might load."""
        instance = self._instance
        stocked = np.where(by_good(instance.sites.available) > 0, 0, np.inf)
        shipments = instance.supplies[instance.supplies.stock > 0]
        work = instance.calendar.worked(instance.now, np.maximum(shipments.at, instance.now))
        np.minimum.at(stocked, (shipments.site, shipments.good), work)
        return stocked

    def _supply_of(self, stocked: Floats, laden: Bools) -> Floats:
        """Find when one good can be at each site, given when sites have it and which trucks do."""
        handling, stocked = self._instance.sites.handling, stocked.copy()
        while True:  # each round adds one hand-over
            supply = np.full(len(stocked), np.inf)
            for fleet, there in zip(self._fleets, self._there, strict=True):
                loaded = np.maximum(there, stocked) + handling
                departure = np.minimum(self._first_departures(fleet & laden), loaded)
                supply = np.minimum(supply, self._reach(fleet, departure))
            sooner = self._hubs[supply[self._hubs] < stocked[self._hubs]]
            if len(sooner) == 0:
                return supply
            stocked[sooner] = supply[sooner]

    def _first_departures(self, trucks: Bools) -> Floats:
        """Find when the first of these trucks can leave each site from which any starts."""
        departure = np.full(len(self._instance.sites.name), np.inf)
        np.minimum.at(departure, self._instance.trucks.site[trucks], self._ready[trucks])
        return departure

    def _reach(self, fleet: Bools, departure: Floats) -> Floats:
        """Find when trucks that drive alike first reach each site, given a departure from each."""
        origin = np.flatnonzero(np.isfinite(departure))
        drives = self._ways.time(fleet.argmax(), origin, slice(None))
        return np.min(departure[origin, None] + drives, axis=0, initial=np.inf)

    def from_stock(self, warehouses: Ints, site: int) -> Floats:
        """Find how soon the stock of certain warehouses can be at a site.

        Args:
            warehouses: Their numbers among the sites.
            site: The site to bring it to.

        Returns:
            The working time for each of them, from its first shipment if it has no stock yet.
        """
        stocked = np.nan_to_num(self._stocked[warehouses].min(axis=1), posinf=0)
        goals, handling = np.append(self._hubs, site), self._instance.sites.handling

        def onward(origins: Ints, since: Floats, goal: int) -> Floats:
            by_fleet = [
                np.maximum(there[origins], since)
                + handling[origins]
                + self._ways.time(fleet.argmax(), origins, goal)
                for fleet, there in zip(self._fleets, self._there, strict=True)
            ]
            return np.min(by_fleet, axis=0)

        arrival = np.column_stack([onward(warehouses, stocked, goal) for goal in goals])
        for _ in self._hubs:  # each round adds one hand-over
            handed_over = [onward(self._hubs, arrival[:, :-1], goal).min(axis=1) for goal in goals]
            if (np.transpose(handed_over) >= arrival).all():
                break
            arrival = np.minimum(arrival, np.transpose(handed_over))
        return arrival[:, -1]

    def moment(self, work: Any) -> Any:
        """Put one of these working times on the clock.

        Args:
            work: A finite working time from now, or an array of them.

        Returns:
            The moment at which it has passed.
        """
        return self._instance.calendar.after(self._instance.now, work)
