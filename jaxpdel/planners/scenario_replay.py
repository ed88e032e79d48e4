"""Replay a plan under drawn scenarios, with the ways round their cuts."""

import numpy as np

from jaxpdel.kernels.host_replay import replay_on_host
from jaxpdel.kernels.timetables import timetable_of
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.doubt import Scenarios
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.timetable import Replay
from jaxpdel.model.timing import roads_into
from jaxpdel.planners.detours import Detour, detours_of


def _times_with(detours: list[Detour], rows: Ints, planned: Floats, times: Floats) -> Floats:
    """Change the `[S, rows]` planned times: a detour's row takes all of it, and later rows none."""
    size = (len(times) + 7) // 8
    packed = b"".join(each.scenarios.to_bytes(size, "little") for each in detours)
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")
    which, scenario = np.divmod(np.flatnonzero(bits.view(bool)), 8 * size)
    longest = max(len(each.way) for each in detours)
    padded = [[road for road, _ in each.way] + [-1] * (longest - len(each.way)) for each in detours]
    roads = np.array(padded, int)[which]
    took = np.sum(times[scenario[:, None], roads], axis=1, where=roads >= 0)
    took[~np.array([each.arrives for each in detours])[which]] = np.inf
    leaves = np.array([each.row for each in detours])[which, None]
    planned[scenario] = np.where(rows < leaves, planned[scenario], 0)
    planned[scenario, np.searchsorted(rows, leaves[:, 0])] = took
    return planned


def replay_under(instance: Instance, stops: Stops, horizon: float, scenarios: Scenarios) -> Replay:
    """Work out how a plan goes in each scenario, if its vehicles go round the cuts that they find.

    Args:
        instance: The operation at the plan's start, as the vehicles believe it to be.
        stops: The plan.
        horizon: The moment at which the loss stops counting.
        scenarios: The times and cuts of S scenarios.

    Returns:
        The loss, the share met and the arrivals, in NumPy. A site that was only to be passed, and
        that a way round leaves out, has the arrival of the stop at which that way ends.
    """
    timetable, times = timetable_of(instance, stops, horizon), scenarios.times
    if not scenarios.cut.any():
        return replay_on_host(timetable, times)
    road, column = roads_into(instance, stops), np.array(timetable.legs.road)
    columns, width = [times], times.shape[1]
    for rows, detours in detours_of(instance, stops, scenarios.cut):
        columns.append(_times_with(detours, rows, times[:, road[rows]], times))
        column[rows] = width + np.arange(len(rows))
        width += len(rows)
    legs, roads = timetable.legs._replace(road=column), np.zeros((width, 0), np.float32)
    return replay_on_host(timetable._replace(legs=legs, roads=roads), np.hstack(columns))
