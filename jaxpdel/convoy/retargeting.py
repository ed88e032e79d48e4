"""Improve a plan on the host by sending each unload to a better area.

It needs no compiling, so it is what a short time limit buys while the annealing still compiles.
"""

from collections.abc import Callable

import numpy as np

from jaxpdel.kernels.areas import Areas
from jaxpdel.kernels.paths import Paths
from jaxpdel.model.pytrees import Problem, Tensor
from jaxpdel.model.stops import Stops

STEPS = 192  # of a grid that is finer early on, where the loss is
SWEEPS = 24
HOTTEST = 0.05  # in losses per delivery


class _Shortage:
    """Each site's shortage in each step of the grid."""

    def __init__(self, problem: Problem) -> None:
        self.edges = float(problem.horizon) * np.linspace(0, 1, STEPS + 1) ** 2
        self.weight = np.diff(Areas.on_host(problem).waiting_cost(self.edges[None]))
        self.unmet = np.repeat(np.asarray(problem.unmet, float)[:, None], STEPS, axis=1)

    def _after(self, time: np.ndarray) -> np.ndarray:
        """The share of each step that lies after each time."""
        return np.clip((self.edges[1:] - time[:, None]) / np.diff(self.edges), 0, 1)

    def deliver(self, site: np.ndarray, time: np.ndarray, amount: np.ndarray) -> None:
        np.subtract.at(self.unmet, site, amount[:, None] * self._after(time))

    def saved(self, site: Tensor, time: np.ndarray, amount: Tensor) -> np.ndarray:
        before = np.maximum(self.unmet[site], 0)
        after = np.maximum(before - amount, 0)
        cubes = before * before * before - after * after * after
        return np.sum(self.weight[site] * cubes * self._after(time), axis=1)


def retargeted(
    problem: Problem, paths: Paths, visits: Stops, loss: float, going: Callable[[], bool]
) -> Stops:
    """Sweep over the unloads with falling noise, for as long as `going`. Amounts stay."""
    site, time, amount = visits.site.copy(), visits.arrival.copy(), -visits.amount
    shortage, areas = _Shortage(problem), np.flatnonzero(problem.unmet > 0)
    distance = np.minimum(paths.time, 2 * problem.horizon + 1).astype(float)
    unloads, first, draw = np.flatnonzero(amount > 0), visits.first, np.random.default_rng(0)
    ends = np.searchsorted(visits.truck, visits.truck, side="right")
    shortage.deliver(site[unloads], time[unloads], amount[unloads])
    for heat in HOTTEST * loss / len(unloads) * np.linspace(1, 0, SWEEPS) ** 3:
        for row in draw.permutation(unloads):
            if not going():
                return Stops(visits.truck, site, time, visits.amount)
            truck, moved = visits.truck[row], unloads[(unloads >= row) & (unloads < ends[row])]
            shortage.deliver(site[moved], time[moved], -amount[moved])
            origin = problem.start[truck] if first[row] else site[row - 1]
            leaves = problem.ready[truck] if first[row] else time[row - 1]
            arrival = leaves + distance[origin, areas]
            delay = 0 * arrival
            if row + 1 < ends[row]:
                delay = arrival + distance[areas, site[row + 1]] - time[row + 1]
            worth = shortage.saved(areas, arrival, amount[row])
            worth += heat * draw.gumbel(size=len(areas))
            for later in moved[1:]:
                worth += shortage.saved(site[later], time[later] + delay, amount[later])
            best = np.argmax(worth)
            site[row], time[row] = areas[best], arrival[best]
            time[row + 1 : ends[row]] += delay[best]
            shortage.deliver(site[moved], time[moved], amount[moved])
    return Stops(visits.truck, site, time, visits.amount)
