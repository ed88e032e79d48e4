"""Find where a plan has trucks stand still, by day or for a night, and put that into words."""

from collections.abc import Iterator
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from jaxpdel.dispatch.awaited import Awaited, awaited_in, name_awaited
from jaxpdel.model.arrays import Floats
from jaxpdel.model.calendar import SLACK, Calendar
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import has_hours, next_open
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import legs_of, timing_of
from jaxpdel.model.words import counted, some

SHORTEST_WAIT = 0.5 / (24 * 60)  # of a day: sheets give times to the minute


class Wait(NamedTuple):
    """A line of a driver's sheet that has the truck wait at a site, or spend nights there.

    Attributes:
        truck: The truck's number.
        site: The site's number.
        row: The first row of the plan's stop at that site.
        since: The moment at which the wait begins. For a night it is the end of the working day.
        until: The moment at which the truck goes on, which is infinite after its last stop.
        overnight: Whether a working day ends during the wait.
        words: Where the truck waits, for what, and until when.
        waits_for: The name of the vehicle whose goods it waits for, or a text that names the
            shipment or the need. It is empty for any other wait.
        for_goods: Whether it waits for goods to load.
    """

    truck: int
    site: int
    row: int
    since: float
    until: float
    overnight: bool
    words: str
    waits_for: str = ""
    for_goods: bool = False


class WaitForGoods(TypedDict):
    """A wait for goods, as `result.json` and `advance` list it.

    Attributes:
        truck: The name of the truck that waits.
        site: The site's name.
        waits_for: The name of the vehicle that brings the goods, or a text that names the shipment.
        since: The moment at which the wait begins.
        until: The moment at which the truck can load.
        late_by: After `advance`, by how much that is later than planned, if it is.
    """

    truck: str
    site: str
    waits_for: str
    since: float
    until: float
    late_by: NotRequired[float]


class Standstills(NamedTuple):
    """When trucks stand still on the leg to each row: before they set off, and at the gate.

    Attributes:
        free: `[rows]` The end of the handling at the stop before, or the plan's start.
        leaves: `[rows]` The moment at which the truck gets going, which is never at night.
        at_gate: `[rows]` The moment at which it reaches the row's site.
    """

    free: Floats
    leaves: Floats
    at_gate: Floats


def has_waits(instance: Instance, stops: Stops) -> bool:
    """Tell whether the rules of an instance, or the departures of a plan, can make trucks wait."""
    return instance.makes_trucks_wait or bool(np.isfinite(stops.departure).any())


def standstills(instance: Instance, stops: Stops) -> Standstills:
    """Find when the trucks of a timed plan stand still.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        The moments of the leg to each row.
    """
    calendar, legs = instance.calendar, legs_of(instance, stops)
    leaves, at_gate, _ = timing_of(instance, stops)
    previous = np.where(stops.first, instance.now, np.roll(stops.arrival, 1))
    free = np.minimum(calendar.after(previous, legs.staying), leaves)
    if calendar.has_nights:
        days = calendar.working(leaves) / calendar.shift
        at_night = (abs(days - days.round()) <= 2 * SLACK) & (legs.driving > 0)
        dawn = calendar.dusk(days.round() + 1) - calendar.shift
        leaves = np.where(at_night, np.clip(dawn, leaves, at_gate), leaves)
    return Standstills(free, leaves, at_gate)


def _nights(calendar: Calendar, since: float, before: float) -> tuple[float, float]:
    """Give the first end of a working day from one moment to just before another, and how many."""
    if not calendar.has_nights:
        return since, 0
    first, end = np.ceil((np.array([since, before]) - calendar.dusk(0)) / calendar.day - 2 * SLACK)
    return float(calendar.dusk(first)), max(end - first, 0)


class _Stay(NamedTuple):
    """A truck is at a row's site from `since`, and has nothing to do there from `idle`."""

    row: int
    since: float
    idle: float
    until: float
    ending: str  # what ends it, with braces for the moment
    under_way: bool = False
    awaited: Awaited | None = None


