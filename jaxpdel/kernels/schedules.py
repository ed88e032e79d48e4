"""Compute the loss of decoded schedules, with any power of the unmet demand."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxpdel.kernels.delivery_kernel import run_delivery_kernel
from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.operands import check_problem, in_range, require_shape
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.model.problem_checks import is_traced
from jaxpdel.model.pytrees import Problem, Schedule


@jax.jit
@in_32_bits
def _losses(problem: Problem, schedule: Schedule, power: Array) -> Array:
    *members, trucks, slots = schedule.sites.shape
    flat = (column.reshape(-1, trucks * slots) for column in schedule)
    loss = jax.vmap(partial(run_delivery_kernel, problem, power))(*flat)
    return jnp.where(in_range(problem) & (power > 0) & (loss >= 0), loss, jnp.inf).reshape(members)


@in_any_mode
def schedule_loss(problem: Problem, schedule: Schedule, power: ArrayLike = 3) -> Array:
    """Compute the loss of what `decode` returns, for each member of a population.

    An area loses `unmet^power / demand^(power - 1)` for each unit of time, times its urgency once
    that has begun. The paper's power is 3. At 1, every unit counts alike wherever it is missing,
    and the higher the power, the more evenly the areas must be served.

    Args:
        problem: The problem that the schedule was decoded for.
        schedule: `[..., V, L]` Its stops, in which unloads are negative amounts. You may change
            the arrivals and amounts first, and the loss has gradients in both.
        power: The exponent, which is above 0.

    Returns:
        float32 `[...]` The loss, which is infinite for the schedule of an invalid chromosome.

    Raises:
        ValueError: The schedule has the wrong shape, or the power is not above 0.
    """
    problem, sites = check_problem(problem), jnp.asarray(schedule.sites).astype(jnp.int32)
    arrival, amount, power = (
        jnp.asarray(x).astype(jnp.float32) for x in (schedule.arrival, schedule.amount, power)
    )
    if sites.ndim < 2:
        raise ValueError(f"a schedule must be [..., trucks, slots], but is {list(sites.shape)}")
    require_shape(arrival, sites.shape, "schedule.arrival")
    require_shape(amount, sites.shape, "schedule.amount")
    require_shape(power, (), "power")
    if not (is_traced(power) or float(power) > 0):
        raise ValueError(f"power must be above 0, not {float(power):g}")
    return _losses(problem, Schedule(sites, arrival, amount), power)
