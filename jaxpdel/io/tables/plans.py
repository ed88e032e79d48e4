"""Read plans and logs from their tables, with the drivers' reports."""

import os
import warnings
from collections.abc import Mapping
from enum import Enum, auto
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxpdel.io.output.results import result_listing
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.dates import parse_time_of_day
from jaxpdel.io.parsing.files import TableFiles
from jaxpdel.io.parsing.grid import Table
from jaxpdel.io.parsing.moments import read_moments, refuse_mistaken_clock_times
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.qualifiers import unit_named
from jaxpdel.io.parsing.schemas import PLAN
from jaxpdel.io.parsing.unit_conversion import QuantityColumn, convert_to_one_unit
from jaxpdel.io.parsing.units import UNITS
from jaxpdel.io.tables.drivers_sheets import (
    ZERO_OR_BLANK,
    rows_of_amounts,
    stops_of_lines,
    typed_lines,
)
from jaxpdel.io.tables.instances import column_readers
from jaxpdel.io.tables.plan_kinds import HEADER, TableKind, is_complete, table_kind
from jaxpdel.io.tables.plan_layout import UnknownNames, all_names
from jaxpdel.io.tables.unused_columns import check_unused_columns
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.operations.reports import Reports

AMOUNT_COLUMNS = ("amount", "real_amount")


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


class PlanFile(NamedTuple):
    """A plan or log as `read_plan` read it.

    Attributes:
        stops: Its rows, truck by truck in driving order. An arrival that was left blank is NaN.
        places: The file, row and truck of each of those rows, as text. Pass them to `score` or
            `advance`, so that their messages point into the file.
    """

    stops: Stops
    places: list[str]


class StopsTable(NamedTuple):
    """Everything that the table of a plan or log holds.

    Attributes:
        stops: Its rows, truck by truck in driving order. An arrival that was left blank is NaN.
        places: The file, row and truck of each of those rows, for messages.
        reports: What the drivers reported for each of those rows.
        unknown: The names in it that the instance lacks.
        kind: Whether it is a plan or a log.
    """

    stops: Stops
    places: list[str]
    reports: Reports
    unknown: UnknownNames
    kind: TableKind


def _open_tables(
    path: Path, instance: Instance, read_options: ReadOptions, sheet: str | None
) -> tuple[ColumnReader, list[tuple[Table, list[int]]]]:
    """Open the table of stops, and gather what was typed on the drivers' sheets beside it."""
    names = " ".join(instance.sites.name + instance.trucks.name + instance.goods.name)
    files = TableFiles([path], read_options, names)
    table = files.table(path, PLAN, sheet=sheet)
    readers = column_readers(
        {"plan": table}, read_options, written_by_jaxpdel=table.header[:5] == HEADER
    )
    if sheet or path not in files.books:
        return readers["plan"], []
    trucks = set(readers["plan"].texts("vehicle"))
    return readers["plan"], list(typed_lines(files.books[path], instance.goods, trucks))


def _unknown_names(columns: ColumnReader, instance: Instance) -> UnknownNames:
    known = zip(("vehicle", "site", "good"), all_names(instance), strict=True)
    return UnknownNames(
        *(columns.unlisted(column, names) if names else () for column, names in known)
    )


def _read_goods_column(columns: ColumnReader, names: tuple[str, ...]) -> Ints:
    """Read each row's good, which is 0 where nothing is loaded or unloaded."""
    planned, real = (abs(columns.parsed(column).values) for column in AMOUNT_COLUMNS)
    moves = (planned > 0) | (real > 0)
    if not names:
        columns.table.columns.pop("good", None)
    if len(names) > 1:
        cause = "is empty, but there are several goods"
        columns.refuse_all(moves & columns.blank("good"), "good", cause)
    return np.maximum(columns.look_up("good", names, "good", optional=True), 0) * moves


def _convert_units(columns: ColumnReader, instance: Instance, good: Ints) -> None:
    """Have times and amounts read in the units of the instance."""
    parts = [QuantityColumn(columns, column) for column in ("arrival", "departure", "real_arrival")]
    convert_to_one_unit(parts, "time", UNITS[instance.calendar.unit or "hours"])
    names = dict(enumerate(instance.goods.unit))
    for index in range(max(instance.goods.count, good.max(initial=0) + 1)):
        parts = [QuantityColumn(columns, column, good == index) for column in AMOUNT_COLUMNS]
        own = unit_named(names[index]) if names.get(index) else None
        if (stated := convert_to_one_unit(parts, "amount", own)) and not own:
            columns.notes.append(
                f"{columns.table.label}: has amounts in {stated.name}, so those of the tables, "
                f"which state no unit, are read as {stated.name} too"
            )


