"""Work out the vehicles' timeline: what each one does when, and the days to show it by."""

import numpy as np

from jaxpdel.dispatch.clock_times import clock_of, date_and_time
from jaxpdel.dispatch.waits import has_waits, standstills
from jaxpdel.model.arrays import Bools, by_good
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.inventory import fill_after
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.operations.result import Result
from jaxpdel.report.rendering import TemplateData
from jaxpdel.report.time_axis import TimeAxis

BARS = ("empty", "laden", "waiting")
MOST_DAYS = 31  # beyond which the timeline is shown only as a whole

Bar = tuple[float, float, str]


def laden_after_rows(result: Result) -> Bools:
    """Tell for each row of the stops of `result` whether its truck holds anything afterwards."""
    return fill_after(result.instance, result.stops) > NOTHING


def bars_by_truck(result: Result, laden_after: Bools) -> list[list[Bar]]:
    """Divide each truck's time up to its last stop into bars.

    Args:
        result: The plan or operation to draw.
        laden_after: What `laden_after_rows` gave.

    Returns:
        For each truck of the fleet, the beginning and the end of each bar, and which of `BARS` it
        is.
    """
    instance, stops = result.instance, result.stops
    laden_at_first = by_good(instance.trucks.cargo)[stops.truck].any(axis=1)
    loaded = np.where(stops.first, laden_at_first, np.roll(laden_after, 1))
    previous = np.where(stops.first, instance.now, np.roll(stops.arrival, 1))
    edges, kinds = [previous, stops.arrival], [loaded.astype(int)]
    if has_waits(instance, stops):  # a leg is handling, a wait, driving, and a wait at the gate
        edges[1:1] = standstills(instance, stops)
        kinds = [*kinds, np.full(len(stops), BARS.index("waiting"))] * 2
    moments = np.column_stack(edges).round(4)
    shown = moments[:, 1:] > moments[:, :-1]
    since, to, kind = moments[:, :-1][shown], moments[:, 1:][shown], np.column_stack(kinds)[shown]
    truck = stops.truck[np.nonzero(shown)[0]]
    # Stretches in a row that look alike are drawn as one.
    starts = np.diff(truck * len(BARS) + kind, prepend=-1) != 0
    bars: list[list[Bar]] = [[] for _ in instance.trucks.name]
    for first, last in zip(
        np.flatnonzero(starts), np.flatnonzero(np.roll(starts, -1)), strict=True
    ):
        bars[truck[first]].append((since.item(first), to.item(last), BARS[kind[first]]))
    return bars


def _days(calendar: Calendar, start: float, end: float) -> list[TimeAxis]:
    """List the working days between two moments. Where work never pauses, they end at midnight."""
    if not calendar.unit or end - start > MOST_DAYS * calendar.day:
        return []
    dawn = calendar.first_time_at(0) if calendar.start else 0.0
    if calendar.has_nights:
        dawn = calendar.dusk(1) - calendar.shift
    first = dawn + np.floor((start - dawn) / calendar.day) * calendar.day
    dawns = np.arange(first, end - 1e-9 * calendar.day, calendar.day).tolist()
    days = [TimeAxis(max(dawn, start), dawn + calendar.shift) for dawn in dawns]
    return [day for day in days if day.end - day.start > 1e-6 * calendar.day]


def timeline_views(result: Result) -> list[TemplateData]:
    """Choose the stretches of time by which the timeline can be shown.

    Args:
        result: The plan or operation to draw.

    Returns:
        Each day up to the last stop if there are several, and then the whole. Each has its `title`,
        its `start` and `end`, its `ticks` and its `nights`.
    """
    calendar, now = clock_of(result.instance.calendar), result.instance.now
    last = min(result.stops.arrival.max(initial=now), result.horizon)
    days = _days(calendar, now, last)
    whole = TimeAxis(now, min(now + 1.05 * (last - now), result.horizon))
    if last <= now:
        whole = TimeAxis(now, max(result.horizon, now + 1))
    elif len(days) == 1:
        whole = TimeAxis(days[0].start, max(min(days[0].end, whole.end), last))

    def view(title: str, axis: TimeAxis, *, is_a_day: bool) -> TemplateData:
        ticks = axis.ticks(calendar, with_dates=not is_a_day)
        return {"title": title, **axis._asdict(), "ticks": ticks, "nights": axis.nights(calendar)}

    def title(day: TimeAxis) -> str:
        number = int(day.start / calendar.day + 1e-9) + 1
        return date_and_time(calendar, day.start)[0] or f"Day {number}"

    if len(days) == 1:
        return [view(title(days[0]), whole, is_a_day=True)]
    views = [view(title(day), day, is_a_day=True) for day in days]
    return [*views, view("All", whole, is_a_day=False)]
