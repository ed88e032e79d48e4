"""Whom to phone after planning again, and what to tell them."""

from typing import TypedDict

import numpy as np

from jaxpdel.dispatch.orders import Order, orders_by_truck
from jaxpdel.dispatch.waits import SHORTEST_WAIT, Wait, find_waits, has_waits
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import timed

STOPS_IN_A_CALL = 2
CALLS_IN_A_SUMMARY = 8


class Call(TypedDict):
    """A phone call to one driver.

    Attributes:
        truck: The truck's name.
        by: The moment at which the truck reaches the last stop of its old orders that still holds.
        tell: What to say.
    """

    truck: str
    by: float
    tell: str


def _is_held(order: Order) -> bool:
    """Whether the truck waits at this stop, and then goes on."""
    return order.stay is not None and order.stay.until < np.inf


def _count_unchanged(old: list[Order], new: list[Order]) -> int:
    """Count the orders that both begin with, whatever their times."""
    alike = [
        (a.site, a.does, _is_held(a)) == (b.site, b.does, _is_held(b))
        for a, b in zip(old, new, strict=False)
    ]
    return [*alike, False].index(False)


def _spell_call(instance: Instance, orders: list[Order], unchanged: int) -> str:
    name, text = instance.sites.name, instance.calendar.text
    words, errands = [], []
    if unchanged > 1:
        last = orders[unchanged - 1]
        words.append(f"as before up to {name[last.site]} ({text(last.arrival)})")
    via: list[str] = []
    for order in orders[unchanged:]:
        if order.does or _is_held(order) or (order.stay and order is not orders[0]):
            way = f" via {', '.join(via)}" if via else ""
            errand = f"{order.does or 'stop'} at {name[order.site]}{way} ({text(order.arrival)})"
            errand += f" after waiting for {order.waits_for}" if order.waits_for else ""
            if order.stay and (_is_held(order) or not order.does):
                errand += " and spend the night there" if order.stay.overnight else " and wait"
                errand += f" until {text(order.stay.until)}" if _is_held(order) else ""
            errands.append(errand)
            via = []
        elif order is not orders[0]:
            via.append(name[order.site])
    stay = f"stay at {name[orders[-1].site]}; its other orders are off"
    words += errands[:STOPS_IN_A_CALL] or [stay]
    if len(errands) > STOPS_IN_A_CALL:
        words.append("as on its new sheet")
    return "; then ".join(words)


def _changed_night(instance: Instance, truck: int, old: list[Wait], new: list[Wait]) -> str:
    """Name the first night for which a truck has another overnight site than before."""
    allowed, name = instance.overnight_sites(truck), instance.sites.name
    nights = [
        [wait for wait in plan if wait.truck == truck and wait.overnight] for plan in (old, new)
    ]
    slack = SHORTEST_WAIT * instance.calendar.day
    for dusk in sorted(wait.since for plan in nights for wait in plan):
        was, site = (
            next((wait.site for wait in plan if wait.since <= dusk + slack < wait.until), None)
            for plan in nights
        )
        if allowed is not None and site is not None and site != was and allowed[site]:
            instead = "" if was is None else f", not at {name[was]}"
            return (
                f"; the night from {instance.calendar.text(dusk)} is now at {name[site]}{instead}"
            )
    return ""


def calls_to_make(instance: Instance, old: Stops, new: Stops, changed: list[str]) -> list[Call]:
    """Word a call to each driver whose orders have changed.

    Args:
        instance: The operation now.
        old: What remains of the plan that the drivers hold.
        new: The new plan, with its arrivals.
        changed: The names of the trucks to call.

    Returns:
        The calls, the most pressing first.
    """
    if has_waits(instance, old) and np.isnan(old.arrival).any():
        old = timed(instance, old)
    old_waits, new_waits = (find_waits(instance, plan, np.inf) for plan in (old, new))
    before = orders_by_truck(instance, old, old_waits)
    after = orders_by_truck(instance, new, new_waits)

    def call(truck: int) -> Call:
        orders, unchanged = after[truck], _count_unchanged(before[truck], after[truck])
        night = _changed_night(instance, truck, old_waits, new_waits)
        return {
            "truck": instance.trucks.name[truck],
            "by": orders[max(unchanged - 1, 0)].arrival,
            "tell": _spell_call(instance, orders, unchanged) + night,
        }

    trucks = np.flatnonzero(np.isin(instance.trucks.name, changed)).tolist()
    return sorted(map(call, trucks), key=lambda call: call["by"])


def call_lines(calls: list[Call]) -> list[str]:
    """Word calls for the summary of `plan`.

    Args:
        calls: The calls, the most pressing first.

    Returns:
        A line for each of the first few, and one that counts the rest.
    """
    lines = [f"  phone {call['truck']}: {call['tell']}" for call in calls[:CALLS_IN_A_SUMMARY]]
    if more := len(calls[CALLS_IN_A_SUMMARY:]):
        lines.append(f"  and {more} more, listed on the page and in the workbook")
    return lines
