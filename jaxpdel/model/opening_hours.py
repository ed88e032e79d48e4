"""The rule for opening hours: when goods may change hands at a site.

Hours are the two clock times at which a site opens and closes each day, and they may cross
midnight. Two equal times mean that it is always open.
"""

from typing import Any

import numpy as np

from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.calendar import SLACK, Calendar


def has_hours(hours: Floats) -> Any:
    """Tell, for `[..., 2]` opening hours, whether each site ever closes."""
    return (hours[..., 1] - hours[..., 0]) % 24 != 0


def hours_text(hours: Floats) -> str:
    """Spell one site's opening hours as "08:00-16:00"."""
    return "-".join("{:02}:{:02}".format(*divmod(round(60 * hour), 60)) for hour in hours)


def _includes(hours: Floats, hour: Any, slack: float = 24 * SLACK) -> Any:
    """Whether a clock time lies within these hours, both ends included."""
    length = (hours[..., 1] - hours[..., 0]) % 24
    return (length == 0) | ((hour - hours[..., 0] + slack) % 24 <= length + 2 * slack)


def _workday(calendar: Calendar) -> Floats:
    return np.array(calendar.workday or (0, 0), float)


def _clock_time(calendar: Calendar, moment: Any) -> Any:
    return 24 * (moment - calendar.first_time_at(0)) / calendar.day


def is_open(calendar: Calendar, hours: Floats, moment: Any, slack: float = 24 * SLACK) -> Any:
    """Tell whether sites are open.

    Args:
        calendar: The date of time 0, which it must have.
        hours: `[..., 2]` Their opening hours.
        moment: The moment to ask about, for all of them or for each.
        slack: The hours by which a moment may miss the opening hours.

    Returns:
        A flag for each site.
    """
    return _includes(hours, _clock_time(calendar, moment), slack)


def first_working_hours(calendar: Calendar, hours: Floats) -> Floats:
    """Find the clock times from which a truck that waits at a gate is let in.

    Args:
        calendar: The working day.
        hours: `[..., 2]` The sites' opening hours.

    Returns:
        `[..., 2]` The hour of opening if that is in the working day, and the hour at which the
        working day begins if the site is open then. Either is NaN otherwise.
    """
    workday = _workday(calendar)
    opening = np.where(_includes(workday, hours[..., 0]), hours[..., 0], np.nan)
    morning = np.where(calendar.has_nights & _includes(hours, workday[0]), workday[0], np.nan)
    return np.stack([opening, morning], axis=-1)


def next_open(calendar: Calendar, hours: Floats, moment: Floats) -> Floats:
    """Find when trucks that reach their sites' gates can hand goods over.

    Args:
        calendar: The date of time 0 and the working day.
        hours: `[rows, 2]` The opening hours of each truck's site.
        moment: `[rows]` When it gets there.

    Returns:
        `[rows]` That moment if the site never closes. Otherwise it is the first from then on at
        which the site is open during the working day, or infinity if there is none.
    """
    if not has_hours(hours).any():
        return moment
    with np.errstate(invalid="ignore"):  # a truck that never comes
        hour = _clock_time(calendar, moment)
        waits = (first_working_hours(calendar, hours) - hour[:, None]) % 24
        wait = np.fmin.reduce(waits, axis=1, initial=np.inf)
        at_once = ~has_hours(hours) | (_includes(hours, hour) & _includes(_workday(calendar), hour))
        return np.where(at_once, moment, moment + wait * calendar.day / 24)


def is_let_in(calendar: Calendar, hours: Floats, moment: Floats) -> Bools:
    """Tell whether arrivals are, to the minute, those of trucks that have waited at a gate.

    Args:
        calendar: The date of time 0 and the working day.
        hours: `[rows, 2]` The opening hours of each truck's site.
        moment: `[rows]` Its arrival.

    Returns:
        `[rows]` A flag for each.
    """
    if not has_hours(hours).any():
        return np.zeros(len(moment), bool)
    apart = first_working_hours(calendar, hours) - _clock_time(calendar, moment)[:, None]
    return has_hours(hours) & (abs((apart + 12) % 24 - 12) <= 0.5 / 60).any(axis=1)


def _midnight(calendar: Calendar, now: float) -> float:
    """The latest midnight, counted from now."""
    return -((now - calendar.first_time_at(0)) % calendar.day) if calendar.start else 0.0


def workday_from(calendar: Calendar, now: float) -> tuple[float, float, float]:
    """Describe the working day for the kernels and the native code.

    Args:
        calendar: The working day.
        now: The moment from which they count.

    Returns:
        The length of a day, a moment at which work begins, and how long it lasts.
    """
    dawn = _midnight(calendar, now) + calendar.day / 24 * _workday(calendar)[0]
    return calendar.day, dawn, calendar.shift


def gate_table(calendar: Calendar, hours: Floats, now: float) -> Floats:
    """Describe opening hours for the kernels and the native code.

    Args:
        calendar: The date of time 0 and the working day.
        hours: `[rows, 2]` The opening hours.
        now: The moment from which they count.

    Returns:
        `[rows, 4]` A moment at which the site opens, how long it is then open, and the two moments
        of `first_working_hours`.
    """
    an_hour, midnight = calendar.day / 24, _midnight(calendar, now)
    open_for = an_hour * np.where(has_hours(hours), (hours[:, 1] - hours[:, 0]) % 24, np.inf)
    let_in = midnight + an_hour * first_working_hours(calendar, hours)
    return np.column_stack([midnight + an_hour * hours[:, 0], open_for, let_in])
