"""A gather and a reduction, spelt so that XLA makes fast code of them on a CPU too."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

TUNING = {"xla_cpu_prefer_vector_width": 512, "xla_cpu_enable_fast_min_max": True}


def unsigned(index: ArrayLike) -> Array:
    # XLA clamps every index; an unsigned one needs a single comparison.
    return lax.convert_element_type(index, jnp.uint32)


def take(table: Array, index: Array) -> Array:
    """`table[index]` for an array of indices. One out of range, or negative, reads the last."""
    numbers = lax.GatherDimensionNumbers((), (0,), (0,))
    return lax.gather(table, unsigned(index)[..., None], numbers, (1,), mode="promise_in_bounds")


def fold(combine: Callable[[Array, Array], Array], rows: Array) -> Array:
    """Reduce the first axis by halves. `combine` must not mind meeting a row twice."""
    while len(rows) > 1:
        half = (len(rows) + 1) // 2
        rows = combine(rows[:half], rows[-half:])
    return rows[0]
