"""Find where a timed plan has trucks at work, or out at night, when the rules forbid it."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools
from jaxpdel.model.errors import InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import has_hours, hours_text, is_open
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import Legs, first_stops, roads_into, timed, timing_of
from jaxpdel.model.trucks import NO_HOME
from jaxpdel.model.words import counted
from jaxpdel.operations.violations import Violation
from jaxpdel.planners.ways import first_safe_moments

TOLERANCE = 1e-6  # of a day, by which a written moment may be off
MOST_NAMED = 3


def why_closed(instance: Instance, site: int, leg: Legs, arrival: float) -> str | None:
    """Say so if goods change hands while a site is closed.

    Args:
        instance: The operation.
        site: The site at the leg's end.
        leg: One leg.
        arrival: The moment of its arrival.

    Returns:
        The cause in words, or None if the site is open or no goods move.
    """
    calendar, hours = instance.calendar, leg.open_hours[0]
    if not has_hours(hours) or is_open(calendar, hours, arrival, 24 * TOLERANCE):
        return None
    return (
        f"goods change hands at {calendar.text(arrival)}, but {instance.sites.name[site]!r} is "
        f"open only {hours_text(hours)}"
    )


def is_overtime(instance: Instance, stops: Stops) -> Bools:
    """Mark the rows after a truck's `available_until`, but for one that only says where it is."""
    until = instance.trucks.available_until[stops.truck]
    late = stops.arrival > until + TOLERANCE * np.minimum(instance.calendar.day, abs(until))
    return late & (~stops.first | (stops.amount != 0))


def overtime_violations(instance: Instance, stops: Stops) -> list[Violation]:
    """Find the trucks that reach a stop after their `available_until`.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        Each such truck's first late row.
    """
    until, text = instance.trucks.available_until[stops.truck], instance.calendar.text
    rows = np.flatnonzero(is_overtime(instance, stops))
    rows = rows[np.unique(stops.truck[rows], return_index=True)[1]]
    return [
        (
            row,
            f"arrives at {text(stops.arrival[row])}, but is available until {text(until[row])}",
        )
        for row in rows.tolist()
    ]


def _dusks(instance: Instance, after: float, before: float) -> tuple[float, int]:
    """Give the first end of a working day between two moments, and how many there are."""
    calendar = instance.calendar
    first = math.floor((after - calendar.dusk(0)) / calendar.day) + 1
    last = math.ceil((before - calendar.dusk(0)) / calendar.day) - 1
    return calendar.dusk(first), max(last - first + 1, 0)


def _times_away(
    instance: Instance, stops: Stops, horizon: float
) -> Iterator[tuple[int, str, float, float]]:
    """List the times that trucks spend where they may not stay, each with its row and place."""
    name, slack = instance.sites.name, TOLERANCE * instance.calendar.day
    first, road, timing = stops.first, roads_into(instance, stops), timing_of(instance, stops)
    on_the_road = np.where(first, instance.now - slack, timing.sets_off + slack)
    at_the_site = np.where(first & (road == NO_ROAD), instance.now, timing.at_gate) - slack
    # A truck that sets off at dusk stays where it is, unless its next road takes no time.
    gone = np.roll(np.minimum(on_the_road, at_the_site), -1)
    gone = np.minimum(np.where(np.roll(first, -1), np.inf, gone), horizon - slack)
    for truck, rows in enumerate(stops.rows_of(len(instance.trucks.name))):
        if (allowed := instance.overnight_sites(truck)) is None:
            continue
        for row in range(rows.start, rows.stop):
            if road[row] != NO_ROAD:
                place = f"on the road {instance.road_name(road[row])}"
                yield row, place, on_the_road[row], min(at_the_site[row], horizon - slack)
            if not allowed[stops.site[row]]:
                yield row, f"at {name[stops.site[row]]!r}", at_the_site[row], gone[row]


class NightsOut(NamedTuple):
    """Messages about the nights that trucks spend away from their overnight sites.

    Attributes:
        avoidable: The nights by which the truck could have reached one of those sites.
        forced: The nights before that.
    """

    avoidable: list[str]
    forced: list[str]


def nights_out(
    instance: Instance, stops: Stops, horizon: float, places: Sequence[str] | None = None
) -> NightsOut:
    """Find the nights that trucks spend where they may not.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals. A truck that has no rows stays at its site.
        horizon: Nights that begin then or later may be spent anywhere.
        places: Where each row comes from. By default a message names only the truck.

    Returns:
        One message for all the nights that a truck spends in one place.
    """
    found = NightsOut([], [])
    if not instance.restricts_nights:
        return found
    calendar, trucks, safe = instance.calendar, instance.trucks, first_safe_moments(instance)
    slack = TOLERANCE * calendar.day
    has_rows = np.isin(np.arange(len(trucks.name)), stops.truck)
    stops = stops.joined(timed(instance, first_stops(instance, but=stops)))
    given_row = np.cumsum(has_rows[stops.truck]) - 1
    for row, place, since, until in _times_away(instance, stops, horizon):
        truck = stops.truck[row]
        who = (
            places[given_row[row]] if places and has_rows[truck] else f"truck {trucks.name[truck]}"
        )
        home, could = trucks.home[truck], min(max(safe[truck] - slack, since), until)
        rule = "an overnight site" if home == NO_HOME else f"its home {instance.sites.name[home]!r}"
        for messages, span, why in (
            (
                found.forced,
                (since, min(could, trucks.available_until[truck])),
                f"too far from {rule}",
            ),
            (found.avoidable, (could, until), f"and not at {rule}"),
        ):
            dusk, count = _dusks(instance, *span)
            if count:
                nights = "the night" if count == 1 else counted(count, "night")
                messages.append(f"{who}: spends {nights} from {calendar.text(dusk)} {place}, {why}")
    return found


def late_trucks(instance: Instance, stops: Stops, horizon: float) -> list[int]:
    """Find the trucks that a plan has out at night, or at work after their time.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: Nights that begin then or later may be spent anywhere.

    Returns:
        Their numbers.
    """
    rows = [row for row, _ in overtime_violations(instance, stops)]
    if instance.restricts_nights:
        times = _times_away(instance, stops, horizon)
        rows += [row for row, _, since, until in times if _dusks(instance, since, until)[1]]
    return np.unique(stops.truck[rows]).tolist()


def warn_of_nights_out(messages: list[str]) -> None:
    """Issue one warning for the nights at which trucks are caught out, if there are any."""
    if messages:
        more = len(messages[MOST_NAMED:])
        text = "; ".join(messages[:MOST_NAMED]) + f"; and {more:,} more" * (more > 0)
        warnings.warn(f"caught out at night: {text}", InputWarning, stacklevel=3)
