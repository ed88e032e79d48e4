"""Run native work while Python watches the clock, Ctrl-C and the progress bar."""

from collections.abc import Callable
from concurrent.futures import wait
from typing import TypeVar

from jaxpdel.native import _native
from jaxpdel.planners.background import in_background
from jaxpdel.planners.clock import Clock

T = TypeVar("T")
POLL_SECONDS = 0.04


def run_supervised(
    work: Callable[[_native.RunControl], T],
    clock: Clock,
    progress: Callable[[float], None] = lambda done: None,
) -> T:
    """Run native work in another thread, and pass on its progress and any request to stop.

    Args:
        work: The native call, which must keep to its own time limit. It is stopped through the
            control that it is given, on Ctrl-C or if `progress` raises an error.
        clock: The clock whose `stop` is watched.
        progress: A function that is called now and then with the share of the work that is done.

    Returns:
        What `work` returns.
    """
    control = _native.RunControl()
    if clock.stop.is_set():
        control.stop()
    running = in_background(work, control)
    try:
        while not wait([running], POLL_SECONDS).done and not clock.stop.is_set():
            progress(control.progress)
    finally:
        control.stop()
    return running.result()
