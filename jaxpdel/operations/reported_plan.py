"""Check a plan that comes back with the drivers' reports, and find the rows that can be driven."""

from dataclasses import dataclass, replace

import numpy as np

from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import is_open
from jaxpdel.model.pytrees import AREA, NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import arrivals_of, drive_each_leg, legs_of, roads_into
from jaxpdel.model.words import counted, some
from jaxpdel.operations.curfews import why_closed
from jaxpdel.operations.remaining_orders import rows_ahead
from jaxpdel.operations.reports import Reports
from jaxpdel.operations.violations import Violation, as_messages, route_violations


@dataclass(frozen=True, eq=False)
class ReportedPlan:
    """A plan as it comes back from the drivers. Indexing it with a mask gives those rows.

    Attributes:
        plan: The orders that were handed out.
        reports: The real arrivals and amounts of its rows, where there are any.
        places: Where each row was written, for the messages.
    """

    plan: Stops
    reports: Reports
    places: list[str]

    def __getitem__(self, rows: Bools) -> "ReportedPlan":
        places = [self.places[row] for row in np.flatnonzero(rows)]
        return ReportedPlan(self.plan[rows], self.reports.of(rows), places)

    @property
    def has_report(self) -> Bools:
        """Whether each row has a real arrival or a real amount."""
        return np.isfinite(self.reports.arrival) | np.isfinite(self.reports.amount)

    @property
    def passed(self) -> Bools:
        """Whether each row's truck has reported from that row or from a later one."""
        has_report, truck = self.has_report, self.plan.truck
        reports_before = self.plan.running_sum(has_report.astype(float)) - has_report
        return reports_before < np.bincount(truck, has_report)[truck]


def _each(rows: Bools, cause: str) -> list[Violation]:
    return [(row, cause) for row in np.flatnonzero(rows).tolist()]


def start_of(instance: Instance, plan: Stops) -> float:
    """Find the moment at which a plan began.

    Args:
        instance: The tables that the plan is driven from.
        plan: The plan.

    Returns:
        The earliest arrival at a first stop. If no truck was free at its site, so that the plan
        may have begun before that, it is at the latest the tables' moment.
    """
    first, trucks = plan[plan.first & np.isfinite(plan.arrival)], instance.trucks
    idle = (trucks.road[first.truck] == NO_ROAD) & (trucks.busy[first.truck] == 0)
    if instance.makes_trucks_wait:
        by_rule = arrivals_of(instance, plan)[plan.first & np.isfinite(plan.arrival)]
        idle &= ~((by_rule > instance.now) & np.isclose(first.arrival, by_rule))
        # Its goods may have been due at another moment when the plan was made.
        idle &= ~(instance.has_supplies_in_time & (first.amount > 0))
    earliest = first.arrival.min(initial=np.inf)
    return float(earliest if idle.any() else min(earliest, instance.now))


def _booked(reported: ReportedPlan, log: Stops) -> Bools:
    """Mark the rows whose report the log agrees with, since an earlier advance has read it."""
    plan, (arrival, amount) = reported.plan, reported.reports
    booked, logged_rows = np.zeros(len(plan), bool), log.rows_of(plan.truck.max(initial=-1) + 1)
    for row in np.flatnonzero(reported.has_report):
        logged = log[logged_rows[plan.truck[row]]]
        alike = logged.site == plan.site[row]
        if np.isfinite(arrival[row]):
            alike &= np.isclose(logged.arrival, arrival[row], rtol=1e-9)
        if np.isfinite(amount[row]):
            same_good = (logged.good == plan.good[row]) | (amount[row] == 0)
            alike &= same_good & np.isclose(abs(logged.amount), abs(amount[row]))
        booked[row] = alike.any()
    return booked


def last_booked_reports(instance: Instance, reported: ReportedPlan, log: Stops) -> Floats:
    """Find each truck's last reported arrival that an earlier advance has read.

    Args:
        instance: The tables.
        reported: The plan, with all its reports.
        log: The stops that the tables have booked.

    Returns:
        `[V]` Its moment, or minus infinity if there is none.
    """
    rows = _booked(reported, log) & np.isfinite(reported.reports.arrival)
    last = np.full(len(instance.trucks.name), -np.inf)
    np.maximum.at(last, reported.plan.truck[rows], reported.reports.arrival[rows])
    return last


def warn_of_later_reports(instance: Instance, ahead: ReportedPlan, now: float) -> list[str]:
    """Name the reports that an advance does not reach.

    Args:
        instance: The calendar.
        ahead: The rows of the plan that lie after the new moment.
        now: The moment that is advanced to.

    Returns:
        One warning for all of them, or none if there are none.
    """
    places = list(dict.fromkeys(ahead.places[row] for row in np.flatnonzero(ahead.has_report)))
    if not places:
        return []
    moment, listed = instance.calendar.text(now), some([f"({place})" for place in places], 3)
    return [f"not yet booked: {counted(len(places), 'report')} from after {moment} {listed}"]


def warn_of_reports_out_of_hours(instance: Instance, made: ReportedPlan) -> list[str]:
    """Name the reported arrivals that lie outside a site's opening hours or the working day.

    Args:
        instance: The calendar and the opening hours.
        made: The rows that an advance books.

    Returns:
        A warning for each, which says how it is read.
    """
    calendar, plan, arrival = instance.calendar, made.plan, made.reports.arrival
    legs, notes = legs_of(instance, plan), []
    for row in np.flatnonzero(np.isfinite(arrival)).tolist():
        first = int(np.searchsorted(plan.stop, plan.stop[row]))
        workday, moment = np.array(calendar.workday or (0, 0)), arrival[row]
        if closed := why_closed(instance, plan.site[row], legs[first : first + 1], moment):
            remedy = "if the truck only reached the gate then, report when it was let in"
            notes.append((row, f"by this report {closed}; {remedy}"))
        elif (
            calendar.has_nights
            and legs.road[first] != NO_ROAD
            and not is_open(calendar, workday, moment)
        ):
            cause = "is outside the workday, and the night does not count toward the road's time"
            notes.append((row, f"real_arrival {calendar.text(moment)} {cause}"))
    return as_messages(notes, made.places)


