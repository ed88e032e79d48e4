"""Define the primitive that replays a plan.

Its operands are those of a timetable, and `[S, R]` times. Its results are the fields of a `Replay`.
The mode tells whether the `[S, R]` slopes of each loss in its own scenario's times follow them.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.interpreters import ad

from jaxpdel.kernels.bridge import call_replay
from jaxpdel.kernels.modes import varying_like
from jaxpdel.kernels.primitive import (
    KernelPrimitive,
    differentiates_natively,
    native_on_cpu,
    perturbed_among,
)
from jaxpdel.kernels.pure.replay import replay_scenario
from jaxpdel.model.timetable import Replay, Timetable


def _results(with_slopes: bool, *shapes: tuple[int, ...]) -> list[tuple[type, tuple[int, ...]]]:
    rows, times = Timetable.from_operands(shapes).legs.road, shapes[-1]
    results = [times[:1], times[:1], times[:1] + rows] + [times] * with_slopes
    return [(jnp.float32, shape) for shape in results]


def _define(with_slopes: bool, *operands: Array) -> list[Array]:
    replay = partial(replay_scenario, Timetable.from_operands(operands))
    slopes = [jax.vmap(jax.grad(lambda times: replay(times).loss))] * with_slopes
    return [*jax.vmap(replay)(operands[-1]), *(find(operands[-1]) for find in slopes)]


def _jvp_rule(primals: Sequence[Array], tangents: Sequence[Any], mode: bool, native: bool) -> Any:
    """Use the native slopes if only the times are perturbed."""
    only_times = perturbed_among(tangents) == [len(primals) - 1]
    if mode or not (only_times and differentiates_natively(native)):
        return _kernel.jvp_of_definition(primals, tangents, mode, native)
    *results, slopes = _kernel.bind(*primals, mode=True, native=native)
    constant = (ad.Zero(jax.typeof(result).to_tangent_aval()) for result in results[1:])
    return results, [(slopes * tangents[-1]).sum(axis=-1), *constant]


_kernel = KernelPrimitive(
    "jaxpdel_replay", _results, _define, call_replay, scalar=Timetable._fields.index("horizon")
)
ad.primitive_jvps[_kernel] = _jvp_rule


def run_replay_kernel(timetable: Timetable, times: Array) -> Replay:
    """Apply the primitive to checked operands, which are in 32 bits and have no group axes.

    Args:
        timetable: The plan.
        times: `[S, R]` The road times of each scenario.

    Returns:
        How the plan goes in each.
    """
    operands = varying_like([*timetable.operands(), times])
    return Replay(*_kernel.bind(*operands, mode=False, native=native_on_cpu()))
