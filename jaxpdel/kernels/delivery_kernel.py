"""Define the primitives that give the loss of a list of deliveries, and its slopes.

Their operands are a problem, the power of the unmet demand, and the `[E]` sites, arrivals and
amounts. The mode tells whether these are a schedule's, as `schedule_loss` takes them. Otherwise
they are those of `delivery_loss`, and the power is 3.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.interpreters import ad

from jaxpdel.kernels.bridge import call_delivery_loss
from jaxpdel.kernels.modes import varying_like
from jaxpdel.kernels.primitive import (
    FIELDS,
    KernelPrimitive,
    differentiates_natively,
    native_on_cpu,
    perturbed_among,
)
from jaxpdel.kernels.pure.loss import loss_of_deliveries, loss_of_stops
from jaxpdel.model.pytrees import Problem

POWER, SITE, ARRIVAL, AMOUNT = range(FIELDS, FIELDS + 4)


def _define_loss(scheduled: bool, *operands: Array) -> list[Array]:
    problem, columns = Problem(*operands[:FIELDS]), operands[SITE:]
    if scheduled:
        return [loss_of_stops(problem, operands[POWER], *columns)]
    return [loss_of_deliveries(problem, *columns)]


def _define_slopes(scheduled: bool, *operands: Array) -> list[Array]:
    def loss_of(arrival: Array, amount: Array) -> Array:
        return _define_loss(scheduled, *operands[:ARRIVAL], arrival, amount)[0]

    loss, slopes = jax.value_and_grad(loss_of, (0, 1))(*operands[ARRIVAL:])
    return [loss, *slopes]


def _jvp_rule(primals: Sequence[Array], tangents: Sequence[Any], mode: bool, native: bool) -> Any:
    """Use the native slopes if only arrivals and amounts are perturbed."""
    perturbed = perturbed_among(tangents)
    if not (set(perturbed) <= {ARRIVAL, AMOUNT} and differentiates_natively(native)):
        return _loss.jvp_of_definition(primals, tangents, mode, native)
    loss, *slopes = _slopes.bind(*primals, mode=mode, native=native)
    first, *others = (slopes[i - ARRIVAL] * tangents[i] for i in perturbed)
    return [loss], [jnp.where(loss == jnp.inf, 0, sum(others, first).sum(axis=-1))]


_loss = KernelPrimitive(
    "jaxpdel_delivery_loss", lambda *_: [(jnp.float32, ())], _define_loss, call_delivery_loss
)
_slopes = KernelPrimitive(
    "jaxpdel_delivery_slopes",
    lambda _, *shapes: [(jnp.float32, shape) for shape in ((), *shapes[ARRIVAL:])],
    _define_slopes,
    call_delivery_loss,
)
ad.primitive_jvps[_loss] = _jvp_rule


def run_delivery_kernel(
    problem: Problem, power: Array | None, site: Array, arrival: Array, amount: Array
) -> Array:
    """Apply the primitive to checked operands, which are in 32 bits and have no group axes.

    Args:
        problem: The result of `check_problem`.
        power: The power of the unmet demand, if the rest are a schedule's stops. It is None if
            they are deliveries.
        site: `[E]` The site of each entry, or -1 for none.
        arrival: `[E]` When each arrives.
        amount: `[E]` What each loads, or what it delivers.

    Returns:
        The loss, as `loss_of_stops` or `loss_of_deliveries` defines it.
    """
    exponent = jnp.float32(3) if power is None else power
    operands = varying_like([*problem, exponent, site, arrival, amount])
    return _loss.bind(*operands, mode=power is not None, native=native_on_cpu())[0]