def _stays(instance: Instance, stops: Stops) -> Iterator[_Stay]:
    legs, (free, leaves, at_gate) = legs_of(instance, stops), standstills(instance, stops)
    first, arrival, now = stops.first, stops.arrival, instance.now
    drives, has_gate = legs.road != NO_ROAD, has_hours(legs.open_hours)
    rows, stop = np.flatnonzero(stops.arrives).tolist(), stops.stop
    goods_from, source = awaited_in(instance, stops)

    def awaited(row: int, since: Floats, until: Floats) -> Awaited | None:
        """Name what a row waits for, if that comes within a stay and the gate is not the cause."""
        if not since[row] < goods_from[row] <= until[row] + SLACK * instance.calendar.day:
            return None
        if next_open(instance.calendar, legs.open_hours[[row]], since[[row]]) >= goods_from[row]:
            return None
        own = stops[row : np.searchsorted(stop, stop[row], "right")]
        return name_awaited(instance, own, goods_from.item(row), source.item(row))

    for row, following in zip(rows, [*rows[1:], 0], strict=False):
        there = at_gate[row]
        if first[row]:
            available = min(np.fmax(legs.not_before[row], now), arrival[row])
            under_way = drives[row] and legs.driving[row] > 0
            yield _Stay(row, now, now, available, "the vehicle is available from {}", under_way)
            there = there if drives[row] else available
        closed = has_gate[row] and at_gate[row] < arrival[row]
        ending = "its gate opens {}" if closed else "stay until {}"
        yield _Stay(
            row, there, at_gate[row], arrival[row], ending, awaited=awaited(row, at_gate, arrival)
        )
        if first[following]:
            yield _Stay(row, arrival[row], np.inf, np.inf, "stay until further orders")
        else:
            ending = "leave {}" if drives[following] else "stay until {}"
            cause = None if drives[following] else awaited(following, free, leaves)
            yield _Stay(
                row, arrival[row], free[following], leaves[following], ending, awaited=cause
            )


def find_waits(instance: Instance, stops: Stops, horizon: float) -> list[Wait]:
    """Find each wait of a plan, and each night that a truck spends at a site.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: Nights that begin then or later do not count.

    Returns:
        The waits, truck by truck and each in order. There are none unless `has_waits`.
    """
    return find_stays(instance, stops, horizon) if has_waits(instance, stops) else []


def find_stays(instance: Instance, stops: Stops, horizon: float) -> list[Wait]:
    """Do as `find_waits` does, also where only dusk or the end of its route stops a truck.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: Nights that begin then or later do not count.

    Returns:
        The waits, truck by truck and each in order.
    """
    calendar, waits = instance.calendar, []
    for row, since, idle, until, ending, under_way, awaited in _stays(instance, stops):
        if until <= max(since, instance.now):
            continue
        truck, site = stops.truck.item(row), stops.site.item(row)
        dusk, nights = _nights(calendar, max(since, instance.now), min(until, horizon))
        place = f"at {instance.sites.name[site]}"
        if under_way:  # its nights are nights on the road
            place, nights = f"on the way to {instance.sites.name[site]}", 0
        if not (nights or (idle < np.inf and until - idle >= SHORTEST_WAIT * calendar.day)):
            continue
        what = "night" if nights else "wait"
        if until < np.inf:
            what = counted(int(nights), "night") if nights > 1 else what
            ending = ending.format(calendar.text(until))
        if awaited:
            place += f"{', waiting' * bool(nights)} for {awaited.name}"
            at_once = awaited.event.endswith(f" {calendar.text(until)}")
            ending = awaited.event if at_once else f"{awaited.event}; {ending}"
        words = f"{what} {place}; {ending}"
        begins = float(max(dusk, since) if nights else idle)
        cause = (awaited.name, awaited.is_goods) if awaited else ("", False)
        waits.append(Wait(truck, site, row, begins, float(until), bool(nights), words, *cause))
    return waits


def wait_record(instance: Instance, wait: Wait) -> WaitForGoods:
    """Give a wait for goods with names in the place of numbers."""
    return {
        "truck": instance.trucks.name[wait.truck],
        "site": instance.sites.name[wait.site],
        "waits_for": wait.waits_for,
        "since": wait.since,
        "until": wait.until,
    }


def who_waits(wait: WaitForGoods) -> str:
    """Word a wait without its times, as in "Boat-1 at Ford for Lorry-2"."""
    return f"{wait['truck']} at {wait['site']} for {wait['waits_for']}"


def wait_lines(instance: Instance, waits: list[WaitForGoods], most: int) -> list[str]:
    """Count the waits for goods for a summary.

    Args:
        instance: The unit of its times.
        waits: The waits.
        most: How many trucks to name with what they wait for. Those that wait longest come first.

    Returns:
        One line, or no line if there are no waits.
    """
    if not waits:
        return []
    calendar, lasts = instance.calendar, dict[str, float]()
    for wait in waits:
        lost = float(calendar.worked(wait["since"], wait["until"]))
        lasts[who_waits(wait)] = lasts.get(who_waits(wait), 0) + lost
    unit = "working " * calendar.has_nights + (calendar.unit or "time units")
    time = f"{sum(lasts.values()):,.1f} {unit}"
    longest = some(sorted(lasts, key=lambda who: -lasts[who]), most)
    return [f"waits for goods: {len(waits):,}, of {time} in all ({longest})"]
