"""Shortest paths on believed times. SciPy finds them on the host, once for each problem."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from jaxpdel.model.pytrees import NO_ROAD, Problem, Tensor

UNREACHABLE = -1


class Paths(NamedTuple):
    time: Tensor  # float32 [N, N]: infinite without a path
    toward: Tensor  # int32 [N, N]: the next site from one toward another, or -1
    neighbours: Tensor  # int32 [N, D]: the site itself and those one road away
    degree: Tensor  # int32 [N]: how many of the D are in use


def shortest_paths(problem: Problem) -> Paths:
    """All pairs, as NumPy arrays. Call it outside `jit` and pass the result in."""
    road, time = np.asarray(problem.road), np.asarray(problem.time, float)
    source, target = np.nonzero(road != NO_ROAD)
    # On the reversed graph, a site's predecessor is its next hop.
    backwards = csr_array((time[road[source, target]], (target, source)), shape=road.shape)
    distance, before = dijkstra(backwards, return_predecessors=True)
    toward = np.maximum(before.T, UNREACHABLE).astype(np.int32)
    np.fill_diagonal(toward, np.arange(len(road)))
    near = (road != NO_ROAD) | np.eye(len(road), dtype=bool)
    degree = near.sum(axis=1, dtype=np.int32)
    neighbours = np.argsort(~near, axis=1, kind="stable")[:, : degree.max()].astype(np.int32)
    return Paths(np.ascontiguousarray(distance.T, np.float32), toward, neighbours, degree)


def earliest_supply(problem: Problem, paths: Paths) -> np.ndarray:
    """The first moment at which any goods can be at each site; infinite if never."""
    time = np.asarray(paths.time, float)
    start, ready = np.asarray(problem.start), np.asarray(problem.ready, float)

    def first_of(trucks: np.ndarray) -> np.ndarray:
        at_start = np.full(len(time), np.inf)
        np.minimum.at(at_start, start[trucks], ready[trucks])
        return np.min(at_start[:, None] + time, axis=0)

    loaded = np.where(np.asarray(problem.stock) > 0, first_of(np.isfinite(ready)), np.inf)
    return np.minimum(first_of(np.asarray(problem.cargo) > 0), np.min(loaded[:, None] + time, 0))
