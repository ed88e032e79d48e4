"""Drive a plan on given road times, and see where everything stands afterwards."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.access import why_barred
from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import after_stops, within_limits
from jaxpdel.model.labels import WayBack
from jaxpdel.model.positions import at_the_gate, positions_at
from jaxpdel.model.pytrees import NO_ROAD, Chromosome
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import (
    arrivals_of,
    first_stops,
    roads_into,
    timed,
    timing_of,
)


class PartlyDriven(NamedTuple):
    """A plan that has been driven up to some moment.

    Attributes:
        instance: The operation at that moment. Its road times are unchanged.
        done: The stops that were made.
        remaining: The stops that lie ahead.
        finished_at: `[R]` When a truck first reached the end of each road, or infinity.
    """

    instance: Instance
    done: Stops
    remaining: Stops
    finished_at: Floats


def drive(instance: Instance, plan: Chromosome | Stops, times: Floats | None = None) -> Stops:
    """Work out how a whole plan would go.

    Args:
        instance: The operation that the plan was made for.
        plan: One chromosome, or stops whose arrivals need not be filled in.
        times: `[R]` The time that each road takes. By default these are the believed times.

    Returns:
        The stops with their arrivals, and with no amount beyond its limit.
    """
    times = instance.roads.believed if times is None else times
    if isinstance(plan, Chromosome):
        # This needs JAX, which Convoy's plans do not.
        from jaxpdel.operations.chromosomes import stops_of_chromosome

        plan = stops_of_chromosome(instance, plan, times)
    return within_limits(instance, timed(instance, plan, times))


def _with_real_departures(instance: Instance, stops: Stops, times: Floats | None) -> Stops:
    """State for each stop when the truck leaves it, if it does."""
    begins = np.flatnonzero(stops.arrives)
    sets_off = np.where(stops.first, np.nan, timing_of(instance, stops, times).sets_off)
    return replace(stops, departure=np.roll(sets_off[begins], -1)[stops.stop])


def drive_until(
    instance: Instance, stops: Stops, moment: float, times: Floats | None = None
) -> PartlyDriven:
    """Carry out the first part of a plan.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        moment: When to stop. A truck that is then between two sites is left on its road.
        times: `[R]` The road times that the plan was timed on. By default they are the believed.

    Returns:
        What was done, and how things stand.
    """
    reached, road = stops.arrival <= moment, roads_into(instance, stops)
    done, trucks = stops[reached], positions_at(instance, stops, moment, times)
    if instance.makes_trucks_wait or np.isfinite(stops.departure).any():
        done = _with_real_departures(instance, stops, times)[reached]
        latest = np.isin(done.stop, done.stop[np.roll(done.first, -1)])
        done.departure[latest & (trucks.road[done.truck] == NO_ROAD)] = np.nan
    after = after_stops(replace(instance, trucks=trucks), done, moment)
    finished_at = np.full(len(instance.roads.time), np.inf)
    driven = reached & (road != NO_ROAD)
    np.minimum.at(finished_at, road[driven], stops.arrival[driven])
    return PartlyDriven(after, done, stops[~reached], finished_at)


def turn_back(instance: Instance, but: Bools | bool = False) -> tuple[Instance, list[str]]:
    """Send each truck that is on a closed or barred road back to the end that it left.

    The way back takes as long as the truck had driven.

    Args:
        instance: The operation.
        but: `[V]` The trucks that are known to have got through all the same.

    Returns:
        The instance with those trucks busy at the site that they left, and a warning for each.
    """
    trucks, origin = instance.trucks, instance.trucks.origin(instance.roads)
    profiles, is_open = instance.profiles, instance.roads.open[trucks.road]
    passable = is_open & profiles.may_use[profiles.of_truck, trucks.road]
    under_way = (trucks.road != NO_ROAD) & ~at_the_gate(instance)
    blocked = under_way & ~passable & np.logical_not(but)
    if not blocked.any():
        return instance, []
    turned = replace(
        trucks,
        site=np.where(blocked, origin, trucks.site),
        road=np.where(blocked, NO_ROAD, trucks.road),
        elapsed=np.where(blocked, 0, trucks.elapsed),
        busy=np.where(blocked, trucks.elapsed, trucks.busy),
    )
    instance = replace(instance, trucks=turned)
    back_at = arrivals_of(instance, first_stops(instance))
    ways_back, notes = dict(instance.labels.ways_back), []
    for truck in np.flatnonzero(blocked).tolist():
        name, road = trucks.name[truck], trucks.road[truck]
        why = why_barred(trucks, instance.roads, truck, road) if is_open[truck] else "is closed"
        ways_back[name] = WayBack(f"{instance.road_name(road)} {why}", float(back_at[truck]))
        site, moment = instance.sites.name[origin[truck]], instance.calendar.text(back_at[truck])
        notes.append(
            f"truck {name} turns back, since {ways_back[name].cause}, and is at {site} again at "
            f"{moment}"
        )
    return replace(instance, labels=replace(instance.labels, ways_back=ways_back)), notes
