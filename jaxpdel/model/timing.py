"""The rule for time: when a truck leaves each of its stops, and when it reaches the next.

Goods change hands on arrival. If anything moves, the truck stays for the site's handling time. It
leaves then, or at the plan's departure if that is later, and drives the quickest open road that it
may use. Handling and driving pause at night. Where goods are to move at a site that is closed, the
truck waits at the gate, and its arrival is the moment at which it is let in. It also waits
there for goods that have not yet come, as `awaited_goods` says.

`drive_each_leg` is that rule. `drive_legs` applies it along routes, by a running sum where no truck
waits, and `positions` has its inverse. Convoy has the same rule in native/rules/timing.h.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.awaited_goods import awaited_goods
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import has_hours, next_open
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops


@dataclass(frozen=True, eq=False)
class Legs:
    """The way to each row of a plan. Slicing gives the legs of those rows.

    Attributes:
        truck: `[rows]` The truck that drives the leg.
        road: `[rows]` The road that it takes, or -1 if it stays where it is.
        staying: `[rows]` The working time that it first spends on the handling at the stop before.
        not_before: `[rows]` The moment before which it does not set off, or NaN.
        driving: `[rows]` The working time that it drives. For a truck's first row it is what is
            left of the road that the truck is on, or of the time for which it is busy.
        open_hours: `[rows, 2]` The opening hours that it must keep to at this row's stop.
        handling: `[rows]` The working time that it stays at this row's stop.
        goods_from: `[rows]` The moment before which goods cannot change hands there, or NaN.
    """

    truck: Ints
    road: Ints
    staying: Floats
    not_before: Floats
    driving: Floats
    open_hours: Floats
    handling: Floats
    goods_from: Floats

    def __getitem__(self, rows: slice | Ints) -> "Legs":
        return Legs(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def duration(self) -> Floats:
        """The `[rows]` working time from the previous row's arrival to this one's, less waits."""
        return self.driving + self.staying

    @property
    def may_wait(self) -> Bools:
        """Whether a departure, opening hours or goods can make the truck wait on each leg."""
        return np.isfinite(np.fmax(self.not_before, self.goods_from)) | has_hours(self.open_hours)


class Timing(NamedTuple):
    """How the leg to each row goes.

    Attributes:
        sets_off: `[rows]` The moment at which the truck leaves the stop before. If that is at
            night, it does not get far before the morning.
        at_gate: `[rows]` The moment at which it reaches the row's site.
        arrival: `[rows]` The moment at which goods change hands, after any wait at the gate.
    """

    sets_off: Floats
    at_gate: Floats
    arrival: Floats


def drive_each_leg(calendar: Calendar, legs: Legs, since: Floats) -> Timing:
    """Time legs that each begin at a moment of their own.

    Args:
        calendar: The working day.
        legs: The legs.
        since: `[rows]` For each leg, the truck's arrival at the stop before it.

    Returns:
        The earliest moments that the rule allows.
    """
    sets_off = np.fmax(calendar.after(since, legs.staying), legs.not_before)
    at_gate = calendar.after(sets_off, legs.driving)
    arrival = next_open(calendar, legs.open_hours, np.fmax(at_gate, legs.goods_from))
    return Timing(sets_off, at_gate, arrival)


def drive_legs(calendar: Calendar, legs: Legs, since: float, until: float | None = None) -> Floats:
    """Time each truck's legs, driven one after the other.

    Args:
        calendar: The working day.
        legs: The legs, truck by truck and each in driving order.
        since: The moment at which each truck's first leg begins.
        until: For one truck's legs, the moment at which it reported reaching the last stop. The
            legs then share the time up to it in proportion to their durations, with no waits.

    Returns:
        `[rows]` The arrival at each leg's end.
    """
    if until is None and legs.may_wait.any():
        arrival, rows = np.empty(len(legs.truck)), np.flatnonzero(np.diff(legs.truck, prepend=-1))
        clock, goes_on = np.full(len(rows), since), np.diff(legs.truck, append=-1) == 0
        while len(rows):  # all trucks' first legs, then their second legs, and so on
            arrival[rows] = drive_each_leg(calendar, legs[rows], clock).arrival
            clock, rows = arrival[rows[goes_on[rows]]], rows[goes_on[rows]] + 1
        return arrival
    routes = np.split(legs.duration, np.flatnonzero(np.diff(legs.truck)) + 1)
    work = np.concatenate([route.cumsum() for route in routes])
    if until is None:
        return calendar.after(since, work)
    share = work / work[-1] if work[-1] else np.ones(len(work))
    on_the_way = calendar.after(since, share * calendar.worked(since, until))
    return np.where(share < 1, on_the_way, until)


def roads_into(instance: Instance, stops: Stops) -> Ints:
    """Find the road by which a truck comes to each row.

    Args:
        instance: The roads, and the trucks at the plan's start.
        stops: The plan.

    Returns:
        `[rows]` The road, or -1. For a truck's first row it is the road that the truck is on. It is
        a closed road, or one that the truck may not use, only where there is no other.
    """
    before = np.roll(stops.site, 1)
    road = instance.road_for(stops.truck, before, stops.site, closed_too=True)
    if not instance.profiles.may_use.all():
        barred = instance.roads.joining(before, stops.site, closed_too=True)
        road = np.where(road == NO_ROAD, barred, road)
    return np.where(stops.first, instance.trucks.road[stops.truck], road)


def off_the_roads(instance: Instance, stops: Stops) -> Bools:
    """Find the rows that a truck cannot drive to.

    Args:
        instance: The roads.
        stops: The plan.

    Returns:
        `[rows]` Whether no open road that the truck may use leads there from the row before.
    """
    before = np.roll(stops.site, 1)
    moves = ~stops.first & (stops.site != before)
    return moves & (instance.road_for(stops.truck, before, stops.site) == NO_ROAD)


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
    sites, trucks, first, arrives = instance.sites, instance.trucks, stops.first, stops.arrives
    road, stop = roads_into(instance, stops), stops.stop
    goods_move = (np.bincount(stop, stops.amount != 0) > 0)[stop]
    handling = sites.handling[stops.site] * goods_move
    driving = np.where(road == NO_ROAD, 0, times[road] / trucks.speed_factor[stops.truck])
    begins = instance.calendar.at_work(trucks.available_from)
    available = np.where((trucks.available_from > 0) & (begins > instance.now), begins, np.nan)
    departure = np.where(arrives, np.roll(stops.stop_departure, 1), np.nan)
    return Legs(
        stops.truck,
        road,
        staying=(arrives & ~first) * np.roll(handling, 1),
        not_before=np.where(first, available[stops.truck], departure),
        driving=np.where(first, trucks.ready(times)[stops.truck], driving),
        open_hours=sites.open_hours[stops.site] * (goods_move & arrives)[:, None],
        handling=handling,
        goods_from=np.full(len(stops), np.nan),
    )


def with_waits_for_goods(
    instance: Instance,
    stops: Stops,
    legs: Legs,
    arrivals_on: Callable[[Legs], Floats] | None = None,
) -> Legs:
    """Let each leg of a plan wait for the goods that its stop loads.

    Args:
        instance: The operation at the plan's start.
        stops: The plan.
        legs: Its legs. Any waits that they have are a first guess.
        arrivals_on: Times such legs. By default `drive_legs` does, from the instance's moment.

    Returns:
        The legs with their `goods_from`.
    """
    arrives = stops.arrives

    def waiting(moment: Floats) -> Legs:
        return replace(legs, goods_from=np.where(arrives, moment, np.nan))

    def arrivals_with(moment: Floats) -> Floats:
        if arrivals_on:
            return arrivals_on(waiting(moment))
        return drive_legs(instance.calendar, waiting(moment), instance.now)

    return waiting(awaited_goods(instance, stops, arrivals_with, legs.goods_from).moment)


def arrivals_of(instance: Instance, stops: Stops, times: Floats | None = None) -> Floats:
    """Time a whole plan from the moment that the instance describes.

    Args:
        instance: The operation at the plan's start.
        stops: The plan.
        times: `[R]` The time of each road. By default these are the believed times.

    Returns:
        `[rows]` The moment of each row's arrival.
    """
    legs = with_waits_for_goods(instance, stops, legs_of(instance, stops, times))
    return drive_legs(instance.calendar, legs, instance.now)


def timing_of(instance: Instance, stops: Stops, times: Floats | None = None) -> Timing:
    """Find when the trucks of a timed plan set off, and when they reach each gate.

    Args:
        instance: The operation at the plan's start.
        stops: The plan or log, with its arrivals.
        times: `[R]` The time of each road. By default these are the believed times.

    Returns:
        The timing of the leg to each row, with the plan's own arrivals. A truck whose arrival is
        later than its leg needs has waited at the gate.
    """
    since = np.where(stops.first, instance.now, np.roll(stops.arrival, 1))
    sets_off, at_gate, _ = drive_each_leg(instance.calendar, legs_of(instance, stops, times), since)
    arrival = stops.arrival
    return Timing(np.minimum(sets_off, arrival), np.minimum(at_gate, arrival), arrival)


def timed(instance: Instance, stops: Stops, times: Floats | None = None) -> Stops:
    """Fill in a plan's arrivals, and put off each departure that its truck cannot keep.

    Args:
        instance: The operation at the plan's start.
        stops: The plan.
        times: `[R]` The time of each road. By default these are the believed times.

    Returns:
        The plan as it goes. Departures that were blank stay blank.
    """
    legs = with_waits_for_goods(instance, stops, legs_of(instance, stops, times))
    arrival = drive_legs(instance.calendar, legs, instance.now)
    departure = stops.stop_departure
    if np.isfinite(departure).any():
        departure = np.maximum(departure, instance.calendar.after(arrival, legs.handling))
    return replace(stops, arrival=arrival, departure=departure)


def working_time_to_start(instance: Instance, times: Floats) -> Floats:
    """Find how long it is until each truck is free at its site.

    Args:
        instance: The operation.
        times: `[R]` The time of each road.

    Returns:
        `[V]` The working time from now, including any until the truck is available.
    """
    trucks, now = instance.trucks, instance.now
    return instance.calendar.worked(now, np.maximum(trucks.available_from, now)) + trucks.ready(
        times
    )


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
