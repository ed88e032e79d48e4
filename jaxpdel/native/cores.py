"""How many cores the native code takes."""

import os

from jaxpdel.native import _native

_limit: int | None = None


def limit_cores(most: int | None) -> None:
    """Limit the threads that the kernels and Convoy use from now on.

    Args:
        most: The number of threads, or None to lift the limit.
    """
    global _limit
    _limit = most or None
    _native.limit_threads(_limit or 2**31 - 1)


def usable_cores() -> int:
    """Give the limit if there is one, and otherwise the cores that this process may run on."""
    if _limit:
        return _limit
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
