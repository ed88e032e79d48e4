"""The stretch of time that a chart shows, as an axis whose x runs from 0 to 100."""

from typing import Any, NamedTuple

import numpy as np

from jaxpdel.dispatch.clock_times import date_and_time
from jaxpdel.model.arrays import Floats
from jaxpdel.model.calendar import Calendar
from jaxpdel.operations.result import Result

MOST_TICKS = 6
MOST_NIGHTS = 200  # beyond which they are too narrow to shade
ROUND_HOURS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 72, 168, 336)  # between ticks


class TimeAxis(NamedTuple):
    """The stretch of time that the charts show.

    Attributes:
        start: The moment at the left edge, on the instance's clock.
        end: The moment at the right edge.
    """

    start: float
    end: float

    @classmethod
    def of(cls, result: Result) -> "TimeAxis":
        """Span `result` up to its horizon, or to a little after its last stop or supply."""
        start, supplies = result.instance.now, result.instance.supplies
        last = np.where(np.isfinite(supplies.every), np.inf, supplies.at)
        busy = np.append(result.stops.arrival, last).max(initial=start) - start
        return cls(start, min(result.horizon, start + 1.05 * busy) if busy > 0 else result.horizon)

    def x(self, times: Any) -> Floats:
        """Return the positions of `times` on the axis, from 0 to 100."""
        span = max(self.end - self.start, 1e-12)
        return np.clip(100 * (np.asarray(times) - self.start) / span, 0, 100)

    def ticks(self, calendar: Calendar, *, with_dates: bool = True) -> list[tuple[float, str]]:
        """Choose a few round moments to mark.

        Args:
            calendar: The clock that spells them.
            with_dates: Whether their texts have the date before the time of day.

        Returns:
            The x and the text of each.
        """
        least_step = max(self.end - self.start, 1e-9) / MOST_TICKS * (1 - 1e-9)
        steps = [digit * 10 ** np.floor(np.log10(least_step)) for digit in (1, 2, 5, 10)]
        if calendar.unit:
            steps = [hours * calendar.day / 24 for hours in ROUND_HOURS] + steps
        step = next(step for step in steps if step >= least_step)
        origin = calendar.first_time_at(0) if calendar.start else 0.0
        if step >= calendar.day and calendar.has_nights:
            origin = calendar.dusk(1) - calendar.shift  # a day begins when its work does
        first = origin + np.ceil((self.start - origin) / step - 1e-9) * step
        times = np.arange(first, self.end - least_step / 2, step)
        texts = [
            calendar.text(at) if with_dates else date_and_time(calendar, at)[1] for at in times
        ]
        return list(zip(self.x(times).round(2).tolist(), texts, strict=True))

    def nights(self, calendar: Calendar) -> list[tuple[float, float]]:
        """Give the x at which each night of `calendar` begins and ends."""
        if not calendar.has_nights or (self.end - self.start) / calendar.day > MOST_NIGHTS:
            return []
        today, first, _, night = calendar.shifts(self.start)
        dawns = np.arange(self.start + today + first, self.end + calendar.day, calendar.day)
        spans = self.x([dawns - night, dawns]).round(2).T.tolist()
        return [(dusk, dawn) for dusk, dawn in spans if dawn > dusk]
