"""The accumulative loss of an area, exactly and with no time grid (eq. 2 to 5).

With u the unmet share of the demand and w(t) the urgency-weighted clock, each delivery takes a
slice off u cubed, and that slice has waited for w(arrival):

    loss = demand * (sum of (u_before^3 - u_after^3) * w(arrival) + u_end^3 * w(horizon))

No term is negative, so nothing cancels in float32.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxpdel.kernels.pure.runs import take
from jaxpdel.model.pytrees import Problem, Tensor


class Areas(NamedTuple):
    """The constants of the loss, for one site or for many."""

    per_unit: Tensor  # 1 / demand, and 0 without demand
    extra_urgency: Tensor  # urgency - 1
    urgent_from: Tensor

    @classmethod
    def of(cls, problem: Problem) -> "Areas":
        per_unit = 1 / jnp.where(problem.demand > 0, problem.demand, jnp.inf)
        return cls(per_unit, problem.urgency - 1, problem.urgent_from)

    def at(self, site: Array) -> "Areas":
        return Areas(*(take(column, site) for column in self))

    def clock(self, time: Tensor) -> Tensor:
        """Time, with what follows the urgency moment counted `urgency` times."""
        return time + self.extra_urgency * (time - self.urgent_from).clip(min=0)

    def relieved_loss(self, time: Array, unmet: Array, amount: Array) -> Array:
        """The loss of the slice of `unmet` that `amount` relieves at `time`."""
        unmet = jnp.maximum(unmet, 0)
        relief = jnp.minimum(amount, unmet)
        before, after = unmet * self.per_unit, (unmet - relief) * self.per_unit
        return relief * (before * (before + after) + after * after) * self.clock(time)

    def unrelieved_loss(self, horizon: Array, unmet: Array) -> Array:
        """The loss of what is still unmet after all deliveries."""
        unmet = jnp.maximum(unmet, 0)
        return unmet * (unmet * self.per_unit) ** 2 * self.clock(horizon)
