"""Find how long goods take from the sites that hold them, directly or through chains of hubs."""

import numpy as np

from jaxpdel.model.arrays import Bools, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.planners.ways import FleetWays


class SupplyChains:
    """The least working times from the S sources, if a vehicle always stood ready.

    Args:
        instance: The operation at the plan's start.
        ways: The quickest ways of its fleet.

    Attributes:
        sources: `[S]` The sites that hold stock, get shipments or are hubs.
        direct: `[S, N]` The time to each site on one vehicle, or infinity.
        lead: `[S, N]` The time to each site with any hand-overs.
    """

    def __init__(self, instance: Instance, ways: FleetWays) -> None:
        sites, supplies = instance.sites, instance.supplies
        holds = by_good(sites.available).any(axis=1) | sites.transfer
        self.sources = np.union1d(np.flatnonzero(holds), supplies.site[supplies.stock > 0])
        self._ways, self._starts = ways, instance.trucks.site
        self._hubs = np.flatnonzero(sites.transfer[self.sources])
        self.direct = np.full((len(self.sources), len(sites.name)), np.inf)
        for fleet in ways.with_few_speeds().alike:
            truck = int(fleet.argmax())
            way_there = np.isfinite(ways.of(truck).time[np.ix_(self._starts[fleet], self.sources)])
            time = ways.of(truck).time[self.sources] / ways.speed_factor[fleet].max()
            time = np.where(way_there.any(axis=0)[:, None], time, np.inf)
            self.direct = np.minimum(self.direct, time + sites.handling[self.sources, None])
        self.direct[np.arange(len(self.sources)), self.sources] = 0
        self.lead = self.direct
        for hub in self._hubs:
            self.lead = np.minimum(self.lead, self.lead[:, [self.sources[hub]]] + self.lead[hub])

    def first_hub(self, source: int, site: int) -> int:
        """Find the first hub on the quickest chain from one of the `sources` to a site."""
        hubs = self._hubs[self._hubs != source]
        through = self.direct[source, self.sources[hubs]] + self.lead[hubs, site]
        return int(self.sources[hubs[through.argmin()]])

    def carriers(self, origin: int, goal: int) -> Bools:
        """Mark the trucks that can get to one site, and from there to another."""
        ways, starts = self._ways, self._starts
        times = [own.time[starts, origin] + own.time[origin, goal] for own in ways.by_profile]
        return np.isfinite(times)[ways.profile, np.arange(len(starts))]
