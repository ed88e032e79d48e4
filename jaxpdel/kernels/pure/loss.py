"""Compute the loss of a list of deliveries, with gradients in their times and amounts."""

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.pure.areas import AreaLoss
from jaxpdel.kernels.pure.scans import segmented_sum, take
from jaxpdel.model.pytrees import Problem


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
    operands = site, jnp.minimum(time, problem.horizon), amount
    site, time, amount = lax.sort(operands, num_keys=2, is_stable=False)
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
