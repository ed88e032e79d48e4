"""Find the unknown roads on which a plan's loss depends most, which are worth asking about."""

from dataclasses import replace
from typing import NotRequired, TypedDict

import numpy as np

from jaxpdel.dispatch.awaited import awaited_in
from jaxpdel.dispatch.waits import has_waits, standstills
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.awaited_goods import MOST_ROUNDS
from jaxpdel.model.calendar import SLACK
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import loss_per_delay, site_losses
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import arrivals_of, roads_into

MOST_LISTED = 10
MOST_RETIMED = 20  # roads, for each of which the whole plan is timed again
DELAY = 0.1  # share of its estimate by which a road is supposed to be slower

# An unknown road as result.json lists it: its ends, its name if it has one, its mode unless that is
# "road", its estimate, the loss's derivative in its time, and the loss that is added if it is a
# tenth slower than believed.
SensitiveRoad = TypedDict(
    "SensitiveRoad",
    {
        "from": str,
        "to": str,
        "name": NotRequired[str],
        "mode": NotRequired[str],
        "estimate": float,
        "loss_per_time": float,
        "loss_if_a_tenth_slower": float,
    },
)


def _hand_overs(instance: Instance, stops: Stops) -> tuple[Ints, Ints]:
    """Pair each stop that loads another truck's goods with the unload that it depends on."""
    moment, source = awaited_in(instance, stops)
    loads, unloads = np.flatnonzero(stops.arrives & (source >= 0)), np.flatnonzero(stops.amount < 0)
    if not len(loads):
        return loads, loads
    row_of = {(stops.truck[row], stops.site[row], stops.arrival[row]): row for row in unloads}
    return loads, np.array([row_of[source[row], stops.site[row], moment[row]] for row in loads])


def _gradient(
    instance: Instance, stops: Stops, horizon: float, held: Bools, at_gate: Bools, *, slack: bool
) -> Floats:
    """Pass each leg's delay on, up to a row for which the truck is `held` or waits `at_gate`.

    A late unload also delays the trucks that wait for it, or without `slack` all that load it.
    """
    own = loss_per_delay(instance, stops, horizon)
    stretch = np.cumsum(stops.first | held | at_gate)
    ends = np.searchsorted(stretch, stretch, side="right")
    loads, unloads = _hand_overs(instance, stops)
    if slack:
        at_once = instance.calendar.worked(stops.arrival[unloads], stops.arrival[loads]) <= 0
        loads, unloads = loads[at_gate[loads] & at_once], unloads[at_gate[loads] & at_once]
    passed_on: np.ndarray = np.zeros(len(stops))
    for _ in range(MOST_ROUNDS):
        from_here = np.append((own + passed_on)[::-1].cumsum()[::-1], 0)
        later, before = from_here[:-1] - from_here[ends], passed_on
        passed_on = np.bincount(unloads, later[loads], len(stops))
        if np.allclose(before, passed_on):
            break
    later = later / instance.trucks.speed_factor[stops.truck]
    road = roads_into(instance, stops)
    driven = (road != NO_ROAD) & ~at_gate
    return np.bincount(road[driven], later[driven], len(instance.roads.time)).astype(float)


def road_gradient(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """Compute the derivative of the loss in each road's time.

    A slow leg delays the later stops of its truck, up to the next wait, which absorbs the delay.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: The moment at which the loss stops counting.

    Returns:
        `[R]` The loss that one more unit of time on each road adds.
    """
    held = waits_at_gate = np.zeros(len(stops), bool)
    if has_waits(instance, stops):
        calendar, (free, leaves, at_gate) = instance.calendar, standstills(instance, stops)
        held = calendar.worked(free, leaves) > SLACK * calendar.day
        waits_at_gate = calendar.worked(at_gate, stops.arrival) > SLACK * calendar.day
    return _gradient(instance, stops, horizon, held, waits_at_gate, slack=True)


def _added_when_retimed(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """Time the plan again with each slower road, as a delay may outlast a wait or miss a gate."""
    times, never = instance.roads.believed, np.zeros(len(stops), bool)
    without_waits = _gradient(instance, stops, horizon, never, never, slack=False) * times
    without_waits *= instance.roads.unknown
    loss, added = site_losses(instance, stops, horizon).sum(), np.zeros(len(times))
    for road in np.argsort(-without_waits, kind="stable")[:MOST_RETIMED]:
        if without_waits[road] > 0:
            slower = times * (1 + DELAY * (np.arange(len(times)) == road))
            later = replace(stops, arrival=arrivals_of(instance, stops, slower))
            added[road] = site_losses(instance, later, horizon).sum() - loss
    return np.where(added > SLACK * loss, added, 0)


class _RoadName(TypedDict, total=False):
    name: str
    mode: str


def _name_of(instance: Instance, road: int) -> _RoadName:
    name, mode = instance.roads.name[road], instance.roads.mode[road]
    found: _RoadName = {"name": name} if name else {}
    if mode != "road":
        found["mode"] = mode
    return found


def roads_that_matter(instance: Instance, stops: Stops, horizon: float) -> list[SensitiveRoad]:
    """Rank the unknown roads by the loss that they add if they are a tenth slower than believed.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: The moment at which the loss stops counting.

    Returns:
        Up to ten roads, the most harmful first.
    """
    roads, name = instance.roads, instance.sites.name
    if not roads.unknown.any():
        return []
    gradient = road_gradient(instance, stops, horizon)
    added = gradient * DELAY * roads.believed * roads.unknown
    if has_waits(instance, stops):
        added = _added_when_retimed(instance, stops, horizon)
    return [
        {
            "from": name[roads.source[road]],
            "to": name[roads.target[road]],
            **_name_of(instance, road),
            "estimate": roads.estimate[road],
            "loss_per_time": gradient[road],
            "loss_if_a_tenth_slower": added[road],
        }
        for road in np.argsort(-added, kind="stable")[:MOST_LISTED]
        if added[road] > 0
    ]
