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
        self._instance, self._ways = instance, ways
        self._ready = working_time_to_start(instance, instance.roads.believed)
        any_truck = self._first_departures(np.isfinite(self._ready))
        self.loaded = self._reach(any_truck) + instance.sites.handling
        stock, cargo = by_good(instance.sites.available), by_good(instance.trucks.cargo)
        departures = (
            np.minimum(self._first_departures(held > 0), np.where(stored > 0, self.loaded, np.inf))
            for held, stored in zip(cargo.T, stock.T, strict=True)
        )
        self.supply = np.column_stack([self._reach(each) for each in departures])

    def _first_departures(self, trucks: Bools) -> Floats:
        """Find when the first of these trucks can leave each site from which any starts."""
        departure = np.full(len(self._instance.sites.name), np.inf)
        np.minimum.at(departure, self._instance.trucks.site[trucks], self._ready[trucks])
        return departure

    def _reach(self, departure: Floats) -> Floats:
        """Find when each site is first reached, given a departure from each."""
        origin = np.flatnonzero(np.isfinite(departure))
        return np.min(
            departure[origin, None] + self._ways.least_time[origin], axis=0, initial=np.inf
        )

    def from_stock(self, warehouses: Ints, site: int) -> Floats:
        """Find how soon the stock of certain warehouses can be at a site.

        Args:
            warehouses: Their numbers among the sites.
            site: The site to bring it to.

        Returns:
            The working time for each of them.
        """
        return self.loaded[warehouses] + self._ways.least_time[warehouses, site]

    def moment(self, work: Any) -> Any:
        """Put one of these working times on the clock.

        Args:
            work: A finite working time from now, or an array of them.

        Returns:
            The moment at which it has passed.
        """
        return self._instance.calendar.after(self._instance.now, work)