def _read_reports(columns: ColumnReader, instance: Instance, planned: Floats) -> Reports:
    """Read the real arrivals and amounts. The planned arrivals tell the day of a time of day."""
    calendar, expected = instance.calendar, np.where(np.isnan(planned), instance.now, planned)
    # A truck is more often hours late than hours early.
    arrival = read_moments(columns, "real_arrival", calendar, near=expected + calendar.day / 4)
    refuse_mistaken_clock_times(columns, "real_arrival", arrival, calendar, expected)
    for row, text in enumerate(columns.texts("real_arrival")):
        if text.startswith("+"):
            columns.refuse(row, "real_arrival", f"{text!r} looks like a delay; give the moment")
    for row, text in enumerate(columns.texts("real_amount")):
        if text.casefold() in ZERO_OR_BLANK:
            cause = "could mean 0 or no report; write 0, or leave the cell empty"
            columns.refuse(row, "real_amount", f"{text!r} {cause}")
    return Reports(arrival, columns.numbers("real_amount", least=-LARGEST))


def _add_drivers_reports(
    lines: ColumnReader, repeats: list[int], instance: Instance, table: StopsTable
) -> None:
    """Enter the reports of one sheet for the drivers into those of the sheet `plan`."""
    plan, names = table.stops, all_names(instance, table.unknown)
    stops = stops_of_lines(lines, repeats, plan, names, instance.calendar)
    lines.raise_mistakes()
    meant = rows_of_amounts(lines, stops, plan, names[2])
    _convert_units(lines, instance, plan.good[meant])
    typed = _read_reports(lines, instance, plan.arrival[meant])

    def enter(column: str, row: int, value: float, reported: Floats, plan_rows: Ints) -> None:
        others = plan_rows[np.isfinite(reported[plan_rows])]
        if not len(others):
            reported[meant[row]] = value
        elif not np.allclose(abs(reported[others]), abs(value), rtol=1e-9):
            cause = f"contradicts the {column} of {table.places[others[0]]}; keep one of them"
            lines.refuse(row, column, f"{lines.texts(column)[row]!r} {cause}")

    for row in np.flatnonzero(np.isfinite(typed.arrival)).tolist():
        enter("real_arrival", row, typed.arrival[row], table.reports.arrival, stops[row])
    for row in np.flatnonzero(np.isfinite(typed.amount)).tolist():
        enter("real_amount", row, typed.amount[row], table.reports.amount, meant[[row]])
    lines.raise_mistakes()


def _driving_order(stops: Stops, step: Floats, *, with_goods: bool) -> Ints:
    """Sort each truck's rows by `step`, unless steps are missing or repeat, as in joined logs."""
    loads = stops.amount > 0
    keys = (stops.truck, step, stops.good, loads) if with_goods else (stops.truck, step)
    if np.isfinite(step).all() and len(set(zip(*keys, strict=True))) == len(step):
        return np.lexsort((loads, step, stops.truck))
    return np.argsort(stops.truck, kind="stable")


def _put_clock_times_in_order(
    columns: ColumnReader, stops: Stops, order: Ints, calendar: Calendar
) -> None:
    """Move each planned time of day on to the first such moment after the truck's one before."""
    moments = stops.arrival, stops.departure
    texts = [columns.texts(column) for column in ("arrival", "departure")]
    clock_times = {text for text in set().union(*texts) if parse_time_of_day(text) is not None}
    if not (calendar.start and clock_times):
        return

    def put_after(since: float, column: int, row: int) -> float:
        own = moments[column]
        if texts[column][row] in clock_times and own[row] < since:
            own[row] += calendar.day * np.ceil((since - own[row]) / calendar.day - 1e-9)
        return np.fmax(since, own[row])

    arrived = left = -np.inf
    for before, row in pairwise([-1, *order.tolist()]):
        if before < 0 or stops.truck[row] != stops.truck[before]:
            arrived = left = -np.inf
        elif stops.site[row] != stops.site[before]:
            arrived = left
        arrived = put_after(arrived, 0, row)
        left = max(left, put_after(arrived, 1, row))


