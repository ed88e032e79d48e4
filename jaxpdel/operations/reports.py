"""What drivers report from the road, and the arrivals that follow from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import drive_legs, legs_of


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
    """

    rows: slice
    since: float
    until: float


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
        The stretches, truck by truck and each in driving order.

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
    return found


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
    calendar, legs = instance.calendar, legs_of(instance, plan)
    arrival = drive_legs(calendar, legs, instance.now)
    for rows, since, until in stretches:
        rest = slice(rows.stop, np.searchsorted(plan.truck, plan.truck[rows.start], "right"))
        arrival[rows] = drive_legs(calendar, legs[rows], since, until)
        arrival[rest] = drive_legs(calendar, legs[rest], until)
    return arrival
