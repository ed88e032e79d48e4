"""The public kernels: pure functions of pytrees, with any leading axes or none."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxpdel.kernels.bridge import Job
from jaxpdel.kernels.operands import (
    barred_if_senseless,
    checked_population,
    checked_problem,
    checked_times,
    require_shape,
)
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.primitive import run_kernel
from jaxpdel.kernels.pure.loss import relieved_loss, unrelieved_loss
from jaxpdel.model.pytrees import ALPHA, Chromosome, Problem, Schedule, Scores


class Outcome(NamedTuple):
    loss: Array  # float32 [...], or [..., S] under scenarios
    missions: Array  # int32 [...]
    discovery: Array  # float32 [...]: 0 unless asked for
    repaired: Chromosome | None  # if asked for


def _run(
    job: Job, problem: Problem, population: Chromosome, times: Array | None = None
) -> list[Array]:
    problem, leading = checked_problem(problem), jnp.shape(population.sites)[:-2]
    population = checked_population(problem, population)
    times = None if times is None else checked_times(problem, times)
    results = run_kernel(job, barred_if_senseless(problem), population, times)
    return [result.reshape(leading + result.shape[1:]) for result in results]


def assess(
    problem: Problem,
    population: Chromosome,
    times: Array | None = None,
    *,
    discover: bool = False,
    repair: bool = False,
) -> Outcome:
    """All that one decoding gives. With `repair`, that includes Algorithm 1's own chromosome."""
    loss, missions, discovery, *genes = _run(
        Job(False, discover, repair), problem, population, times
    )
    loss = jnp.where(jnp.isnan(loss), jnp.inf, loss)  # amounts near float32's end can overflow
    return Outcome(loss, missions, discovery, Chromosome(*genes) if repair else None)


@jax.jit
def decode(problem: Problem, population: Chromosome) -> Schedule:
    """Algorithm 1: where each truck stops, when, and what it loads or unloads there.

    A chromosome that leaves the roads has no stops, and infinite arrivals.
    """
    return Schedule(*_run(Job(decode=True), problem, population))


@jax.jit
def evaluate(problem: Problem, population: Chromosome, *, alpha: ArrayLike = ALPHA) -> Scores:
    """Loss (eq. 2 to 5), missions, fitness = loss + alpha * missions (9) and discovery (10).

    >>> import jaxpdel
    >>> problem = jaxpdel.read("chichi").problem(horizon=150)
    >>> idle = jaxpdel.Chromosome(problem.start[:, None], 0 * problem.start[:, None])
    >>> print(f"{jaxpdel.evaluate(problem, idle).loss:.1e}")
    3.5e+08
    """
    loss, missions, discovery, _ = assess(problem, population, discover=True)
    return Scores(loss, missions, loss + jnp.asarray(alpha, jnp.float32) * missions, discovery)


@jax.jit
def evaluate_scenarios(problem: Problem, population: Chromosome, times: Array) -> Array:
    """The loss under each row of [S, R] `times`, as [..., S], with a gradient in `times`.

    Amounts are decoded once, on believed times; a scenario changes only when they arrive.
    """
    return assess(problem, population, times).loss


@jax.jit
def delivery_loss(problem: Problem, sites: Array, arrival: Array, amount: Array) -> Array:
    """The loss (eq. 2 to 5) if each `amount` reaches its site at its `arrival`.

    All three have one shape, of any rank. Amounts that are not positive, and sites that are -1,
    deliver nothing. It has gradients in the arrivals and the amounts.

    >>> import jaxpdel
    >>> problem = jaxpdel.read("example").problem(horizon=10)
    >>> slope = jax.grad(jaxpdel.delivery_loss, 2)(problem, 3, 2.0, 900.0)
    >>> print(slope)  # all 900 that Millbrook lacks wait for it
    900.0
    """
    problem, sites = checked_problem(problem), jnp.asarray(sites).astype(jnp.int32)
    arrival, amount = (jnp.asarray(x).astype(jnp.float32) for x in (arrival, amount))
    require_shape(arrival, sites.shape, "arrival")
    require_shape(amount, sites.shape, "amount")
    return _delivery_loss(problem, sites.ravel(), arrival.ravel(), amount.ravel())


@in_32_bits
def _delivery_loss(problem: Problem, site: Array, arrival: Array, amount: Array) -> Array:
    sound = jnp.all((site >= -1) & (site < len(problem.kind)) & (arrival >= 0) & ~jnp.isnan(amount))
    amount, site = jnp.where((site >= 0) & (amount >= 0), amount, 0), jnp.maximum(site, 0)
    loss = relieved_loss(problem, site, arrival, amount) + unrelieved_loss(problem, site, amount)
    return jnp.where(sound, loss, jnp.inf)
