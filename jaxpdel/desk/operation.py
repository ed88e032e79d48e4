"""Read an operation from its files: the tables, the log, and the orders with their reports."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from jaxpdel.desk.files import OperationFiles
from jaxpdel.desk.orders import HeldOrders, brought_up_to_date
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.tables.instances import InstanceSource, read_source
from jaxpdel.io.tables.logs import find_log, read_log
from jaxpdel.io.tables.plan_layout import UnknownNames, known_rows
from jaxpdel.io.tables.plans import AllowUnknown, read_stops_table
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import some


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the texts of the warnings about input. Only one thread may do so at a time.

    Yields:
        The list, which is filled when the block ends.
    """
    texts: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as seen:
        yield texts
    own = (str(each.message) for each in seen if issubclass(each.category, InputWarning))
    texts += dict.fromkeys(own)


@dataclass(frozen=True, eq=False)
class Operation:
    """What an operation's files say.

    Attributes:
        source: The instance with its tables.
        log: The stops that have been booked.
        unknown: The names in the log that the tables no longer have.
        orders: What the drivers are still to do, and what they have reported of it.
        table_warnings: What had to be assumed or left out in reading the tables and the log.
        order_warnings: The same for the orders.
    """

    source: InstanceSource
    log: Stops
    unknown: UnknownNames
    orders: HeldOrders
    table_warnings: list[str]
    order_warnings: list[str]

    @property
    def warnings(self) -> list[str]:
        """The warnings about all files."""
        return self.table_warnings + self.order_warnings

    @property
    def instance(self) -> Instance:
        """The operation at the moment up to which it has been booked."""
        return self.source.instance


def read_orders(path: Path, source: InstanceSource, log: Stops) -> HeldOrders:
    """Read a plan with its reports, and keep what the tables have not yet booked.

    Args:
        path: The plan's file.
        source: The instance with its tables.
        log: The stops that have been booked.

    Returns:
        The orders that remain. A truck's end before any site or good that the tables lack.

    Raises:
        InputError: The file has mistakes, or its reports contradict each other.
    """
    instance = source.instance
    table = read_stops_table(path, instance, source.read_options, allow_unknown=AllowUnknown.ALWAYS)
    stops = table.stops
    if names := [name for names in table.unknown for name in names]:
        note = f"{path}: the tables no longer have {some(names)}, so those orders are left out"
        warnings.warn(note, InputWarning, stacklevel=1)
    known = stops.before(np.flatnonzero(~known_rows(instance, stops)).tolist())
    return brought_up_to_date(HeldOrders(instance, stops[known], table.reports.of(known)), log)


def _read_tables(files: OperationFiles, read_options: ReadOptions) -> Operation:
    with collected_warnings() as notes:
        source = read_source(files.path, read_options)
        instance, log, unknown = source.instance, Stops.none(), UnknownNames()
        is_under_way = "as_of" in source.tables["vehicles"]
        if not is_under_way and any((files.root / files.start).glob("*.csv")):
            raise InputError(
                f"{files.root / files.own}: belongs to an earlier operation, since these tables "
                "have no as_of; to start over with them, move or delete that folder"
            )
        if is_under_way and (log_file := find_log(source)):
            table = read_log(log_file, source)
            log, unknown = table.stops, table.unknown
    return Operation(source, log, unknown, HeldOrders.none(instance), notes, [])


def read_operation(
    files: OperationFiles, read_options: ReadOptions, same_tables: Operation | None = None
) -> Operation:
    """Read all files of an operation.

    Args:
        files: Where they lie.
        read_options: The user's choices of encoding, decimal mark and column titles.
        same_tables: An earlier reading, if neither the tables nor the log have changed since.

    Returns:
        What they say.

    Raises:
        InputError: With every mistake in the first of them that has any.
    """
    operation = same_tables or _read_tables(files, read_options)
    orders = HeldOrders.none(operation.instance)
    with collected_warnings() as notes:
        if (files.root / files.plan).exists():
            orders = read_orders(files.root / files.plan, operation.source, operation.log)
        orders.check()
    return replace(operation, orders=orders, order_warnings=notes)
