"""Call the native kernel through `jax.ffi`.

`native/kernels/handlers.cpp` describes the operands that it takes.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxpdel.model.pytrees import Chromosome, Problem
from jaxpdel.native import _native

SCENARIO_BLOCK = 16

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


def _in_blocks(times: Array) -> tuple[Array, Array]:
    """Lay `[..., S, R]` times out in blocks of scenarios for SIMD, and find each road's least."""
    *groups, count, roads = times.shape
    padding = [(0, 0)] * len(groups) + [(0, -count % SCENARIO_BLOCK), (0, 0)]
    blocks = jnp.pad(times, padding).reshape(
        *groups, -(-count // SCENARIO_BLOCK), SCENARIO_BLOCK, roads
    )
    return blocks.swapaxes(-1, -2), jnp.where(times >= 0, times, -1).min(axis=-2)


def call_native(
    mode: KernelMode,
    results: Sequence[Any],
    problem: Problem,
    population: Chromosome,
    times: Array | None,
) -> Sequence[Array]:
    """Emit the call of the native kernel into the program that is being lowered.

    Args:
        mode: What to compute.
        results: The shape and type of each result.
        problem: A checked problem, with any group axes in front.
        population: Chromosomes of shape `[..., P, V, L]`.
        times: Scenario times of shape `[..., S, R]`, or None for the believed times.

    Returns:
        One array for each entry of `results`.
    """
    if mode.decode:
        return jax.ffi.ffi_call("jaxpdel_decode", results)(*problem, *population)
    scenarios = () if times is None else _in_blocks(times)
    kernel = jax.ffi.ffi_call("jaxpdel_assess", results)
    return kernel(*problem, *population, *scenarios, discover=mode.discover)
