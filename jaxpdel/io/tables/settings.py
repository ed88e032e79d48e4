"""Read the table of settings: the unit of time, the start, the working day and the horizon."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from jaxpdel.io.parsing.cells import is_blank, key
from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.dates import date_of, hour_of_day, parse_time_option
from jaxpdel.io.parsing.names import Names
from jaxpdel.io.parsing.units import UNITS
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputError

NAMES = ("unit", "start", "workday", "horizon")
OTHER_NAMES = {
    "timeunit": "unit",
    "units": "unit",
    "starttime": "start",
    "workingday": "workday",
    "workinghours": "workday",
}
SERIAL, EXCEL_ZERO = re.compile(r"[3-6]\d{4}([.,]\d+)?"), datetime(1899, 12, 30)  # a date as days
NEEDS = {"start": "unit", "workday": "start"}


def _start(text: str) -> datetime:
    if SERIAL.fullmatch(text):
        return EXCEL_ZERO + timedelta(minutes=round(1440 * float(text.replace(",", "."))))
    if start := date_of(text):
        return start
    raise ValueError(f"{text!r} is not a date and time such as 2026-03-01 06:00")


def _workday(text: str) -> tuple[float, float]:
    ends = re.split(r"\s*(?:-|–|—|to|until)\s*", text)
    hours = [hour_of_day(f"{end}:00" if end.isdecimal() else end) for end in ends]
    if len(hours) != 2 or hours[0] is None or hours[1] is None or hours[0] == hours[1]:
        raise ValueError(f"{text!r} is not a working day such as 06:00-18:00")
    return hours[0], hours[1]


def _with(calendar: Calendar, name: str, text: str) -> Calendar:
    if name == "unit":
        if not (unit := UNITS.get(key(text))) or unit.kind != "time":
            raise ValueError(f"{text!r} is not hours, minutes, seconds or days")
        return replace(calendar, unit=unit.name)
    if name == "start":
        return replace(calendar, start=_start(text))
    if name == "workday":
        return replace(calendar, workday=_workday(text))
    try:
        horizon = parse_time_option(name, text, calendar)
    except InputError as error:
        raise ValueError(str(error).removeprefix("option horizon: ")) from None
    if not 0 < horizon <= LARGEST:
        raise ValueError(f"{text!r} is not a time after 0")
    return replace(calendar, horizon=horizon)


def read_settings(columns: Columns | None) -> Calendar:
    calendar = Calendar()
    if columns is None:
        return calendar
    typed, values = columns.texts("name"), columns.texts("value")
    names = [OTHER_NAMES.get(key(name), key(name)) for name in typed]
    columns.refuse_repeats("name", names, range(len(names)))
    for row, name in enumerate(names):
        if name not in NAMES:
            columns.refuse(row, "name", f"unknown setting {typed[row]!r}{Names(NAMES).hint(name)}")
    given = {name: row for row, name in enumerate(names) if not is_blank(values[row])}
    for name, row in ((name, given[name]) for name in NAMES if name in given):
        text, number = values[row], columns.parsed("value")
        if name == "horizon" and not number.units[row] and row not in number.flaws:
            text = str(number.values[row])  # by the table's decimal mark
        if name in NEEDS and NEEDS[name] not in given:
            columns.refuse(row, "name", f"{name} needs a row for {NEEDS[name]}")
        elif name not in NEEDS or getattr(calendar, NEEDS[name]):
            try:
                calendar = _with(calendar, name, text)
            except ValueError as error:
                columns.refuse(row, "value", str(error))
    return calendar