def drop_past_rows(
    instance: Instance, reported: ReportedPlan, log: Stops | None
) -> tuple[ReportedPlan, list[str]]:
    """Cut a plan that is older than the tables down to what they have not yet booked.

    Args:
        instance: The tables.
        reported: The older plan.
        log: The stops that the tables have booked, if they are known.

    Returns:
        The rows that lie ahead, and warnings of reports and routes that can no longer be used.
    """
    plan, reports = reported.plan, reported.reports
    ahead, served = rows_ahead(instance, plan, log)
    behind = ~ahead | served
    unread = reports.arrival > instance.now * (1 + 1e-9)
    if log:
        unread |= reported.has_report & ~_booked(reported, log)
    late = _each(
        behind & unread,
        "the tables have this stop behind them already, so its report is not read; advance "
        "from the tables before",
    )
    lost = _each(
        plan.first & ~np.isin(plan.truck, plan.truck[ahead]),
        "the truck is no longer on this route, and waits",
    )
    plan = replace(plan, amount=np.where(served, 0, plan.amount), departure=plan.stop_departure)
    reports = Reports(*(np.where(behind, np.nan, column) for column in reports))
    rest = ReportedPlan(plan, reports, reported.places)[ahead]
    return rest, as_messages(late + lost, reported.places)


def rows_off_the_map(instance: Instance, turned: Instance, plan: Stops) -> list[Violation]:
    """Find the rows that no road leads to, not even one that has been closed or barred.

    Args:
        instance: The tables. A route may begin where they say that its truck is heading.
        turned: The same after `turn_back`. A route may also begin where its truck is there.
        plan: The plan.

    Returns:
        Each such row, with the cause.
    """
    roads = instance.roads
    unlimited = replace(roads, allows=np.array([""], object), max_weight=np.array([np.inf]))
    reopened = replace(instance, roads=replace(unlimited, open=np.ones_like(roads.open)))
    begins_back = plan.first & (plan.site == turned.trucks.site[plan.truck])
    return [(row, why) for row, why in route_violations(reopened, plan) if not begins_back[row]]


def stop_at_closures(
    instance: Instance, reported: ReportedPlan
) -> tuple[ReportedPlan, dict[int, str]]:
    """End each route before its first closed road, unless the truck has reported from beyond it.

    Args:
        instance: The tables, after `turn_back`.
        reported: The plan.

    Returns:
        The rows that can be driven, and for each of them at which a truck waits, the warning.
    """
    plan, passed, first = reported.plan, reported.passed, reported.plan.first
    closed = {row: why for row, why in route_violations(instance, plan) if not passed[row]}
    driven = plan.before(list(closed))
    waits = {
        int(driven[:row].sum()) - 1: f"{reported.places[row]}: {why}, so the truck waits"
        for row, why in closed.items()
        if not first[row] and driven[row - 1]
    }
    return reported[driven], waits


def warn_of_edited_arrivals(
    instance: Instance, reported: ReportedPlan, *, edited: bool
) -> list[str]:
    """Notice real times that were typed into the column `arrival`, which is not read.

    Args:
        instance: The tables that the plan was made for.
        reported: The plan.
        edited: Whether the plan's file is known to have been changed by hand. If not, a known
            road's leg is not suspected, since its time may have been recorded after planning.

    Returns:
        A warning for each truck's first leg that takes neither the road's time nor its estimate.
    """
    plan, roads = reported.plan, instance.roads
    calendar, road, since = instance.calendar, roads_into(instance, plan), np.roll(plan.arrival, 1)
    typed = calendar.worked(since, plan.arrival)
    odd = ~plan.first & np.isfinite(typed) & (road != NO_ROAD)
    if instance.has_supplies_in_time:  # a later arrival is then a wait for goods or for a need
        odd &= np.bincount(plan.stop, plan.amount != 0)[plan.stop] == 0
    odd &= edited | np.isnan(roads.time[road])
    for times in (roads.believed, roads.estimate):
        due = drive_each_leg(calendar, legs_of(instance, plan, times), since).arrival
        odd &= ~np.isclose(typed, calendar.worked(since, due), rtol=1e-3, atol=1e-6)
    notes = _each(
        odd & (plan.running_sum(odd.astype(float)) == 1),
        "arrival is not what the roads give, and is not read; put a real one in a column "
        "real_arrival",
    )
    return as_messages(notes, reported.places)


def with_real_amounts(instance: Instance, reported: ReportedPlan) -> Stops:
    """Put the reported amounts in place of the planned ones.

    People write 380 for an unload of 380, so the sign is the planned one's. Where nothing was
    planned, an amount at an area is an unload.

    Args:
        instance: The kinds of the sites.
        reported: The plan.

    Returns:
        Its rows with those amounts.
    """
    plan, real = reported.plan, reported.reports.amount
    unplanned = np.where((instance.sites.kind[plan.site] == AREA) | (real < 0), -1, 1)
    sign = np.where(plan.amount != 0, np.sign(plan.amount), unplanned)
    return replace(plan, amount=np.where(np.isnan(real), plan.amount, sign * abs(real)))
