"""Run work in another thread, while the main thread watches the clock and Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from jaxpdel.planners.clock import Clock

T = TypeVar("T")


def in_background(function: Callable[..., T], *arguments: Any) -> "Future[T]":
    """Start a function in a thread of its own. XLA and the native code release the interpreter.

    Args:
        function: The work.
        *arguments: What to call it with.

    Returns:
        The future of its result.
    """
    executor = ThreadPoolExecutor(max_workers=1)
    future = executor.submit(function, *arguments)
    executor.shutdown(wait=False)
    return future


def done_in_time(work: Future, clock: Clock) -> bool:
    """Wait for work until the clock runs out. Compiling cannot be cut short, only left running.

    Args:
        work: The future of the work.
        clock: The time limit and Ctrl-C.

    Returns:
        Whether the work is done.
    """
    while not work.done() and clock.left > 0:
        wait([work], timeout=min(clock.left, 0.1))
    return work.done()
