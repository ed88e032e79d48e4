"""Plans and logs as tables: `vehicle,step,site,arrival,amount`, and perhaps `good`."""

import os
import warnings
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxpdel.io.output.results import result_listing, result_of_plan
from jaxpdel.io.parsing.cells import key
from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.files import Files
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import PLAN
from jaxpdel.io.parsing.unit_conversion import Part, in_one_unit
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.io.tables.instances import as_columns
from jaxpdel.io.tables.unused_columns import review_unused
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputWarning
from jaxpdel.model.instance import Floats, Instance, Ints
from jaxpdel.model.stops import Stops
from jaxpdel.operations.reports import Reports

HEADER = ["vehicle", "step", "site", "arrival", "amount"]
AMOUNTS = ("amount", "real_amount")
REPORT_COLUMNS = ("real_arrival", "real_amount")
LOG_NAME = "executed"


class TableKind(Enum):
    """What a table of stops is, which decides how strictly it is checked.

    Attributes:
        PLAN: Orders that are still to be carried out. Every row must be possible.
        LOG: A record of what was done, which is taken at its word.
        OPERATION_LOG: A log that `advance` or `simulate` wrote. If it moves more goods than the
            tables hold, they must have come in during the operation.
    """

    PLAN = auto()
    LOG = auto()
    OPERATION_LOG = auto()


class AllowUnknown(Enum):
    """When a table may name trucks, sites or goods that its instance lacks.

    Attributes:
        NEVER: Each unknown name is a mistake.
        IN_LOGS: They are allowed unless the table is a plan.
        IF_COMPLETE: They are allowed if the table has jaxpdel's own header, and a step and an
            arrival in every row. In a table typed by hand they are more likely misspelt.
        ALWAYS: They are allowed in any table.
    """

    NEVER = auto()
    IN_LOGS = auto()
    IF_COMPLETE = auto()
    ALWAYS = auto()


class UnknownNames(NamedTuple):
    """Names in a plan that its instance lacks. They are numbered after the instance's own."""

    trucks: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()
    goods: tuple[str, ...] = ()


class PlanFile(NamedTuple):
    stops: Stops  # NaN for an arrival left blank
    places: list[str]  # the file, row and truck of each stop


class StopsTable(NamedTuple):
    """All that a plan's table holds."""

    stops: Stops
    places: list[str]
    reports: Reports
    unknown: UnknownNames
    kind: TableKind


def _names(instance: Instance, unknown: UnknownNames = UnknownNames()) -> list[tuple[str, ...]]:
    """Of the trucks, the sites and the goods."""
    own = instance.trucks.name, instance.sites.name, instance.goods.name
    return [listed + more for listed, more in zip(own, unknown, strict=True)]


def plan_rows(
    instance: Instance, stops: Stops, unknown: UnknownNames = UnknownNames()
) -> list[Sequence[Any]]:
    trucks, sites, goods = (np.array(names, object) for names in _names(instance, unknown))
    columns = [trucks[stops.truck], stops.step, sites[stops.site], stops.arrival, stops.amount]
    header = HEADER
    if len(goods):  # a stop then has a row for each good, all with one step
        columns[1] = stops.stop - stops.stop[np.searchsorted(stops.truck, stops.truck)]
        columns.append(np.where(stops.amount != 0, goods[stops.good], ""))
        header = [*HEADER, "good"]
    return [header, *zip(*(column.tolist() for column in columns), strict=True)]


def _columns(path: Path, instance: Instance, read_options: ReadOptions) -> Columns:
    names = " ".join(instance.sites.name + instance.trucks.name + instance.goods.name)
    table = Files([path], read_options, names).table(path, PLAN)
    return as_columns({"plan": table}, read_options, ours=table.header[:5] == HEADER)["plan"]


def _goods(columns: Columns, names: tuple[str, ...]) -> Ints:
    """Each row's good, and 0 where nothing moves."""
    planned, real = (abs(columns.parsed(column).values) for column in AMOUNTS)
    moves = (planned > 0) | (real > 0)
    if not names:
        columns.table.columns.pop("good", None)
    if len(names) > 1:
        cause = "is empty, but there are several goods"
        columns.refuse_all(moves & columns.blank("good"), "good", cause)
    return np.maximum(columns.look_up("good", names, "good", optional=True), 0) * moves


def _arrivals(columns: Columns, instance: Instance) -> tuple[Floats, Floats]:
    """The planned ones and the real ones. A planned time of day is the next one from now on."""
    calendar = instance.calendar
    parts = [Part(columns, "arrival"), Part(columns, "real_arrival")]
    in_one_unit(parts, "time", UNITS[calendar.unit or "hours"])
    soon = np.full(len(columns), instance.now + calendar.day / 2.000001)
    planned = columns.moments("arrival", calendar, near=soon)
    # A truck is more often hours late than hours early.
    near = np.where(np.isnan(planned), instance.now, planned) + calendar.day / 4
    return planned, columns.moments("real_arrival", calendar, near=near)


