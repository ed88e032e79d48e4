"""Compute the loss of an area exactly, with no time grid (eq. 2 to 5).

Let u be the unmet share of the demand, and w(t) the time weighted by urgency. Each delivery takes
a slice off u cubed, and that slice has waited for w(arrival)::

    loss = demand * (sum of (u_before^3 - u_after^3) * w(arrival) + u_end^3 * w(horizon))

No term is negative, so nothing cancels in float32.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxpdel.kernels.pure.scans import take
from jaxpdel.model.pytrees import Problem, Tensor


class AreaLoss(NamedTuple):
    """The constants of the loss formula, for one site or for an array of sites.

    Attributes:
        per_unit: `1 / demand`, or 0 for a site without demand.
        extra_urgency: `urgency - 1`.
        urgent_from: The moment from which the urgency applies.
    """

    per_unit: Tensor
    extra_urgency: Tensor
    urgent_from: Tensor

    @classmethod
    def of(cls, problem: Problem) -> "AreaLoss":
        """Return the `[N]` constants of all sites of `problem`."""
        per_unit = 1 / jnp.where(problem.demand > 0, problem.demand, jnp.inf)
        return cls(per_unit, problem.urgency - 1, problem.urgent_from)

    def at(self, site: Array) -> "AreaLoss":
        """Return the constants of the sites whose indices are in `site`."""
        return AreaLoss(*(take(column, site) for column in self))

    def weighted_time(self, time: Tensor) -> Tensor:
        """Return w(time), in which the part after `urgent_from` counts `urgency` times."""
        return time + self.extra_urgency * (time - self.urgent_from).clip(min=0)

    def rate(self, unmet: Array) -> Array:
        """Return the loss for each unit of weighted time while `unmet` is lacking."""
        unmet = jnp.maximum(unmet, 0)
        return unmet * (unmet * self.per_unit) ** 2

    def relieved_loss(self, time: Array, unmet: Array, amount: Array) -> Array:
        """Compute the loss of the slice of demand that one delivery meets.

        Args:
            time: When the delivery arrives.
            unmet: What the area lacks just before it.
            amount: What it brings.

        Returns:
            The loss, element by element.
        """
        unmet = jnp.maximum(unmet, 0)
        relief = jnp.minimum(amount, unmet)
        before, after = unmet * self.per_unit, (unmet - relief) * self.per_unit
        return relief * (before * (before + after) + after * after) * self.weighted_time(time)

    def unrelieved_loss(self, horizon: Array, unmet: Array) -> Array:
        """Compute the loss of the demand that no delivery meets.

        Args:
            horizon: The moment at which the loss stops growing.
            unmet: What the area lacks after all deliveries.

        Returns:
            The loss, element by element.
        """
        return self.rate(unmet) * self.weighted_time(horizon)
