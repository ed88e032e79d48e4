"""Split each cycle's cargo over its unloads, and write the stops out: the rest of Algorithm 1."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.pure.loading import serve_loads
from jaxpdel.kernels.pure.routes import Routes, read_routes
from jaxpdel.model.pytrees import PADDING, Chromosome, Problem, Schedule


class Decoded(NamedTuple):
    routes: Routes
    loaded: Array  # float32 [V, L]
    unloaded: Array  # float32 [V, L]: in the slot that asks for it
    due: Array  # int32 [V, L]: the slot to which that unload moves


def decode_slots(problem: Problem, chromosome: Chromosome) -> Decoded:
    routes = read_routes(problem, chromosome)
    loaded, held = serve_loads(problem, routes)
    truck = lax.broadcasted_iota(jnp.int32, loaded.shape, 0)
    slot = lax.broadcasted_iota(jnp.int32, loaded.shape, 1)
    stretch = lax.cummax(jnp.where(routes.loads, slot + 1, 0), 1)
    cargo = jnp.column_stack([problem.cargo, held])
    shares = jnp.zeros_like(cargo).at[truck, stretch].add(routes.shares)
    unloaded = cargo[truck, stretch] * (routes.shares / jnp.maximum(shares, 1)[truck, stretch])
    # A load of nothing begins no cycle, which is all that step 7 comes to.
    visit = lax.cummax(jnp.where(loaded > 0, slot, 0), 1) * len(problem.kind) + routes.site
    due = jnp.min(jnp.where(visit[:, :, None] == visit[:, None], slot[:, None], slot.size), axis=2)
    return Decoded(routes, loaded, unloaded, due)


def write_schedule(decoded: Decoded) -> Schedule:
    """Merge the slots of each stop."""
    routes = decoded.routes
    truck = lax.broadcasted_iota(jnp.int32, routes.stop.shape, 0)
    zero = jnp.zeros_like(routes.arrival)
    amount = zero.at[truck, routes.stop].add(decoded.loaded, mode="drop")
    amount = amount.at[truck, routes.stop[truck, decoded.due]].add(-decoded.unloaded, mode="drop")
    return Schedule(
        sites=jnp.full_like(truck, PADDING).at[truck, routes.stop].max(routes.site, mode="drop"),
        arrival=zero.at[truck, routes.stop].max(routes.arrival, mode="drop"),
        amount=amount,
    )
