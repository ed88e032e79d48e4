"""Read the table of goods."""

from collections.abc import Sequence

import numpy as np

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.qualifiers import read_qualifier
from jaxpdel.io.parsing.units import Unit
from jaxpdel.model.arrays import by_good
from jaxpdel.model.goods import Goods
from jaxpdel.model.sites import Sites
from jaxpdel.model.supplies import Supplies
from jaxpdel.model.trucks import Trucks

PACKAGING = 2  # factor by which a packed good may weigh more or less than its unit says


def listed_units(columns: ColumnReader) -> list[Unit | None]:
    """Read the unit in which each good is counted.

    Args:
        columns: The reader of the table `goods`, which records any mistakes.

    Returns:
        What its column `unit` gives for each good, or None.
    """
    units = []
    for row, (text, blank) in enumerate(
        zip(columns.texts("unit"), columns.blank("unit"), strict=True)
    ):
        unit, flaw = read_qualifier("" if blank else text, "amount")
        if flaw:
            columns.refuse(row, "unit", f"{flaw}. {columns.how_to_ignore('unit')}")
        units.append(unit)
    return units


def check_weights(
    columns: ColumnReader, units: Sequence[Unit | None], weight_unit: Unit | None
) -> None:
    """Record a mistake for each good that is counted by weight, and is given another weight.

    Args:
        columns: The reader of the table `goods`.
        units: The unit of each good's amounts, or None.
        weight_unit: The unit of the weights and capacities, or None.
    """
    for row, (unit, weight) in enumerate(zip(units, columns.numbers("weight", 1), strict=True)):
        if unit and weight_unit and unit.kind == weight_unit.kind == "weight":
            right = unit.size / weight_unit.size
            if weight > right * PACKAGING or 0 < weight < right / PACKAGING:
                counted = f"the good is counted in {unit.name}, so one unit weighs {right:g}"
                columns.refuse(row, "weight", f"is {weight:g} {weight_unit.name}, but {counted}")


def read_goods(
    columns: ColumnReader | None, names: tuple[str, ...], units: Sequence[Unit | None]
) -> Goods:
    """Read each good's weight, volume, worth and step.

    Args:
        columns: The reader of the table `goods`, or None if there is no such table.
        names: The names of the goods, from `find_amount_columns`.
        units: The unit of each good's amounts, or None.

    Returns:
        The goods, with the defaults for whatever is not given.
    """
    unit_names = tuple(unit.name if unit else "" for unit in units) if any(units) else ()
    if columns is None:
        return Goods(names, unit=unit_names)
    columns.require("name")
    columns.refuse_repeats("name", names, range(len(columns)))
    weight = columns.numbers("weight", 1)
    columns.refuse_all(weight == 0, "weight", "must be above 0")
    volume, worth = columns.numbers("volume", 0), columns.numbers("worth", 1)
    return Goods(names, weight, volume, worth, columns.numbers("step"), unit_names)


def require_room(
    columns: ColumnReader | None, goods: Goods, sites: Sites, later: Supplies, trucks: Trucks
) -> None:
    """Record a mistake for each wanted good of which no truck can hold one unit, or one step.

    Args:
        columns: The reader of the table `goods`. With None, nothing is checked.
        goods: Gives the weights, volumes and steps.
        sites: Their demand tells which goods are wanted.
        later: The needs that begin later.
        trucks: Gives the limits of weight and volume.
    """
    if columns is None or not len(trucks.name):
        return
    least = np.nan_to_num(goods.step, nan=1)
    too_heavy = (least * goods.weight)[:, None] > trucks.capacity
    too_bulky = (least * goods.volume)[:, None] > trucks.volume
    wanted = by_good(sites.demand).any(axis=0)
    wanted |= np.isin(np.arange(goods.count), later.good[later.demand > 0])
    for good in np.flatnonzero((too_heavy | too_bulky).all(axis=1) & wanted):
        what = f"one {'unit' if least[good] == 1 else 'step'} of {goods.name[good]}"
        column = "weight" if too_heavy[good].all() else "volume"
        columns.refuse(good, column, f"{what} fits no truck")
