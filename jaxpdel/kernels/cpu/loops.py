"""Loops that XLA compiles to one native function on a CPU.

XLA runs each operation of a loop body as a task of its own unless the body is tiny: then it marks
the loop and hands it to LLVM whole. `as_one_kernel` sets the same mark on larger code, which must
keep to two rules:

- Elementwise operations, slices, gathers and loops only. XLA has no code there for a sort or a
  scatter, and slow code for a reduction; `put_lanes` and `fold` stand in.
- To use rows and also overwrite them, read them in the step before. Otherwise XLA copies the whole
  array in every step.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import sequential_vmap
from jax.experimental.xla_metadata import set_xla_metadata
from jax.typing import ArrayLike

from jaxpdel.kernels.indexing import fold, take, unsigned

T = TypeVar("T")
WRITES_PER_STEP = 8


def as_one_kernel(function: Callable[..., T]) -> Callable[..., T]:
    """Compile `function` as a single CPU kernel. The mark changes speed, never results."""

    @jax.jit
    def using_all(*operands: Any) -> tuple[T, list[Array]]:
        # XLA aborts on a marked call with an unused operand, so each one is touched.
        return function(*operands), [leaf.ravel()[:1] == 0 for leaf in jax.tree.leaves(operands)]

    @sequential_vmap  # batching would turn its writes into scatters
    def marked(*operands: Any) -> tuple[T, list[Array]]:
        return set_xla_metadata(using_all(*operands), xla_cpu_small_call="true", inlineable="false")

    return lambda *operands: marked(*operands)[0]


def get(array: Array, *index: ArrayLike) -> Array:
    """`array[index]` for scalar indices. One out of range, or negative, reads the last row."""
    rest = array.shape[len(index) :]
    start = [unsigned(i) for i in (*index, *[0] * len(rest))]
    return lax.dynamic_slice(array, start, (1,) * len(index) + rest).reshape(rest)


def put(array: Array, value: ArrayLike, *index: ArrayLike) -> Array:
    """`array` with `value` at `index`, which is clamped as in `get`."""
    rest = array.shape[len(index) :]
    start = [unsigned(i) for i in (*index, *[0] * len(rest))]
    value = lax.convert_element_type(value, array.dtype).reshape((1,) * len(index) + rest)
    return lax.dynamic_update_slice(array, value, start)


def get_lanes(array: Array, row: Array) -> Array:
    """`array[row[b], b]`: each lane reads a row of its own."""
    lanes = array.shape[1]
    return take(array.ravel(), row * lanes + lax.iota(jnp.int32, lanes))


def put_lanes(array: Array, value: Array, row: Array) -> Array:
    """Each lane writes a row of its own."""
    lanes = array.shape[1]

    def write(step: Array, array: Array) -> Array:
        for offset in range(min(WRITES_PER_STEP, lanes)):
            lane = step * WRITES_PER_STEP + offset  # past the end, the last lane is written again
            array = put(array, get(value, lane), get(row, lane), lane)
        return array

    # Two steps at least: XLA would unroll one, and then copy the array.
    return loop(0, max(-(-lanes // WRITES_PER_STEP), 2), write, array)


def put_row(arrays: T, values: Any, row: ArrayLike) -> T:
    """`put` for each field of a named tuple."""
    return jax.tree.map(lambda array, value: put(array, value, row), arrays, values)


def lane_max(row: Array) -> Array:
    return fold(lax.max, row)


def loop(start: ArrayLike, stop: ArrayLike, body: Callable[[Array, T], T], state: T) -> T:
    """`lax.fori_loop` with an int32 counter, whether x64 is on or off."""

    def step(carry: tuple[Array, T]) -> tuple[Array, T]:
        return carry[0] + 1, body(*carry)

    return lax.while_loop(lambda carry: carry[0] < stop, step, (jnp.int32(start), state))[1]


def advance_while(index: Array, step: int, holds: Callable[[Array], Array]) -> Array:
    """The first of `index`, `index + step`, ... at which `holds` fails."""
    return lax.while_loop(holds, lambda index: index + step, index)
