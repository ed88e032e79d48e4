"""How many cores the native code takes."""

import os

from jaxpdel.native import _native

_limit: int | None = None


def limit_cores(most: int | None) -> None:
    """None lifts the limit."""
    global _limit
    _limit = most or None
    _native.limit_threads(_limit or 2**31 - 1)


def usable_cores() -> int:
    """The limit if there is one, else the cores that this process may run on."""
    if _limit:
        return _limit
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
