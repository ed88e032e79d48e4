"""Steps along the last axis that a GPU fuses. Sums have a fixed order, so they repeat exactly."""

import math

import jax.numpy as jnp
from jax import Array, lax

WIDEST_BLOCK = 128  # entries that one step sums pair by pair


def places(like: Array) -> Array:
    """Each entry's index along the last axis."""
    return lax.broadcasted_iota(jnp.int32, like.shape, like.ndim - 1)


def shifted(values: Array, by: int) -> Array:
    """Moved so far along the last axis, with zeros behind."""
    gap = [(0, 0, 0)] * (values.ndim - 1) + [(by, -by, 0)]
    return lax.pad(values, jnp.zeros((), values.dtype), gap)


def previous(values: Array, first: Array | float) -> Array:
    """Each entry's predecessor along the last axis."""
    first = jnp.asarray(first, values.dtype)[..., None]
    return jnp.where(places(values) == 0, first, shifted(values, 1))


def latest(marked: Array) -> Array:
    """Along the last axis, the place of the last mark at or before each entry, or -1."""
    return lax.cummax(jnp.where(marked, places(marked), -1), marked.ndim - 1)


def take(table: Array, index: Array) -> Array:
    """From the flattened table. One index for an entry needs no array of index pairs."""
    return jnp.ravel(table).at[index].get(mode="clip", wrap_negative_indices=False)


def running_sum(values: Array, run: Array) -> Array:
    """Inclusive sums along the last axis, within each stretch of equal `run`."""
    size = values.shape[-1]
    if size <= WIDEST_BLOCK:
        counted = (run[..., :, None] == run[..., None, :]) & jnp.tri(size, dtype=bool)
        return jnp.where(counted, values[..., None, :], 0).sum(axis=-1)
    width = min(1 << math.ceil(math.log2(size) / 2 - 0.3), WIDEST_BLOCK)

    def blocks(entries: Array) -> Array:
        gap = [(0, 0)] * (entries.ndim - 1) + [(0, -size % width)]
        return jnp.pad(entries, gap).reshape(*entries.shape[:-1], -(-size // width), width)

    within, run = running_sum(blocks(values), blocks(run)), blocks(run)
    carried = shifted(running_sum(within[..., -1], run[..., -1]), 1)
    goes_on = run == shifted(run[..., -1], 1)[..., None]
    return lax.collapse(within + jnp.where(goes_on, carried[..., None], 0), -2)[..., :size]
