"""Split each cycle's cargo over its unloads, and write the stops out: the rest of Algorithm 1."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxpdel.kernels.pure.loading import serve_loads
from jaxpdel.kernels.pure.routes import Routes, read_routes
from jaxpdel.kernels.pure.runs import latest, places
from jaxpdel.model.pytrees import MOST_SHARES, PADDING, Chromosome, Problem, Schedule


class Decoded(NamedTuple):
    routes: Routes
    loaded: Array  # float32 [V, L]
    unloaded: Array  # float32 [V, L]: in the slot that asks for it
    due: Array  # int32 [V, L]: the slot to which that unload moves
    all_shares: Array  # float32 [V, L]: of the unloads between the loads around the slot


def decode_slots(problem: Problem, population: Chromosome) -> Decoded:
    """For a [P, V, L] population, with that axis in front of every field."""
    routes = jax.vmap(read_routes, (None, 0))(problem, population)
    loaded, held, _ = serve_loads(problem, routes)
    return jax.vmap(_split_cargo, (None, 0, 0, 0))(problem, routes, loaded, held)


def at_slots(values: Array, slot: Array) -> Array:
    """Each truck's values at its `slot`s. Picking from all pairs fuses; a gather would not."""
    return jnp.where(slot[..., None] == places(slot)[:, None], values[:, None], 0).sum(axis=2)


def _split_cargo(problem: Problem, routes: Routes, loaded: Array, held: Array) -> Decoded:
    load = latest(routes.loads)
    cargo = jnp.where(load < 0, problem.cargo[:, None], at_slots(held, load))
    shares = jnp.where(load[:, :, None] == load[:, None], routes.shares[:, None], 0).sum(axis=2)
    # A load of nothing begins no cycle, which is all that step 7 comes to.
    cycle, site = latest(loaded > 0), routes.site
    same = (cycle[:, :, None] == cycle[:, None]) & (site[:, :, None] == site[:, None])
    due = jnp.min(jnp.where(same, places(same), site.shape[1]), axis=2)
    return Decoded(routes, loaded, cargo * (routes.shares / jnp.maximum(shares, 1)), due, shares)


def _by_stop(stop: Array, values: Array) -> Array:
    """The sum of the values of each stop's slots."""
    return jnp.where(stop[:, None] == places(stop)[..., None], values[:, None], 0).sum(axis=2)


def _once(routes: Routes, values: Array) -> Array:
    """A value that all slots of a stop share."""
    arrives = (places(values) == 0) | (routes.stop != jnp.roll(routes.stop, 1, axis=1))
    return _by_stop(routes.stop, jnp.where(arrives, values, 0))


def _at_first_visits(decoded: Decoded, values: Array) -> Array:
    return _by_stop(at_slots(decoded.routes.stop, decoded.due), values)


def write_schedule(decoded: Decoded) -> Schedule:
    """Merge the slots of each stop."""
    routes = decoded.routes
    amount = _by_stop(routes.stop, decoded.loaded) - _at_first_visits(decoded, decoded.unloaded)
    return Schedule(_once(routes, routes.site + 1) + PADDING, _once(routes, routes.arrival), amount)


def write_repaired(decoded: Decoded) -> Chromosome:
    """The chromosome that Algorithm 1 returns: one slot for a stop, and only actions that move
    something. A cycle that unloads at one stop needs only one share."""
    routes, delivers = decoded.routes, decoded.unloaded > 0
    shares = _at_first_visits(decoded, jnp.where(delivers, routes.shares, 0))
    part = _at_first_visits(decoded, jnp.where(delivers, routes.shares / decoded.all_shares, 0))
    shares = jnp.where(part > 1 - 1e-6, 1, jnp.minimum(shares, MOST_SHARES)).astype(jnp.int32)
    loads = _by_stop(routes.stop, (decoded.loaded > 0).astype(jnp.int32))
    return Chromosome(_once(routes, routes.site + 1) + PADDING, loads - shares)
