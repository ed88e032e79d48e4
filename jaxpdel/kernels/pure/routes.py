"""Time the routes and find their legal actions: steps 1 and 2 of decoding."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.pure.runs import previous
from jaxpdel.model.pytrees import AREA, PADDING, WAREHOUSE, Chromosome, Problem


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


def arrivals(ready: Array, time: Array, road: Array) -> Array:
    """Sum road times in driving order, so that every device agrees on which trucks tie."""

    def drive(clock: Array, leg: Array) -> tuple[Array, Array]:
        return clock + leg, clock + leg

    return lax.scan(drive, ready, jnp.append(time, 0)[road.T])[1].T


def read_routes(problem: Problem, chromosome: Chromosome) -> Routes:
    """Time one [V, L] chromosome and check that it keeps to the roads."""
    raw, action = chromosome
    used, site = raw != PADDING, jnp.clip(raw, 0, len(problem.kind) - 1)
    before = previous(raw, raw[:, 0])
    moved = used & (raw != before)
    road = problem.road[previous(site, site[:, 0]), site]
    leg = jnp.append(problem.time, jnp.inf)[road]
    closed = (road < 0) | ~(leg >= 0) | jnp.isinf(leg)
    astray = moved & (closed | (raw != site) | (before == PADDING))
    road = jnp.where(moved & ~astray, road, len(problem.time))
    stop = jnp.cumsum(moved, axis=1, dtype=jnp.int32)
    loads = used & (action > 0) & (problem.kind[site] == WAREHOUSE)
    unloads = used & (action < 0) & (problem.kind[site] == AREA)
    return Routes(
        site=site,
        stop=jnp.where(used, stop, raw.shape[1]),
        road=road,
        arrival=arrivals(problem.ready, problem.time, road),
        loads=loads & (previous(lax.cummax(jnp.where(loads, stop, -1), 1), -1) < stop),
        shares=jnp.where(unloads, -action.astype(jnp.float32), 0),
        missions=jnp.sum(stop[:, -1] + 1),
        valid=~astray.any() & jnp.all((raw[:, 0] == problem.start) & (raw[:, 0] == site[:, 0])),
    )
