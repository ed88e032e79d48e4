"""Find the road that keeps a fleet from a site, where only the rule for access does."""

from functools import cache

import numpy as np

from jaxpdel.model.access import why_barred
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.instance import Instance

OTHER_MODE = 1000  # a limit explains more than that a lorry cannot swim


class BarredWays:
    """The ways on open roads that take each truck over the fewest roads that it may not use.

    Args:
        instance: The roads and the fleet.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._ways_to = cache(self._find_ways_to)

    def _find_ways_to(self, profile: int, goal: int) -> tuple[Floats, Ints]:
        """Give each site's cost of getting to the goal, and its next site on that way."""
        from scipy.sparse import csr_array  # slow to import, and seldom needed
        from scipy.sparse.csgraph import dijkstra

        roads, sites = self._instance.roads, len(self._instance.sites.name)
        begin, end, road = roads.directed(roads.open)
        cost = self._costs(profile)[road]
        order = np.argsort(cost, kind="stable")  # the matrix would add up parallel roads
        arcs = order[np.unique((begin * np.int64(sites) + end)[order], return_index=True)[1]]
        backward = csr_array((cost[arcs], (end[arcs], begin[arcs])), shape=(sites, sites))
        return dijkstra(backward, indices=goal, return_predecessors=True)

    def _costs(self, profile: int) -> Floats:
        """Count 1 or more for a barred road. Times only break ties, and add up to less than 1."""
        roads, profiles = self._instance.roads, self._instance.profiles
        mode = self._instance.trucks.mode[np.argmax(profiles.of_truck == profile)]
        barred = ~profiles.may_use[profile] * np.where(roads.mode == mode, 1, OTHER_MODE)
        return barred + (roads.believed + 1) / (2 * (roads.believed + 1).sum())

    def _first_barred(self, profile: int, site: int, goal: int) -> int | None:
        roads, toward = self._instance.roads, self._ways_to(profile, goal)[1]
        begin, end, road = roads.directed(roads.open)
        costs = self._costs(profile)
        while site != goal:
            parallel = road[(begin == site) & (end == toward[site])]
            if costs[parallel].min() >= 1:
                return int(parallel[costs[parallel].argmin()])
            site = toward[site]
        return None

    def why(self, trucks: Ints, origins: Ints, goal: int) -> str | None:
        """Say which road is in the way of the truck that comes nearest to getting through.

        Args:
            trucks: Trucks that have no way to the goal. One may be listed several times.
            origins: For each of them, the site to start from.
            goal: The site to reach.

        Returns:
            A clause that names the road and its limit, or None if no open roads lead there at all.
        """
        instance, profiles = self._instance, self._instance.profiles
        profile, cost = profiles.of_truck[trucks], np.full(len(trucks), np.inf)
        for number in np.unique(profile).tolist():
            cost[profile == number] = self._ways_to(number, goal)[0][origins[profile == number]]
        if not np.isfinite(cost).any():
            return None
        fewest = np.flatnonzero(cost < np.floor(cost.min()) + 1)
        weight = instance.trucks.gross_weight[trucks[fewest]]
        lightest = fewest[weight == weight.min()]
        best = lightest[cost[lightest].argmin()]
        road = self._first_barred(int(profile[best]), origins[best], goal)
        if road is None:
            return None
        name = instance.road_name(road)
        limit = why_barred(instance.trucks, instance.roads, trucks[best], road)
        if profiles.may_use[:, road].any():
            return f"{instance.trucks.name[trucks[best]]} may not use {name}, which {limit}"
        return f"no vehicle may use {name}, which {limit}"
