"""Read the table of settings: the unit of time, the start, the working day, horizon and doubt."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from jaxpdel.io.parsing.cells import is_blank, match_key, number_text, split_remark
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.dates import parse_daily_hours, parse_date, parse_time_option, serial_date
from jaxpdel.io.parsing.moments import read_serial_dates
from jaxpdel.io.parsing.names import NameIndex
from jaxpdel.io.parsing.qualifiers import read_qualifier
from jaxpdel.io.parsing.units import UNITS
from jaxpdel.io.tables.doubts import read_share
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputError
from jaxpdel.model.roads import DOUBT

CALENDAR_SETTINGS = ("unit", "start", "workday", "horizon")
SETTING_NAMES = (*CALENDAR_SETTINGS, "doubt")
OTHER_NAMES = {
    "timeunit": "unit",
    "units": "unit",
    "starttime": "start",
    "workingday": "workday",
    "workinghours": "workday",
    "uncertainty": "doubt",
    "timeuncertainty": "doubt",
}
SERIAL_DATE = re.compile(r"[3-6]\d{4}([.,]\d+)?")  # a date as a number of days since Excel's epoch
PREREQUISITES = {"start": "unit", "workday": "start"}


def _parse_start(text: str) -> datetime:
    if SERIAL_DATE.fullmatch(text):
        return serial_date(float(text.replace(",", ".")))
    if start := parse_date(text):
        return start
    raise ValueError(f"{text!r} is not a date and time such as 2026-03-01 06:00")


def _parse_workday(text: str) -> tuple[float, float]:
    if hours := parse_daily_hours(text):
        return hours
    raise ValueError(f"{text!r} is not a working day such as 06:00-18:00")


def _apply_setting(calendar: Calendar, name: str, text: str) -> Calendar:
    if name == "unit":
        unit = UNITS.get(match_key(text))
        if not unit or unit.kind != "time":
            raise ValueError(f"{text!r} is not hours, minutes, seconds or days")
        return replace(calendar, unit=unit.name)
    if name == "start":
        start = _parse_start(text)
        offset = start.utcoffset()
        hours = None if offset is None else offset / timedelta(hours=1)
        return replace(calendar, start=start.replace(tzinfo=None), utc_offset=hours)
    if name == "workday":
        return replace(calendar, workday=_parse_workday(text))
    try:
        horizon = parse_time_option(name, text, calendar)
    except InputError as error:
        raise ValueError(str(error).removeprefix("option horizon: ")) from None
    if not 0 < horizon <= LARGEST:
        raise ValueError(f"{text!r} is not a time after 0")
    return replace(calendar, horizon=horizon)


def _setting_text(columns: ColumnReader, row: int, name: str, calendar: Calendar) -> str:
    """Give a row's value. A horizon gets a decimal point, and any unit that its name states."""
    text, remark = columns.texts("value")[row], split_remark(columns.texts("name")[row])[1]
    unit, flaw = read_qualifier(remark, "arrival")
    if flaw or (unit and unit.kind != "time" and name != "unit"):
        raise ValueError(f"{remark!r} is not understood; if it changes nothing, take it out")
    if name == "start" and columns.table.dates_from_1904 and SERIAL_DATE.fullmatch(text):
        raise ValueError(f"{text} is a date without its format; format the cell as a date")
    number = columns.parsed("value")
    if name != "horizon" or row in number.flaws:
        return text
    unit = number.units[row] or unit
    if not unit and (dates := read_serial_dates(columns, "value", calendar, [row])):
        return number_text(dates[row])
    return f"{number_text(number.values[row])} {unit.name if unit else ''}".strip()


def setting_names(columns: ColumnReader) -> list[str]:
    """Give jaxpdel's own name for each row of the table `settings`, whose reader is given."""
    keys = [match_key(split_remark(name)[0]) for name in columns.texts("name")]
    return [OTHER_NAMES.get(key, key) for key in keys]


def read_usual_doubt(columns: ColumnReader | None) -> float:
    """Read the row `doubt`.

    Args:
        columns: The reader of the table `settings`, or None if there is no such table.

    Returns:
        The doubt of each road that states none of its own.
    """
    if columns is None or "doubt" not in (names := setting_names(columns)):
        return DOUBT
    row = names.index("doubt")
    if columns.blank("value")[row]:
        return DOUBT
    typed = columns.texts("name")[row]
    if flaw := read_qualifier(split_remark(typed)[1], "doubt").flaw:
        columns.refuse(row, "name", flaw)
    return read_share(columns, row, "value", "doubt", typed)


def read_settings(columns: ColumnReader | None) -> Calendar:
    """Read the rows `unit`, `start`, `workday` and `horizon`.

    Args:
        columns: The reader of the table `settings`, or None if there is no such table.

    Returns:
        A calendar with the settings that are given and valid.
    """
    calendar = Calendar()
    if columns is None:
        return calendar
    typed, values = columns.texts("name"), columns.texts("value")
    names = setting_names(columns)
    columns.refuse_repeats("name", names, range(len(names)))
    for row, name in enumerate(names):
        if name not in SETTING_NAMES:
            columns.refuse(
                row, "name", f"unknown setting {typed[row]!r}{NameIndex(SETTING_NAMES).hint(name)}"
            )
    given = {name: row for row, name in enumerate(names) if not is_blank(values[row])}
    for name, row in ((name, given[name]) for name in CALENDAR_SETTINGS if name in given):
        if name in PREREQUISITES and PREREQUISITES[name] not in given:
            columns.refuse(row, "name", f"{name} needs a row for {PREREQUISITES[name]}")
        elif name not in PREREQUISITES or getattr(calendar, PREREQUISITES[name]):
            try:
                calendar = _apply_setting(
                    calendar, name, _setting_text(columns, row, name, calendar)
                )
            except ValueError as error:
                columns.refuse(row, "value", str(error))
    return calendar
