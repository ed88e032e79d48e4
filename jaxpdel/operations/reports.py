"""What drivers report from the road, and the arrivals that follow from it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import is_let_in
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import Legs, drive_each_leg, drive_legs, legs_of, with_waits_for_goods


class Reports(NamedTuple):
    """What really happened at the rows of a plan. `read_reports` reads this from a plan's file.

    Attributes:
        arrival: `[rows]` The moment at which the truck got there, or NaN if none is reported.
        amount: `[rows]` The units that it loaded or unloaded, or NaN if none are reported. The sign
            does not matter where the plan has an amount, as it is taken from that.
    """

    arrival: Floats
    amount: Floats

    @classmethod
    def none(cls, rows: int) -> "Reports":
        """Make blank reports, to fill in.

        Args:
            rows: The number of rows in the plan.

        Returns:
            Reports that are NaN throughout.
        """
        return cls(np.full(rows, np.nan), np.full(rows, np.nan))

    def of(self, rows: Ints | Bools) -> "Reports":
        """Select some rows.

        Args:
            rows: A mask or row numbers, as for the plan's `Stops`.

        Returns:
            The reports of those rows.
        """
        return Reports(self.arrival[rows], self.amount[rows])


class Stretch(NamedTuple):
    """A part of one truck's route between two moments that are known.

    Attributes:
        rows: Its rows in the plan. They end with a stop whose arrival is reported.
        since: The truck's previous reported arrival, or the moment that the tables describe.
        until: The arrival that is reported at its end.
        has_set_off: Whether `since` is instead a departure that the truck waited for.
        ends_at_a_gate: Whether the truck has probably waited at the last stop's gate, so that
            `until` does not tell when it got there.
    """

    rows: slice
    since: float
    until: float
    has_set_off: bool = False
    ends_at_a_gate: bool = False


def legs_of_stretch(legs: Legs, stretch: Stretch) -> Legs:
    """Select the legs of a stretch, without any handling that came before it began."""
    own = legs[stretch.rows]
    return replace(own, staying=np.append(0, own.staying[1:])) if stretch.has_set_off else own


def _after_its_waits(instance: Instance, legs: Legs, stretch: Stretch) -> Stretch:
    """Begin a stretch after its last wait, since a report says nothing of the roads before that.

    The truck is taken to have waited where the plan and the believed times say, unless the report
    comes before the end of that wait.
    """
    calendar, (rows, since, until, *_) = instance.calendar, stretch
    if not (own := legs_of_stretch(legs, stretch)).may_wait.any():
        return stretch
    arrival = drive_legs(calendar, own, since)
    before = np.append(since, arrival[:-1])
    free, at_gate = (
        calendar.after(before, own.staying),
        drive_each_leg(calendar, own, before).at_gate,
    )
    last = np.flatnonzero((own.road != NO_ROAD) | own.may_wait)[-1]
    was_to_wait = at_gate[last] < arrival[last] <= until
    gate = bool(was_to_wait or is_let_in(calendar, own.open_hours[[last]], np.array([until]))[0])
    drives_on = np.cumsum(own.driving[::-1])[::-1] > 0
    for leg in np.flatnonzero(own.may_wait)[::-1].tolist():
        if at_gate[leg] < arrival[leg] < until and drives_on[leg + 1 :].any():
            return Stretch(slice(rows.start + leg + 1, rows.stop), arrival[leg], until, False, gate)
        if free[leg] <= own.not_before[leg] < until:
            return Stretch(
                slice(rows.start + leg, rows.stop), own.not_before[leg], until, True, gate
            )
    return stretch._replace(ends_at_a_gate=gate)


def find_stretches(
    instance: Instance, plan: Stops, arrival: Floats, places: Sequence[str]
) -> list[Stretch]:
    """Cut each route at its reports. A report on any row of a stop holds for all of that stop.

    Args:
        instance: The operation at the plan's start.
        plan: The plan.
        arrival: `[rows]` The reported arrivals, and NaN elsewhere.
        places: Where each row was written, for the messages.

    Returns:
        The stretches, truck by truck and each in driving order. Legs before a wait belong to none.

    Raises:
        InputError: A report comes before an earlier one, or two reports of one stop differ.
    """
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
    legs = _legs_by_reports(instance, plan, found)
    return [_after_its_waits(instance, legs, stretch) for stretch in found]


def arrivals_by_reports(instance: Instance, plan: Stops, stretches: list[Stretch]) -> Floats:
    """Time a plan so that it agrees with the reports.

    The legs of a stretch share its time, and each truck goes on from its last report.

    Args:
        instance: The operation at the plan's start, with the road times that have been learnt.
        plan: The plan, with its real amounts.
        stretches: What `find_stretches` gave for it.

    Returns:
        `[rows]` The moment of each row's arrival.
    """
    return _arrivals_on(instance, plan, stretches, _legs_by_reports(instance, plan, stretches))


def _legs_by_reports(instance: Instance, plan: Stops, stretches: list[Stretch]) -> Legs:
    """Give the plan's legs, in which trucks wait for others as those are reported to be."""

    def arrivals_on(legs: Legs) -> Floats:
        after_waits = [_after_its_waits(instance, legs, stretch) for stretch in stretches]
        return _arrivals_on(instance, plan, after_waits, legs)

    # Begun with no waits, a report would spread its truck's wait over the legs before it.
    unreported = with_waits_for_goods(instance, plan, legs_of(instance, plan))
    return (
        with_waits_for_goods(instance, plan, unreported, arrivals_on) if stretches else unreported
    )


def _arrivals_on(instance: Instance, plan: Stops, stretches: list[Stretch], legs: Legs) -> Floats:
    calendar = instance.calendar
    arrival = drive_legs(calendar, legs, instance.now)
    for stretch in stretches:
        rows, since, until, *_ = stretch
        own, stop = legs_of_stretch(legs, stretch), plan.stop[rows]
        arrival[rows] = drive_legs(calendar, own, since, until)
        if stretch.ends_at_a_gate and (by_rule := drive_legs(calendar, own, since))[-1] <= until:
            arrival[rows] = np.where(stop == stop[-1], until, by_rule)
        rest = slice(rows.stop, np.searchsorted(plan.truck, plan.truck[rows.start], "right"))
        arrival[rest] = drive_legs(calendar, legs[rest], until)
    return arrival
