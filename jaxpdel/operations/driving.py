"""Drive a plan on given road times, and see where everything stands afterwards."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import move_goods, with_inventory, within_limits
from jaxpdel.model.pytrees import NO_ROAD, Chromosome
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import arrivals_of, first_stops, positions_at, roads_into, timed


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


def drive_until(instance: Instance, stops: Stops, moment: float) -> PartlyDriven:
    """Carry out the first part of a plan.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        moment: When to stop. A truck that is then between two sites is left on its road.

    Returns:
        What was done, and how things stand.
    """
    reached, road = stops.arrival <= moment, roads_into(instance, stops)
    done = stops[reached]
    moved = replace(instance, trucks=positions_at(instance, stops, moment), now=moment)
    after = with_inventory(moved, move_goods(instance, done))
    finished_at = np.full(len(instance.roads.time), np.inf)
    driven = reached & (road != NO_ROAD)
    np.minimum.at(finished_at, road[driven], stops.arrival[driven])
    return PartlyDriven(after, done, stops[~reached], finished_at)


def turn_back(instance: Instance, but: Bools | bool = False) -> tuple[Instance, list[str]]:
    """Send each truck that is on a closed road back to the end that it left.

    The way back takes as long as the truck had driven.

    Args:
        instance: The operation.
        but: `[V]` The trucks that are known to have got through all the same.

    Returns:
        The instance with those trucks busy at the site that they left, and a warning for each.
    """
    trucks, origin = instance.trucks, instance.trucks.origin(instance.roads)
    blocked = (trucks.road != NO_ROAD) & ~instance.roads.open[trucks.road] & np.logical_not(but)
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
    notes = [
        f"truck {trucks.name[t]} turns back, since {instance.road_name(trucks.road[t])} is closed, "
        f"and is at {instance.sites.name[origin[t]]} again at {instance.calendar.text(back_at[t])}"
        for t in np.flatnonzero(blocked)
    ]
    return instance, notes
