"""Time the routes and find their legal actions: steps 1 and 2 of decoding."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.pure.runs import latest, places, previous, shifted, take
from jaxpdel.model.pytrees import AREA, PADDING, WAREHOUSE, Chromosome, Problem

FUSED_LEGS = 48  # that one step adds up; longer routes take several


class Routes(NamedTuple):
    """Repeats of a site stay in their slots, with no time between them."""

    site: Array  # int32 [V, L]: clipped to real sites
    stop: Array  # int32 [V, L]: counted from 0, and L in the padding
    road: Array  # int32 [V, L]: driven into the slot; R where there is none
    arrival: Array  # float32 [V, L]
    loads: Array  # bool [V, L]: once in a stop at most
    shares: Array  # float32 [V, L]
    missions: Array  # int32 []
    valid: Array  # bool []


def _arrivals(ready: Array, legs: Array) -> Array:
    """Each slot adds up its own legs in driving order, so every device agrees on who ties."""
    trucks, slots = legs.shape

    def drive(left: Array, legs: Array) -> tuple[Array, Array]:
        clock = left[:, None]
        for back in reversed(range(legs.shape[1])):
            clock += shifted(legs, back)
        return clock[:, -1], clock

    if slots <= FUSED_LEGS:
        return drive(ready, legs)[1]
    blocks = jnp.pad(legs, ((0, 0), (0, -slots % FUSED_LEGS))).reshape(trucks, -1, FUSED_LEGS)
    arrivals = lax.scan(drive, ready, blocks.swapaxes(0, 1))[1]
    return arrivals.swapaxes(0, 1).reshape(trucks, -1)[:, :slots]


def read_routes(problem: Problem, chromosome: Chromosome) -> Routes:
    """Time one [V, L] chromosome and check that it keeps to the roads."""
    raw, action = chromosome
    used, site = raw != PADDING, jnp.clip(raw, 0, len(problem.kind) - 1)
    before = previous(raw, raw[:, 0])
    moved = used & (raw != before)
    road = take(problem.road, previous(site, site[:, 0]) * len(problem.kind) + site)
    leg = take(jnp.append(problem.time, jnp.inf), road)
    closed = (road < 0) | ~(leg >= 0) | jnp.isinf(leg)
    astray = moved & (closed | (raw != site) | (before == PADDING))
    astray |= (places(raw) == 0) & ((raw != problem.start[:, None]) | (raw != site))
    drives, stop = moved & ~astray, jnp.cumsum(moved, axis=1, dtype=jnp.int32)
    loads = used & (action > 0) & (take(problem.kind, site) == WAREHOUSE)
    unloads = used & (action < 0) & (take(problem.kind, site) == AREA)
    return Routes(
        site=site,
        stop=jnp.where(used, stop, raw.shape[1]),
        road=jnp.where(drives, road, len(problem.time)),
        arrival=_arrivals(problem.ready, lax.optimization_barrier(jnp.where(drives, leg, 0))),
        loads=loads & (previous(latest(loads), -1) < jnp.maximum(latest(moved), 0)),
        shares=jnp.where(unloads, -action.astype(jnp.float32), 0),
        missions=jnp.sum(stop[:, -1] + 1),
        valid=~astray.any(),
    )
