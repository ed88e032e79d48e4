"""Replay a plan under drawn scenarios, with the ways round their cuts."""

import numpy as np

from jaxpdel.kernels.host_replay import replay_on_host
from jaxpdel.kernels.timetables import timetable_of
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.doubt import Scenarios
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timetable import Replay
from jaxpdel.model.timing import roads_into
from jaxpdel.planners.detours import Detour, detours_of


def _leg_times(detours: list[Detour], planned: Ints, times: Floats) -> Floats:
    """Give the `[S, legs]` times of some planned roads, of which a detour takes the first's place.

    The others that it leaves out take no time.
    """
    groups, leaves, ways, arrives, _ = zip(*detours, strict=True)
    size = (len(times) + 7) // 8
    packed = np.frombuffer(b"".join(group.to_bytes(size, "little") for group in groups), np.uint8)
    filled = np.flatnonzero(packed)
    byte, bit = np.nonzero(np.unpackbits(packed[filled, None], axis=1, bitorder="little"))
    which, scenario = np.divmod(8 * filled[byte] + bit, 8 * size)

    lengths = np.array([len(way) for way in ways])
    roads = np.full((len(ways), lengths.max()), NO_ROAD)
    roads[np.arange(lengths.max()) < lengths[:, None]] = [road for way in ways for road, _ in way]
    took = np.sum(times[scenario[:, None], roads[which]], axis=1, where=roads[which] != NO_ROAD)
    legs, first = times[:, planned], np.array(leaves)[which]
    legs[scenario] *= np.arange(len(planned)) < first[:, None]
    legs[scenario, first] = np.where(np.array(arrives)[which], took, np.inf)
    return legs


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
    times = times.astype("f")
    columns, width = [times], times.shape[1]
    for rows, detours in detours_of(instance, stops, scenarios.cut):
        columns.append(_leg_times(detours, road[rows[0]], times))
        column[rows] = width + np.arange(rows.shape[1])
        width += rows.shape[1]
    legs, roads = timetable.legs._replace(road=column), np.zeros((width, 0), np.float32)
    times = np.hstack(columns)
    del columns  # for a large plan they are as large as the arrivals
    return replay_on_host(timetable._replace(legs=legs, roads=roads), times)
