"""Extend a plan, one delivery at a time, by whatever saves the most loss per unit of time."""

import heapq

import numpy as np

from jaxpdel.convoy.visits import Visits, timed_visits
from jaxpdel.kernels.areas import Areas
from jaxpdel.kernels.paths import Paths
from jaxpdel.model.pytrees import NOTHING, Problem
from jaxpdel.search.task import Clock

MOST_VISITS = 2_000  # of one truck
NEAREST_WAREHOUSES = 16


class _Needs:
    """What the areas still lack once all planned deliveries have come."""

    def __init__(self, problem: Problem, unmet: np.ndarray) -> None:
        self.site = np.flatnonzero(unmet > NOTHING * problem.demand)
        self.unmet, self.horizon = unmet[self.site], float(problem.horizon)
        self.areas = Areas.on_host(problem).at((self.site, 0))
        self.whole_wait = self.areas.waiting_cost(self.horizon)

    def saved(self, amount: np.ndarray, time: np.ndarray) -> np.ndarray:
        """The loss that [options, 1] amounts save at [options, areas] times."""
        cubes = self.unmet**3 - np.maximum(self.unmet - amount, 0) ** 3
        wait = self.areas.waiting_cost(np.minimum(time, self.horizon, dtype=float))
        return cubes * (self.whole_wait - wait)


def extended(problem: Problem, paths: Paths, visits: Visits, clock: Clock) -> Visits:
    """The truck that is free first delivers what it holds, goes on with its trip or loads anew."""
    visits, distance = [list(route) for route in visits], np.asarray(paths.time)
    stops, sites = timed_visits(problem, paths, visits), len(problem.kind)
    stock = problem.stock - np.bincount(stops.site, np.maximum(stops.amount, 0), sites)
    needs = _Needs(
        problem, problem.unmet + np.bincount(stops.site, np.minimum(stops.amount, 0), sites)
    )
    cargo = problem.cargo + np.bincount(stops.truck, stops.amount, len(visits))
    free_at = np.array(problem.ready, float)
    np.maximum.at(free_at, stops.truck, stops.arrival)
    # A trip's load grows with each delivery added to it: its index in the route and its room.
    queue = [(time, truck, -1, 0.0) for truck, time in enumerate(free_at.tolist())]
    heapq.heapify(queue)
    while queue and needs.unmet.any() and clock.left > 0:
        now, truck, load, room = heapq.heappop(queue)
        route, capacity = visits[truck], float(problem.capacity[truck])
        here = route[-1][0] if route else int(problem.start[truck])
        depots = np.flatnonzero((stock > 10 * NOTHING * capacity) & np.isfinite(distance[here]))
        depots = depots[np.argsort(distance[here, depots], kind="stable")[:NEAREST_WAREHOUSES]]
        held = max(cargo[truck], 0)
        more = min(room, stock[route[load][0]]) if load >= 0 else 0
        amount = np.append(held + more, np.minimum(capacity, held + stock[depots]))[:, None]
        via = np.append(here, depots)
        takes = distance[here, via][:, None] + distance[np.ix_(via, needs.site)]
        worth = needs.saved(amount * (amount > 10 * NOTHING * capacity), now + takes)
        worth /= takes + 1e-3 * needs.horizon + 1e-12
        option, area = np.unravel_index(np.argmax(worth), worth.shape)
        if not worth[option, area] > 0 or len(route) >= MOST_VISITS:
            continue
        if option > 0:
            load, room = len(route), capacity - held
            route.append((int(via[option]), 0.0))
        brought = float(min(amount[option, 0], needs.unmet[area]))
        if (loaded := brought - held) > 0:
            route[load] = (route[load][0], route[load][1] + loaded)
            stock[route[load][0]] -= loaded
            room -= loaded
        cargo[truck] = max(-loaded, 0)
        needs.unmet[area] -= brought
        route.append((int(needs.site[area]), -brought))
        heapq.heappush(queue, (now + float(takes[option, area]), truck, load, room))
    return [[visit for visit in route if visit[1]] for route in visits]
