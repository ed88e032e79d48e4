"""Read dates and times of day, and turn them into times on an instance's clock."""

import math
import re
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from jaxpdel.io.parsing.cells import TO_ASCII
from jaxpdel.io.parsing.units import UNITS, parse_quantity
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.errors import InputError

TIME_OF_DAY = re.compile(
    r"(\d{1,2})(?:(?:[:h]|\.(?=\d\d ?[ap]))(\d\d)(?::(\d\d(?:\.\d*)?))?)? ?"
    r"(?:([ap])\.? ?m\.?|(?<=:\d\d) ?(?:h|hrs?))?",
    re.IGNORECASE,
)
# `0930` is no way to write a number, so it is a time of day. `1430` could be either.
MILITARY_TIME = re.compile(r"'?(0\d)([0-5]\d) ?(?:h|hrs?|hours)?", re.IGNORECASE)
UTC_OFFSET = re.compile(
    r"(.*:\d\d(?:\.\d+)?(?: ?[ap]m)?) ?(?=\S)(?:Z|UTC|GMT)? ?(?:([+-])(0?\d|1[0-4]):?([0-5]\d)?)?",
    re.IGNORECASE,
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
YEARLESS_FORMATS = ("%d %b", "%d %B", "%b %d", "%B %d", "%d-%b")
EXCEL_EPOCH = datetime(1899, 12, 30)
LOOK_BACK = timedelta(days=31)  # how long before the start a date without a year may lie
DATE_FORMATS: tuple[str, ...] = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d-%m-%Y")
DATE_FORMATS += ("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y")
DATE_FORMATS += ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d %Y", "%B %d %Y", "%d-%b-%y")


class _Spelling(NamedTuple):
    """The parts of a text that may be a moment. Any of them may be missing."""

    weekday: int | None
    day: str
    hour: float | None
    utc_offset: float | None


def parse_time_of_day(text: str) -> float | None:
    """Read a time of day, such as `06:30`, `0630`, `6:30 pm` or `6pm`.

    Args:
        text: The text of a cell or option.

    Returns:
        The hours since midnight, or None if it is no time of day. A bare number is not one.
    """
    text = text.strip().translate(TO_ASCII).removeprefix("'")
    if military := MILITARY_TIME.fullmatch(text):
        text = f"{military[1]}:{military[2]}"
    match = TIME_OF_DAY.fullmatch(text)
    if not match or not (match[2] or match[4]):
        return None
    hour, minute, second = (float(part or 0) for part in match.groups()[:3])
    if match[4] and hour <= 12:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    total = hour + minute / 60 + second / 3600
    return total if total <= 24 and minute < 60 and second < 60 else None


def parse_daily_hours(text: str) -> tuple[float, float] | None:
    """Read a span of each day, such as `06:00-18:00`, `8 to 16` or `6am-6pm`.

    Args:
        text: The text of a cell.

    Returns:
        The hours since midnight at which it begins and ends, or None if it is no such span.
    """
    ends = re.split(r"\s*(?:-|–|—|to|until)\s*", re.sub(r"\b(\d\d?)\.?(\d\d)\b", r"\1:\2", text))
    hours = [parse_time_of_day(f"{end}:00" if end.isdecimal() else end) for end in ends]
    if len(hours) != 2 or hours[0] is None or hours[1] is None or hours[0] == hours[1]:
        return None
    return hours[0], hours[1]


def _split_moment(text: str) -> _Spelling:
    """Take apart a text such as `Mon 2 Mar 09:30` or `2026-03-02T09:30+03:00`."""
    text, utc_offset = " ".join(text.translate(TO_ASCII).split()), None
    zoned = UTC_OFFSET.fullmatch(text)
    is_range = re.fullmatch(r"[\d:]+ ?- ?[\d:]+", text)  # such as 09:00-10:00
    if zoned and not is_range:
        text, sign, hours, minutes = zoned.groups()
        utc_offset = (int(hours or 0) + int(minutes or 0) / 60) * (-1 if sign == "-" else 1)
    parts = re.sub(r"(?<=\d)T(?=\d)|,", " ", text).split()
    first = parts[0].lower().rstrip(".") if parts else ""
    weekday = next((i for i, name in enumerate(WEEKDAYS) if first in (name, name[:3])), None)
    if weekday is not None:
        del parts[0]
    for cut in range(max(len(parts) - 2, 0), len(parts)):
        if (hour := parse_time_of_day(" ".join(parts[cut:]))) is not None:
            return _Spelling(weekday, " ".join(parts[:cut]), hour, utc_offset)
    return _Spelling(weekday, " ".join(parts), None, utc_offset)


def _parse_day(text: str, form: str) -> datetime | None:
    try:
        day = datetime.strptime(text, form)
    except ValueError:
        return None
    return day if 1900 < day.year < 9000 else None


def _days_without_year(day: str, start: datetime, near: datetime) -> set[datetime]:
    """Put a day such as `2 Mar` into the year that brings it nearest, but not long before start."""
    years = range(near.year - 1, near.year + 2)
    days = (
        _parse_day(f"{day} {year}", f"{form} %Y") for year in years for form in YEARLESS_FORMATS
    )
    likely = [day for day in days if day and day >= start - LOOK_BACK]
    return {min(likely, key=lambda day: abs(day - near))} if likely else set()


def parse_date(
    text: str, start: datetime | None = None, near: datetime | None = None
) -> datetime | None:
    """Read a date, which may be followed by a time of day.

    Args:
        text: The text of a cell or option.
        start: When the operation begins. Without it, a date needs its year.
        near: A moment that tells the year, if that is not the start.

    Returns:
        The date and time, with its offset from UTC if it states one, or None if it is no date.

    Raises:
        ValueError: If it could mean two days, as `01/02/2026` does, or names a wrong weekday.
    """
    weekday, day, hour, utc_offset = _split_moment(text)
    days = {found for form in DATE_FORMATS if (found := _parse_day(day, form))} if day else set()
    if day and start and not days:
        days = _days_without_year(day, start, near or start)
    if days and weekday is not None:
        if not (fitting := {day for day in days if day.weekday() == weekday}):
            raise ValueError(f"{text!r} is no date: {min(days):%Y-%m-%d} is a {min(days):%A}")
        days = fitting
    if len(days) > 1:
        both = " or ".join(f"{day:%Y-%m-%d}" for day in sorted(days))
        raise ValueError(f"{text!r} is ambiguous: {both}. Write it like that")
    zone = None if utc_offset is None else timezone(timedelta(hours=utc_offset))
    return (days.pop() + timedelta(hours=hour or 0)).replace(tzinfo=zone) if days else None


def _hours_to_local(text: str, utc_offset: float | None, calendar: Calendar) -> float:
    """The hours to add to a time with this offset, to bring it onto the clock of the start."""
    if utc_offset is None:
        return 0
    if calendar.utc_offset is None:
        raise ValueError(
            f"{text!r} has an offset from UTC, but start in settings has none; add one there, as "
            "in 2026-03-01 06:00+03:00, or write the local time"
        )
    return calendar.utc_offset - utc_offset


def parse_clock_time(text: str, calendar: Calendar, near: float | None) -> float | None:
    """Turn a date or a time of day into a time on an instance's clock.

    Args:
        text: The text of a cell or option.
        calendar: Gives the date at time 0 and the unit of time.
        near: A time of day is put on the day that brings it nearest to this time. With None, it
            is read only if it names its day.

    Returns:
        The time since time 0 in the calendar's unit, or None if the text is neither.

    Raises:
        ValueError: If a date is ambiguous, or the calendar lacks a start or an offset from UTC that
            the text needs.
    """
    weekday, day, hour, utc_offset = _split_moment(text)
    if calendar.start is None:
        is_clock_time = weekday is not None or MILITARY_TIME.fullmatch(text)
        if parse_date(text):
            raise ValueError(f"{text!r} is a date, but settings has no start")
        if is_clock_time and hour is not None:
            raise ValueError(f"{text!r} is a time of day, but settings has no start")
        return None
    if day:
        moment = parse_date(text, calendar.start, calendar.moment(near or 0))
        if moment is None:
            return None
        to_local = timedelta(hours=_hours_to_local(text, utc_offset, calendar))
        return calendar.time_of(moment.replace(tzinfo=None) + to_local)
    if hour is None:
        return None
    hour += _hours_to_local(text, utc_offset, calendar)
    if weekday is not None:  # the first such day that is not over a day before `near`
        first = calendar.first_time_at(hour + 24 * (weekday - calendar.start.weekday()))
        earliest = 0 if near is None else near - calendar.day
        return first + 7 * calendar.day * math.ceil((earliest - first) / (7 * calendar.day))
    if near is None:
        if utc_offset is not None or MILITARY_TIME.fullmatch(text):
            raise ValueError(f"{text!r} is a time of day, which needs its date here")
        return None
    first = calendar.first_time_at(hour)
    return first + calendar.day * round((near - first) / calendar.day)


def serial_date(days: float) -> datetime:
    """Convert the number that a spreadsheet shows for a date which has lost its format.

    Args:
        days: The days since Excel's usual epoch.

    Returns:
        The date and time, to the minute.
    """
    return EXCEL_EPOCH + timedelta(minutes=round(1440 * days))


def time_of_serial_date(number: float, calendar: Calendar) -> float | None:
    """Read a moment as a spreadsheet's serial date, if only that brings it near the start.

    Args:
        number: A cell's plain number.
        calendar: Gives the date at time 0 and the unit of time.

    Returns:
        The time since time 0, or None if the number is no such date.
    """
    if calendar.start is None or not LOOK_BACK.days * calendar.day < number < 100_000:
        return None
    moment = serial_date(number)
    is_near = timedelta(0) <= moment - calendar.start < timedelta(days=366)
    return calendar.time_of(moment) if is_near else None


def mistaken_clock_time(text: str, time: float, calendar: Calendar, near: float) -> str | None:
    """Tell whether a number was more likely meant as a time of day, as `1430` or `14.30` may be.

    Args:
        text: The number as it was typed.
        time: Its value, as a time since time 0.
        calendar: Gives the date at time 0 and the unit of time.
        near: About when the moment is expected.

    Returns:
        That time of day with a colon, or None if the number is the likelier reading.
    """
    # A spreadsheet shortens 9.30 to 9.3. Only .5 and .25 are everyday fractions of an hour.
    digits = re.fullmatch(r"(\d{1,2})(?:([0-5]\d)(?:h| ?hrs)?|[.,]([0-5]0|[01345]5|[1-4]))", text)
    if not digits or calendar.start is None:
        return None
    clock = f"{digits[1]}:{digits[2] or digits[3]:0<2}"
    if (meant := parse_clock_time(clock, calendar, near)) is None:
        return None
    # A fraction that ends in 0 is seldom meant as one. Any other must be hours further off.
    margin = 0 if text.endswith("0") else calendar.day / 8
    doubtful_from = 2 * calendar.day if digits[2] else abs(meant - near) + margin
    return clock if abs(time - near) > doubtful_from else None


def parse_time_option(
    name: str, text: str, calendar: Calendar, after: float | None = None, *, later: bool = False
) -> float:
    """Read an option that is a time: a number with or without a unit, a date, or a time of day.

    Args:
        name: The option's name, for messages.
        text: Its value as it was typed.
        calendar: Gives the date at time 0 and the unit of time.
        after: If given, a time of day means the next such time from this one on.
        later: Whether that must be later than `after`, so that the same time means the next day.

    Returns:
        The time since time 0, in the calendar's unit.

    Raises:
        InputError: If the text is no time, or needs a setting that the calendar lacks.
    """
    try:
        near = None if after is None else after + calendar.day * (0.5 + (1e-9 if later else -1e-9))
        if (time := parse_clock_time(text, calendar, near)) is not None:
            return time
    except ValueError as error:
        raise InputError(f"option {name}: {error}") from None
    found, unit = parse_quantity(text)
    if "." not in found or (unit and unit.kind != "time"):
        raise InputError(f"option {name}: {text!r} is not a number, a time or a date")
    if unit and calendar.unit is None:
        raise InputError(
            f"option {name}: {text!r} has a unit, but the tables have none; give unit in settings"
        )
    return found["."] * (unit.size / UNITS[calendar.unit].size if unit and calendar.unit else 1)
