"""The public kernels: pure functions of pytrees, with any leading axes or none."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxpdel.kernels.operands import (
    barred_if_senseless,
    checked_population,
    checked_problem,
    checked_times,
)
from jaxpdel.kernels.precision import in_32_bits, narrowed
from jaxpdel.kernels.primitive import run_kernel
from jaxpdel.kernels.pure.loss import site_losses
from jaxpdel.model.pytrees import ALPHA, Chromosome, Problem, Schedule, Scores


class Outcome(NamedTuple):
    loss: Array  # float32 [...], or [..., S] under scenarios
    missions: Array  # int32 [...]


def _run(
    job: str, problem: Problem, population: Chromosome, times: Array | None = None
) -> list[Array]:
    problem, leading = checked_problem(problem), jnp.shape(population.sites)[:-2]
    population = checked_population(problem, population)
    times = None if times is None else checked_times(problem, times)
    results = run_kernel(job, barred_if_senseless(problem), population, times)
    return [result.reshape(leading + result.shape[1:]) for result in results]


def _never_nan(loss: Array) -> Array:
    """Amounts near the end of float32 can overflow on the way."""
    return jnp.where(jnp.isnan(loss), jnp.inf, loss)


def assess(problem: Problem, population: Chromosome, times: Array | None = None) -> Outcome:
    """The loss, under each row of `times` if there are any, without the work of discovery."""
    loss, missions, *_ = _run("assess", problem, population, times)
    return Outcome(_never_nan(loss), missions)


@jax.jit
def decode(problem: Problem, population: Chromosome) -> Schedule:
    """Algorithm 1: where each truck stops, when, and what it loads or unloads there.

    A chromosome that leaves the roads has no stops, and infinite arrivals.
    """
    return Schedule(*_run("decode", problem, population))


@jax.jit
def evaluate(problem: Problem, population: Chromosome, *, alpha: ArrayLike = ALPHA) -> Scores:
    """Loss (eq. 2 to 5), missions, fitness = loss + alpha * missions (9) and discovery (10).

    >>> import jaxpdel
    >>> problem = jaxpdel.read("chichi").problem(horizon=150)
    >>> idle = jaxpdel.Chromosome(problem.start[:, None], 0 * problem.start[:, None])
    >>> print(f"{jaxpdel.evaluate(problem, idle).loss:.1e}")
    3.5e+08
    """
    loss, missions, discovery = _run("discover", problem, population)
    loss = _never_nan(loss)
    return Scores(loss, missions, loss + jnp.asarray(alpha, jnp.float32) * missions, discovery)


@jax.jit
def evaluate_scenarios(problem: Problem, population: Chromosome, times: Array) -> Array:
    """The loss under each row of [S, R] `times`, as [..., S], with a gradient in `times`.

    Amounts are decoded once, on believed times; a scenario changes only when they arrive.
    """
    return assess(problem, population, times).loss


@jax.jit
@in_32_bits
def schedule_losses(problem: Problem, schedule: Schedule) -> Array:
    """Each site's loss, as [N], under one [V, L] schedule with any amounts."""
    problem, schedule = checked_problem(problem), narrowed(schedule)
    unloaded = jnp.where(schedule.sites >= 0, jnp.maximum(-schedule.amount, 0), 0)
    return site_losses(problem, jnp.maximum(schedule.sites, 0), schedule.arrival, unloaded)
