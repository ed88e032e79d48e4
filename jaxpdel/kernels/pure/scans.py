"""Shift, look up and scan along the last axis, in forms that a GPU fuses into few launches.

Sums are taken in a fixed order, so that they repeat bit for bit.
"""

import math

import jax.numpy as jnp
from jax import Array, lax

MAX_BLOCK = 128  # entries that one step sums pair by pair


def positions(like: Array) -> Array:
    """Return each entry's index along the last axis, in the shape of `like`."""
    return lax.broadcasted_iota(jnp.int32, like.shape, like.ndim - 1)


def shift_right(values: Array, by: int) -> Array:
    """Move `values` toward the end of the last axis by `by` entries, and fill in zeros."""
    padding = [(0, 0, 0)] * (values.ndim - 1) + [(by, -by, 0)]
    return lax.pad(values, jnp.zeros((), values.dtype), padding)


def previous(values: Array, first: Array | float) -> Array:
    """Return each entry's predecessor along the last axis, with `first` for the first entry."""
    first = jnp.asarray(first, values.dtype)[..., None]
    return jnp.where(positions(values) == 0, first, shift_right(values, 1))


def last_marked(marked: Array) -> Array:
    """Return the index of the last true entry at or before each entry of `marked`, or -1."""
    return lax.cummax(jnp.where(marked, positions(marked), -1), marked.ndim - 1)


def take(table: Array, index: Array) -> Array:
    """Read the flattened `table` at `index`, which is clipped to its range."""
    return jnp.ravel(table).at[index].get(mode="clip", wrap_negative_indices=False)


def segmented_sum(values: Array, segment: Array) -> Array:
    """Compute a segmented scan: running sums that start again with each segment.

    A short row is one masked sum. A long row is cut into blocks, whose totals are scanned in turn.

    Args:
        values: The numbers to add up along the last axis.
        segment: A label for each entry. Entries with one label must be next to each other.

    Returns:
        For each entry, the sum of its segment up to and including itself.
    """
    size = values.shape[-1]
    if size <= MAX_BLOCK:
        counted = (segment[..., :, None] == segment[..., None, :]) & jnp.tri(size, dtype=bool)
        return jnp.where(counted, values[..., None, :], 0).sum(axis=-1)
    width = min(1 << math.ceil(math.log2(size) / 2 - 0.3), MAX_BLOCK)

    def blocks(entries: Array) -> Array:
        padding = [(0, 0)] * (entries.ndim - 1) + [(0, -size % width)]
        return jnp.pad(entries, padding).reshape(*entries.shape[:-1], -(-size // width), width)

    within, segment = segmented_sum(blocks(values), blocks(segment)), blocks(segment)
    carried = shift_right(segmented_sum(within[..., -1], segment[..., -1]), 1)
    continues = segment == shift_right(segment[..., -1], 1)[..., None]
    return lax.collapse(within + jnp.where(continues, carried[..., None], 0), -2)[..., :size]
