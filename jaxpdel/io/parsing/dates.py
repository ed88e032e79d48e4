"""Read dates and times of day, and turn them into times on an instance's clock."""

import re
from datetime import datetime, timedelta

from jaxpdel.io.parsing.cells import TO_ASCII
from jaxpdel.io.parsing.units import UNITS, parse_quantity
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.errors import InputError

TIME_OF_DAY = re.compile(
    r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:\.\d*)?))?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE
)
DATE_FORMATS: tuple[str, ...] = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d-%m-%Y")
DATE_FORMATS += ("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y")
DATE_FORMATS += ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d %Y", "%B %d %Y")


def parse_time_of_day(text: str) -> float | None:
    """Read a time of day, such as `06:30`, `6:30 pm` or `6pm`.

    Args:
        text: The text of a cell or option.

    Returns:
        The hours since midnight, or None if it is no time of day. A bare number is not one.
    """
    match = TIME_OF_DAY.fullmatch(text.strip().translate(TO_ASCII))
    if not match or not (match[2] or match[4]):
        return None
    hour, minute, second = (float(part or 0) for part in match.groups()[:3])
    if match[4] and hour <= 12:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    total = hour + minute / 60 + second / 3600
    return total if total <= 24 and minute < 60 and second < 60 else None


def _dates_and_hour(text: str) -> tuple[set[datetime], float]:
    """Return each day that the text can mean, and the hours since its midnight."""
    parts = re.sub(r"(?<=\d)T(?=\d)|,", " ", text).split()
    for cut in (len(parts), len(parts) - 1, len(parts) - 2):
        if cut > 0 and (hour := parse_time_of_day(" ".join(parts[cut:]) or "0:00")) is not None:
            days = {_parse_day(" ".join(parts[:cut]), form) for form in DATE_FORMATS}
            if days - {None}:
                return {day for day in days if day}, hour
    return set(), 0


def _parse_day(text: str, form: str) -> datetime | None:
    try:
        day = datetime.strptime(text, form)
    except ValueError:
        return None
    return day if 1900 < day.year < 9000 else None


def parse_date(text: str) -> datetime | None:
    """Read a date, which may be followed by a time of day.

    Args:
        text: The text of a cell or option.

    Returns:
        The local date and time, or None if it is no date.

    Raises:
        ValueError: If it could mean two days, as `01/02/2026` does.
    """
    days, hour = _dates_and_hour(text)
    if len(days) > 1:
        both = " or ".join(f"{day:%Y-%m-%d}" for day in sorted(days))
        raise ValueError(f"{text!r} is ambiguous: {both}. Write it like that")
    return days.pop() + timedelta(hours=hour) if days else None


def parse_clock_time(text: str, calendar: Calendar, near: float | None) -> float | None:
    """Turn a date or a time of day into a time on an instance's clock.

    Args:
        text: The text of a cell or option.
        calendar: Gives the date at time 0 and the unit of time.
        near: A time of day is put on the day that brings it nearest to this time. With None, only
            dates are read.

    Returns:
        The time since time 0 in the calendar's unit, or None if the text is neither.

    Raises:
        ValueError: If a date is ambiguous, or the calendar has no start.
    """
    if moment := parse_date(text):
        if calendar.start is None:
            raise ValueError(f"{text!r} is a date, but settings has no start")
        return calendar.time_of(moment)
    if calendar.start is None or near is None or (hour := parse_time_of_day(text)) is None:
        return None
    first = calendar.first_time_at(hour)
    return first + calendar.day * round((near - first) / calendar.day)


def parse_time_option(
    name: str, text: str, calendar: Calendar, after: float | None = None
) -> float:
    """Read an option that is a time: a number with or without a unit, a date, or a time of day.

    Args:
        name: The option's name, for messages.
        text: Its value as it was typed.
        calendar: Gives the date at time 0 and the unit of time.
        after: If given, a time of day means the next such time from this one on.

    Returns:
        The time since time 0, in the calendar's unit.

    Raises:
        InputError: If the text is no time, or needs a setting that the calendar lacks.
    """
    try:
        near = None if after is None else after + calendar.day * (0.5 - 1e-9)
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
