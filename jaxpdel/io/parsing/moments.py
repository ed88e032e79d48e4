"""Read a column of moments, which may be numbers, dates or times of day."""

import math
from collections.abc import Iterable

import numpy as np

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.dates import (
    MILITARY_TIME,
    mistaken_clock_time,
    parse_clock_time,
    time_of_serial_date,
)
from jaxpdel.io.parsing.schemas import (
    TYPED_MOMENT_COLUMNS,
)
from jaxpdel.model.arrays import Floats
from jaxpdel.model.calendar import Calendar


def read_moments(
    columns: ColumnReader,
    column: str,
    calendar: Calendar,
    default: float = math.nan,
    near: Floats | None = None,
    least: float = 0,
) -> Floats:
    """Read a column of moments, each a number, a date or a time of day.

    Args:
        columns: The reader of the table, which records any mistakes and warnings.
        column: The column, by jaxpdel's own name for it.
        calendar: Gives the date at time 0 and the unit of time.
        default: The value of a blank cell.
        near: A time for each row, which tells the day that a time of day is on. Without it,
            `10:30` is ten and a half hours after time 0.
        least: The earliest moment that is allowed.

    Returns:
        The time since time 0 in each row, in the calendar's unit.
    """
    given, parsed = {}, columns.parsed(column)
    for row, text in enumerate(columns.texts(column)):
        around = None if near is None or math.isnan(near[row]) else float(near[row])
        if row in parsed.flaws or parsed.units[row] or MILITARY_TIME.fullmatch(text):
            try:
                if (time := parse_clock_time(text, calendar, around)) is not None:
                    given[row] = time
            except ValueError as error:
                parsed.flaws[row] = str(error)
        if calendar.start and parsed.flaws.get(row, "").endswith("is not a finite number"):
            parsed.flaws[row] += f", nor a moment such as 09:30 or {calendar.start:%Y-%m-%d} 09:30"
    if column in TYPED_MOMENT_COLUMNS:
        given |= read_serial_dates(columns, column, calendar, range(len(columns)))
    return columns.numbers(column, default, least, given)


def read_serial_dates(
    columns: ColumnReader, column: str, calendar: Calendar, rows: Iterable[int]
) -> dict[int, float]:
    """Read the numbers that are dates without their format, such as 46095.5, with a warning.

    Args:
        columns: The reader of the table, which records any mistakes and warnings.
        column: The column, by jaxpdel's own name for it.
        calendar: Gives the date at time 0 and the unit of time.
        rows: The rows that hold moments.

    Returns:
        The time since time 0, by row, for each such number.
    """
    values, units, _ = columns.parsed(column)
    times = {row: time_of_serial_date(values[row], calendar) for row in rows if not units[row]}
    dates = {row: time for row, time in times.items() if time is not None}
    for row, time in list(dates.items())[:1]:
        columns.notes.append(
            f"{columns.where(row, column)}: {values[row]:.10g} is read as a spreadsheet's date, "
            f"{calendar.text(time)}; if it counts {calendar.unit}, add that unit"
        )
    return dates


def refuse_mistaken_clock_times(
    columns: ColumnReader, column: str, times: Floats, calendar: Calendar, expected: Floats
) -> None:
    """Record a mistake for each number that was more likely meant as a time of day.

    Args:
        columns: The reader of the table, which records any mistakes and warnings.
        column: A column of moments, by jaxpdel's own name for it.
        times: What `read_moments` gave for it.
        calendar: Gives the date at time 0 and the unit of time.
        expected: About when each row's moment should be.
    """
    texts = columns.texts(column)
    for row in np.flatnonzero(np.isfinite(times)).tolist():
        if clock := mistaken_clock_time(texts[row], times[row], calendar, expected[row]):
            both = f"{clock} or {times[row]:g} {calendar.unit}"
            columns.refuse(row, column, f"{texts[row]!r} is ambiguous: {both}. Write it like that")
