"""Call the native kernels through `jax.ffi`, in a program that is being lowered.

Each call takes its primitive's mode, the shape and type of each result, and the flat operands with
their group axes. `native/kernels/handlers.cpp` describes what the native side makes of them.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpdel.kernels.primitive import FIELDS, HORIZON
from jaxpdel.model.pytrees import Chromosome, Problem
from jaxpdel.native import _native

SITES, ACTIONS, TIMES = range(FIELDS, FIELDS + 3)  # positions among a population's flat operands
SCENARIO_BLOCK = 16
MOST_PARTS = 32  # partial sums of a gradient, each of which one thread fills
MOST_PARTIAL_SUMS = 2**25  # numbers in all of them

for _target, _handler in _native.handlers().items():
    jax.ffi.register_ffi_target(_target, _handler, platform="cpu")


class KernelMode(NamedTuple):
    """What one call of the kernel is to compute.

    Attributes:
        decode: Whether to write out the schedule, in place of the scores.
        discover: Whether the scores include the discovery.
        repair: Whether the repaired chromosomes follow the scores.
    """

    decode: bool = False
    discover: bool = False
    repair: bool = False


def unflatten(operands: Sequence[Any]) -> tuple[Problem, Chromosome, Any]:
    """Split the flat `operands` into the problem, the population, and the times or None."""
    times = operands[TIMES] if len(operands) > TIMES else None
    return Problem(*operands[:FIELDS]), Chromosome(*operands[SITES:TIMES]), times


def _in_blocks(times: Array) -> Array:
    """Lay `[..., S, R]` times out for SIMD, as `[..., blocks, R, SCENARIO_BLOCK]`."""
    *groups, count, roads = times.shape
    padding = [(0, 0)] * len(groups) + [(0, -count % SCENARIO_BLOCK), (0, 0)]
    blocks = jnp.pad(times, padding).reshape(
        *groups, -(-count // SCENARIO_BLOCK), SCENARIO_BLOCK, roads
    )
    return blocks.swapaxes(-1, -2)


def _call_on_population(
    target: str, results: Any, primals: Sequence[Array], *more: Array, **attributes: Any
) -> Any:
    count, scenarios = 0, []
    if len(primals) > TIMES:
        times = primals[TIMES]
        soonest = jnp.where(times >= 0, times, -1).min(axis=-2)
        count, scenarios = times.shape[-2], [_in_blocks(times), soonest]
    kernel = jax.ffi.ffi_call(target, results)
    return kernel(*primals[:TIMES], *scenarios, *more, scenarios=np.int32(count), **attributes)


def call_kernel(mode: KernelMode, results: Sequence[Any], *operands: Array) -> Sequence[Array]:
    """Decode or score a population."""
    if mode.decode:
        return jax.ffi.ffi_call("jaxpdel_decode", results)(*operands)
    return _call_on_population("jaxpdel_assess", results, operands, discover=mode.discover)


def call_push_forward(discover: bool, results: Sequence[Any], *operands: Array) -> Sequence[Array]:
    """Turn a tangent of the road times, which is the last operand, into those of the scores."""
    *primals, tangent = operands
    tangent = _in_blocks(tangent) if len(primals) > TIMES else tangent
    return _call_on_population("jaxpdel_push_forward", results, primals, tangent, discover=discover)


def call_pull_back(discover: bool, results: Sequence[Any], *operands: Array) -> Sequence[Array]:
    """Turn cotangents of the scores, which are the last two operands, into that of the times.

    The number of partial sums depends only on the shapes, and they are added one after the other.
    So the result is the same with any number of threads.
    """
    primals, axes = operands[:-2], operands[HORIZON].ndim
    groups, times = results[0].shape[:axes], results[0].shape[axes:]
    blocks = -(-times[0] // SCENARIO_BLOCK)
    part = (blocks, times[1], SCENARIO_BLOCK) if len(primals) > TIMES else times
    in_all = min(MOST_PARTS, MOST_PARTIAL_SUMS // max(math.prod(part), 1))
    parts = max(min(in_all // max(math.prod(groups), 1), operands[SITES].shape[axes]), 1)
    partial_sums = _call_on_population(
        "jaxpdel_pull_back",
        results[0].update(shape=(*groups, parts, *part)),
        primals,
        *operands[-2:],
        discover=discover,
        parts=np.int32(parts),
    )
    total = reduce(jnp.add, jnp.unstack(partial_sums, axis=axes))
    if len(primals) > TIMES:
        total = total.swapaxes(-1, -2).reshape(*groups, blocks * SCENARIO_BLOCK, times[1])
        total = total[..., : times[0], :]
    return [total]


def call_delivery_loss(
    scheduled: bool, results: Sequence[Any], *operands: Array
) -> Sequence[Array]:
    """Compute the loss of lists of deliveries, and its two slopes if there are results for them."""
    return jax.ffi.ffi_call("jaxpdel_delivery_loss", results)(*operands, scheduled=scheduled)


def call_replay(_: bool, results: Sequence[Any], *operands: Array) -> Sequence[Array]:
    """Replay plans, with the slopes of their losses if there is a result for those."""
    return jax.ffi.ffi_call("jaxpdel_replay", results)(*operands)
