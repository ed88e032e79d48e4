"""The kernels compute in 32 bits, whether x64 is on or off."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import jax

T = TypeVar("T")


def in_32_bits(function: Callable[..., T]) -> Callable[..., T]:
    """Trace `function` with x64 off, so that no Python number widens a result."""

    @wraps(function)
    def traced(*operands: Any, **options: Any) -> T:
        with jax.enable_x64(False):
            return function(*operands, **options)

    return traced
