"""The kernels compute in 32 bits, whether x64 is on or off."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

T = TypeVar("T")


def narrowed(tree: T) -> T:
    """The pytree in float32 and int32."""

    def narrow(leaf: ArrayLike) -> Array:
        leaf = jnp.asarray(leaf)
        if leaf.dtype == bool:
            return leaf
        return leaf.astype(jnp.float32 if jnp.issubdtype(leaf.dtype, jnp.floating) else jnp.int32)

    return jax.tree.map(narrow, tree)


def in_32_bits(function: Callable[..., T]) -> Callable[..., T]:
    """Trace `function` with x64 off, so that no Python number widens a result."""

    @wraps(function)
    def traced(*operands: Any, **options: Any) -> T:
        with jax.enable_x64(False):
            return function(*operands, **options)

    return traced
