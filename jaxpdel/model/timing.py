"""The rule for time: when a truck reaches each of its stops, and when it is free again.

Goods change hands on arrival. If anything moves, the truck stays for the site's handling time,
and then it drives the quickest open road to its next stop. Handling and driving pause at night.

`drive_legs` is the only function that adds these times to a clock, and `positions_at` is its
inverse. Convoy's native search has the same rule in native/rules/timing.h.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.trucks import Trucks


@dataclass(frozen=True, eq=False)
class Legs:
    """The way to each row of a plan. Slicing gives the legs of those rows.

    Attributes:
        truck: `[rows]` The truck that drives the leg.
        road: `[rows]` The road that it takes, or -1 if it stays where it is.
        duration: `[rows]` The working time from the previous row's arrival to this one's: the
            handling there, and the drive. For a truck's first row it counts from `instance.now`.
        handling: `[rows]` The working time that the truck stays at this row's stop.
    """

    truck: Ints
    road: Ints
    duration: Floats
    handling: Floats

    def __getitem__(self, rows: slice) -> "Legs":
        return Legs(*(getattr(self, column.name)[rows] for column in fields(self)))


class Timing(NamedTuple):
    """When a truck is at each row's stop.

    Attributes:
        arrival: `[rows]` The moment at which goods change hands.
        free: `[rows]` The moment at which the handling ends and the truck can leave.
    """

    arrival: Floats
    free: Floats


def drive_legs(calendar: Calendar, legs: Legs, since: float, until: float | None = None) -> Timing:
    """Time each truck's legs, driven one after the other with no pause but the nights.

    Args:
        calendar: The working day.
        legs: The legs, truck by truck and each in driving order.
        since: The moment at which each truck's first leg begins.
        until: For one truck's legs, the moment at which it reported reaching the last stop. The
            legs then share the time up to it, in proportion to their durations.

    Returns:
        The moments at each leg's end.
    """
    routes = np.split(legs.duration, np.flatnonzero(np.diff(legs.truck)) + 1)
    work = np.concatenate([route.cumsum() for route in routes])
    if until is None:
        arrival = calendar.after(since, work)
    else:
        share = work / work[-1] if work[-1] else np.ones(len(work))
        on_the_way = calendar.after(since, share * calendar.worked(since, until))
        arrival = np.where(share < 1, on_the_way, until)
    return Timing(arrival, calendar.after(arrival, legs.handling))


def roads_into(instance: Instance, stops: Stops) -> Ints:
    """Find the road by which a truck comes to each row.

    Args:
        instance: The roads, and the trucks at the plan's start.
        stops: The plan.

    Returns:
        `[rows]` The road, or -1. For a truck's first row it is the road that the truck is on. It is
        a closed road only where no open one joins the two sites.
    """
    road = instance.roads.joining(np.roll(stops.site, 1), stops.site, closed_too=True)
    return np.where(stops.first, instance.trucks.road[stops.truck], road)


def off_the_roads(instance: Instance, stops: Stops) -> Bools:
    """Find the rows that a truck cannot drive to.

    Args:
        instance: The roads.
        stops: The plan.

    Returns:
        `[rows]` Whether no open road leads there from the row before.
    """
    before = np.roll(stops.site, 1)
    moves = ~stops.first & (stops.site != before)
    return moves & (instance.roads.joining(before, stops.site) == NO_ROAD)


def legs_of(instance: Instance, stops: Stops, times: Floats | None = None) -> Legs:
    """Work out how long the way to each row of a plan takes.

    Args:
        instance: The operation at the plan's start.
        stops: The plan. Its arrivals only tell two stops at one site apart.
        times: `[R]` The time of each road. By default these are the believed times.

    Returns:
        A leg for each row.
    """
    times = instance.roads.believed if times is None else times
    road, stop = roads_into(instance, stops), stops.stop
    goods_move = (np.bincount(stop, stops.amount != 0) > 0)[stop]
    handling = instance.sites.handling[stops.site] * goods_move
    duration = np.where(road == NO_ROAD, 0, times[road]) + stops.arrives * np.roll(handling, 1)
    duration = np.where(stops.first, instance.trucks.ready(times)[stops.truck], duration)
    return Legs(stops.truck, road, duration, handling)


def arrivals_of(instance: Instance, stops: Stops, times: Floats | None = None) -> Floats:
    """Time a whole plan from the moment that the instance describes.

    Args:
        instance: The operation at the plan's start.
        stops: The plan.
        times: `[R]` The time of each road. By default these are the believed times.

    Returns:
        `[rows]` The moment of each row's arrival.
    """
    return drive_legs(instance.calendar, legs_of(instance, stops, times), instance.now).arrival


def first_stops(instance: Instance, but: Stops | None = None) -> Stops:
    """Make the plan in which trucks only get to their sites, and stay there.

    Args:
        instance: The trucks.
        but: A plan whose trucks are left out.

    Returns:
        One row for each other truck, not yet timed.
    """
    trucks = np.setdiff1d(np.arange(len(instance.trucks.name)), (but or Stops.none()).truck)
    return Stops(trucks, instance.trucks.site[trucks], np.zeros(len(trucks)), np.zeros(len(trucks)))


def positions_at(instance: Instance, stops: Stops, moment: float) -> Trucks:
    """Find where each truck is at a moment of a timed plan.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        moment: The moment to look at.

    Returns:
        The trucks with their new `site`, `road`, `elapsed` and `busy`. Their cargo is unchanged.
    """
    trucks, calendar, legs = instance.trucks, instance.calendar, legs_of(instance, stops)
    # A truck that has reached no stop is still on the road that it began on, or still busy.
    worked = calendar.worked(instance.now, moment)
    site, road = trucks.site.copy(), trucks.road.copy()
    elapsed = np.where(road == NO_ROAD, 0, trucks.elapsed + worked)
    busy = np.maximum(trucks.busy - worked, 0)

    # Any other is at the last stop that it has reached...
    reached, ends_route = stops.arrival <= moment, np.roll(stops.first, -1)
    last = np.flatnonzero(reached & (ends_route | ~np.roll(reached, -1)))
    truck = stops.truck[last]
    free_for = calendar.worked(stops.arrival[last], moment) - legs.handling[last]
    site[truck], road[truck], elapsed[truck] = stops.site[last], NO_ROAD, 0
    busy[truck] = np.maximum(-free_for, 0)

    # ...unless its handling there is over and it has set off for the next.
    left = ~ends_route[last] & (free_for > 0) & (np.roll(legs.road, -1)[last] != NO_ROAD)
    truck, ahead = truck[left], last[left] + 1
    site[truck], road[truck], elapsed[truck] = stops.site[ahead], legs.road[ahead], free_for[left]
    return replace(trucks, site=site, road=road, elapsed=elapsed, busy=busy)
