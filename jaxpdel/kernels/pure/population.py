"""Run the pure kernels over a population, in chunks that fit the device's memory."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.pure.decoding import (
    DecodedSlots,
    at_slots,
    decode_slots,
    write_repaired,
    write_schedule,
)
from jaxpdel.kernels.pure.loss import relieved_loss, unrelieved_loss
from jaxpdel.kernels.pure.routes import TimedRoutes
from jaxpdel.kernels.pure.scans import positions, take
from jaxpdel.model.pytrees import PADDING, Chromosome, Problem, Schedule

T = TypeVar("T")
DECODING_BYTES = 160  # that decoding takes for one slot, at the peak
SCENARIO_BYTES = 48  # that each scenario takes for one slot
MEMORY_SHARE = 0.5  # of the device's memory that a chunk may take
UNFUSED_BYTES = (
    8  # a CPU also writes out comparisons of all pairs: bytes for each slot of the route
)
HOST_MEMORY = 2**30


def _chunk_sizer(slots: int, route_slots: int) -> Callable[[int], int]:
    """Return a function from the bytes of one slot to the number of chromosomes that fit."""
    stats = jax.local_devices()[0].memory_stats() or {}
    memory = float(os.environ.get("JAXPDEL_MEMORY_GB") or 0) * 2**30 or stats.get("bytes_limit")
    extra = 0 if memory else UNFUSED_BYTES * route_slots
    return lambda slot_bytes: max(
        int(MEMORY_SHARE * (memory or HOST_MEMORY) / slots / (slot_bytes + extra)), 1
    )


def _in_chunks(function: Callable[..., T], items: Any, max_chunk: int) -> T:
    """Call a batched function on equal chunks of the items, so that it compiles only once."""
    count = jax.tree.leaves(items)[0].shape[0]
    if jax.export.is_symbolic_dim(count) or count <= max_chunk:
        return function(items)
    chunks = -(-count // max_chunk)
    size = -(-count // chunks)
    index = jnp.minimum(lax.iota(jnp.int32, chunks * size), count - 1).reshape(chunks, size)

    @jax.checkpoint  # or a gradient would keep every chunk's arrays
    def chunk(index: Array) -> T:
        return function(jax.tree.map(lambda x: x[index], items))

    return jax.tree.map(lambda x: x.reshape(-1, *x.shape[2:])[:count], lax.map(chunk, index))


def decode(problem: Problem, population: Chromosome) -> Schedule:
    """Decode a population into its stops.

    Args:
        problem: A checked problem.
        population: Chromosomes of shape `[P, V, L]`.

    Returns:
        The `[P, V, L]` stops, as the public `decode` describes them.
    """

    def decode_one(decoded: DecodedSlots) -> Schedule:
        fields = zip(write_schedule(decoded), (PADDING, jnp.inf, 0), strict=True)
        return Schedule(*(jnp.where(decoded.routes.valid, x, none) for x, none in fields))

    _, trucks, slots = population.sites.shape
    return _in_chunks(
        lambda chunk: jax.vmap(decode_one)(decode_slots(problem, chunk)),
        population,
        _chunk_sizer(trucks * slots, slots)(DECODING_BYTES),
    )


def _discovery(problem: Problem, routes: TimedRoutes) -> Array:
    """Eq. 10: the mean of exp(-time / horizon) over the unknown roads, 0 for one not driven."""
    never = jnp.full_like(problem.time, jnp.inf)
    first_driven = never.at[routes.road].min(routes.arrival, mode="drop")
    found = problem.unknown & (first_driven < problem.horizon) & routes.valid
    worth = jnp.exp(-jnp.where(found, first_driven, 0) / jnp.maximum(problem.horizon, 1e-20))
    return jnp.where(found, worth, 0).sum() / jnp.maximum(problem.unknown.sum(dtype=worth.dtype), 1)


def _loss(problem: Problem, decoded: DecodedSlots, times: Array | None, max_chunk: int) -> Array:
    routes, unload_slot = decoded.routes, decoded.unload_slot
    site, amount = routes.site.ravel(), decoded.unloaded.ravel()
    unrelieved = unrelieved_loss(problem, site, amount)

    def loss_at(arrival: Array, valid: Array) -> Array:
        loss = unrelieved + relieved_loss(problem, site, arrival.ravel(), amount)
        # Amounts near float32's end can overflow.
        return jnp.where(valid & ~jnp.isnan(loss), loss, jnp.inf)

    def loss_under(time: Array) -> Array:
        legs = take(jnp.append(time, 0), routes.road)
        driven = jnp.where(
            positions(unload_slot)[:, None] <= unload_slot[..., None], legs[:, None], 0
        ).sum(axis=2)
        return loss_at(problem.ready[:, None] + driven, routes.valid & jnp.all(legs >= 0))

    if times is not None:
        return _in_chunks(jax.vmap(loss_under), times, max_chunk)
    return loss_at(at_slots(routes.arrival, unload_slot), routes.valid)


def assess(
    problem: Problem, population: Chromosome, times: Array | None, *, discover: bool, repair: bool
) -> list[Array]:
    """Score a population, and repair it if asked to.

    Args:
        problem: A checked problem.
        population: Chromosomes of shape `[P, V, L]`.
        times: Scenario times of shape `[S, R]`, or None for the believed times.
        discover: Whether to compute the discovery, which is 0 otherwise.
        repair: Whether to append the repaired sites and actions.

    Returns:
        The loss (`[P]` or `[P, S]`), the missions and the discovery (both `[P]`), and perhaps the
        two `[P, V, L]` arrays of the repaired population.
    """
    _, trucks, slots = population.sites.shape
    chunk_size = _chunk_sizer(trucks * slots, slots)
    scenarios = 0 if times is None else min(times.shape[0], chunk_size(SCENARIO_BYTES))

    def assess_one(chromosome: Chromosome, decoded: DecodedSlots) -> list[Array]:
        routes = decoded.routes
        found = _discovery(problem, routes) if discover else 0.0 * routes.missions
        results = [_loss(problem, decoded, times, scenarios), routes.missions * routes.valid, found]
        genes = zip(write_repaired(decoded), chromosome, strict=True) if repair else ()
        return results + [jnp.where(routes.valid, new, old) for new, old in genes]

    max_chunk = min(
        chunk_size(DECODING_BYTES), max(chunk_size(SCENARIO_BYTES) // max(scenarios, 1), 1)
    )
    return _in_chunks(
        lambda chunk: jax.vmap(assess_one)(chunk, decode_slots(problem, chunk)),
        population,
        max_chunk,
    )
