"""The pages and the workbook that the desk offers, made from the operation as it stands."""

from dataclasses import replace

import numpy as np

from jaxpdel.desk.files import OperationFiles
from jaxpdel.desk.operation import Operation, collected_warnings
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.desk.revision import read_start
from jaxpdel.io.tables.logs import find_log
from jaxpdel.io.tables.plans import AllowUnknown, read_stops_table
from jaxpdel.model.errors import InputError
from jaxpdel.model.timing import first_stops, timed
from jaxpdel.operations.driving import turn_back
from jaxpdel.operations.logs import complete_from_log
from jaxpdel.operations.result import Result
from jaxpdel.operations.scoring import score


def as_they_stand(orders: HeldOrders) -> Result:
    """Work out what the drivers will achieve if their orders stay as they are.

    Args:
        orders: The orders and reports.

    Returns:
        The stops that can be reached, at their expected times and with their expected amounts.
    """
    instance, stops = orders.instance, orders.expected[orders.reachable]
    goes_on = stops.truck[stops.first & (stops.site == instance.trucks.site[stops.truck])]
    start, _ = turn_back(instance, but=np.isin(np.arange(len(instance.trucks.name)), goes_on))
    idle = timed(start, first_stops(start, but=stops))
    horizon = max(instance.until(None), instance.now)
    return Result("plan", start, horizon, stops.joined(idle))


def review(files: OperationFiles, operation: Operation) -> tuple[Result, list[str]]:
    """Score the log against the first tables, as the command `score` does.

    Args:
        files: The operation's files.
        operation: What they say.

    Returns:
        The score, and the warnings about it.

    Raises:
        InputError: Nothing has been booked yet, or the first tables cannot be read.
    """
    if not (log_file := find_log(operation.source)):
        raise InputError("nothing has been booked yet")
    with collected_warnings() as notes:
        start = read_start(files, operation)
        log = read_stops_table(
            log_file, start.instance, start.read_options, allow_unknown=AllowUnknown.ALWAYS
        )
        if log.unknown.goods:
            raise InputError(f"{files.root / files.start}: lacks the good {log.unknown.goods[0]}")
        trucks, sites, _ = log.unknown
        instance, assumed = complete_from_log(
            start.instance, log.stops, trucks, sites, operation.instance, restock=True
        )
        horizon = max(operation.instance.until(None), operation.instance.now)
        instance = replace(instance, name=operation.instance.name)
        result = score(instance, log.stops, horizon=horizon, places=log.places, recorded=True)
    return result, assumed + notes
