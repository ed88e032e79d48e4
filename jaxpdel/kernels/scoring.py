"""The public kernels: pure functions of pytrees, with any leading axes or none."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar

import chex
import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxpdel.kernels.cpu import population as cpu
from jaxpdel.kernels.outcome import Outcome, discovery_score
from jaxpdel.kernels.wide import population as wide
from jaxpdel.kernels.wide.loss import site_losses
from jaxpdel.model.pytrees import ALPHA, Chromosome, Problem, Schedule, Scores

T = TypeVar("T")


def narrowed(tree: T) -> T:
    """The pytree in float32 and int32, which the kernels use whether x64 is on or off."""

    def narrow(leaf: ArrayLike) -> Array:
        leaf = jnp.asarray(leaf)
        if leaf.dtype == bool:
            return leaf
        return leaf.astype(jnp.float32 if jnp.issubdtype(leaf.dtype, jnp.floating) else jnp.int32)

    return jax.tree.map(narrow, tree)


def in_32_bits(function: Callable[..., T]) -> Callable[..., T]:
    """Trace `function` with x64 off, so that no Python number widens a result."""

    @wraps(function)
    def traced(*operands: Any, **options: Any) -> T:
        with jax.enable_x64(False):
            return function(*operands, **options)

    return traced


def _check_shapes(problem: Problem) -> None:
    """Gathers clamp their indices, so a field of the wrong length would be misread in silence."""
    sites, roads, trucks = problem.kind.size, problem.time.size, problem.start.size
    shapes = {"road": (sites, sites), "time": (roads,), "unknown": (roads,), "horizon": ()}
    shapes |= dict.fromkeys(("start", "capacity", "cargo", "ready"), (trucks,))
    for name, field in problem._asdict().items():
        shape = shapes.get(name, (sites,))
        message = f"problem.{name} must be {list(shape)}, but is {list(field.shape)}"
        chex.assert_shape(field, shape, custom_message=message, exception_type=ValueError)


def _flattened(problem: Problem, population: Chromosome) -> tuple[Problem, Chromosome]:
    sites, actions = population.sites.shape, population.actions.shape
    if sites != actions or len(sites) < 2 or sites[-2] != len(problem.start) or 0 in sites:
        raise ValueError(
            f"sites and actions must both be [..., {len(problem.start)} trucks, slots] and not "
            f"empty, but they are {list(sites)} and {list(actions)}"
        )
    problem = narrowed(problem._replace(horizon=jnp.asarray(problem.horizon, jnp.float32)))
    _check_shapes(problem)
    return problem, Chromosome(*(x.astype(jnp.int32).reshape(-1, *sites[-2:]) for x in population))


def assess(
    problem: Problem, population: Chromosome, times: Array | None = None, *, discovery: bool = False
) -> Outcome:
    """Run the spelling that suits the device. The loss of an invalid chromosome is infinite."""
    if times is not None and (times.shape[1:] != problem.time.shape or len(times) == 0):
        roads = len(problem.time)
        raise ValueError(f"times must be [scenarios, {roads} roads], but are {list(times.shape)}")
    leading = population.sites.shape[:-2]
    problem, population = _flattened(problem, population)
    times = None if times is None else times.astype(jnp.float32)
    serial, broad = (in_32_bits(partial(way.assess, discovery=discovery)) for way in (cpu, wide))

    @jax.custom_jvp
    def by_platform(*operands: Any) -> Outcome:
        return lax.platform_dependent(*operands, cpu=serial, default=broad)

    by_platform.defjvp(in_32_bits(partial(jax.jvp, broad)))
    outcome = by_platform(problem, population, times)
    outcome = outcome._replace(loss=jnp.where(outcome.valid, outcome.loss.T, jnp.inf).T)
    return jax.tree.map(lambda x: x.reshape(leading + x.shape[1:]), outcome)


@jax.jit
def decode(problem: Problem, population: Chromosome) -> Schedule:
    """Algorithm 1: where each truck stops, when, and what it loads or unloads there."""
    schedule = in_32_bits(wide.schedules)(*_flattened(problem, population))
    return Schedule(*(field.reshape(population.sites.shape) for field in schedule))


@jax.jit
def evaluate(problem: Problem, population: Chromosome, *, alpha: ArrayLike = ALPHA) -> Scores:
    """Loss (eq. 2 to 5), missions, fitness = loss + alpha * missions (9) and discovery (10).

    >>> import jaxpdel
    >>> problem = jaxpdel.read("chichi").problem(horizon=150)
    >>> idle = jaxpdel.Chromosome(problem.start[:, None], 0 * problem.start[:, None])
    >>> print(f"{jaxpdel.evaluate(problem, idle).loss:.1e}")
    3.5e+08
    """
    loss, missions, valid, first_driven = assess(problem, population, discovery=True)
    assert first_driven is not None
    discovery = jnp.where(valid, discovery_score(narrowed(problem), first_driven), 0)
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
    problem, schedule = narrowed((problem, schedule))
    unloaded = jnp.where(schedule.sites >= 0, jnp.maximum(-schedule.amount, 0), 0)
    return site_losses(problem, jnp.maximum(schedule.sites, 0), schedule.arrival, unloaded)
