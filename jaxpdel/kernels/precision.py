"""Keep the kernels in 32 bits, whether JAX's x64 mode is on or off."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import jax

T = TypeVar("T")


def in_32_bits(function: Callable[..., T]) -> Callable[..., T]:
    """Wrap a function so that it is traced with x64 off, and no Python number widens a result.

    Args:
        function: Any function that computes with JAX.

    Returns:
        A function with the same arguments.
    """

    @wraps(function)
    def traced(*operands: Any, **options: Any) -> T:
        with jax.enable_x64(False):
            return function(*operands, **options)

    return traced
