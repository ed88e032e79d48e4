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
        loaded: `[N]` The working time until a truck can have loaded at each site.
        supply: `[N, G]` The working time until each good can be at each site.
    """

    def __init__(self, instance: Instance, ways: FleetWays) -> None:
        self._instance, self._ways = instance, ways.with_few_speeds()
        self._ready = working_time_to_start(instance, instance.roads.believed)
        self._fleets = self._ways.alike
        self._loaded = [
            self._reach(fleet, self._first_departures(fleet)) + instance.sites.handling
            for fleet in self._fleets
        ]
        self.loaded = np.min(self._loaded, axis=0)
        self.supply = np.min(list(map(self._supply_by, self._fleets, self._loaded)), axis=0)

    def _supply_by(self, fleet: Bools, loaded: Floats) -> Floats:
        """Find when trucks that drive alike can have brought each good to each site."""
        sites, trucks = self._instance.sites, self._instance.trucks
        departures = (
            np.minimum(
                self._first_departures(fleet & (held > 0)), np.where(stored > 0, loaded, np.inf)
            )
            for held, stored in zip(
                by_good(trucks.cargo).T, by_good(sites.available).T, strict=True
            )
        )
        return np.column_stack([self._reach(fleet, each) for each in departures])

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
            The working time for each of them.
        """
        by_fleet = [
            loaded[warehouses] + self._ways.time(fleet.argmax(), warehouses, site)
            for fleet, loaded in zip(self._fleets, self._loaded, strict=True)
        ]
        return np.min(by_fleet, axis=0)

    def moment(self, work: Any) -> Any:
        """Put one of these working times on the clock.

        Args:
            work: A finite working time from now, or an array of them.

        Returns:
            The moment at which it has passed.
        """
        return self._instance.calendar.after(self._instance.now, work)
