"""A moment as people give it: a number, a date with a time, or a time of day."""

import re
from datetime import datetime, timedelta

from jaxpdel.io.parsing.cells import PLAIN_SIGNS
from jaxpdel.io.parsing.units import UNITS, quantities
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.errors import InputError

TIME_OF_DAY = re.compile(
    r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:\.\d*)?))?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE
)
DATES: tuple[str, ...] = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d-%m-%Y")
DATES += ("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y")
DATES += ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d %Y", "%B %d %Y")


def hour_of_day(text: str) -> float | None:
    """Of `06:30`, `6:30 pm` or `6pm`. A bare number is none."""
    match = TIME_OF_DAY.fullmatch(text.strip().translate(PLAIN_SIGNS))
    if not match or not (match[2] or match[4]):
        return None
    hour, minute, second = (float(part or 0) for part in match.groups()[:3])
    if match[4] and hour <= 12:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    total = hour + minute / 60 + second / 3600
    return total if total <= 24 and minute < 60 and second < 60 else None


def _dates_and_hour(text: str) -> tuple[set[datetime], float]:
    """Each day that the text can mean, and the hour of it."""
    parts = re.sub(r"(?<=\d)T(?=\d)|,", " ", text).split()
    for cut in (len(parts), len(parts) - 1, len(parts) - 2):
        if cut > 0 and (hour := hour_of_day(" ".join(parts[cut:]) or "0:00")) is not None:
            days = {_date(" ".join(parts[:cut]), form) for form in DATES}
            if days - {None}:
                return {day for day in days if day}, hour
    return set(), 0


def _date(text: str, form: str) -> datetime | None:
    try:
        day = datetime.strptime(text, form)
    except ValueError:
        return None
    return day if 1900 < day.year < 9000 else None


def date_of(text: str) -> datetime | None:
    days, hour = _dates_and_hour(text)
    if len(days) > 1:
        both = " or ".join(f"{day:%Y-%m-%d}" for day in sorted(days))
        raise ValueError(f"{text!r} is ambiguous: {both}. Write it like that")
    return days.pop() + timedelta(hours=hour) if days else None


def on_the_clock(text: str, calendar: Calendar, near: float | None) -> float | None:
    """The time of a date, or of the time of day nearest to `near`. None if it is neither."""
    if moment := date_of(text):
        if calendar.start is None:
            raise ValueError(f"{text!r} is a date, but settings has no start")
        return calendar.time_of(moment)
    if calendar.start is None or near is None or (hour := hour_of_day(text)) is None:
        return None
    first = calendar.first_time_at(hour)
    return first + calendar.day * round((near - first) / calendar.day)


def parse_time_option(
    name: str, text: str, calendar: Calendar, after: float | None = None
) -> float:
    """An option's time. With `after`, a time of day is the next one from then on."""
    try:
        near = None if after is None else after + calendar.day * (0.5 - 1e-9)
        if (time := on_the_clock(text, calendar, near)) is not None:
            return time
    except ValueError as error:
        raise InputError(f"option {name}: {error}") from None
    found, unit = quantities(text)
    if "." not in found or (unit and unit.kind != "time"):
        raise InputError(f"option {name}: {text!r} is not a number, a time or a date")
    if unit and calendar.unit is None:
        raise InputError(
            f"option {name}: {text!r} has a unit, but the tables have none; give unit in settings"
        )
    return found["."] * (unit.size / UNITS[calendar.unit].size if unit and calendar.unit else 1)
