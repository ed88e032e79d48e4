"""Call the native kernel. native/kernels/handlers.cpp describes its operands."""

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


class Job(NamedTuple):
    decode: bool = False  # else assess
    discover: bool = False
    repair: bool = False


def _in_blocks(times: Array) -> tuple[Array, Array]:
    """[..., S, R] times with a block of scenarios side by side, and each road's least time."""
    *groups, count, roads = times.shape
    gap = [(0, 0)] * len(groups) + [(0, -count % SCENARIO_BLOCK), (0, 0)]
    blocks = jnp.pad(times, gap).reshape(
        *groups, -(-count // SCENARIO_BLOCK), SCENARIO_BLOCK, roads
    )
    return blocks.swapaxes(-1, -2), jnp.where(times >= 0, times, -1).min(axis=-2)


def call_native(
    job: Job, results: Sequence[Any], problem: Problem, population: Chromosome, times: Array | None
) -> Sequence[Array]:
    if job.decode:
        return jax.ffi.ffi_call("jaxpdel_decode", results)(*problem, *population)
    scenarios = () if times is None else _in_blocks(times)
    kernel = jax.ffi.ffi_call("jaxpdel_assess", results)
    return kernel(*problem, *population, *scenarios, discover=job.discover)
