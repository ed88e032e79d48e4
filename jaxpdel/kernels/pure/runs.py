"""Running sums in logarithmically many steps."""

import jax.numpy as jnp
from jax import Array, lax


def running_sum(values: Array, restart: Array) -> Array:
    """Inclusive sums along the last axis that begin anew wherever `restart` is set."""
    axis, size = values.ndim - 1, values.shape[-1]
    place = lax.broadcasted_iota(jnp.int32, values.shape, axis)
    age = place - lax.cummax(jnp.where(restart, place, 0), axis)

    def double(total: Array, distance: Array) -> tuple[Array, None]:
        padded = jnp.concatenate([total, total], axis)
        earlier = lax.dynamic_slice_in_dim(padded, size - distance, size, axis)
        return total + jnp.where(age >= distance, earlier, 0), None

    return lax.scan(double, values, 1 << lax.iota(jnp.int32, (size - 1).bit_length()))[0]


def previous(values: Array, first: Array | float) -> Array:
    """Each entry's predecessor along the last axis."""
    return jnp.roll(values, 1, axis=-1).at[..., 0].set(first)
