"""Run native work while Python watches the clock, Ctrl-C and the progress bar."""

from collections.abc import Callable
from concurrent.futures import wait
from typing import TypeVar

from jaxpdel.native import _native
from jaxpdel.planners.background import in_background
from jaxpdel.planners.clock import Clock

T = TypeVar("T")
SECONDS_BETWEEN_LOOKS = 0.04


def steered(
    work: Callable[[_native.Control], T],
    clock: Clock,
    progress: Callable[[float], None] = lambda done: None,
) -> T:
    """The work keeps to its own time limit, and is told of a stop or an error here."""
    control = _native.Control()
    if clock.stop.is_set():
        control.stop()
    running = in_background(work, control)
    try:
        while not wait([running], SECONDS_BETWEEN_LOOKS).done and not clock.stop.is_set():
            progress(control.progress)
    finally:
        control.stop()
    return running.result()
