"""Run the wide kernels over a population, in chunks of bounded memory."""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.outcome import Outcome
from jaxpdel.kernels.wide.decoding import decode_slots, write_schedule
from jaxpdel.kernels.wide.loss import site_losses
from jaxpdel.kernels.wide.routes import arrivals
from jaxpdel.model.pytrees import Chromosome, Problem, Schedule

T = TypeVar("T")
SLOTS_PER_CHUNK = 2**23  # about 100 bytes each at the peak
SCENARIOS_PER_CHUNK = 64


def _in_chunks(function: Callable[..., T], items: object, most: int) -> T:
    """`vmap` in equal chunks of at most `most` items, so that the function compiles once."""
    count = len(jax.tree.leaves(items)[0])
    chunks = -(-count // max(most, 1))
    if chunks == 1:
        return jax.vmap(function)(items)
    size = -(-count // chunks)
    index = jnp.minimum(lax.iota(jnp.int32, chunks * size), count - 1).reshape(chunks, size)
    results = lax.map(lambda i: jax.vmap(function)(jax.tree.map(lambda x: x[i], items)), index)
    return jax.tree.map(lambda x: x.reshape(-1, *x.shape[2:])[:count], results)


def schedules(problem: Problem, population: Chromosome) -> Schedule:
    """Decode a [P, V, L] population."""
    most = SLOTS_PER_CHUNK // population.sites[0].size
    return _in_chunks(lambda one: write_schedule(decode_slots(problem, one)), population, most)


def assess(
    problem: Problem, population: Chromosome, times: Array | None, *, discovery: bool
) -> Outcome:
    """Assess a [P, V, L] population, under [S, R] `times` if there are any."""

    def assess_one(chromosome: Chromosome) -> Outcome:
        routes, _, unloaded, due = decode_slots(problem, chromosome)

        def loss_at(arrival: Array) -> Array:
            time = jnp.take_along_axis(arrival, due, axis=1)
            return site_losses(problem, routes.site, time, unloaded).sum()

        def loss_under(time: Array) -> Array:
            return loss_at(arrivals(problem.ready, time, routes.road))

        if times is None:
            loss = loss_at(routes.arrival)
        else:
            loss = _in_chunks(loss_under, times, SCENARIOS_PER_CHUNK)
        driven = (
            jnp.full_like(problem.time, jnp.inf).at[routes.road].min(routes.arrival, mode="drop")
        )
        return Outcome(loss, routes.missions, routes.valid, driven if discovery else None)

    copies = 1 if times is None else min(len(times), SCENARIOS_PER_CHUNK)
    return _in_chunks(
        assess_one, population, SLOTS_PER_CHUNK // (population.sites[0].size * copies)
    )
