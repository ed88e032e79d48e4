"""Shortest paths, found on the host."""

from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np

from jaxpdel.model.instance import Floats, Instance, Ints
from jaxpdel.model.pytrees import NO_ROAD, Problem, Tensor
from jaxpdel.native import _native
from jaxpdel.native.cores import usable_cores

UNREACHABLE = -1
MOST_LEAPS = 2**24  # entries; a larger network has a smaller B, and takes more leaps
_finding = Lock()


class Ways(NamedTuple):
    """By origin and then destination."""

    time: Floats  # [N, N]: infinite without a path
    toward: Ints  # [N, N]: the next site, or UNREACHABLE


def _find(sites: int, source: Ints, target: Ints, time: Floats) -> Ways:
    times, toward = np.empty((sites, sites)), np.empty((sites, sites), np.int32)
    if not (time >= 0).all():
        raise ValueError("a road's time is negative or not a number")
    _native.fill_ways(source, target, time, times, toward, usable_cores())
    return Ways(times.T, toward.T)


@lru_cache(maxsize=2)
def _remembered(sites: int, ends: bytes, time: bytes) -> Ways:
    source, target = np.frombuffer(ends, np.int32).reshape(2, -1)
    return _find(sites, source, target, np.frombuffer(time))


def quickest_ways(instance: Instance, times: Floats | None = None) -> Ways:
    """On open roads, by default at their believed times. The search, the bound and the report
    all ask for these, and they are found once."""
    roads = instance.roads
    source, target, road = roads.directed(roads.open)
    time = np.asarray(roads.believed if times is None else times, float)[road]
    with _finding:
        return _remembered(
            len(instance.sites.name), np.array([source, target], np.int32).tobytes(), time.tobytes()
        )


class Paths(NamedTuple):
    time: Tensor  # float32 [N, N]: infinite without a path
    toward: Tensor  # int32 [N, N]: the next site from one toward another, or -1
    neighbours: Tensor  # int32 [N, D]: the site itself and those one road away
    degree: Tensor  # int32 [N]: how many of the D are in use
    hops: Tensor  # int16 [N, N]: the roads on the path, or -1
    leaps: Tensor  # int16 [D, B - 1, N, N]: the site (b + 1) * B^d roads along it, up to its end


def shortest_paths(problem: Problem) -> Paths:
    """All pairs, as NumPy arrays. Call it outside `jit` and pass the result in."""
    road, time = np.asarray(problem.road), np.asarray(problem.time, float)
    source, target = np.nonzero(road != NO_ROAD)
    ways = _find(len(road), source, target, time[road[source, target]])
    near = (road != NO_ROAD) | np.eye(len(road), dtype=bool)
    degree = near.sum(axis=1, dtype=np.int32)
    neighbours = np.argsort(~near, axis=1, kind="stable")[:, : degree.max()].astype(np.int32)
    time, toward = np.ascontiguousarray(ways[0]), np.ascontiguousarray(ways[1])
    return Paths(time.astype(np.float32), toward, neighbours, degree, *_hops_and_leaps(toward))


def _hops_and_leaps(toward: Ints) -> tuple[Ints, Ints]:
    """Their shapes depend on the number of sites alone, so that new times compile nothing."""
    goal, bits = np.arange(len(toward)), max((len(toward) - 1).bit_length(), 1)
    step = np.where(toward == UNREACHABLE, goal, toward).astype(np.int16)
    hops, leap = (goal[:, None] != goal).astype(np.int16), step
    for _ in range(bits):
        hops, leap = hops + hops[leap, goal], leap[leap, goal]
    hops[toward == UNREACHABLE] = UNREACHABLE
    fitting = (d for d in range(1, bits) if d * 2 ** -(-bits // d) * toward.size <= MOST_LEAPS)
    digits = next(fitting, bits)
    leaps = np.empty((digits, 2 ** -(-bits // digits) - 1, *toward.shape), np.int16)
    for digit in leaps:
        leap = step
        for table in digit:
            table[:], leap = leap, step[leap, goal]
        step = leap
    return hops, leaps
