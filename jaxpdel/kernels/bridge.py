"""Call the native kernel. native/kernels/handlers.cpp describes its operands."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxpdel.model.pytrees import Chromosome, Problem
from jaxpdel.native import _native

SCENARIO_BLOCK = 16

for _target, _handler in _native.handlers().items():
    jax.ffi.register_ffi_target(_target, _handler, platform="cpu")


def _in_blocks(times: Array) -> tuple[Array, Array]:
    """[..., S, R] times with a block of scenarios side by side, and each road's least time."""
    *groups, count, roads = times.shape
    gap = [(0, 0)] * len(groups) + [(0, -count % SCENARIO_BLOCK), (0, 0)]
    blocks = jnp.pad(times, gap).reshape(
        *groups, -(-count // SCENARIO_BLOCK), SCENARIO_BLOCK, roads
    )
    return blocks.swapaxes(-1, -2), jnp.where(times >= 0, times, -1).min(axis=-2)


def call_native(
    job: str, results: Sequence[Any], problem: Problem, population: Chromosome, times: Array | None
) -> Sequence[Array]:
    def call(target: str, *scenarios: Array, **attributes: bool) -> Sequence[Array]:
        kernel = jax.ffi.ffi_call(f"jaxpdel_{target}", results)
        return kernel(*problem, *population, *scenarios, **attributes)

    if job == "decode":
        return call("decode")
    if times is None:
        return call("assess", discover=job == "discover")
    return call("assess_scenarios", *_in_blocks(times))
