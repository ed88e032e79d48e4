"""A moment as people give it: a number, a date with a time, or a time of day."""

from datetime import datetime, timedelta

from jaxpdel.files.units import UNITS, dates_and_hour, hour_of_day, quantities
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.errors import InputError


def date_of(text: str) -> datetime | None:
    days, hour = dates_and_hour(text)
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
    first = calendar.time_of(
        calendar.start.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(hours=hour)
    )
    return first + calendar.day * round((near - first) / calendar.day)


def option_time(name: str, text: str, calendar: Calendar, after: float | None = None) -> float:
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
