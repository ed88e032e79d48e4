"""Split each truck's cargo over its unloads, and write out the stops.

These are steps 3, 4, 6 and 7 of decoding in docs/model.md. A *cycle* is the part of a route from
one load up to the next.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxpdel.kernels.pure.loading import serve_loads
from jaxpdel.kernels.pure.routes import TimedRoutes, time_routes
from jaxpdel.kernels.pure.scans import last_marked, positions
from jaxpdel.model.pytrees import MOST_SHARES, PADDING, Chromosome, Problem, Schedule


class DecodedSlots(NamedTuple):
    """A decoded chromosome, still slot by slot.

    Attributes:
        routes: The routes with their arrival times.
        loaded: float32 `[V, L]`. What each slot loads.
        unloaded: float32 `[V, L]`. What each slot unloads, in the slot that asks for it.
        unload_slot: int32 `[V, L]`. The slot to which that unload moves, which is the cycle's
            first visit of the site.
        cycle_shares: float32 `[V, L]`. The shares of all unloads between the loads around the slot.
    """

    routes: TimedRoutes
    loaded: Array
    unloaded: Array
    unload_slot: Array
    cycle_shares: Array


def decode_slots(problem: Problem, population: Chromosome) -> DecodedSlots:
    """Decode a population as far as the amount of every slot.

    Args:
        problem: A checked problem.
        population: Chromosomes of shape `[P, V, L]`.

    Returns:
        The decoded slots, with the axis P in front of every field.
    """
    routes = jax.vmap(time_routes, (None, 0))(problem, population)
    loaded, held, _ = serve_loads(problem, routes)
    return jax.vmap(_split_cargo, (None, 0, 0, 0))(problem, routes, loaded, held)


def at_slots(values: Array, slot: Array) -> Array:
    """Pick values along each route by a masked sum, which XLA fuses where a gather would not.

    Args:
        values: An array of shape `[V, L]`.
        slot: The `[V, L]` slots to read, each within its own truck's row.

    Returns:
        `values[truck, slot]`, or 0 where the slot is outside the row.
    """
    return jnp.where(slot[..., None] == positions(slot)[:, None], values[:, None], 0).sum(axis=2)


def _split_cargo(problem: Problem, routes: TimedRoutes, loaded: Array, held: Array) -> DecodedSlots:
    load = last_marked(routes.loads)
    cargo = jnp.where(load < 0, problem.cargo[:, None], at_slots(held, load))
    shares = jnp.where(load[:, :, None] == load[:, None], routes.shares[:, None], 0).sum(axis=2)
    # A load of nothing begins no cycle, which is all that step 7 comes to.
    cycle, site = last_marked(loaded > 0), routes.site
    same = (cycle[:, :, None] == cycle[:, None]) & (site[:, :, None] == site[:, None])
    unload_slot = jnp.min(jnp.where(same, positions(same), site.shape[1]), axis=2)
    return DecodedSlots(
        routes, loaded, cargo * (routes.shares / jnp.maximum(shares, 1)), unload_slot, shares
    )


def _sum_by_stop(stop: Array, values: Array) -> Array:
    """Add up the values of each stop's slots."""
    return jnp.where(stop[:, None] == positions(stop)[..., None], values[:, None], 0).sum(axis=2)


def _value_by_stop(routes: TimedRoutes, values: Array) -> Array:
    """Take once for each stop a value that all of its slots share."""
    arrives = (positions(values) == 0) | (routes.stop != jnp.roll(routes.stop, 1, axis=1))
    return _sum_by_stop(routes.stop, jnp.where(arrives, values, 0))


def _sum_at_first_visits(decoded: DecodedSlots, values: Array) -> Array:
    return _sum_by_stop(at_slots(decoded.routes.stop, decoded.unload_slot), values)


def write_schedule(decoded: DecodedSlots) -> Schedule:
    """Merge the slots of each stop.

    Args:
        decoded: One decoded chromosome.

    Returns:
        Its `[V, L]` stops, at the front of each row.
    """
    routes = decoded.routes
    amount = _sum_by_stop(routes.stop, decoded.loaded) - _sum_at_first_visits(
        decoded, decoded.unloaded
    )
    return Schedule(
        _value_by_stop(routes, routes.site + 1) + PADDING,
        _value_by_stop(routes, routes.arrival),
        amount,
    )


def write_repaired(decoded: DecodedSlots) -> Chromosome:
    """Write the repaired chromosome, which is the one that Algorithm 1 returns.

    It has one slot for each stop, and only actions that move something. A cycle that unloads at
    a single stop gets one share.

    Args:
        decoded: One decoded chromosome.

    Returns:
        A `[V, L]` chromosome with the same loss.
    """
    routes, delivers = decoded.routes, decoded.unloaded > 0
    shares = _sum_at_first_visits(decoded, jnp.where(delivers, routes.shares, 0))
    part = _sum_at_first_visits(
        decoded, jnp.where(delivers, routes.shares / decoded.cycle_shares, 0)
    )
    shares = jnp.where(part > 1 - 1e-6, 1, jnp.minimum(shares, MOST_SHARES)).astype(jnp.int32)
    loads = _sum_by_stop(routes.stop, (decoded.loaded > 0).astype(jnp.int32))
    return Chromosome(_value_by_stop(routes, routes.site + 1) + PADDING, loads - shares)
