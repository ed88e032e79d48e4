"""Turn any array of real numbers into a valid chromosome, as random-key algorithms do.

This is the encoding of Bean (1994), with which any continuous optimiser can search for plans.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.device_paths import site_along_path
from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.operands import check_problem
from jaxpdel.kernels.paths import Paths
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.model.problem_checks import require_valid
from jaxpdel.model.pytrees import (
    AREA,
    LOAD,
    PADDING,
    PASS,
    UNREACHABLE,
    WAREHOUSE,
    Chromosome,
    Problem,
)

WAREHOUSE_SHARE = 0.35  # of the range of a place key, so that random routes load often enough
MOST_SHARES = 64
SKIPPED_BELOW = 0.05  # a waypoint with a smaller share key is left out
MOST_UNROLLED = 16


def _fold(keys: Array) -> Array:
    """Map all numbers onto [0, 1] by a triangle wave, which is continuous and keeps [0, 1]."""
    return abs((jnp.where(jnp.isfinite(keys), keys, 0) + 1) % 2 - 1)


def _sites_at(problem: Problem, paths: Paths, place: Array) -> Array:
    """Lay the warehouses and then the areas out along [0, 1], and look each place up there.

    Both are ordered by their projection on the line between two far sites, as in FastMap, so
    that neighbours in the range tend to be near each other on the roads.
    """
    apart = jnp.minimum(paths.time, paths.time.T)
    apart = jnp.where(jnp.isfinite(apart), apart, 0)
    one_end = apart[jnp.argmax(apart.max(axis=1))]
    position = one_end**2 - apart[jnp.argmax(one_end)] ** 2
    order = jnp.lexsort((position, problem.kind))

    def evenly(kind: int, share: float) -> Array:
        members = (problem.kind[order] == kind).astype(jnp.float32)
        return share * members / jnp.maximum(members.sum(), 1)

    ends = jnp.cumsum(evenly(WAREHOUSE, WAREHOUSE_SHARE) + evenly(AREA, 1 - WAREHOUSE_SHARE))
    return order[jnp.searchsorted(ends[:-1], place * ends[-1], "right", method="compare_all")]


def _one_chromosome(problem: Problem, paths: Paths, slots: int, keys: Array) -> Chromosome:
    place, share = _fold(keys).transpose(2, 1, 0)  # each [K, V]
    goal = _sites_at(problem, paths, place)

    def go_on(state: tuple[Array, Array], waypoint: tuple[Array, Array]) -> tuple[tuple, tuple]:
        (site, slot), (goal, wanted) = state, waypoint
        hops = paths.hops[site, goal].astype(jnp.int32)
        end = slot + jnp.maximum(hops, 1)
        taken = wanted & (hops != UNREACHABLE) & (end < slots)
        end = jnp.where(taken, end, slot)
        return (jnp.where(taken, goal, site), end), (site, slot, end)

    start = problem.start, jnp.zeros_like(problem.start)
    waypoints = goal, share >= SKIPPED_BELOW
    origin, begin, end = lax.scan(go_on, start, waypoints, unroll=MOST_UNROLLED)[1]
    shares = jnp.maximum(jnp.ceil(MOST_SHARES * share).astype(jnp.int32), 1)
    action = jnp.where(problem.kind[goal] == AREA, -shares, LOAD)

    # Each slot lies on the way to the first waypoint that ends at it or later.
    slot = jnp.arange(slots)[None, :]
    heading = jnp.sum(end[:, :, None] < slot[None], axis=0, dtype=jnp.int32)
    origin, begin, end, goal, action = (
        jnp.take_along_axis(x.T, heading, axis=1, mode="clip")
        for x in (origin, begin, end, goal, action)
    )
    sites = jnp.where(
        slot <= end, site_along_path(paths.leaps, origin, goal, slot - begin), PADDING
    )
    loads_at_start = jnp.where(problem.kind[problem.start] == WAREHOUSE, LOAD, PASS)
    actions = jnp.where(slot == 0, loads_at_start[:, None], jnp.where(slot == end, action, PASS))
    return Chromosome(sites.astype(jnp.int32), actions.astype(jnp.int32))


@partial(jax.jit, static_argnums=3)
@in_32_bits
def _chromosomes(problem: Problem, paths: Paths, keys: Array, slots: int) -> Chromosome:
    members = keys.reshape(-1, *keys.shape[-3:])
    population = jax.vmap(partial(_one_chromosome, problem, paths, slots))(members)
    return jax.tree.map(lambda genes: genes.reshape(*keys.shape[:-2], slots), population)


@in_any_mode
def from_keys(problem: Problem, paths: Paths, keys: Array, slots: int) -> Chromosome:
    """Turn real numbers into a valid chromosome, so that any optimiser can search for plans.

    Each truck has K waypoints, each with a *place* and a *share*. The place picks a warehouse,
    where the truck loads, or an area, where it unloads in proportion to the share. The truck loads
    first if it starts at a warehouse, and drives from waypoint to waypoint by shortest paths. It
    leaves out a waypoint that it cannot reach, that does not fit its slots, or whose share is
    below 0.05.

    Keys from 0 to 1 cover every choice. Other numbers are folded back into that range, so near
    keys give near plans everywhere. NaN and infinity count as 0.

    Args:
        problem: The sites, roads and trucks.
        paths: The result of `shortest_paths(problem)`.
        keys: `[..., V, K, 2]` The place and the share of each waypoint.
        slots: The length L of a route, with its passes. It is static under `jit`.

    Returns:
        `[..., V, L]` Chromosomes that keep to the roads.

    Raises:
        ValueError: The keys or the paths have the wrong shape, or there is no slot.
    """
    require_valid(problem)
    problem, keys = check_problem(problem), jnp.asarray(keys).astype(jnp.float32)
    trucks = len(problem.start)
    if keys.ndim < 3 or (keys.shape[-3], keys.shape[-1]) != (trucks, 2) or not keys.shape[-2]:
        raise ValueError(
            f"keys must be [..., {trucks} trucks, waypoints, 2], but are {list(keys.shape)}"
        )
    if paths.hops.shape != problem.road.shape:
        raise ValueError("paths must be shortest_paths(problem), but has another number of sites")
    if slots < 1:
        raise ValueError(f"slots must be at least 1, not {slots}")
    return _chromosomes(problem, paths, keys, slots)
