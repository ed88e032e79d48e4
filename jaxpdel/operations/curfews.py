"""Find where a timed plan has trucks at work, or out at night, when the rules forbid it."""

import math
from collections.abc import Iterator

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import has_hours, hours_text, is_open
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import arrivals_of, first_stops, legs_of, timing_of
from jaxpdel.model.trucks import NO_HOME
from jaxpdel.model.words import counted
from jaxpdel.operations.violations import Violation
from jaxpdel.planners.ways import quickest_ways

TOLERANCE = 1e-6  # of a day, by which a written moment may be off


def closed_gate_violations(instance: Instance, stops: Stops) -> list[Violation]:
    """Find the stops at which goods change hands while the site is closed.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        The first row of each such stop.
    """
    calendar, hours = instance.calendar, legs_of(instance, stops).open_hours
    if not has_hours(hours).any():
        return []
    return [
        (
            row,
            f"goods change hands at {calendar.text(stops.arrival[row])}, but "
            f"{instance.sites.name[stops.site[row]]!r} is open only {hours_text(hours[row])}",
        )
        for row in np.flatnonzero(~is_open(calendar, hours, stops.arrival, 24 * TOLERANCE)).tolist()
    ]


def overtime_violations(instance: Instance, stops: Stops) -> list[Violation]:
    """Find the trucks that reach a stop after their `available_until`.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        Each such truck's first late row. One that only says where the truck is does not count.
    """
    until, text = instance.trucks.available_until[stops.truck], instance.calendar.text
    late = stops.arrival > until + TOLERANCE * np.minimum(instance.calendar.day, abs(until))
    rows = np.flatnonzero(late & (~stops.first | (stops.amount != 0)))
    rows = rows[np.unique(stops.truck[rows], return_index=True)[1]]
    return [
        (
            row,
            f"arrives at {text(stops.arrival[row])}, but is available only until {text(until[row])}",
        )
        for row in rows.tolist()
    ]


def _first_safe_moment(instance: Instance, truck: int, free_at: float) -> float:
    """Find how soon a truck can be at one of its overnight sites, which may be never."""
    allowed, site = instance.overnight_sites(truck), instance.trucks.site[truck]
    assert allowed is not None
    drive = quickest_ways(instance).time(truck, site, np.flatnonzero(allowed)).min()
    moment = instance.calendar.after(free_at, drive) if np.isfinite(drive) else np.inf
    return moment if moment <= instance.trucks.available_until[truck] else np.inf


def _dusks(instance: Instance, after: float, before: float) -> tuple[float, int]:
    """Give the first end of a working day between two moments, and how many there are."""
    calendar = instance.calendar
    first = math.floor((after - calendar.dusk(0)) / calendar.day) + 1
    last = math.ceil((before - calendar.dusk(0)) / calendar.day) - 1
    return calendar.dusk(first), max(last - first + 1, 0)


def _whereabouts(
    instance: Instance, stops: Stops, horizon: float
) -> Iterator[tuple[int, str, float, float]]:
    """List the times that trucks spend where they may not stay, with the row and the place."""
    calendar, name = instance.calendar, instance.sites.name
    slack, timing = TOLERANCE * calendar.day, timing_of(instance, stops)
    first, last = stops.first, np.roll(stops.first, -1)
    # A truck that sets off at dusk stays where it is, unless its next road takes no time.
    gone = np.minimum(timing.sets_off + slack, timing.at_gate - slack)
    leaves = np.where(last, horizon, np.roll(gone, -1))
    for truck, rows in enumerate(stops.rows_of(len(instance.trucks.name))):
        if (allowed := instance.overnight_sites(truck)) is None:
            continue
        for row in range(rows.start, rows.stop):
            site, sets_off, at_gate = stops.site[row], timing.sets_off[row], timing.at_gate[row]
            if not first[row] and site != stops.site[row - 1]:
                road = f"on the road from {name[stops.site[row - 1]]!r} to {name[site]!r}"
                yield row, road, sets_off + slack, at_gate - slack
            if not allowed[site]:
                yield row, f"at {name[site]!r}", at_gate - slack, leaves[row]


def nights_out(
    instance: Instance, stops: Stops, horizon: float
) -> tuple[list[Violation], list[Violation]]:
    """Find the nights that trucks spend away from their overnight sites.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals and with a row for every truck.
        horizon: Nights that begin then or later may be spent anywhere.

    Returns:
        The nights that the plan could have avoided, and those before the truck can have reached any
        of its overnight sites. A row stands for all nights in one place.
    """
    if not instance.restricts_nights:
        return [], []
    calendar, free_at = instance.calendar, arrivals_of(instance, first_stops(instance))
    slack = TOLERANCE * calendar.day
    avoidable: list[Violation] = []
    forced: list[Violation] = []
    named = set()
    for row, place, since, until in _whereabouts(instance, stops, horizon):
        truck, until = int(stops.truck[row]), min(until, horizon - slack)
        if not _dusks(instance, since, until)[1]:
            continue
        safe, home = (
            _first_safe_moment(instance, truck, free_at[truck]),
            instance.trucks.home[truck],
        )
        rule = "an overnight site" if home == NO_HOME else f"its home {instance.sites.name[home]!r}"
        for found, span, why in (
            (forced, (since, min(until, safe - slack)), f"since it cannot reach {rule} by then"),
            (avoidable, (max(since, min(safe - slack, until)), until), f"but must be at {rule}"),
        ):
            dusk, count = _dusks(instance, *span)
            if count and (truck, dusk) not in named:
                named.add((truck, dusk))
                nights = "the night" if count == 1 else counted(count, "night")
                found.append((row, f"spends {nights} from {calendar.text(dusk)} {place}, {why}"))
    return avoidable, forced
