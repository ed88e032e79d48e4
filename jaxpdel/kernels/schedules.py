"""Compute the loss of decoded schedules, with any power of the unmet demand."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.operands import check_problem, in_range, require_shape
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.pure.areas import AreaLoss
from jaxpdel.kernels.pure.scans import segmented_sum
from jaxpdel.model.problem_checks import is_traced
from jaxpdel.model.pytrees import PADDING, Problem, Schedule


def _one_loss(problem: Problem, power: Array, site: Array, arrival: Array, amount: Array) -> Array:
    """Add up each area's rate of loss times the weighted time from one delivery to the next."""
    sites = jnp.arange(len(problem.kind))
    valid = (site >= PADDING) & (site < len(sites)) & (arrival >= 0) & (arrival < jnp.inf)
    valid &= jnp.isfinite(amount)
    delivered = jnp.where(valid & (site != PADDING), jnp.maximum(-amount, 0), 0)
    # A delivery of nothing at the horizon closes each area's last span.
    site = jnp.concatenate([site.clip(0, len(sites) - 1), sites])
    time = jnp.append(jnp.where(valid, arrival, 0), jnp.full(len(sites), jnp.inf))
    time = jnp.minimum(time, problem.horizon)
    delivered = jnp.append(delivered, jnp.zeros(len(sites)))
    site, time, delivered = lax.sort((site, time, delivered), num_keys=2)

    def before(values: Array) -> Array:
        same_site = (site == jnp.roll(site, 1)).at[0].set(False)
        return jnp.where(same_site, jnp.roll(values, 1), 0)

    areas = AreaLoss.of(problem).at(site)
    share = (problem.unmet[site] - before(segmented_sum(delivered, site))) * areas.per_unit
    lacks = share > 0  # the power of anything else has no gradient
    rate = jnp.where(lacks, problem.demand[site] * jnp.where(lacks, share, 1) ** power, 0)
    weighted = areas.weighted_time(time)
    loss = jnp.sum(rate * (weighted - before(weighted)))
    return jnp.where(valid.all() & in_range(problem) & (power > 0) & (loss >= 0), loss, jnp.inf)


@jax.jit
@in_32_bits
def _losses(problem: Problem, schedule: Schedule, power: Array) -> Array:
    *members, trucks, slots = schedule.sites.shape
    flat = (column.reshape(-1, trucks * slots) for column in schedule)
    return jax.vmap(partial(_one_loss, problem, power))(*flat).reshape(members)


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
