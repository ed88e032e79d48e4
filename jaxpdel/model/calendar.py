"""What an instance's times mean: their unit, the date of time 0, and the working day."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np

SECONDS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0}
SLACK = 1e-9  # of a working day: rounding must not push the day's last arrival to the next morning


@dataclass(frozen=True)
class Calendar:
    """The clock of an instance, as the table `settings` describes it.

    A *moment* is a number of time units since time 0. *Working time* counts only the hours of the
    working day: road times and handling are working time. Without a working day the two agree.

    Attributes:
        unit: "seconds", "minutes", "hours" or "days", or None if times have no stated unit.
        start: The local date and time of time 0, with no daylight-saving shifts.
        workday: The hours of the day at which work begins and ends, such as `(6, 18)`. It may cross
            midnight, and it needs `start`.
        horizon: The moment at which the loss stops counting, unless a caller gives another.
        utc_offset: The hours by which `start` is ahead of UTC, if the settings say so. It serves
            only to read times that state another offset.
    """

    unit: str | None = None
    start: datetime | None = None
    workday: tuple[float, float] | None = None
    horizon: float | None = None
    utc_offset: float | None = field(default=None, repr=False)

    @property
    def day(self) -> float:
        """The length of 24 hours in the calendar's unit, which is taken as hours if it has none."""
        return SECONDS["days"] / SECONDS[self.unit or "hours"]

    @property
    def shift(self) -> float:
        """The working time of one day."""
        begin, end = self.workday or (0, 24)
        return ((end - begin) % 24 or 24) / 24 * self.day

    @property
    def has_nights(self) -> bool:
        """Whether work pauses for a part of each day."""
        return self.shift < self.day

    @property
    def _opening(self) -> float:
        """The time at which work begins on the day of time 0."""
        assert self.workday
        return self.first_time_at(self.workday[0])

    def first_time_at(self, hour: float) -> float:
        """Find the moment of a clock time on the day of time 0.

        Args:
            hour: The hours since midnight.

        Returns:
            The moment, which is negative if that hour comes before `start`.
        """
        assert self.start
        midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        return self.time_of(midnight + timedelta(hours=hour))

    def working(self, time: Any) -> Any:
        """Read a clock that stands still at night. Only differences of its readings have a meaning.

        Args:
            time: A moment, or an array of them.

        Returns:
            The reading at each.
        """
        if not self.has_nights:
            return time
        days = np.floor((time - self._opening) / self.day)
        return days * self.shift + np.minimum(time - self._opening - days * self.day, self.shift)

    def worked(self, since: Any, until: Any) -> Any:
        """Measure the working time between two moments.

        Args:
            since: The earlier moment, or an array of them.
            until: The later moment, or an array of them.

        Returns:
            The time between them, less the nights.
        """
        return self.working(until) - self.working(since)

    def after(self, time: Any, work: Any) -> Any:
        """Find the first moment by which some work is done.

        Args:
            time: The moment at which the work may begin, or an array of them.
            work: The working time that it takes, or an array of them.

        Returns:
            The moment at which it ends.
        """
        if not self.has_nights:
            return time + work
        done = self.working(time) + work
        nights = np.floor(done / self.shift - SLACK)
        ends = np.maximum(self._opening + done + nights * (self.day - self.shift), time)
        # Rounding must not part two rows of one stop, between which there is no work.
        return np.where(work == 0, time, ends)[()]

    def at_work(self, time: Any) -> Any:
        """Put off a moment that lies in a night until the morning.

        Args:
            time: A moment, or an array of them.

        Returns:
            The first moment from then on that lies in a working day, or at its end.
        """
        if not self.has_nights:
            return time
        gone = (time - self._opening) % self.day
        return np.where(gone > self.shift * (1 + SLACK), time + (self.day - gone), time)[()]

    def dusk(self, days: float) -> float:
        """Find the moment at which a working day ends.

        Args:
            days: Which one: 1 for the day of time 0, 2 for the next, and so on. `working` reads
                that many times `shift` from then until the next morning.

        Returns:
            The moment.
        """
        return self._opening + (days - 1) * self.day + self.shift

    def shifts(self, now: float) -> tuple[float, float, float, float]:
        """Describe the working days ahead in four numbers, for the native code and the page.

        Args:
            now: The moment from which to look ahead.

        Returns:
            The working time left today, the length of the night after it, and then the lengths of a
            whole working day and of a whole night. Without nights, the first is infinite.
        """
        if not self.has_nights:
            return np.inf, 0, 1, 0
        gone = (now - self._opening) % self.day
        today = max(self.shift - gone, 0)
        tonight = self.day - gone - today
        return today + SLACK * self.shift, tonight, self.shift, self.day - self.shift

    def time_of(self, moment: datetime) -> float:
        """Convert a date to a moment. The calendar must have a `start` and a `unit`.

        Args:
            moment: A local date and time.

        Returns:
            The time units since `start`.
        """
        assert self.start and self.unit
        return (moment - self.start).total_seconds() / SECONDS[self.unit]

    def moment(self, time: float) -> datetime | None:
        """Convert a moment to a date.

        Args:
            time: The time units since `start`.

        Returns:
            The local date and time, to the nearest minute. It is None if the calendar has no
            `start`, or beyond the year 9999.
        """
        if self.start is None or self.unit is None:
            return None
        try:
            exact = self.start + timedelta(seconds=time * SECONDS[self.unit] + 30)
        except OverflowError:
            return None
        return exact.replace(second=0, microsecond=0)

    def text(self, time: float) -> str:
        """Spell a moment as a dispatcher would say it.

        Args:
            time: The time units since time 0.

        Returns:
            A text such as "Mon 2 Mar 09:30", or the rounded number if the calendar has no `start`.
        """
        if moment := self.moment(time):
            return f"{moment:%a} {moment.day} {moment:%b %H:%M}"
        return f"{round(time, 2):.10g}"