def read_stops_table(
    path: str | os.PathLike[str],
    instance: Instance,
    read_options: ReadOptions = ReadOptions(),
    *,
    allow_unknown: AllowUnknown = AllowUnknown.NEVER,
    sheet: str | None = None,
) -> StopsTable:
    """Read a plan or log with its reports, and tell which of the two it is.

    Args:
        path: A table of text, or a workbook.
        instance: Gives the names, the units and the clock that the table refers to.
        read_options: The user's choices of encoding, decimal mark and column titles.
        allow_unknown: When names that the instance lacks are accepted.
        sheet: In a workbook, the title of the one sheet to read.

    Returns:
        All that the table holds.

    Raises:
        InputError: With every mistake in the table.
    """
    path = Path(path).expanduser()
    columns, drivers_tables = _open_tables(path, instance, read_options, sheet)
    table, complete = columns.table, is_complete(columns)
    result = result_listing(path)
    kind = table_kind(columns, result.get("command"), complete=complete)
    allowed = {
        AllowUnknown.NEVER: False,
        AllowUnknown.IN_LOGS: kind is not TableKind.PLAN,
        AllowUnknown.IF_COMPLETE: complete,
        AllowUnknown.ALWAYS: True,
    }
    unknown = UnknownNames()
    if allowed[allow_unknown]:
        unknown = _unknown_names(columns, instance)
    trucks, sites, goods = all_names(instance, unknown)
    columns.require("vehicle", "site")
    truck, site = columns.look_up("vehicle", trucks, "truck"), columns.look_up("site", sites)
    good = _read_goods_column(columns, goods)
    _convert_units(columns, instance, good)
    step, calendar = columns.numbers("step"), instance.calendar
    # A planned time of day is the next one from now.
    soon = np.full(len(columns), instance.now + calendar.day / 2.000001)
    arrival = read_moments(columns, "arrival", calendar, near=soon)
    later = np.where(np.isnan(arrival), soon, arrival + calendar.day / 2.001)
    departure = read_moments(columns, "departure", calendar, near=later)
    stops = Stops(truck, site, arrival, columns.numbers("amount", 0, -LARGEST), good, departure)
    order = _driving_order(stops, step, with_goods=bool(goods))
    _put_clock_times_in_order(columns, stops, order, calendar)
    reports = _read_reports(columns, instance, arrival)
    check_unused_columns(columns, PLAN)
    columns.raise_mistakes()

    places = [f"{table.label}, row {table.lines[row]}, truck {trucks[truck[row]]}" for row in order]
    fingerprint = result.get("outlook") if result.get("command") == "plan" else None
    stops = stops[order].with_fingerprint(fingerprint)
    found, notes = StopsTable(stops, places, reports.of(order), unknown, kind), columns.notes
    for drivers_table, repeats in drivers_tables:
        # The orders beside those cells have a decimal point, and a comma between thousands.
        lines = ColumnReader(drivers_table, read_options.decimal_mark or ".", set())
        _add_drivers_reports(lines, repeats, instance, found)
        notes += lines.notes
    for note in dict.fromkeys(notes):
        warnings.warn(note, InputWarning, stacklevel=3)
    return found


def read_plan(
    path: str | os.PathLike[str],
    instance: Instance,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> PlanFile:
    """Read a plan or a log from a file.

    Only the columns `vehicle`, `site` and `amount` are needed. Whether the plan can be carried out
    is not checked here; `score` does that.

    Args:
        path: A table of text such as `plan.csv`, or a workbook such as `dispatch.xlsx`.
        instance: The instance whose trucks, sites and goods the table names.
        encoding: The code page of a file that is not in Unicode. Without it, the code page is
            inferred, with a warning.
        decimal: "point" or "comma", for numbers such as `1,234` that the table leaves ambiguous.
        columns: Maps titles of your own to jaxpdel's columns, or to "ignore".

    Returns:
        The stops, and where each of them stands in the file.

    Raises:
        InputError: If a cell cannot be read or names something that the instance lacks. It lists
            all such cells.
    """
    table = read_stops_table(path, instance, ReadOptions(encoding, decimal, columns))
    return PlanFile(table.stops, table.places)


def read_reports(path: str | os.PathLike[str], instance: Instance, **options: Any) -> Reports:
    """Read what the drivers reported, from a plan's columns `real_arrival` and `real_amount`.

    In a dispatch workbook, what was typed on the sheets for the drivers is read too.

    Args:
        path: The same file as for `read_plan`.
        instance: The instance whose trucks, sites and goods the table names.
        **options: The keywords `encoding`, `decimal` and `columns` of `read_plan`.

    Returns:
        One report for each row of the stops that `read_plan` gives, with NaN where nothing was
        reported. Pass them to `advance`.

    Raises:
        InputError: If the table has mistakes.
    """
    return read_stops_table(path, instance, ReadOptions(**options)).reports
