"""Define the two linear primitives that differentiate a population's scores in the road times.

The times are the scenarios' if there are any, and otherwise the problem's own. *Pushing forward*
takes a tangent of them, and gives those of the loss and of the discovery. *Pulling back* is its
transpose: it takes cotangents of the two scores, and gives that of the times. Neither writes out
the Jacobian, which has an entry for each member, scenario and road.

The operands are those of the population's kernel, and then the tangent or the two cotangents. The
mode tells whether the discovery counts.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.interpreters import ad

from jaxpdel.kernels.bridge import SITES, TIMES, call_pull_back, call_push_forward, unflatten
from jaxpdel.kernels.modes import varying_like
from jaxpdel.kernels.primitive import HORIZON, KernelPrimitive
from jaxpdel.kernels.pure import population as pure
from jaxpdel.model.pytrees import Problem

BELIEVED_TIMES = Problem._fields.index("time")


def position_of_times(primals: Sequence[Any]) -> int:
    """Find the times that the loss is computed on, among the kernel's operands `primals`."""
    return TIMES if len(primals) > TIMES else BELIEVED_TIMES


def _scores_of_times(
    discover: bool, primals: Sequence[Array]
) -> tuple[Callable[[Array], list[Array]], Array]:
    """Return the loss and the discovery as a function of the times, and the times themselves."""
    at = position_of_times(primals)

    def scores(times: Array) -> list[Array]:
        operands = unflatten([*primals[:at], times, *primals[at + 1 :]])
        loss, _, discovery = pure.assess(*operands, discover=discover, repair=False)
        return [loss, discovery]

    return scores, primals[at]


def _define_push(discover: bool, *operands: Array) -> list[Array]:
    scores, times = _scores_of_times(discover, operands[:-1])
    return jax.jvp(scores, [times], [operands[-1]])[1]


def _define_pull(discover: bool, *operands: Array) -> Sequence[Array]:
    scores, times = _scores_of_times(discover, operands[:-2])
    return jax.vjp(scores, times)[1](list(operands[-2:]))


def _push_results(_: bool, *shapes: tuple[int, ...]) -> list[tuple[type, tuple[int, ...]]]:
    members, scenarios = shapes[SITES][:1], shapes[-1][:-1]
    return [(jnp.float32, members + scenarios), (jnp.float32, members)]


def _pull_results(_: bool, *shapes: tuple[int, ...]) -> list[tuple[type, tuple[int, ...]]]:
    return [(jnp.float32, shapes[position_of_times(shapes[:-2])])]


def _transpose(other: KernelPrimitive, linear: int) -> Callable[..., list[Array | None]]:
    """Make the rule that transposes a primitive with so many linear operands into the other."""

    def rule(cotangents: Sequence[Any], *operands: Any, **parameters: Any) -> list[Array | None]:
        primals, groups = operands[:-linear], operands[HORIZON].ndim
        given = varying_like([ad.instantiate_zeros(x) for x in cotangents], primals)

        def summed_like(result: Array, operand: Any) -> Array | None:
            if not ad.is_undefined_primal(operand):
                return None
            shared = [axis for axis in range(groups) if operand.aval.shape[axis] == 1]
            return result.sum(shared, keepdims=True)

        results = other.bind(*primals, *given, **parameters)
        return [None] * len(primals) + list(map(summed_like, results, operands[-linear:]))

    return rule


_push = KernelPrimitive("jaxpdel_push_forward", _push_results, _define_push, call_push_forward)
_pull = KernelPrimitive("jaxpdel_pull_back", _pull_results, _define_pull, call_pull_back)
ad.primitive_transposes[_push] = _transpose(_pull, linear=1)
ad.primitive_transposes[_pull] = _transpose(_push, linear=2)


def push_forward(primals: Sequence[Array], tangent: Array, discover: bool) -> Sequence[Array]:
    """Work out how the scores change with the road times.

    Args:
        primals: The operands of the population's kernel.
        tangent: The change of the times that `position_of_times` finds among them.
        discover: Whether to compute the change of the discovery, which is 0 otherwise.

    Returns:
        The tangents of the loss and of the discovery.
    """
    return _push.bind(*primals, tangent, mode=discover, native=True)
