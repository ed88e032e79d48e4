"""The wall time that one planning call may take, and Ctrl-C as a request to stop."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

_requested_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


@dataclass(frozen=True)
class Clock:
    """The wall time of one planning call. An algorithm should return once `left` reaches 0.

    Attributes:
        limit: The most seconds that the call may take, or None for no limit.
        stop: An event that Ctrl-C sets.
        started: The reading of `time.perf_counter` at which the call began.
    """

    limit: float | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=time.perf_counter)

    @property
    def elapsed(self) -> float:
        """The seconds since the call began."""
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        """The seconds that remain. They are infinite without a limit, and 0 after Ctrl-C."""
        if self.stop.is_set():
            return 0.0
        return math.inf if self.limit is None else self.limit - self.elapsed

    @property
    def share_used(self) -> float:
        """The share of the limit that has passed, or 0 without a limit."""
        return min(self.elapsed / self.limit, 1) if self.limit else 0.0

    def until(self, seconds_before_end: float) -> "Clock":
        """Make a clock that runs out earlier, to keep time for what follows.

        Args:
            seconds_before_end: How much earlier.

        Returns:
            A clock with the same start and the same `stop`.
        """
        limit = None if self.limit is None else self.limit - seconds_before_end
        return Clock(limit, self.stop, self.started)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into a request to stop. A second one interrupts as usual.

    Yields:
        The event that Ctrl-C sets, which nested blocks share. Outside the main thread, which gets
        no signals, nothing sets it.
    """
    stop, usual = threading.Event(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or usual is None:
        yield stop
        return
    if outer := _requested_stop.get():
        yield outer
        return

    def request_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, request_stop)
    token = _requested_stop.set(stop)
    try:
        yield stop
    finally:
        _requested_stop.reset(token)
        signal.signal(signal.SIGINT, usual)
