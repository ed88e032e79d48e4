"""Run work beside the main thread. XLA and the native code let go of the interpreter."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from jaxpdel.planners.task import Clock

T = TypeVar("T")


def in_background(function: Callable[..., T], *arguments: Any) -> "Future[T]":
    executor = ThreadPoolExecutor(max_workers=1)
    future = executor.submit(function, *arguments)
    executor.shutdown(wait=False)
    return future


def done_in_time(work: Future, clock: Clock) -> bool:
    """Wait for the work until the clock runs out. Compiling cannot be cut short, only left."""
    while not work.done() and clock.left > 0:
        wait([work], timeout=min(clock.left, 0.1))
    return work.done()
