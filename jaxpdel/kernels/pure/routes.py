"""Time the routes and find their legal actions: steps 1 and 2 of decoding."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.pure.scans import last_marked, positions, previous, shift_right, take
from jaxpdel.model.pytrees import AREA, PADDING, WAREHOUSE, Chromosome, Problem

FUSED_LEGS = 48  # that one step adds up; longer routes take several


class TimedRoutes(NamedTuple):
    """The routes of one chromosome, with their arrival times and legal actions.

    Repeats of a site stay in their slots, with no time between them.

    Attributes:
        site: int32 `[V, L]`. The site of each slot, clipped to the sites that exist.
        stop: int32 `[V, L]`. The number of the slot's stop, from 0. It is L in the padding.
        road: int32 `[V, L]`. The road driven into the slot, or R where there is none.
        arrival: float32 `[V, L]`. When the truck is at the slot's site.
        loads: bool `[V, L]`. Whether the slot loads. At most one slot of a stop does.
        shares: float32 `[V, L]`. How many shares of the cargo the slot unloads.
        missions: int32 scalar. The number of stops of all trucks.
        valid: bool scalar. Whether every truck starts where it is and keeps to open roads.
    """

    site: Array
    stop: Array
    road: Array
    arrival: Array
    loads: Array
    shares: Array
    missions: Array
    valid: Array


def _arrivals(ready: Array, legs: Array) -> Array:
    """Add up each slot's legs in driving order, so that every device agrees on which trucks tie."""
    trucks, slots = legs.shape

    def drive(departure: Array, legs: Array) -> tuple[Array, Array]:
        clock = departure[:, None]
        for back in reversed(range(legs.shape[1])):
            clock += shift_right(legs, back)
        return clock[:, -1], clock

    if slots <= FUSED_LEGS:
        return drive(ready, legs)[1]
    blocks = jnp.pad(legs, ((0, 0), (0, -slots % FUSED_LEGS))).reshape(trucks, -1, FUSED_LEGS)
    arrivals = lax.scan(drive, ready, blocks.swapaxes(0, 1))[1]
    return arrivals.swapaxes(0, 1).reshape(trucks, -1)[:, :slots]


def time_routes(problem: Problem, chromosome: Chromosome) -> TimedRoutes:
    """Time one chromosome, and check that it keeps to the roads.

    Args:
        problem: A checked problem.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        Its routes, slot by slot.
    """
    raw, action = chromosome
    used, site = raw != PADDING, jnp.clip(raw, 0, len(problem.kind) - 1)
    before = previous(raw, raw[:, 0])
    moved = used & (raw != before)
    road = take(problem.road, previous(site, site[:, 0]) * len(problem.kind) + site)
    leg = take(jnp.append(problem.time, jnp.inf), road)
    closed = (road < 0) | ~(leg >= 0) | jnp.isinf(leg)
    invalid = moved & (closed | (raw != site) | (before == PADDING))
    invalid |= (positions(raw) == 0) & ((raw != problem.start[:, None]) | (raw != site))
    drives, stop = moved & ~invalid, jnp.cumsum(moved, axis=1, dtype=jnp.int32)
    loads = used & (action > 0) & (take(problem.kind, site) == WAREHOUSE)
    unloads = used & (action < 0) & (take(problem.kind, site) == AREA)
    return TimedRoutes(
        site=site,
        stop=jnp.where(used, stop, raw.shape[1]),
        road=jnp.where(drives, road, len(problem.time)),
        arrival=_arrivals(problem.ready, lax.optimization_barrier(jnp.where(drives, leg, 0))),
        loads=loads & (previous(last_marked(loads), -1) < jnp.maximum(last_marked(moved), 0)),
        shares=jnp.where(unloads, -action.astype(jnp.float32), 0),
        missions=jnp.sum(stop[:, -1] + 1),
        valid=~invalid.any(),
    )
