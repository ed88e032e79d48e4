"""Decode and score chromosomes: the public kernels, which are pure functions of pytrees."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxpdel.kernels.bridge import KernelMode
from jaxpdel.kernels.delivery_kernel import run_delivery_kernel
from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.operands import check_population, check_problem, check_times, require_shape
from jaxpdel.kernels.population_kernel import run_kernel
from jaxpdel.model.pytrees import ALPHA, Chromosome, Problem, Schedule, Scores


class Assessment(NamedTuple):
    """Everything that one decoding of a population can give.

    Attributes:
        loss: float32 `[...]`, or `[..., S]` under scenarios.
        missions: int32 `[...]`. The number of stops of all trucks.
        discovery: float32 `[...]`. It is 0 unless it was asked for.
        repaired: The chromosomes that Algorithm 1 returns, or None unless they were asked for.
    """

    loss: Array
    missions: Array
    discovery: Array
    repaired: Chromosome | None


def _run(
    mode: KernelMode, problem: Problem, population: Chromosome, times: Array | None = None
) -> list[Array]:
    problem = check_problem(problem)
    leading = jnp.shape(population.sites)[:-2]
    population = check_population(problem, population)
    times = None if times is None else check_times(problem, times)
    results = run_kernel(mode, problem, population, times)
    return [result.reshape(leading + result.shape[1:]) for result in results]


def assess(
    problem: Problem,
    population: Chromosome,
    times: Array | None = None,
    *,
    discover: bool = False,
    repair: bool = False,
) -> Assessment:
    """Decode a population once, and compute all that the caller needs from it.

    Args:
        problem: The sites, roads and trucks to score against.
        population: Chromosomes of shape `[..., V, L]`.
        times: Scenario times of shape `[S, R]`, or None for the believed times.
        discover: Whether to compute the discovery.
        repair: Whether to return the repaired chromosomes.

    Returns:
        The scores, with the leading axes of the population.
    """
    mode = KernelMode(discover=discover, repair=repair)
    loss, missions, discovery, *genes = _run(mode, problem, population, times)
    return Assessment(loss, missions, discovery, Chromosome(*genes) if repair else None)


@jax.jit
@in_any_mode
def decode(problem: Problem, population: Chromosome) -> Schedule:
    """Work out where each truck stops, when, and what it loads or unloads there.

    This is Algorithm 1 of Zhang and Liu (2021), on the believed road times. An unload is negative
    here, whereas `delivery_loss` counts a delivery as positive, so pass it `-amount`.

    Args:
        problem: The sites, roads and trucks.
        population: Chromosomes of shape `[..., V, L]`.

    Returns:
        The `sites`, `arrival` and `amount` of the stops, each `[..., V, L]` and padded with -1, 0
        and 0. Loads are positive and unloads negative. A chromosome that leaves the roads has no
        stops, and infinite arrivals.

    Raises:
        ValueError: If an array has the wrong shape or is too large.
    """
    return Schedule(*_run(KernelMode(decode=True), problem, population))


@jax.jit
@in_any_mode
def evaluate(problem: Problem, population: Chromosome, *, alpha: ArrayLike = ALPHA) -> Scores:
    """Score chromosomes on the believed road times.

    With equation numbers from Zhang and Liu (2021), the scores are::

        loss      = sum over areas of the integral of weight(t) * unmet(t)**3 / demand**2  (2-5)
        fitness   = loss + alpha * missions                                                (9)
        discovery = mean over unknown roads of exp(-first_driven / horizon)                (10)

    The integral runs up to the horizon. An area's weight is 1 before its `urgent_from` and its
    urgency afterwards. A mission is one stop of one truck. A road that no truck has driven by
    the horizon adds 0 to the discovery.

    The loss has a gradient in the problem's `time`, `ready`, `demand`, `unmet`, `urgency`,
    `urgent_from` and `horizon`. What trucks load counts as a constant, so the gradient in `stock`
    and `capacity` is always 0, and that in `cargo` leaves out that a fuller truck loads less. Use
    finite differences for those three. On a CPU, the derivatives in `time` alone are native code,
    and far quicker than the others.

    Args:
        problem: The sites, roads and trucks to score against.
        population: Chromosomes of shape `[..., V, L]`.
        alpha: The price of one mission, in units of the loss.

    Returns:
        The `loss`, `missions`, `fitness` and `discovery`, each of shape `[...]`. A chromosome
        that leaves the roads has an infinite loss and fitness.

    Raises:
        ValueError: If an array has the wrong shape or is too large.

    Examples:
        This is the loss if every truck stays where it is.

        >>> import jaxpdel
        >>> problem = jaxpdel.read("chichi").problem(horizon=150)
        >>> idle = jaxpdel.Chromosome(problem.start[:, None], 0 * problem.start[:, None])
        >>> print(f"{jaxpdel.evaluate(problem, idle).loss:.1e}")
        3.5e+08
    """
    loss, missions, discovery, _ = assess(problem, population, discover=True)
    return Scores(loss, missions, loss + jnp.asarray(alpha, jnp.float32) * missions, discovery)


@jax.jit
@in_any_mode
def evaluate_scenarios(problem: Problem, population: Chromosome, times: Array) -> Array:
    """Compute the loss of each chromosome under each scenario of road times.

    The amounts are decoded once, on the believed times, and a scenario changes only when they
    arrive. The result has a gradient in `times`.

    Args:
        problem: The sites, roads and trucks to score against.
        population: Chromosomes of shape `[..., V, L]`.
        times: Road times of shape `[S, R]`, one scenario in each row, in the problem's time unit.

    Returns:
        A float32 array of shape `[..., S]`. It is infinite for an invalid chromosome, and where a
        chromosome drives a road whose time in that scenario is negative or NaN.

    Raises:
        ValueError: If an array has the wrong shape or is too large.

    Examples:
        Trucks that stay where they are lose the same in both of these scenarios.

        >>> import jaxpdel
        >>> problem = jaxpdel.read("chichi").problem(horizon=150)
        >>> idle = jaxpdel.Chromosome(problem.start[:, None], 0 * problem.start[:, None])
        >>> times = jnp.stack([problem.time, 2 * problem.time])
        >>> [f"{loss:.1e}" for loss in jaxpdel.evaluate_scenarios(problem, idle, times)]
        ['3.5e+08', '3.5e+08']
    """
    return assess(problem, population, times).loss


@jax.jit
@in_any_mode
def delivery_loss(problem: Problem, sites: Array, arrival: Array, amount: Array) -> Array:
    """Compute the loss of any list of deliveries, with gradients in their arrivals and amounts.

    The loss is that of `evaluate` (eq. 2 to 5). Nothing checks that trucks could make these
    deliveries. The three arrays have one shape, of any rank.

    A delivery is positive here, whereas `decode` and `Stops` count an unload as negative. So
    `delivery_loss(problem, *decode(...))` is the loss of doing nothing: negate the amounts first.

    Args:
        problem: The problem that gives the demands, the urgencies and the horizon.
        sites: The index of the site that gets each delivery. An entry of -1 delivers nothing.
        arrival: When each delivery arrives, counted from the moment of planning.
        amount: How much each delivery brings. An amount that is not positive delivers nothing.

    Returns:
        A float32 scalar. It is infinite if a site does not exist, an arrival is negative or NaN,
        or an amount is NaN.

    Raises:
        ValueError: If the shapes differ.

    Examples:
        Millbrook lacks 900 units, so delaying them costs 900 for each unit of time.

        >>> import jaxpdel
        >>> problem = jaxpdel.read("example").problem(horizon=10)
        >>> print(jax.grad(jaxpdel.delivery_loss, 2)(problem, 3, 2.0, 900.0))
        900.0
    """
    problem, sites = check_problem(problem), jnp.asarray(sites).astype(jnp.int32)
    arrival, amount = (jnp.asarray(x).astype(jnp.float32) for x in (arrival, amount))
    require_shape(arrival, sites.shape, "arrival")
    require_shape(amount, sites.shape, "amount")
    return run_delivery_kernel(problem, None, sites.ravel(), arrival.ravel(), amount.ravel())
