"""The pages and the workbook that the desk offers, made from the operation as it stands."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.desk.files import OperationFiles
from jaxpdel.desk.operation import Operation, collected_warnings
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.desk.revision import read_start
from jaxpdel.io.tables.logs import find_log, not_yet_booked, read_log, read_planned
from jaxpdel.model.arrays import by_good
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import first_stops, timed
from jaxpdel.model.words import some
from jaxpdel.operations.driving import turn_back
from jaxpdel.operations.logs import complete_from_log
from jaxpdel.operations.result import Result
from jaxpdel.operations.scoring import score
from jaxpdel.report.page import result_page
from jaxpdel.report.workbook import dispatch_workbook


class Document(NamedTuple):
    """What a page or a workbook shows.

    Attributes:
        result: The plan, or the score of the log.
        notes: The warnings about it.
        planned: For a log, the plan to compare it with.
        until: For a log, the moment up to which it is booked.
    """

    result: Result
    notes: list[str]
    planned: Stops | None = None
    until: float | None = None

    def page(self) -> str:
        """Write it as one HTML file."""
        return result_page(self.result, self.notes, planned=self.planned, until=self.until)

    def workbook(self) -> bytes:
        """Write a plan as `dispatch.xlsx`."""
        return dispatch_workbook(self.result, self.notes)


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


def _other_needs(files: OperationFiles, first: Instance, latest: Instance) -> list[str]:
    """Name the sites whose needs were edited by hand, which the first tables do not know."""
    demand = dict(zip(first.sites.name, by_good(first.sites.demand).sum(axis=1), strict=True))
    now = zip(latest.sites.name, by_good(latest.sites.demand).sum(axis=1), strict=True)
    if edited := [name for name, need in now if not np.isclose(demand.get(name, 0), need)]:
        start = files.root / files.start
        return [f"this page counts other needs than the tables for {some(edited)}; correct {start}"]
    return []


def review(files: OperationFiles, operation: Operation) -> Document:
    """Score the log against the first tables, as the command `score` does.

    Args:
        files: The operation's files.
        operation: What they say.

    Returns:
        The score, with the first plan to compare it with.

    Raises:
        InputError: Nothing has been booked yet, or the first tables cannot be read.
    """
    if not (log_file := find_log(operation.source)):
        raise InputError("nothing has been booked yet")
    with collected_warnings() as notes:
        start = read_start(files, operation)
        log = not_yet_booked(read_log(log_file, start), start.instance)
        if log.unknown.goods:
            raise InputError(f"{files.root / files.start}: lacks the good {log.unknown.goods[0]}")
        trucks, sites, _ = log.unknown
        instance, assumed = complete_from_log(
            start.instance, log.stops, trucks, sites, operation.instance, restock=True
        )
        horizon = max(operation.instance.until(None), operation.instance.now)
        instance = replace(instance, name=operation.instance.name)
        result = score(instance, log.stops, horizon=horizon, places=log.places, recorded=True)
        first_plan = files.root / files.first_plan
        planned = (
            read_planned(first_plan, instance, start.read_options) if first_plan.exists() else None
        )
    notes += _other_needs(files, instance.at(operation.instance.now), operation.instance)
    # The remarks hold the log against the first estimates, which its own reports have corrected.
    result = replace(result, remarks=None)
    return Document(result, assumed + notes, planned, operation.instance.now)
