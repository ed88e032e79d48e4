"""Find the shortest paths between all sites."""

import math
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.problem_checks import is_traced
from jaxpdel.model.pytrees import NO_ROAD, UNREACHABLE, Problem, Tensor
from jaxpdel.native import _native
from jaxpdel.native.cores import usable_cores

MAX_JUMP_TABLE_ENTRIES = 2**24  # a larger network gets a smaller base, and needs more jumps


class Ways(NamedTuple):
    """The quickest way between each pair of sites, indexed by origin and then by destination.

    Attributes:
        time: `[N, N]`. The driving time, which is infinite where there is no way.
        toward: `[N, N]`. The next site on the way, or `UNREACHABLE`.
    """

    time: Floats
    toward: Ints


def find_ways(sites: int, source: Ints, target: Ints, time: Floats) -> Ways:
    """Run Dijkstra's algorithm from every site of a directed graph.

    Args:
        sites: The number of sites, N.
        source: The site at which each arc begins.
        target: The site at which it ends.
        time: The time that it takes.

    Returns:
        The ways between all pairs of sites.

    Raises:
        ValueError: If a time is negative or NaN.
    """
    times, toward = np.empty((sites, sites)), np.empty((sites, sites), np.int32)
    if not (time >= 0).all():
        raise ValueError("a road's time is negative or not a number")
    _native.fill_ways(source, target, time, times, toward, usable_cores())
    return Ways(times.T, toward.T)


class Paths(NamedTuple):
    """The shortest paths of a problem, as tables that the operators look up on the device.

    `shortest_paths` makes them. Pairs of sites are indexed by origin and then by destination.

    Attributes:
        time: float32 `[N, N]`. The driving time, which is infinite where there is no path.
        toward: int32 `[N, N]`. The next site on the path, or -1 where there is none.
        neighbours: int32 `[N, M]`. Each row begins with the site itself and the sites one road
            away, in the order of their indices. M is the largest `degree`, or N if traced.
        degree: int32 `[N]`. How many entries of each row of `neighbours` are in use.
        hops: int16 `[N, N]`. The number of roads on the path, or -1 where there is none.
        leaps: int16 `[D, B - 1, N, N]`. The jump tables of binary lifting, generalised to D
            digits in base B. Entry `[d, b]` is the site `(b + 1) * B**d` roads along the path,
            or the path's end if that comes sooner.
    """

    time: Tensor
    toward: Tensor
    neighbours: Tensor
    degree: Tensor
    hops: Tensor
    leaps: Tensor


def shortest_paths(problem: Problem) -> Paths:
    """Find the shortest paths between all sites of a problem, for the operators.

    Outside `jit` this runs Dijkstra's algorithm on the host. For a traced problem it runs the
    Floyd-Warshall algorithm on the device, whose work grows with the cube of N. Of two paths that
    are equally short, they may not pick the same.

    Args:
        problem: The problem whose believed road times are the lengths.

    Returns:
        The tables, which are NumPy arrays unless the problem is traced.

    Raises:
        ValueError: If a road's time is negative or NaN. When traced, such a road is left out.
    """
    if is_traced((problem.road, problem.time)):
        return _traced_paths(problem)
    road, time = np.asarray(problem.road), np.asarray(problem.time, float)
    source, target = np.nonzero(road != NO_ROAD)
    ways = find_ways(len(road), source, target, time[road[source, target]])
    near = (road != NO_ROAD) | np.eye(len(road), dtype=bool)
    degree = near.sum(axis=1, dtype=np.int32)
    neighbours = np.argsort(~near, axis=1, kind="stable")[:, : degree.max()].astype(np.int32)
    time, toward = np.ascontiguousarray(ways.time), np.ascontiguousarray(ways.toward)
    return Paths(
        time.astype(np.float32), toward, neighbours, degree, *_binary_lifting_tables(toward)
    )


def _traced_paths(problem: Problem) -> Paths:
    import jax.numpy as jnp  # only here, since Convoy uses this module without JAX

    from jaxpdel.kernels.device_paths import floyd_warshall

    time, toward = floyd_warshall(problem)
    near = (problem.road != NO_ROAD) | jnp.eye(len(time), dtype=bool)
    neighbours = jnp.argsort(~near, axis=1).astype(jnp.int32)
    degree = near.sum(axis=1, dtype=jnp.int32)
    return Paths(time, toward, neighbours, degree, *_binary_lifting_tables(toward))


def _binary_lifting_tables(toward: Tensor) -> tuple[Tensor, Tensor]:
    """Build `Paths.hops` and `Paths.leaps` by binary lifting, in the largest base that fits.

    Their shapes depend on the number of sites alone, so that new times compile nothing.
    """
    xp = toward.__array_namespace__()  # NumPy or JAX
    goal = xp.arange(len(toward), dtype=xp.int16)[None, :]
    bits = max((len(toward) - 1).bit_length(), 1)  # of the most roads that a path can have
    step = xp.where(toward == UNREACHABLE, goal, toward.astype(xp.int16))

    # Pointer doubling: each round doubles the length of the paths that have been counted.
    hops = (goal != goal.T).astype(xp.int16)
    jump = step
    for _ in range(bits):
        hops = hops + xp.take_along_axis(hops, jump, axis=0)
        jump = xp.take_along_axis(jump, jump, axis=0)
    hops = xp.where(toward == UNREACHABLE, UNREACHABLE, hops)

    def base(digits: int) -> int:
        return 2 ** math.ceil(bits / digits)

    fitting = (d for d in range(1, bits) if d * base(d) * toward.size <= MAX_JUMP_TABLE_ENTRIES)
    digits = next(fitting, bits)
    tables, jump = [], step
    for _ in range(digits):
        for _ in range(base(digits) - 1):
            tables.append(jump)
            jump = xp.take_along_axis(step, jump, axis=0)
        step = jump
    return hops, xp.stack(tables).reshape(digits, -1, *toward.shape)
