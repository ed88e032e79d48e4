"""Run work beside the main thread. XLA lets go of the interpreter while it compiles or runs."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


def in_background(function: Callable[..., T], *arguments: Any) -> "Future[T]":
    executor = ThreadPoolExecutor(max_workers=1)
    future = executor.submit(function, *arguments)
    executor.shutdown(wait=False)
    return future
