"""A plan in a dispatcher's words."""

from typing import Any, NamedTuple

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import quantity
from jaxpdel.operations.driving import roads_into

STOPS_IN_A_CALL = 2


class Order(NamedTuple):
    """One stop of one truck."""

    site: int
    arrival: float
    road: str  # the name of the road that leads there, if it has one
    does: str  # empty for a pass


def load_words(instance: Instance, amounts: list[tuple[int, float]]) -> str:
    """Of pairs of a good and its amount."""
    names = instance.goods.name
    return ", ".join(
        f"{quantity(abs(amount))} {names[good] if names else ''}".strip()
        for good, amount in amounts
    )


def _orders_by_truck(instance: Instance, stops: Stops) -> list[list[Order]]:
    orders: list[list[Order]] = [[] for _ in instance.trucks.name]
    road_name = np.append(instance.roads.name, "")[roads_into(instance, stops)]
    moved = list(zip(stops.good.tolist(), stops.amount.tolist(), strict=True))
    begins = np.flatnonzero(stops.arrives).tolist()
    for row, end in zip(begins, [*begins[1:], len(stops)], strict=False):
        parts = {
            "unload": [x for x in moved[row:end] if x[1] < 0],
            "load": [x for x in moved[row:end] if x[1] > 0],
        }
        does = ", then ".join(
            f"{verb} {load_words(instance, own)}" for verb, own in parts.items() if own
        )
        orders[stops.truck[row]].append(
            Order(stops.site.item(row), stops.arrival.item(row), road_name[row], does)
        )
    return orders


class Errand(NamedTuple):
    """A line of a driver's sheet: a stop with something to do, and the way there."""

    site: int
    arrival: float
    via: str
    does: str


def _errands(instance: Instance, orders: list[Order]) -> list[Errand]:
    """A truck's orders with the passes folded into the way, but for its first and last stop."""
    lines: list[Errand] = []
    via, last_road = [], ""
    for order in orders:
        if order.road and order.road != last_road:
            via.append(order.road)
        last_road = order.road
        if order.does or order is orders[0] or order is orders[-1]:
            does = order.does or ("wait" if order is orders[-1] else "drive on")
            lines.append(Errand(order.site, order.arrival, ", ".join(via), does))
            via, last_road = [], ""
        else:
            via.append(instance.sites.name[order.site])
    return lines


def _truck_words(instance: Instance, truck: int) -> str:
    """What heads its sheet."""
    trucks = instance.trucks
    words = [f"carries up to {quantity(trucks.capacity[truck])}"]
    if np.isfinite(trucks.volume[truck]):
        words[0] += f" by weight and {quantity(trucks.volume[truck])} by volume"
    if cargo := [pair for pair in enumerate(np.ravel(trucks.cargo[truck]).tolist()) if pair[1]]:
        words.append(f"has {load_words(instance, cargo)} on board")
    if trucks.road[truck] != NO_ROAD:
        words.append(f"is on its way to {instance.sites.name[trucks.site[truck]]}")
    return "; ".join(words)


class DriversSheet(NamedTuple):
    truck: str
    about: str
    errands: list[Errand]


def drivers_sheets(instance: Instance, stops: Stops) -> list[DriversSheet]:
    names = instance.trucks.name
    return [
        DriversSheet(names[truck], _truck_words(instance, truck), _errands(instance, orders))
        for truck, orders in enumerate(_orders_by_truck(instance, stops))
    ]


def _tell(instance: Instance, same: int, new: list[Order]) -> str:
    """What follows the first `same` orders, which the driver already has."""
    name, text = instance.sites.name, instance.calendar.text
    words, acts = [], []
    if same > 1:
        words.append(f"as before up to {name[new[same - 1].site]} ({text(new[same - 1].arrival)})")
    via: list[str] = []
    for order in new[same:]:
        if order.does:
            way = f" via {', '.join(via)}" if via else ""
            acts.append(f"{order.does} at {name[order.site]}{way} ({text(order.arrival)})")
            via = []
        elif order is not new[0]:
            via.append(name[order.site])
    words += acts[:STOPS_IN_A_CALL] or [f"stay at {name[new[-1].site]}; its other orders are off"]
    if len(acts) > STOPS_IN_A_CALL:
        words.append("as on its new sheet")
    return "; then ".join(words)


def _in_common(old: list[Order], new: list[Order]) -> int:
    """How many orders both begin with, whatever their times."""
    alike = [(a.site, a.does) == (b.site, b.does) for a, b in zip(old, new, strict=False)]
    return [*alike, False].index(False)


def calls(instance: Instance, old: Stops, new: Stops, changed: list[str]) -> list[dict[str, Any]]:
    """Whom to phone and what to tell them, the most pressing first."""
    before, after = _orders_by_truck(instance, old), _orders_by_truck(instance, new)

    def call(truck: int) -> dict[str, Any]:
        orders, same = after[truck], _in_common(before[truck], after[truck])
        return {
            "truck": instance.trucks.name[truck],
            "by": orders[max(same - 1, 0)].arrival,
            "tell": _tell(instance, same, orders),
        }

    trucks = np.flatnonzero(np.isin(instance.trucks.name, changed)).tolist()
    return sorted(map(call, trucks), key=lambda call: call["by"])
