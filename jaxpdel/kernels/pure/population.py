"""Run the pure kernels over a population, in chunks of bounded memory."""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.pure.decoding import decode_slots, write_schedule
from jaxpdel.kernels.pure.loss import site_losses
from jaxpdel.kernels.pure.routes import Routes, arrivals
from jaxpdel.model.pytrees import PADDING, Chromosome, Problem, Schedule

T = TypeVar("T")
SLOTS_PER_CHUNK = 2**23  # about 100 bytes each at the peak
SCENARIOS_PER_CHUNK = 64


def _in_chunks(function: Callable[..., T], items: object, most: int) -> T:
    """`vmap` in equal chunks of at most `most` items, so that the function compiles once."""
    count = jax.tree.leaves(items)[0].shape[0]
    if jax.export.is_symbolic_dim(count) or count <= max(most, 1):
        return jax.vmap(function)(items)
    chunks = -(-count // max(most, 1))
    size = -(-count // chunks)
    index = jnp.minimum(lax.iota(jnp.int32, chunks * size), count - 1).reshape(chunks, size)
    results = lax.map(lambda i: jax.vmap(function)(jax.tree.map(lambda x: x[i], items)), index)
    return jax.tree.map(lambda x: x.reshape(-1, *x.shape[2:])[:count], results)


def _slots(population: Chromosome) -> int:
    return population.sites.shape[1] * population.sites.shape[2]


def schedules(problem: Problem, population: Chromosome) -> Schedule:
    """Decode a [P, V, L] population."""

    def decode_one(chromosome: Chromosome) -> Schedule:
        decoded = decode_slots(problem, chromosome)
        fields = zip(write_schedule(decoded), (PADDING, jnp.inf, 0), strict=True)
        return Schedule(*(jnp.where(decoded.routes.valid, x, none) for x, none in fields))

    return _in_chunks(decode_one, population, SLOTS_PER_CHUNK // _slots(population))


def _discovery(problem: Problem, routes: Routes) -> Array:
    """Eq. 10: the mean of exp(-time / horizon) over the unknown roads, 0 for one not driven."""
    never = jnp.full_like(problem.time, jnp.inf)
    first_driven = never.at[routes.road].min(routes.arrival, mode="drop")
    found = problem.unknown & (first_driven < problem.horizon) & routes.valid
    worth = jnp.exp(-jnp.where(found, first_driven, 0) / jnp.maximum(problem.horizon, 1e-20))
    return jnp.where(found, worth, 0).sum() / jnp.maximum(problem.unknown.sum(dtype=worth.dtype), 1)


def assess(
    problem: Problem, population: Chromosome, times: Array | None, *, discovery: bool
) -> tuple[Array, ...]:
    """The loss and missions of a [P, V, L] population; without `times`, its discovery too."""

    def assess_one(chromosome: Chromosome) -> tuple[Array, ...]:
        routes, _, unloaded, due = decode_slots(problem, chromosome)
        missions = routes.missions * routes.valid

        def loss_at(arrival: Array, valid: Array) -> Array:
            time = jnp.take_along_axis(arrival, due, axis=1)
            return jnp.where(
                valid, site_losses(problem, routes.site, time, unloaded).sum(), jnp.inf
            )

        def loss_under(time: Array) -> Array:
            sound = jnp.all(jnp.append(time, 0)[routes.road] >= 0)
            return loss_at(arrivals(problem.ready, time, routes.road), routes.valid & sound)

        if times is not None:
            return _in_chunks(loss_under, times, SCENARIOS_PER_CHUNK), missions
        found = _discovery(problem, routes) if discovery else jnp.float32(0)
        return loss_at(routes.arrival, routes.valid), missions, found

    copies = 1 if times is None else min(len(times), SCENARIOS_PER_CHUNK)
    return _in_chunks(assess_one, population, SLOTS_PER_CHUNK // (_slots(population) * copies))
