"""Whom to phone after planning again, and what to tell them."""

from collections.abc import Sequence
from textwrap import indent
from typing import TypedDict

from jaxpdel.dispatch.clock_times import with_clock
from jaxpdel.dispatch.day_orders import (
    DriversDay,
    day_text,
    drivers_days,
    end_of_coming_day,
)
from jaxpdel.dispatch.orders import Order, vehicle_titles, way_back
from jaxpdel.model.instance import Instance
from jaxpdel.model.labels import contacts_in
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import first_stops, timed
from jaxpdel.model.words import some

CALLS_IN_A_SUMMARY = 3
LEAST_CHANGE_OF_A_WAIT = 0.25 / 24  # of a day, that is worth a call


class Call(TypedDict):
    """A phone call to one driver whose orders change within the coming day.

    Attributes:
        truck: The truck's name.
        by: The moment at which the truck reaches the last stop of its old orders that still holds,
            or at which it must turn back.
        tell: Its orders for the coming day in full, on several lines.
    """

    truck: str
    by: float
    tell: str


def _steps(day: DriversDay) -> list[tuple[int, str]]:
    """List where a driver goes in the coming day and what is done there, whatever the times."""
    return [
        (order.site, order.does if number < day.reached else "")
        for number, order in enumerate(day.orders[: day.begun])
    ]


def _count_unchanged(old: DriversDay, new: DriversDay, slack: float) -> int | None:
    """Count the stops that both days begin with, or give None if the days are the same."""
    before, after = _steps(old), _steps(new)
    pairs = zip(before, after, old.leaves, new.leaves, strict=False)
    alike = [a == b and abs(left - leaves) <= slack for a, b, left, leaves in pairs]
    return None if len(before) == len(after) and all(alike) else [*alike, False].index(False)


def changed_days(instance: Instance, old: Stops, new: Stops) -> dict[int, int]:
    """Find the trucks whose way, amounts or waits differ within the coming day.

    Args:
        instance: The operation now.
        old: What remains of the plan that the drivers hold. It is timed on what is known now,
            since being late is no change of orders.
        new: The new plan, with its arrivals.

    Returns:
        For each such truck's number, how many of its stops still hold.
    """
    held = timed(instance, old.joined(first_stops(instance, but=old)))
    days = zip(drivers_days(instance, held), drivers_days(instance, new), strict=True)
    counts = {}
    for truck, (before, after) in enumerate(days):
        count = _count_unchanged(before, after, LEAST_CHANGE_OF_A_WAIT * instance.calendar.day)
        if way_back(instance, truck) and (count is not None or truck not in old.truck):
            count = 0
        if count is not None:
            counts[truck] = count
    return counts


def calls_to_make(instance: Instance, old: Stops, new: Stops, changed: list[str]) -> list[Call]:
    """Word a call to each driver whose orders change within the coming day.

    Args:
        instance: The operation now.
        old: What remains of the plan that the drivers hold.
        new: The new plan, with its arrivals.
        changed: The names of the trucks whose orders change at any time.

    Returns:
        The calls, the most pressing first.
    """
    if not changed:
        return []
    instance, calls = with_clock(instance), list[Call]()
    days, titles, names = (
        drivers_days(instance, new),
        vehicle_titles(instance),
        instance.trucks.name,
    )
    for truck, unchanged in changed_days(instance, old, new).items():
        if names[truck] not in changed:
            continue
        orders, remarks = days[truck].orders, []
        if done := [order for order in orders[:unchanged] if order.does]:
            remarks.append(f"All is as before up to {_stop_words(instance, done[-1])}.")
        by = instance.now
        if orders and not way_back(instance, truck):
            by = orders[max(unchanged - 1, 0)].arrival
        tell = day_text(instance, truck, days[truck], f"New orders for {titles[truck]}", remarks)
        calls.append({"truck": names[truck], "by": by, "tell": tell})
    return sorted(calls, key=lambda call: call["by"])


def _stop_words(instance: Instance, order: Order) -> str:
    return f"{instance.sites.name[order.site]} ({instance.calendar.text(order.arrival)})"


def whom_to_phone(instance: Instance, truck: str) -> str:
    """Name the `truck` of an `instance` with its contacts, as in "T1 (555-0101)"."""
    contacts = contacts_in(instance.labels.vehicles.get(truck, {}))
    return f"{truck} ({', '.join(contacts.values())})" if contacts else truck


def changes_that_can_wait(
    instance: Instance, changed: Sequence[str], calls: Sequence[Call]
) -> list[str]:
    """Say whose orders change only after the coming day.

    Args:
        instance: The operation now.
        changed: The names of the trucks whose orders change at any time.
        calls: The calls to make now.

    Returns:
        One line, or none if there are no such trucks.
    """
    called = {call["truck"] for call in calls}
    later = [truck for truck in changed if truck not in called]
    until = instance.calendar.text(end_of_coming_day(instance))
    return [f"changes that can wait, as they come after {until}: {some(later)}"] * bool(later)


def call_lines(instance: Instance, changed: Sequence[str], calls: Sequence[Call]) -> list[str]:
    """Word calls for the summary of `plan`.

    Args:
        instance: The operation now.
        changed: The names of the trucks whose orders change at any time.
        calls: The calls, the most pressing first.

    Returns:
        The first few calls in full, a line that names the rest, and one for what can wait.
    """
    lines = []
    for call in calls[:CALLS_IN_A_SUMMARY]:
        lines += [
            f"  phone {whom_to_phone(instance, call['truck'])}:",
            indent(call["tell"], "    "),
        ]
    if more := [call["truck"] for call in calls[CALLS_IN_A_SUMMARY:]]:
        lines.append(f"  also phone {some(more)}; the page and the workbook have their orders")
    return lines + [f"  {line}" for line in changes_that_can_wait(instance, changed, calls)]
