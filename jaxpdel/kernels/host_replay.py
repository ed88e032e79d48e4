"""Call the native code of `replay` on NumPy arrays, so that `plan` and `score` need no JAX."""

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.timetable import Replay, Timetable, require_shapes
from jaxpdel.native import _native
from jaxpdel.native.cores import usable_cores

ROWS_WORTH_A_THREAD = 50_000  # of all scenarios together


def replay_on_host(timetable: Timetable, times: Floats) -> Replay:
    """Replay one plan, as `replay` does.

    Args:
        timetable: The plan, with no leading axes.
        times: `[S, R]` The road times of each scenario.

    Returns:
        How it goes, in float32 NumPy arrays.

    Raises:
        ValueError: If an array has the wrong shape.
    """
    require_shapes(timetable, np.shape(times))
    arrays = timetable.map(lambda name, x: np.asarray(x, Timetable.dtype_of(name), order="C"))
    count, rows = len(times), len(timetable.legs.road)
    found = Replay(*(np.empty(shape, np.float32) for shape in (count, count, (count, rows))))
    threads = min(usable_cores(), 1 + count * rows // ROWS_WORTH_A_THREAD)
    _native.replay(arrays.operands(), np.ascontiguousarray(times, np.float32), *found, threads)
    return found
