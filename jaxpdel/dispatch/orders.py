"""Put a plan into words, as a sheet of orders for each driver."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxpdel.dispatch.nights import Night
from jaxpdel.dispatch.waits import Wait
from jaxpdel.model.arrays import Floats
from jaxpdel.model.goods import COUNTED_UNITS, Goods
from jaxpdel.model.instance import Instance
from jaxpdel.model.labels import WayBack
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import roads_into
from jaxpdel.model.trucks import NO_HOME
from jaxpdel.model.words import quantity

VEHICLE_NOUNS = {"road": "Truck", "water": "Boat", "air": "Aircraft", "foot": "Team"}
WORD = re.compile(r"[^\W\d_]{3}")


class Order(NamedTuple):
    """One stop of one truck, in words.

    Attributes:
        site: The site's number.
        arrival: The moment at which the truck gets there.
        road: The name of the road that leads there, if it has one.
        does: What to unload and load there. It is empty for a pass.
        stay: The wait or the night that follows the arrival, if there is one.
        waits_for: The vehicle, shipment or need that the truck waits for first, if any.
    """

    site: int
    arrival: float
    road: str
    does: str
    stay: Wait | None
    waits_for: str


def spell_load(instance: Instance, amounts: list[tuple[int, float]]) -> str:
    """Word the goods that move at a stop or are on board.

    Args:
        instance: The names of the goods.
        amounts: Pairs of a good's number and its amount, whose sign is ignored.

    Returns:
        A text such as "40 litres of water, 2 tents".
    """
    return ", ".join(_spell_amount(instance.goods, good, abs(amount)) for good, amount in amounts)


def unit_words(unit: str, amount: float = 2) -> str:
    """Give a `unit` the number that an `amount` asks for, as in "1 box", "2 boxes" and "2 kg"."""
    if amount == 1 or unit not in (*COUNTED_UNITS.split(), "piece"):
        return unit
    return unit + ("es" if unit.endswith("x") else "s")


def says_its_unit(name: str, unit: str) -> bool:
    """Tell whether a good's `name` makes its `unit` needless, as "tents" and "rice (t)" do."""
    return bool(re.search(rf"\b{re.escape(unit)}(e?s)?\)?$", name, re.IGNORECASE))


def _spell_amount(goods: Goods, good: int, amount: float) -> str:
    name, unit = (texts[good] if texts else "" for texts in (goods.name, goods.unit))
    if not unit or says_its_unit(name, unit):
        return f"{quantity(amount)} {name}".strip()
    return f"{quantity(amount)} {unit_words(unit, amount)}" + (f" of {name}" if name else "")


def spell_goods(instance: Instance, amounts: Floats) -> str:
    """Word `[G]` `amounts`, one for each good of an `instance`, without those that are 0."""
    return spell_load(instance, [pair for pair in enumerate(np.ravel(amounts).tolist()) if pair[1]])


def cargo_words(instance: Instance, truck: int) -> str:
    """Word what the `truck` of this number in an `instance` has on board, or give ""."""
    return spell_goods(instance, instance.trucks.cargo[truck])


