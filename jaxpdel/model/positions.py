"""Where the trucks are at a moment, which is the inverse of the rule for time in `timing`."""

from dataclasses import replace

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import has_hours, next_open
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import legs_of
from jaxpdel.model.trucks import Trucks


def _has_supplies_in_time(instance: Instance, sites: Ints) -> Bools:
    return instance.sites.transfer[sites] | np.isin(sites, instance.supplies.site)


def at_the_gate(instance: Instance) -> Bools:
    """Find the trucks that have driven the whole of their road, and wait at its end.

    Args:
        instance: The operation.

    Returns:
        `[V]` Whether each truck does.
    """
    trucks, hours = instance.trucks, instance.sites.open_hours[instance.trucks.site]
    driven = (trucks.road != NO_ROAD) & (
        trucks.ready(instance.roads.believed) <= 1e-6 * trucks.elapsed
    )
    now = np.full(len(hours), instance.now)
    closed = next_open(instance.calendar, hours, now) > now
    return driven & (closed | _has_supplies_in_time(instance, trucks.site))


def positions_at(
    instance: Instance, stops: Stops, moment: float, times: Floats | None = None
) -> Trucks:
    """Find where each truck is at a moment of a timed plan.

    A truck that waits at a gate has not yet arrived, so it is at the very end of its road.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        moment: The moment to look at.
        times: `[R]` The road times that the plan was driven on. By default they are the believed.

    Returns:
        The trucks with their new `site`, `road`, `elapsed` and `busy`. Their cargo is unchanged.
    """
    trucks, calendar, legs = instance.trucks, instance.calendar, legs_of(instance, stops, times)
    # A truck that has reached no stop is still on the road that it began on, or still busy.
    worked = calendar.worked(np.clip(trucks.available_from, instance.now, moment), moment)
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
    since_departure = calendar.worked(np.roll(legs.not_before, -1)[last], moment)
    driven = np.fmin(free_for, since_departure)
    left = ~ends_route[last] & (driven > 0) & (np.roll(legs.road, -1)[last] != NO_ROAD)
    truck, ahead = truck[left], last[left] + 1
    site[truck], road[truck], elapsed[truck] = stops.site[ahead], legs.road[ahead], driven[left]

    next_up = ~reached & (stops.first | np.roll(reached, 1))
    may_wait = has_hours(legs.open_hours) | _has_supplies_in_time(instance, stops.site)
    gates = np.flatnonzero(next_up & may_wait)
    whole_road = legs.driving + stops.first * trucks.elapsed[stops.truck]
    np.minimum.at(elapsed, stops.truck[gates], whole_road[gates])
    return replace(trucks, site=site, road=road, elapsed=elapsed, busy=busy)
