"""Read the table of goods."""

import numpy as np

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.model.arrays import by_good
from jaxpdel.model.goods import Goods
from jaxpdel.model.sites import Sites
from jaxpdel.model.trucks import Trucks


def read_goods(columns: ColumnReader | None, names: tuple[str, ...]) -> Goods:
    """Read each good's weight, volume, worth and step.

    Args:
        columns: The reader of the table `goods`, or None if there is no such table.
        names: The names of the goods, from `find_amount_columns`.

    Returns:
        The goods, with the defaults for whatever is not given.
    """
    if columns is None:
        return Goods(names)
    columns.require("name")
    columns.refuse_repeats("name", names, range(len(columns)))
    weight = columns.numbers("weight", 1)
    columns.refuse_all(weight == 0, "weight", "must be above 0")
    volume, worth = columns.numbers("volume", 0), columns.numbers("worth", 1)
    return Goods(names, weight, volume, worth, columns.numbers("step"))


def require_room(columns: ColumnReader | None, goods: Goods, sites: Sites, trucks: Trucks) -> None:
    """Record a mistake for each wanted good of which no truck can hold one unit, or one step.

    Args:
        columns: The reader of the table `goods`. With None, nothing is checked.
        goods: Gives the weights, volumes and steps.
        sites: Their demand tells which goods are wanted.
        trucks: Gives the limits of weight and volume.
    """
    if columns is None or not len(trucks.name):
        return
    least = np.nan_to_num(goods.step, nan=1)
    too_heavy = (least * goods.weight)[:, None] > trucks.capacity
    too_bulky = (least * goods.volume)[:, None] > trucks.volume
    wanted = by_good(sites.demand).any(axis=0)
    for good in np.flatnonzero((too_heavy | too_bulky).all(axis=1) & wanted):
        what = f"one {'unit' if least[good] == 1 else 'step'} of {goods.name[good]}"
        column = "weight" if too_heavy[good].all() else "volume"
        columns.refuse(good, column, f"{what} fits no truck")
