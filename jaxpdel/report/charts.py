"""Draw the page's charts over time, as SVG paths whose x runs from 0 to 100."""

from typing import Any, NamedTuple

import numpy as np

from jaxpdel.dispatch.waits import has_waits, standstills
from jaxpdel.model.arrays import Bools, Floats, by_good
from jaxpdel.model.inventory import fill_after
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.operations.result import Result

TemplateData = dict[str, Any]
MAX_TICKS = 5
MAX_NIGHTS = 200  # beyond which they are too narrow to shade
BARS = ("empty", "laden", "waiting")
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


def laden_after_rows(result: Result) -> Bools:
    """Tell for each row of the stops of `result` whether its truck holds anything afterwards."""
    return fill_after(result.instance, result.stops) > NOTHING


def _ticks(result: Result, axis: TimeAxis) -> list[tuple[float, str]]:
    calendar, start = result.instance.calendar, result.instance.now
    least_step = max(axis.end - start, 1e-9) / MAX_TICKS
    origin = 0.0
    steps = [digit * 10 ** np.floor(np.log10(least_step)) for digit in (1, 2, 5, 10)]
    if calendar.start:
        steps = [hours * calendar.day / 24 for hours in ROUND_HOURS] + steps
        origin = calendar.first_time_at(0)
    step = next(step for step in steps if step >= least_step)
    first = origin + np.ceil((start - origin) / step) * step
    times = np.arange(first, axis.end - least_step / 2, step)
    return [(float(axis.x(time)), calendar.text(time)) for time in times]


def _nights(result: Result, axis: TimeAxis) -> str:
    calendar, now = result.instance.calendar, result.instance.now
    if not calendar.has_nights or (axis.end - now) / calendar.day > MAX_NIGHTS:
        return ""
    today, first, _, night = calendar.shifts(now)
    dawns = np.arange(now + today + first, axis.end + calendar.day, calendar.day)
    return "".join(
        f"M{dusk:.2f} 0H{dawn:.2f}V1H{dusk:.2f}Z"
        for dusk, dawn in zip(axis.x(dawns - night), axis.x(dawns), strict=True)
    )


def _bars(result: Result, axis: TimeAxis, laden_after: Bools) -> dict[str, str]:
    """Draw each truck's time up to its last stop, as a path for each of `BARS`."""
    instance, stops = result.instance, result.stops
    laden_at_first = by_good(instance.trucks.cargo)[stops.truck].any(axis=1)
    loaded = np.where(stops.first, laden_at_first, np.roll(laden_after, 1))
    previous = np.where(stops.first, instance.now, np.roll(stops.arrival, 1))
    moments, kinds = [previous, stops.arrival], [loaded.astype(int)]
    if has_waits(instance, stops):  # a leg is handling, a wait, driving, and a wait at the gate
        moments[1:1] = standstills(instance, stops)
        kinds = [*kinds, np.full(len(stops), BARS.index("waiting"))] * 2
    x = axis.x(np.column_stack(moments))
    shown = x[:, 1:] > x[:, :-1]
    since, to, kind = x[:, :-1][shown], x[:, 1:][shown], np.column_stack(kinds)[shown]
    truck = stops.truck[np.nonzero(shown)[0]]
    # Stretches in a row that look alike are drawn as one.
    starts = np.diff(truck * len(BARS) + kind, prepend=-1) != 0
    paths: dict[str, list[str]] = {name: [] for name in BARS}
    for first, last in zip(
        np.flatnonzero(starts), np.flatnonzero(np.roll(starts, -1)), strict=True
    ):
        paths[BARS[kind[first]]].append(f"M{since[first]:.2f} {truck[first] + 0.5}H{to[last]:.2f}")
    return {name: "".join(parts) for name, parts in paths.items()}


def timeline(result: Result, axis: TimeAxis, laden_after: Bools) -> TemplateData:
    """Draw a Gantt chart with a lane for each truck.

    All marks of one kind form a single SVG path, so that a page with many trucks stays quick.

    Args:
        result: The plan or operation to draw.
        axis: The stretch of time to show.
        laden_after: The result of `laden_after_rows`.

    Returns:
        The `paths` by kind of mark, the `ticks` as pairs of x and text, and the path that shades
        the `nights`.
    """
    stops = result.stops
    x, y = axis.x(stops.arrival), stops.truck + 0.5

    def marks(rows: Bools) -> str:
        places = zip(x[rows], y[rows], strict=True)
        return "".join(dict.fromkeys(f"M{at:.2f} {row - 0.4:.1f}v.8" for at, row in places))

    paths = {
        **_bars(result, axis, laden_after),
        "load": marks(stops.amount > 0),
        "unload": marks(stops.amount < 0),
    }
    return {"paths": paths, "ticks": _ticks(result, axis), "nights": _nights(result, axis)}
