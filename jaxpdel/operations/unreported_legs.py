"""Find the roads that an earlier advance drove on their estimates, with no report since.

Where such a truck now stands in the tables is a guess. Its next report must therefore be shared
with those roads, or their delay would be blamed on the roads that follow.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import is_let_in
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import legs_of

ROUNDING = 1e-3  # share by which a time in the log may differ from the one that it was made from


class UnreportedLegs(NamedTuple):
    """The last legs in one truck's log, whose times nobody has reported.

    Attributes:
        roads: The road of each leg.
        booked: The driving time that the log has for them together.
    """

    roads: Ints
    booked: float


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=ROUNDING, abs_tol=1e-9)


def unreported_legs(
    instance: Instance, log: Stops, plan_began: float, last_report: Floats
) -> dict[int, UnreportedLegs]:
    """Follow each truck's log backwards, up to the last moment that is known.

    That is its last report, a wait, or a load or an unload from before the plan. The log does not
    say which arrivals were reported under earlier plans, and those are where drivers report.

    Args:
        instance: The tables.
        log: The stops that they have booked.
        plan_began: The moment at which the plan that is being driven began.
        last_report: `[V]` Each truck's last reported arrival in the log, or minus infinity.

    Returns:
        By truck, the legs since then. A truck whose position is no guess has no entry.
    """
    roads, trucks, calendar = instance.roads, instance.trucks, instance.calendar
    log = log[(log.truck < len(trucks.name)) & (log.site < len(instance.sites.name))]
    if not len(log):
        return {}
    legs, stops = legs_of(instance, log, 0 * roads.believed), log[log.arrives]
    road, handling = legs.road[log.arrives], legs.handling[log.arrives]
    goods_moved = np.bincount(log.stop, log.amount != 0) > 0
    booked = calendar.worked(np.roll(stops.arrival, 1), stops.arrival) - np.roll(handling, 1)
    since_departure = calendar.worked(legs.not_before[log.arrives], stops.arrival)
    waited = since_departure < booked - ROUNDING * abs(booked)
    booked = np.where(waited, since_departure, booked)
    is_known = stops.first | (stops.arrival <= last_report[stops.truck] * (1 + 1e-9))
    is_known |= is_let_in(calendar, legs.open_hours[log.arrives], stops.arrival)
    is_known |= (road == NO_ROAD) | (goods_moved & (stops.arrival <= plan_began * (1 + 1e-9)))
    # Where the log says when the truck set off, a late handover was a wait at the gate.
    loads = np.bincount(log.stop, log.amount > 0) > 0
    may_await_goods = loads | (goods_moved & instance.has_supplies_in_time)
    may_await_goods &= np.isfinite(since_departure)

    found = {}
    for truck, own in enumerate(stops.rows_of(len(trucks.name))):
        last = own.stop - 1
        if last < own.start:
            continue
        since_last = calendar.worked(stops.arrival[last], instance.now) + trucks.busy[truck]
        if not _same(since_last, handling[last] + trucks.elapsed[truck]):
            continue  # it has waited, or the user has corrected its position
        driven, total, guessed = [], 0.0, False
        for stop in range(last, own.start, -1):
            if is_known[stop]:
                break
            speed = trucks.speed_factor[truck]
            on_real_time = _same(booked[stop], roads.time[road[stop]] / speed)
            expected = booked[stop] if on_real_time else roads.estimate[road[stop]] / speed
            is_late = booked[stop] > expected * (1 + ROUNDING)
            if np.isnan(expected) or (is_late and may_await_goods[stop]):
                break
            driven.append(road[stop])
            total += min(booked[stop], expected)
            guessed |= not on_real_time
            if waited[stop] or is_late:
                break  # the truck waited before this leg
        if guessed:
            found[truck] = UnreportedLegs(np.array(driven[::-1]), total)
    return found