def orders_by_truck(instance: Instance, stops: Stops, waits: Sequence[Wait]) -> list[list[Order]]:
    """Word every stop of a plan.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        waits: What `find_waits` gave for it.

    Returns:
        For each truck of the fleet, its orders in driving order.
    """
    orders: list[list[Order]] = [[] for _ in instance.trucks.name]
    road_name = np.append(instance.roads.name, "")[roads_into(instance, stops)]
    moved = list(zip(stops.good.tolist(), stops.amount.tolist(), strict=True))
    stays = {wait.row: wait for wait in waits if wait.until > stops.arrival[wait.row]}
    awaited = {wait.row: wait.waits_for for wait in waits if wait.until <= stops.arrival[wait.row]}
    begins = np.flatnonzero(stops.arrives).tolist()
    for row, end in zip(begins, [*begins[1:], len(stops)], strict=False):
        parts = {
            "unload": [pair for pair in moved[row:end] if pair[1] < 0],
            "load": [pair for pair in moved[row:end] if pair[1] > 0],
        }
        does = ", then ".join(
            f"{verb} {spell_load(instance, own)}" for verb, own in parts.items() if own
        )
        site, arrival = stops.site.item(row), stops.arrival.item(row)
        orders[stops.truck[row]].append(
            Order(site, arrival, road_name[row], does, stays.get(row), awaited.get(row, ""))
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


def _without_goods(order: Order, mode: str, *, is_last: bool) -> str:
    if order.stay and order.stay.overnight:
        return "stop for the night"
    if order.stay or is_last:
        return "wait"
    return "drive on" if mode == "road" else "go on"


def way_of(instance: Instance, orders: Sequence[Order]) -> str:
    """Word the way to a stop.

    Args:
        instance: The names of the sites.
        orders: The stops that the truck passes, and then that stop itself.

    Returns:
        The named roads and the passed sites, such as "M1, Crossroads".
    """
    via, last_road = [], ""
    for order in orders:
        if order.road and order.road != last_road:
            via.append(order.road)
        last_road = order.road
        via.append(instance.sites.name[order.site])
    return ", ".join(via[:-1])


def _errands(instance: Instance, truck: int, orders: list[Order]) -> list[Errand]:
    """Fold a truck's passes into the way between its other stops. Its first and last remain."""
    lines: list[Errand] = []
    begin, mode = 0, instance.trucks.mode[truck]
    for end, order in enumerate(orders, 1):
        if order.does or order.stay or order is orders[0] or order is orders[-1]:
            does = order.does or _without_goods(order, mode, is_last=order is orders[-1])
            via, begin = way_of(instance, orders[begin:end]), end
            lines.append(Errand(order.site, order.arrival, via, does))
    return lines


def _describe_truck(instance: Instance, truck: int) -> str:
    trucks, labels = instance.trucks, instance.labels
    capacity, volume = trucks.capacity[truck], trucks.volume[truck]
    limits = f"{quantity(capacity)} {unit_words(labels.weight_unit, capacity)}".strip()
    if np.isfinite(volume):
        limits += " by weight" * (not labels.weight_unit)
        limits += f" and {quantity(volume)} {labels.volume_unit or 'by volume'}"
    words = [f"carries up to {limits}"]
    if cargo := cargo_words(instance, truck):
        words.append(f"has {cargo} on board")
    site = instance.sites.name[trucks.site[truck]]
    if turn := way_back(instance, truck):
        words.append(f"must turn back to {site}, since {turn.cause}")
    elif trucks.road[truck] != NO_ROAD:
        words.append(f"is on its way to {site}")
    return "; ".join(words + _rules_of(instance, truck))


def way_back(instance: Instance, truck: int) -> WayBack | None:
    """Tell whether the `truck` of this number in an `instance` is turning back, and why."""
    turn = instance.labels.ways_back.get(instance.trucks.name[truck])
    return turn if turn and instance.now < turn.until and instance.trucks.busy[truck] else None


def _rules_of(instance: Instance, truck: int) -> list[str]:
    trucks, text, words = instance.trucks, instance.calendar.text, []
    if trucks.type[truck]:
        words.append(f"is of the type {trucks.type[truck]}")
    if np.isfinite(instance.roads.max_weight[instance.roads.mode == trucks.mode[truck]]).any():
        words.append(f"weighs {trucks.gross_weight[truck]:g} t when loaded")
    if np.isfinite(trucks.available_until[truck]):
        words.append(f"is available until {text(trucks.available_until[truck])}")
    if trucks.home[truck] != NO_HOME:
        words.append(f"has its home at {instance.sites.name[trucks.home[truck]]}")
    return words


def vehicle_titles(instance: Instance) -> list[str]:
    """Give each vehicle its heading.

    Args:
        instance: The fleet.

    Returns:
        Names such as "Lorry-1" as they are. One that has no word in it gets a noun, as in
        "Truck T1" or "Boat 2", and so does one that would read as another vehicle's heading.
    """
    trucks = instance.trucks
    taken = {f"{noun} {name}" for noun in VEHICLE_NOUNS.values() for name in trucks.name}
    return [
        name if WORD.search(name) and name not in taken else f"{VEHICLE_NOUNS[mode]} {name}"
        for mode, name in zip(trucks.mode, trucks.name, strict=True)
    ]


class DriversSheet(NamedTuple):
    """All orders of one truck.

    Attributes:
        truck: The truck's name.
        about: What it carries, what it has on board, where it is heading, and its rules.
        errands: The lines of its sheet.
    """

    truck: str
    about: str
    errands: list[Errand]


def drivers_sheets(
    instance: Instance, stops: Stops, waits: Sequence[Wait] = ()
) -> list[DriversSheet]:
    """Write the sheets that the drivers take with them.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        waits: What `find_waits` gave for it. A stop at which a truck stays gets a line.

    Returns:
        A sheet for each truck of the fleet.
    """
    names = instance.trucks.name
    return [
        DriversSheet(
            names[truck], _describe_truck(instance, truck), _errands(instance, truck, orders)
        )
        for truck, orders in enumerate(orders_by_truck(instance, stops, waits))
    ]


def sheet_lines(
    sheets: list[DriversSheet], pauses: Sequence[Night | Wait]
) -> list[list[Errand | Night | Wait]]:
    """Put the nights and the waits between the errands of the drivers' sheets.

    Args:
        sheets: A sheet for each truck of the fleet.
        pauses: What `nights_on_the_road` and `find_waits` gave.

    Returns:
        For each truck, all lines of its sheet in the order of time.
    """
    lines: list[list[Errand | Night | Wait]] = [list(sheet.errands) for sheet in sheets]
    for pause in pauses:
        lines[pause.truck].append(pause)
    for truck in {pause.truck for pause in pauses}:
        lines[truck].sort(key=lambda line: line.arrival if isinstance(line, Errand) else line.since)
    return lines
