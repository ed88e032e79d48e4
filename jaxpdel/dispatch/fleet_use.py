"""Add up what a plan asks of the fleet: its driving, its stops, and how full the trucks are."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import fill_after
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import legs_of
from jaxpdel.model.words import counted


class FleetUse(NamedTuple):
    """The work of all trucks together in one plan or log.

    Attributes:
        driving_time: The working time that they spend on the roads, without handling or waits.
        distance_km: The kilometres that they drive, or None unless each of those roads has a `km`.
        stops: The number of stops at which anything is loaded or unloaded.
        mean_fill: The share of its truck that a trip's load fills, by weight or by volume,
            whichever is more. It is the mean over all trips, or None if there are none.
    """

    driving_time: float
    distance_km: float | None
    stops: int
    mean_fill: float | None


def _mean_fill(instance: Instance, stops: Stops) -> float | None:
    """Take each trip's fill just before its first unload."""
    visits = stops[stops.amount != 0]
    unloads = visits.amount < 0
    first_unloads = unloads & (visits.first | ~np.roll(unloads, 1))
    if not first_unloads.any():
        return None
    at_start = fill_after(instance, replace(visits, amount=0 * visits.amount))
    before = np.where(visits.first, at_start, np.roll(fill_after(instance, visits), 1))
    return float(before[first_unloads].mean())


def driving_by_truck(instance: Instance, stops: Stops) -> tuple[Floats, Floats]:
    """Add up each truck's driving. Of a road that it is already on, only the rest counts.

    Args:
        instance: The operation at the plan's start.
        stops: The plan.

    Returns:
        The `[V]` working time on the roads, and the `[V]` kilometres, which are NaN for a truck
        that drives a road with no `km`.
    """
    legs, trucks = legs_of(instance, stops), len(instance.trucks.name)
    legs = legs[np.flatnonzero(legs.road != NO_ROAD)]
    road, driving = legs.road, legs.driving
    whole = instance.roads.believed[road] / instance.trucks.speed_factor[legs.truck]
    shares = np.divide(driving, whole, out=np.ones(len(road)), where=whole > 0)
    time, km = (
        np.bincount(legs.truck, each, trucks).astype(float)
        for each in (driving, shares * instance.roads.km[road])
    )
    return time, km


def fleet_use(instance: Instance, stops: Stops) -> FleetUse:
    """Add up the work of a plan.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its real amounts.

    Returns:
        The totals. Of a road that a truck is already on, only the rest counts.
    """
    driving, km = driving_by_truck(instance, stops)
    distance = float(km.sum())
    known = np.isfinite(distance) and np.isfinite(instance.roads.km).any()
    return FleetUse(
        driving_time=float(driving.sum()),
        distance_km=distance if known else None,
        stops=len(np.unique(stops.stop[stops.amount != 0])),
        mean_fill=_mean_fill(instance, stops),
    )


def fleet_use_line(instance: Instance, use: FleetUse) -> str:
    """Word the fleet's work for a summary.

    Args:
        instance: The unit of its times.
        use: What `fleet_use` gave.

    Returns:
        A line such as "driving: 41.5 hours, 1,230 km; 18 stops; trucks 86% full on average".
    """
    time = f"{use.driving_time:,.1f} {instance.calendar.unit or 'time units'}"
    distance = "" if use.distance_km is None else f", {use.distance_km:,.0f} km"
    fill = "" if use.mean_fill is None else f"; trucks {use.mean_fill:.0%} full on average"
    return f"driving: {time}{distance}; {counted(use.stops, 'stop')}{fill}"