def _driving_order(stops: Stops, step: Floats, *, with_goods: bool) -> Ints:
    """By `step`, unless steps are missing, or repeat as in joined logs."""
    loads = stops.amount > 0
    keys = (stops.truck, step, stops.good, loads) if with_goods else (stops.truck, step)
    if np.isfinite(step).all() and len(set(zip(*keys, strict=True))) == len(step):
        return np.lexsort((loads, step, stops.truck))
    return np.argsort(stops.truck, kind="stable")


def _is_complete(columns: Columns) -> bool:
    """Whether the table has jaxpdel's own header, and a step and an arrival in every row."""
    gaps = columns.blank("step") | columns.blank("arrival")
    return columns.table.header[:5] == HEADER and not gaps.any()


def table_kind(path: Path, columns: Columns, *, complete: bool) -> TableKind:
    """Decide whether a table of stops is a plan or a log.

    The two have the same columns, so the first of these rules that applies decides:

    1. A table that is not complete was typed or edited by hand, and is a plan.
    2. If the `result.json` beside the file lists it, the command that wrote it decides.
    3. The table `executed` is an operation's log. That is its role among the tables that
       `advance` writes, as `sites` is the role of `sites.csv`.
    4. A table with a column for the drivers' reports, as in a dispatch workbook, is a plan.
    5. With no other evidence, the table `plan` is a plan, and any other is a log.

    Args:
        path: The file that holds the table.
        columns: The table's reader.
        complete: Whether the table has jaxpdel's own header, and every step and arrival.

    Returns:
        The kind of the table.
    """
    if not complete:
        return TableKind.PLAN
    command, name = result_listing(path).get("command"), key(columns.table.name)
    if command == "plan":
        return TableKind.PLAN
    if command == "simulate" or name == LOG_NAME:
        return TableKind.OPERATION_LOG
    if any(column in columns for column in REPORT_COLUMNS) or name == PLAN.name:
        return TableKind.PLAN
    return TableKind.LOG


def read_stops_table(
    path: str | os.PathLike[str],
    instance: Instance,
    read_options: ReadOptions = ReadOptions(),
    units: Sequence[Unit | None] = (),
    *,
    allow_unknown: AllowUnknown = AllowUnknown.NEVER,
) -> StopsTable:
    """`units` are the goods' own.

    Unknown names are mistakes unless `with_strangers`; if that is None, they are allowed only in a
    table as we write it.
    """
    path = Path(path).expanduser()
    columns = _columns(path, instance, read_options)
    table, complete = columns.table, _is_complete(columns)
    kind = table_kind(path, columns, complete=complete)
    allowed = {
        AllowUnknown.NEVER: False,
        AllowUnknown.IN_LOGS: kind is not TableKind.PLAN,
        AllowUnknown.IF_COMPLETE: complete,
        AllowUnknown.ALWAYS: True,
    }
    unknown = UnknownNames()
    if allowed[allow_unknown]:
        listed = zip(("vehicle", "site", "good"), _names(instance), strict=True)
        unknown = UnknownNames(*(own and columns.unlisted(column, own) for column, own in listed))
    trucks, sites, goods = _names(instance, unknown)
    columns.require("vehicle", "site")
    truck, site = columns.look_up("vehicle", trucks, "truck"), columns.look_up("site", sites)
    good = _goods(columns, goods)
    for index in range(max(len(goods), 1)):
        parts = [Part(columns, column, good == index) for column in AMOUNTS]
        in_one_unit(parts, "amount", units[index] if index < len(units) else None)
    step, (arrival, real_arrival) = columns.numbers("step"), _arrivals(columns, instance)
    stops = Stops(truck, site, arrival, columns.numbers("amount", 0, -LARGEST), good)
    reports = Reports(real_arrival, columns.numbers("real_amount", least=-LARGEST))
    review_unused(columns, PLAN)
    columns.raise_mistakes()
    for note in columns.notes:
        warnings.warn(note, InputWarning, stacklevel=3)

    order = _driving_order(stops, step, with_goods=bool(goods))
    places = [f"{table.label}, row {table.lines[row]}, truck {trucks[truck[row]]}" for row in order]
    stops = stops[order].with_outlook(result_of_plan(path).get("outlook"))
    return StopsTable(stops, places, reports.of(order), unknown, kind)


def read_plan(
    path: str | os.PathLike[str],
    instance: Instance,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> PlanFile:
    """A plan or log, from a table of text or from `dispatch.xlsx`."""
    return PlanFile(*read_stops_table(path, instance, ReadOptions(encoding, decimal, columns))[:2])


def read_reports(path: str | os.PathLike[str], instance: Instance, **options: Any) -> Reports:
    """The columns `real_arrival` and `real_amount`, for the stops that `read_plan` gives."""
    return read_stops_table(path, instance, ReadOptions(**options)).reports
