"""Drive a plan on given road times, and see where everything stands afterwards."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.instance import Bools, Floats, Instance, Ints
from jaxpdel.model.inventory import move_goods, within_limits
from jaxpdel.model.pytrees import NO_ROAD, Chromosome
from jaxpdel.model.stops import Stops


class Advanced(NamedTuple):
    instance: Instance  # as it stands at the end; road times are untouched
    done: Stops
    remaining: Stops
    finished_at: Floats  # [R]: when each road was first driven to its end, or infinite


def roads_into(instance: Instance, stops: Stops) -> Ints:
    """The road that leads to each row: for a truck's first, the one that it is on, if any.

    It is a closed one only where no open one joins the two sites.
    """
    road = instance.roads.joining(np.roll(stops.site, 1), stops.site, closed_too=True)
    return np.where(stops.first, instance.trucks.road[stops.truck], road)


def off_the_roads(instance: Instance, stops: Stops) -> Bools:
    """The rows to which no open road leads from the row before."""
    before = np.roll(stops.site, 1)
    moves = ~stops.first & (stops.site != before)
    return moves & (instance.roads.joining(before, stops.site) == NO_ROAD)


def stays(instance: Instance, stops: Stops) -> Floats:
    """How long the truck stays at each row's stop: its handling, if anything moves there."""
    stop = stops.stop
    return instance.sites.handling[stops.site] * (np.bincount(stop, stops.amount != 0) > 0)[stop]


def leg_times(instance: Instance, stops: Stops, times: Floats) -> Floats:
    """The working time to each row, from the one before or from the instance's moment."""
    road = roads_into(instance, stops)
    stayed = stops.arrives * np.roll(stays(instance, stops), 1)
    legs = np.where(road == NO_ROAD, 0, times[road]) + stayed
    return np.where(stops.first, instance.trucks.ready(times)[stops.truck], legs)


def timed(instance: Instance, stops: Stops, times: Floats) -> Stops:
    """The stops on the absolute clock, driven without a pause, with no amount beyond its limit."""
    work = stops.running_sum(leg_times(instance, stops, times))
    arrival = instance.calendar.after(instance.now, work)
    return within_limits(instance, replace(stops, arrival=arrival))


def drive(instance: Instance, plan: Chromosome | Stops, times: Floats) -> Stops:
    """All of a plan that was made for `instance`, as it would go on `times`."""
    if isinstance(plan, Chromosome):
        from jaxpdel.operations.decoding import decoded  # needs JAX, which Convoy's plans do not

        plan = decoded(instance, plan, times)
    return timed(instance, plan, times)


def standing_still(instance: Instance, but: Stops | None = None) -> Stops:
    """Only the first stops, of all trucks but those in a plan."""
    trucks = np.setdiff1d(np.arange(len(instance.trucks.name)), (but or Stops.none()).truck)
    return Stops(trucks, instance.trucks.site[trucks], np.zeros(len(trucks)), np.zeros(len(trucks)))


def turned_back(instance: Instance, but: Bools | bool = False) -> tuple[Instance, list[str]]:
    """A truck on a closed road is back at the end that it left after as long as it had driven."""
    trucks, origin = instance.trucks, instance.trucks.origin(instance.roads)
    blocked = (trucks.road != NO_ROAD) & ~instance.roads.open[trucks.road] & np.logical_not(but)
    back_at = instance.calendar.after(instance.now, trucks.elapsed)
    notes = [
        f"truck {trucks.name[t]} turns back, since {instance.road_name(trucks.road[t])} is closed, "
        f"and is at {instance.sites.name[origin[t]]} again at {instance.calendar.text(back_at[t])}"
        for t in np.flatnonzero(blocked)
    ]
    trucks = replace(
        trucks,
        site=np.where(blocked, origin, trucks.site),
        road=np.where(blocked, NO_ROAD, trucks.road),
        elapsed=np.where(blocked, 0, trucks.elapsed),
        busy=np.where(blocked, trucks.elapsed, trucks.busy),
    )
    return replace(instance, trucks=trucks) if notes else instance, notes


def advance_to(instance: Instance, stops: Stops, until: float) -> Advanced:
    """Carry out the timed stops up to `until`. A truck caught on a road is travelling."""
    reached = stops.arrival <= until
    done, road = stops[reached], roads_into(instance, stops)
    books, trucks = move_goods(instance, done), instance.trucks
    site, on_road = trucks.site.copy(), trucks.road.copy()
    worked = instance.calendar.worked(instance.now, until)
    elapsed = np.where(on_road == NO_ROAD, 0, trucks.elapsed + worked)
    busy = np.maximum(trucks.busy - worked, 0)

    ends = np.roll(stops.first, -1)
    last = np.flatnonzero(reached & (ends | ~np.roll(reached, -1)))
    truck = stops.truck[last]
    away = instance.calendar.worked(stops.arrival[last], until) - stays(instance, stops)[last]
    site[truck], on_road[truck], elapsed[truck] = stops.site[last], NO_ROAD, 0
    busy[truck] = np.maximum(-away, 0)
    left = ~ends[last] & (away > 0) & (np.roll(road, -1)[last] != NO_ROAD)
    truck, ahead = truck[left], last[left] + 1
    site[truck], on_road[truck], elapsed[truck] = stops.site[ahead], road[ahead], away[left]

    finished_at = np.full(len(instance.roads.time), np.inf)
    driven = reached & (road != NO_ROAD)
    np.minimum.at(finished_at, road[driven], stops.arrival[driven])
    after = replace(
        instance,
        sites=replace(instance.sites, stock=books.stock, received=books.received),
        trucks=replace(
            trucks, site=site, cargo=books.cargo, road=on_road, elapsed=elapsed, busy=busy
        ),
        now=until,
    )
    return Advanced(after, done, stops[~reached], finished_at)
