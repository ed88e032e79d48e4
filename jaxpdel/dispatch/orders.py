"""Put a plan into words, as a sheet of orders for each driver."""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import roads_into
from jaxpdel.model.words import quantity


class Order(NamedTuple):
    """One stop of one truck, in words.

    Attributes:
        site: The site's number.
        arrival: The moment at which the truck gets there.
        road: The name of the road that leads there, if it has one.
        does: What to unload and load there. It is empty for a pass.
    """

    site: int
    arrival: float
    road: str
    does: str


def spell_load(instance: Instance, amounts: list[tuple[int, float]]) -> str:
    """Word the goods that move at a stop or are on board.

    Args:
        instance: The names of the goods.
        amounts: Pairs of a good's number and its amount, whose sign is ignored.

    Returns:
        A text such as "40 water, 2 tents".
    """
    names = instance.goods.name
    return ", ".join(
        f"{quantity(abs(amount))} {names[good] if names else ''}".strip()
        for good, amount in amounts
    )


def orders_by_truck(instance: Instance, stops: Stops) -> list[list[Order]]:
    """Word every stop of a plan.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        For each truck of the fleet, its orders in driving order.
    """
    orders: list[list[Order]] = [[] for _ in instance.trucks.name]
    road_name = np.append(instance.roads.name, "")[roads_into(instance, stops)]
    moved = list(zip(stops.good.tolist(), stops.amount.tolist(), strict=True))
    begins = np.flatnonzero(stops.arrives).tolist()
    for row, end in zip(begins, [*begins[1:], len(stops)], strict=False):
        parts = {
            "unload": [pair for pair in moved[row:end] if pair[1] < 0],
            "load": [pair for pair in moved[row:end] if pair[1] > 0],
        }
        does = ", then ".join(
            f"{verb} {spell_load(instance, own)}" for verb, own in parts.items() if own
        )
        orders[stops.truck[row]].append(
            Order(stops.site.item(row), stops.arrival.item(row), road_name[row], does)
        )
    return orders


class Errand(NamedTuple):
    """A line of a driver's sheet: a stop with something to do, and the way there.

    Attributes:
        site: The site's number.
        arrival: The moment at which the truck gets there.
        via: The roads and sites on the way from the line before.
        does: What to do there.
    """

    site: int
    arrival: float
    via: str
    does: str


def _errands(instance: Instance, orders: list[Order]) -> list[Errand]:
    """Fold a truck's passes into the way between its other stops. Its first and last stay."""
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


def _describe_truck(instance: Instance, truck: int) -> str:
    trucks = instance.trucks
    words = [f"carries up to {quantity(trucks.capacity[truck])}"]
    if np.isfinite(trucks.volume[truck]):
        words[0] += f" by weight and {quantity(trucks.volume[truck])} by volume"
    if cargo := [pair for pair in enumerate(np.ravel(trucks.cargo[truck]).tolist()) if pair[1]]:
        words.append(f"has {spell_load(instance, cargo)} on board")
    if trucks.road[truck] != NO_ROAD:
        words.append(f"is on its way to {instance.sites.name[trucks.site[truck]]}")
    return "; ".join(words)


class DriversSheet(NamedTuple):
    """All orders of one truck.

    Attributes:
        truck: The truck's name.
        about: What it carries, what it has on board, and where it is heading.
        errands: The lines of its sheet.
    """

    truck: str
    about: str
    errands: list[Errand]


def drivers_sheets(instance: Instance, stops: Stops) -> list[DriversSheet]:
    """Write the sheets that the drivers take with them.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        A sheet for each truck of the fleet.
    """
    names = instance.trucks.name
    return [
        DriversSheet(names[truck], _describe_truck(instance, truck), _errands(instance, orders))
        for truck, orders in enumerate(orders_by_truck(instance, stops))
    ]
