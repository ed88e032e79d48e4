"""The loss of a list of deliveries, with gradients in their times and amounts."""

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.areas import Areas
from jaxpdel.kernels.pure.runs import previous, running_sum
from jaxpdel.model.pytrees import Problem


def site_losses(problem: Problem, site: Array, time: Array, amount: Array) -> Array:
    """Each site's loss, as [N], from deliveries of one shape, in any order. Amounts may be 0."""
    site, amount = site.ravel(), amount.ravel()
    time = jnp.minimum(time.ravel(), problem.horizon)
    keys = (site, lax.stop_gradient(time), lax.iota(jnp.int32, len(site)))
    site, _, order = lax.sort(keys, num_keys=2)
    time, amount = time[order], amount[order]
    first = site != previous(site, -1)
    earlier = running_sum(jnp.where(first, 0, previous(amount, 0)), first)
    areas = Areas.of(problem)
    relieved = areas.at(site).relieved_loss(time, problem.unmet[site] - earlier, amount)
    left = areas.unrelieved_loss(problem.horizon, problem.unmet.at[site].add(-amount))
    return left.at[site].add(relieved)
