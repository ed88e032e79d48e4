"""Compute the loss of a list of deliveries, with gradients in their times and amounts."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero

from jaxpdel.kernels.pure.areas import AreaLoss
from jaxpdel.kernels.pure.scans import positions, segmented_sum, take
from jaxpdel.model.pytrees import PADDING, Problem


@jax.custom_jvp
def _sorted(site: Array, time: Array, amount: Array) -> tuple[Array, ...]:
    """Sort deliveries by site and then by time. The order of a tie does not change the loss."""
    return tuple(lax.sort((site, time, amount), num_keys=2, is_stable=False))


@partial(_sorted.defjvp, symbolic_zeros=True)
def _sorted_jvp(primals: tuple[Array, ...], tangents: tuple[Any, ...]) -> Any:
    """The order of a tie does change the slopes, so here it is that of the list."""
    site, time, amount = primals
    site, time, order, amount = lax.sort(
        (site, time, positions(site), amount), num_keys=3, is_stable=False
    )

    def in_order(tangent: Any) -> Any:
        if isinstance(tangent, SymbolicZero):
            return tangent
        return tangent.at[order].get(mode="promise_in_bounds", wrap_negative_indices=False)

    return (site, time, amount), tuple(map(in_order, tangents))


def relieved_loss(problem: Problem, site: Array, time: Array, amount: Array) -> Array:
    """Compute the loss that builds up while areas wait for the deliveries that they do get.

    Args:
        problem: A checked problem.
        site: The site of each delivery, as a flat array in any order.
        time: When each arrives.
        amount: What each brings, which may be 0.

    Returns:
        A scalar. Adding `unrelieved_loss` to it gives the whole loss.
    """
    site, time, amount = _sorted(site, time, amount)
    time = jnp.minimum(time, problem.horizon)
    before = take(problem.unmet, site) - (segmented_sum(amount, site) - amount)
    return AreaLoss.of(problem).at(site).relieved_loss(time, before, amount).sum()


def unrelieved_loss(problem: Problem, site: Array, amount: Array) -> Array:
    """Compute the loss of the demand that the deliveries leave unmet, whenever they arrive.

    Args:
        problem: A checked problem.
        site: The site of each delivery, as a flat array.
        amount: What each brings.

    Returns:
        A scalar.
    """
    unmet = problem.unmet.at[site].add(-amount)
    return AreaLoss.of(problem).unrelieved_loss(problem.horizon, unmet).sum()


def _cleaned(problem: Problem, site: Array, time: Array, amount: Array) -> tuple[Array, ...]:
    """Empty the entries that deliver nothing or make no sense, and tell whether all make sense."""
    sites = len(problem.kind)
    valid = (site >= PADDING) & (site < sites) & (time >= 0) & ~jnp.isnan(amount)
    amount = jnp.where(valid & (site != PADDING) & (amount >= 0), amount, 0)
    return site.clip(0, sites - 1), jnp.where(valid, time, 0), amount, valid.all()


def loss_of_deliveries(problem: Problem, site: Array, time: Array, amount: Array) -> Array:
    """Compute the whole loss of a list of deliveries that may hold anything.

    Args:
        problem: A checked problem.
        site: The site of each delivery, or -1 for none, as a flat array in any order.
        time: When each arrives.
        amount: What each brings. A negative amount brings nothing.

    Returns:
        A scalar. It is infinite if a site does not exist, a time is negative or NaN, or an amount
        is NaN.
    """
    site, time, amount, valid = _cleaned(problem, site, time, amount)
    # A surplus changes nothing, and a huge one would swamp the sums of the others.
    needed = jnp.maximum(take(problem.unmet, site), 0)
    amount = jnp.where(amount > needed, needed, amount)
    loss = relieved_loss(problem, site, time, amount) + unrelieved_loss(problem, site, amount)
    return jnp.where(valid, loss, jnp.inf)


def loss_of_stops(problem: Problem, power: Array, site: Array, time: Array, amount: Array) -> Array:
    """Add up each area's rate of loss times the weighted time from one delivery to the next.

    Args:
        problem: A checked problem.
        power: The power of the unmet demand.
        site: The site of each stop, or -1 for none, as a flat array in any order.
        time: When a truck is there.
        amount: What it loads, so a delivery is negative.

    Returns:
        A scalar. It is infinite if a site does not exist, a time is negative, or a number is not
        finite.
    """
    finite = jnp.isfinite(time) & jnp.isfinite(amount)
    site, time, amount, valid = _cleaned(problem, site, time, jnp.where(finite, -amount, jnp.nan))
    sites = jnp.arange(len(problem.kind))
    # A delivery of nothing at the horizon closes each area's last span.
    site, time, amount = _sorted(
        jnp.concatenate([site, sites]),
        jnp.append(time, jnp.full(len(sites), jnp.inf)),
        jnp.append(amount, jnp.zeros(len(sites))),
    )

    def before(values: Array) -> Array:
        same_site = (site == jnp.roll(site, 1)).at[0].set(False)
        return jnp.where(same_site, jnp.roll(values, 1), 0)

    areas = AreaLoss.of(problem).at(site)
    share = (problem.unmet[site] - before(segmented_sum(amount, site))) * areas.per_unit
    lacks = share > 0  # the power of anything else has no gradient
    rate = jnp.where(lacks, problem.demand[site] * jnp.where(lacks, share, 1) ** power, 0)
    weighted = areas.weighted_time(jnp.minimum(time, problem.horizon))
    return jnp.where(valid, jnp.sum(rate * (weighted - before(weighted))), jnp.inf)
