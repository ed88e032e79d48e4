"""The sheets `warehouses` and `areas`, which list what moves at each site."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jaxpdel.dispatch.orders import says_its_unit, unit_words
from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.labels import contacts_in
from jaxpdel.model.pytrees import AREA
from jaxpdel.operations.result import Result
from jaxpdel.report.worksheets.writer import (
    Book,
    SheetWriter,
    amount_cell,
    own_titles,
    with_unit_in_title,
)

WHAT = 3  # the column that says which way the goods go


class Movement(NamedTuple):
    """Goods that go one way at one site and moment.

    Attributes:
        site: The site's number.
        moment: When they move.
        truck: The truck's name, or "" for a shipment.
        what: What the site does.
    """

    site: int
    moment: float
    truck: str
    what: str


def good_titles(instance: Instance) -> list[str]:
    """Title a column for each good of an `instance`, as in "rice (kg)"."""
    goods = instance.goods
    pairs = zip(goods.name or ("amount",), goods.unit or ("",) * goods.count, strict=True)
    return [
        x if says_its_unit(x, unit) else with_unit_in_title(x, unit_words(unit))
        for x, unit in pairs
    ]


def _verb(instance: Instance, site: int, amount: float) -> str:
    """Say what a site does when a truck loads an amount there, which is negative for an unload."""
    if amount > 0:
        is_own_stock = instance.sites.kind[site] != AREA and not instance.sites.transfer[site]
        return "loads" if is_own_stock else "hands on"
    return "takes in" if instance.sites.transfer[site] else "gets"


def _moved(result: Result, at: Bools) -> Iterator[tuple[Movement, int, float]]:
    instance, stops = result.instance, result.stops
    events = instance.supplies.events(result.horizon, inclusive=False)
    columns = events.site, events.moment, events.stock, events.good
    for site, moment, amount, good in zip(*(own.tolist() for own in columns), strict=True):
        if amount and at[site]:
            yield Movement(site, moment, "", "gets a shipment"), good, amount
    stops = stops[(stops.amount != 0) & at[stops.site]]
    moves = stops.site, stops.arrival, stops.truck, stops.amount, stops.good
    for site, moment, truck, amount, good in zip(*(own.tolist() for own in moves), strict=True):
        what = _verb(instance, site, amount)
        yield Movement(site, moment, instance.trucks.name[truck], what), good, abs(amount)


def _movements(result: Result, at: Bools) -> list[tuple[Movement, Floats]]:
    """Gather the `[G]` amounts of each movement, site by site and in the order of time."""
    instance, amounts = result.instance, dict[Movement, Floats]()
    for movement, good, amount in _moved(result, at):
        amounts.setdefault(movement, np.zeros(instance.goods.count))[good] += amount

    def order(movement: Movement) -> tuple[int, float, bool]:
        # What comes in at an instant may be handed on at that instant.
        hands_on = bool(instance.sites.transfer[movement.site]) and movement.what == "hands on"
        return movement.site, movement.moment, hands_on

    return [(movement, amounts[movement]) for movement in sorted(amounts, key=order)]


def write_movements(book: Book, result: Result, name: str, at: Bools) -> None:
    """List the shipments, loads and unloads at some of the sites.

    Args:
        book: The workbook.
        result: The plan.
        name: The sheet's name, which says in the plural what those sites are.
        at: `[N]` Whether each site is among them.
    """
    instance, labels, goods = result.instance, result.instance.labels, result.instance.goods
    movements, names = _movements(result, at), instance.sites.name
    of_sites = {names[each.site]: labels.sites.get(names[each.site], {}) for each, _ in movements}
    of_trucks = {truck: contacts_in(cells) for truck, cells in labels.vehicles.items()}
    site_titles, truck_titles = own_titles(of_sites), own_titles(of_trucks)
    has_weight = goods.count > 1 or bool((goods.weight != 1).any())
    weight_title = with_unit_in_title("weight", unit_words(labels.weight_unit))
    amount_titles = [*good_titles(instance), *[weight_title] * has_weight]

    def row(movement: Movement, amounts: Floats) -> list[Any]:
        site = names[movement.site]
        numbers = [*amounts.tolist(), *[float(amounts @ goods.weight)] * has_weight]
        cells = [site, book.moment(movement.moment), movement.truck, movement.what]
        cells += [amount_cell(number) if number else "" for number in numbers]
        cells += [of_trucks.get(movement.truck, {}).get(title, "") for title in truck_titles]
        return cells + [of_sites[site].get(title, "") for title in site_titles]

    place = name.removesuffix("s")
    own = [*truck_titles, *(f"{x} of the {place}" if x in truck_titles else x for x in site_titles)]
    rows = [row(*each) for each in movements]
    sheet = SheetWriter(book, name, [24, 18, 16, 16, *[14] * len(amount_titles), *[18] * len(own)])
    sheet.add_table([place, "when", "truck", "what", *amount_titles, *own], rows)
    sheet.add_totals(rows, range(WHAT + 1, WHAT + 1 + len(amount_titles)), by=WHAT)
