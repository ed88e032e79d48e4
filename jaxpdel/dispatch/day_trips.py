"""Find the sites that each truck can serve between two nights at its overnight sites."""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.calendar import SLACK
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import next_open
from jaxpdel.planners.ways import FleetWays


class DayTrips(NamedTuple):
    """What the rule for nights leaves to each truck, if it had whole days and nothing else to do.

    Attributes:
        in_a_day: `[V, N]` Whether it can reach a site and get on to an overnight site in one day.
        while_open: `[V, N]` Whether it can also be there while the site is open.
        to_safety: `[V, N]` The working time from a handover there until it is at an overnight site.
    """

    in_a_day: Bools
    while_open: Bools
    to_safety: Floats


def _from_a_nights_site(time: Floats, allowed: Bools, start: int, days_drive: float) -> Floats:
    """Find the least time to each site from the start, or from an overnight site in its reach."""
    least, reached = time[start], np.zeros(len(allowed), bool)
    # A truck that is caught out still gets to its nearest overnight site.
    nearest = least[allowed].min()
    new = allowed & np.isfinite(least) & (least <= max(days_drive, nearest))
    while new.any():
        least, reached = np.minimum(least, time[new].min(axis=0)), reached | new
        new = allowed & ~reached & (least <= days_drive)
    return least


def _trips_of(instance: Instance, ways: FleetWays, truck: int, allowed: Bools) -> DayTrips:
    calendar, sites, start = instance.calendar, instance.sites, instance.trucks.site[truck]
    time, speed, shift = ways.of(truck).time, ways.speed_factor[truck], calendar.shift * (1 + SLACK)
    there = _from_a_nights_site(time, allowed, start, shift * speed) / speed
    back = np.where(allowed, 0, sites.handling + time[:, allowed].min(axis=1) / speed)
    in_a_day, dawn = there + back <= shift, calendar.dusk(1) - calendar.shift
    let_in = next_open(calendar, sites.open_hours, dawn + np.where(in_a_day, there, 0))
    while_open = in_a_day & (allowed | (let_in + back <= dawn + shift))
    if not in_a_day[start]:  # it is there already, and has no place for the night anyway
        in_a_day[start] = while_open[start] = True
    return DayTrips(in_a_day, while_open, back)


def day_trips(instance: Instance, ways: FleetWays) -> DayTrips:
    """Find where each truck can hand goods over and still spend its nights where it must.

    Args:
        instance: The operation.
        ways: The quickest ways of its fleet.

    Returns:
        The answer for each truck and site. A truck that may be anywhere at night can serve all.
    """
    trucks, shape = instance.trucks, (len(instance.trucks.name), len(instance.sites.name))
    trips = DayTrips(np.ones(shape, bool), np.ones(shape, bool), np.zeros(shape))
    alike = np.column_stack([ways.profile, trucks.speed_factor, trucks.home, trucks.site])
    _, examples, group = np.unique(alike, axis=0, return_index=True, return_inverse=True)
    for number, truck in enumerate(examples.tolist()):
        if (allowed := instance.overnight_sites(truck)) is not None:
            for table, row in zip(trips, _trips_of(instance, ways, truck, allowed), strict=True):
                table[group.ravel() == number] = row
    return trips
