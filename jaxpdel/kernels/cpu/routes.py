"""Time the routes and find their legal actions: steps 1 and 2 of decoding."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.cpu.loops import get, loop, put
from jaxpdel.kernels.cpu.queue import Chain
from jaxpdel.kernels.indexing import fold, take
from jaxpdel.model.pytrees import AREA, NO_ROAD, PADDING, WAREHOUSE, Chromosome, Problem

T = TypeVar("T")


class Slots(NamedTuple):
    """Row `truck * L + slot` of B chromosomes. Rows past a truck's length hold stale values."""

    site: Array  # int32 [V * L, B]
    arrival: Array  # float32
    action: Array  # float32: legal ones only, and at most one load in a stop
    link: Array  # int32: see `Chain`


class Routes(NamedTuple):
    slots: Slots
    length: Array  # int32 [V]: the slots that any lane uses
    loads: Chain  # a link's flag: the truck has unloaded since its last load
    missions: Array  # int32 [B]
    valid: Array  # bool [B]


class _Walk(NamedTuple):
    """Each lane's truck on its way. All fields are [B]."""

    site: Array
    clock: Array
    link: Array
    stop: Array  # the row at which this stop began
    loads: Array
    missions: Array
    broken: Array


def leg_table(problem: Problem) -> Array:
    """All that a slot needs in one look-up, by [from, to, asks to load], flattened.

    The size of an entry is the leg's time, infinite without a road. Its sign is set where the
    action asked for is illegal at `to`.
    """
    time = jnp.where(problem.road == NO_ROAD, jnp.inf, take(problem.time, problem.road))
    time = jnp.where(jnp.eye(len(time), dtype=bool), 0, time)[..., None]
    legal = jnp.stack([problem.kind == AREA, problem.kind == WAREHOUSE], axis=1)
    return jnp.where(legal, time, -time).ravel()


def _used_slots(sites: Array) -> Array:
    """Each truck's length. It reaches past any hole in a route, so that the hole is refused."""
    used = fold(lax.bitwise_and, sites) != PADDING
    return fold(lax.max, jnp.where(used, lax.broadcasted_iota(jnp.int32, used.shape, 1) + 1, 1).T)


def read_routes(problem: Problem, legs: Array, chunk: Chromosome, slots: Slots) -> Routes:
    """Read a [B, V, L] chunk into `slots`."""
    lanes, trucks, width = chunk.sites.shape
    sites = len(problem.kind)
    length, flat = _used_slots(chunk.sites), [genes.reshape(lanes, -1) for genes in chunk]

    def transpose(row: Array, state: tuple) -> tuple:
        columns = (lax.dynamic_index_in_dim(genes, row.astype(jnp.uint32), 1) for genes in flat)
        return tuple(put(rows, column, row) for rows, column in zip(state, columns, strict=True))

    def read_slot(row: Array, state: tuple) -> tuple:
        walk, slots, action, leg = state
        site = get(slots.site, row)
        moved = (site != walk.site) & (site != PADDING)
        astray = (abs(leg) == jnp.inf) | (site < 0) | (site >= sites) | (walk.site == PADDING)
        legal = (site != PADDING) & ~jnp.signbit(leg)
        stop = jnp.where(moved, row, walk.stop)
        loads = legal & (action > 0) & (walk.link >> 1 < stop)
        unloads = legal & (action < 0)
        clock = walk.clock + jnp.where(moved & ~astray, abs(leg), 0)
        slots = slots._replace(
            arrival=put(slots.arrival, clock, row),
            action=put(slots.action, jnp.where(unloads, action, loads), row),
            link=put(slots.link, walk.link, row),
        )
        walk = _Walk(
            site=site,
            clock=clock,
            link=jnp.where(loads, row << 1, walk.link | unloads),
            stop=stop,
            loads=walk.loads + loads,
            missions=walk.missions + moved,
            broken=walk.broken | (moved & astray),
        )
        return walk, slots, *fetch(slots, row + 1, site)

    def fetch(slots: Slots, row: Array, before: Array) -> tuple[Array, Array]:
        site, action = get(slots.site, row), get(slots.action, row)
        return action, take(legs, (before * sites + site) * 2 + (action > 0))

    def read_truck(truck: Array, state: tuple[_Walk, Slots, Array]) -> tuple[_Walk, Slots, Array]:
        walk, slots, latest = state
        first, start = truck * width, jnp.full(lanes, get(problem.start, truck))
        end = first + get(length, truck)
        site, action = loop(first, end, transpose, (slots.site, slots.action))
        slots = slots._replace(site=site, action=action)
        walk = walk._replace(
            site=start,
            clock=jnp.full(lanes, get(problem.ready, truck)),
            link=walk.link & -2,
            stop=jnp.full(lanes, first),
            broken=walk.broken | (get(site, first) != start),
        )
        walk, slots, *_ = loop(first, end, read_slot, (walk, slots, *fetch(slots, first, start)))
        return walk, slots, jnp.maximum(latest, walk.clock)

    zero, time = jnp.zeros(lanes, jnp.int32), jnp.zeros(lanes, jnp.float32)
    walk = _Walk(zero, time, zero - 2, zero, zero, zero + trucks, zero)
    walk, slots, latest = loop(0, trucks, read_truck, (walk, slots, time))
    return Routes(
        slots, length, Chain(walk.link, walk.loads, latest), walk.missions, walk.broken == 0
    )


def each_leg(routes: Routes, visit: Callable[[Array, T], T], state: T) -> T:
    """Fold `visit(row, state)` over every slot in use but each truck's first."""
    width = len(routes.slots.site) // len(routes.length)

    def each_truck(truck: Array, state: T) -> T:
        return loop(truck * width + 1, truck * width + get(routes.length, truck), visit, state)

    return loop(0, len(routes.length), each_truck, state)


def road_into(problem: Problem, slots: Slots, row: Array) -> Array:
    """The road that each lane drives into a slot, and R where it stays or has ended."""
    before, site = get(slots.site, row - 1), get(slots.site, row)
    road = take(problem.road.ravel(), before * len(problem.kind) + site)
    return jnp.where((site == PADDING) | (road == NO_ROAD), len(problem.time), road)
