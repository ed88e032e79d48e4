"""Lay out a plan or a log as a table, also where it has names that its instance lacks.

Both have the columns `vehicle,step,site,arrival,amount`, then `departure` if trucks can be made to
wait, and `good` if the goods have names.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxpdel.io.tables.plan_kinds import HEADER
from jaxpdel.model.arrays import Bools
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops


class UnknownNames(NamedTuple):
    """The names in a plan or log that its instance lacks.

    The stops number them after the instance's own trucks, sites and goods.

    Attributes:
        trucks: The unknown trucks, in the order in which the table first names them.
        sites: The unknown sites, likewise.
        goods: The unknown goods, likewise.
    """

    trucks: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()
    goods: tuple[str, ...] = ()


def all_names(instance: Instance, unknown: UnknownNames = UnknownNames()) -> list[tuple[str, ...]]:
    """List the names of the trucks, of the sites and of the goods, with the unknown ones last."""
    own = instance.trucks.name, instance.sites.name, instance.goods.name
    return [listed + more for listed, more in zip(own, unknown, strict=True)]


def known_rows(instance: Instance, stops: Stops) -> Bools:
    """Mark the rows of `stops` whose truck, site and good the `instance` has."""
    return (
        (stops.truck < len(instance.trucks.name))
        & (stops.site < len(instance.sites.name))
        & (stops.good < instance.goods.count)
    )


def plan_rows(
    instance: Instance, stops: Stops, unknown: UnknownNames = UnknownNames()
) -> list[Sequence[Any]]:
    """Lay out a plan or log as the rows of its table.

    Args:
        instance: Gives the names of the trucks, sites and goods.
        stops: The plan or log.
        unknown: The names for any indices beyond the instance's own.

    Returns:
        The header, and then one row for each row of `stops`.
    """
    trucks, sites, goods = (np.array(names, object) for names in all_names(instance, unknown))
    columns = [trucks[stops.truck], stops.step, sites[stops.site], stops.arrival, stops.amount]
    header = HEADER
    if instance.makes_trucks_wait or np.isfinite(stops.departure).any():
        columns.append(stops.departure)
        header = [*header, "departure"]
    if len(goods):  # a stop then has a row for each good, all with one step
        columns[1] = stops.stop - stops.stop[np.searchsorted(stops.truck, stops.truck)]
        columns.append(np.where(stops.amount != 0, goods[stops.good], ""))
        header = [*header, "good"]
    return [header, *zip(*(column.tolist() for column in columns), strict=True)]
