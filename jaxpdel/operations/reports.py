"""What drivers report, and what that tells of the roads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Bools, Floats, Instance, Ints, Roads
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.operations.driving import leg_times, roads_into

AGREEMENT = 0.02  # share by which a report may differ from a recorded time without a word


class Reports(NamedTuple):
    """By row of a plan, and NaN where nothing is reported."""

    arrival: Floats
    amount: Floats  # its sign is the planned one's, unless that is 0

    @classmethod
    def none(cls, rows: int) -> "Reports":
        return cls(np.full(rows, np.nan), np.full(rows, np.nan))

    def of(self, rows: Ints | Bools) -> "Reports":
        return Reports(self.arrival[rows], self.amount[rows])


class Stretch(NamedTuple):
    """A truck's rows between two moments that are known. It ends with a report."""

    rows: slice
    since: float
    until: float


def stretches(
    instance: Instance, plan: Stops, arrival: Floats, places: Sequence[str]
) -> list[Stretch]:
    """A report on any row of a stop holds for all of that stop."""
    found: list[Stretch] = []
    mistakes, stop, text = [], plan.stop, instance.calendar.text
    for row in np.flatnonzero(np.isfinite(arrival)).tolist():
        begin = np.searchsorted(plan.truck, plan.truck[row])
        end = np.searchsorted(stop, stop[row], "right")
        has_reported = found and found[-1].rows.stop > begin
        last = found[-1] if has_reported else Stretch(slice(0, begin), 0, instance.now)
        if last.rows.stop == end and last.until != arrival[row]:
            mistakes.append(
                f"{places[row]}: real_arrival differs from the {text(last.until)} of the same stop"
            )
        elif arrival[row] < last.until:
            what = "its last report" if has_reported else "the tables' moment"
            mistakes.append(
                f"{places[row]}: real_arrival {text(arrival[row])} is before {what}, "
                f"{text(last.until)}"
            )
        elif last.rows.stop < end:
            found.append(Stretch(slice(last.rows.stop, end), last.until, arrival[row]))
    if mistakes:
        raise InputError(*mistakes)
    return found


def learn(
    instance: Instance, plan: Stops, reported: list[Stretch], places: Sequence[str]
) -> tuple[Roads, list[str]]:
    """The roads as these stretches measure them, and the reports that contradict a recorded time.

    Stretches with one unknown road go first, since they may leave only one in another.
    """
    roads, trucks, calendar = instance.roads, instance.trucks, instance.calendar
    time, estimate, road = roads.time.copy(), roads.estimate.copy(), roads_into(instance, plan)
    handling, notes = leg_times(instance, plan, 0 * roads.believed), []
    begun = np.where(plan.first & (road != NO_ROAD), trucks.elapsed[plan.truck], 0)

    def driven(stretch: Stretch) -> Ints:
        return road[stretch.rows][road[stretch.rows] != NO_ROAD]

    def unknown(stretch: Stretch) -> set[int]:
        return set(driven(stretch)[np.isnan(time[driven(stretch)])].tolist())

    def measure(stretch: Stretch) -> None:
        legs, rows, open_ = driven(stretch), stretch.rows, sorted(unknown(stretch))
        worked = calendar.worked(stretch.since, stretch.until)
        took = worked - handling[rows].sum() + begun[rows].sum()
        known, guessed = np.nansum(time[legs]), legs[np.isnan(time[legs])]
        contradicts = took <= known if open_ else abs(took - known) > AGREEMENT * known
        if contradicts:
            names = ", ".join(instance.road_name(r) for r in dict.fromkeys(legs.tolist()))
            typed = "recorded" if np.isfinite(roads.time[legs]).any() else "already reported"
            notes.append(
                f"{places[rows.stop - 1]}: by this report {names} took {took:g}, but "
                f"{'at least ' if open_ else ''}{known:g} is {typed}; that is left as it is"
            )
        elif len(open_) == 1:
            time[open_] = (took - known) / len(guessed)
        elif open_ and (expected := estimate[guessed].sum()) > 0:
            estimate[open_] *= (took - known) / expected

    waiting = [stretch for stretch in reported if len(driven(stretch))]
    waiting.sort(key=lambda stretch: stretch.until)
    while simple := [stretch for stretch in waiting if len(unknown(stretch)) <= 1]:
        waiting = [stretch for stretch in waiting if len(unknown(stretch)) > 1]
        for stretch in simple:
            measure(stretch)
    for stretch in waiting:
        measure(stretch)
    return replace(roads, time=time, estimate=estimate), notes


def arrivals(instance: Instance, plan: Stops, reported: list[Stretch]) -> Floats:
    """Each truck goes on from its last report. Up to a report, its legs share out the time."""
    legs, calendar = leg_times(instance, plan, instance.roads.believed), instance.calendar
    arrival = calendar.after(instance.now, plan.running_sum(legs))
    for rows, since, until in reported:
        work = legs[rows].cumsum()
        end = np.searchsorted(plan.truck, plan.truck[rows.start], "right")
        share = work / work[-1] if work[-1] else np.ones(len(work))
        on_the_way = calendar.after(since, share * calendar.worked(since, until))
        arrival[rows] = np.where(share < 1, on_the_way, until)
        arrival[rows.stop : end] = calendar.after(until, legs[rows.stop : end].cumsum())
    return arrival
