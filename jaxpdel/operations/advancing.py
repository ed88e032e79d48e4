"""`advance`: drive a handed-out plan up to a moment, and learn from the drivers' reports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jaxpdel.dispatch.findings import Findings, finding_lines, supply_lines
from jaxpdel.dispatch.orders import spell_load
from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance, require_instance
from jaxpdel.model.inventory import move_goods
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import arrivals_of, first_stops
from jaxpdel.model.words import counted, some
from jaxpdel.operations.curfews import TOLERANCE, is_overtime, nights_out
from jaxpdel.operations.driving import drive_until, turn_back
from jaxpdel.operations.findings import collect_findings
from jaxpdel.operations.learning import Learnt, learn_road_times
from jaxpdel.operations.reported_plan import (
    ReportedPlan,
    drop_past_rows,
    last_booked_reports,
    rows_off_the_map,
    start_of,
    stop_at_closures,
    warn_of_edited_arrivals,
    warn_of_later_reports,
    warn_of_reports_out_of_hours,
    with_real_amounts,
)
from jaxpdel.operations.reports import Reports, arrivals_by_reports, find_stretches
from jaxpdel.operations.supply_findings import supply_findings
from jaxpdel.operations.unreported_legs import UnreportedLegs, unreported_legs
from jaxpdel.operations.violations import as_messages, goods_violations, places_of


@dataclass(frozen=True, eq=False)
class Advance:
    """What `advance` returns. Printing it gives the summary that the command prints.

    Attributes:
        instance: The operation at the new moment, with the road times that were learnt.
        done: The stops that were made since the last moment.
        log: All stops of the operation so far, to pass to the next `plan` and `advance`.
        warnings: What could not be carried out or used, one message for each.
        learnt: What the reports have shown, as lists under the keys `roads_measured`,
            `estimates_scaled`, `trucks_late` and `amounts_differ`. With later supplies or transfer
            sites it also has `stock_arrived`, `needs_begun`, `needs_lapsed` and `waits`.
    """

    instance: Instance
    done: Stops
    log: Stops
    warnings: list[str]
    learnt: Findings

    def __str__(self) -> str:
        instance, done = self.instance, self.done[self.instance.in_need[self.done.site]]
        # A hand-over is no delivery, so what a hub has handed on is taken off what it got.
        done = done[(done.amount < 0) | instance.sites.transfer[done.site]]
        by_site = np.zeros((len(instance.sites.name), instance.goods.count))
        np.add.at(by_site, (done.site, done.good), done.amount)
        totals = np.minimum(by_site, 0).sum(axis=0)
        delivered = spell_load(instance, [pair for pair in enumerate(totals) if pair[1]]) or "0"
        head = f"advanced to {instance.calendar.text(instance.now)}: {delivered} delivered"
        supplies = supply_lines(self.learnt, instance.calendar, instance.now)
        return "\n".join([head, *finding_lines(self.learnt), *supplies])


def _apply_reports(
    instance: Instance, reported: ReportedPlan, now: float, earlier: dict[int, UnreportedLegs]
) -> tuple[Stops, Learnt]:
    """Give the plan with its real amounts and arrivals, and what they show of the roads."""
    plan, reports, places = reported.plan, reported.reports, reported.places
    real = with_real_amounts(instance, reported)
    stretches = find_stretches(instance, real, reports.arrival, places)
    past = [stretch for stretch in stretches if stretch.until <= now]
    learnt = learn_road_times(instance, real, past, places, earlier)
    measured = replace(instance, roads=learnt.roads)
    arrival = arrivals_by_reports(measured, real, stretches)

    # A stop whose amount is reported has been made, even if the roads say that it lies ahead.
    has_arrival = np.isin(plan.stop, plan.stop[np.isfinite(reports.arrival)])
    made_early = np.isfinite(reports.amount) & (arrival > now) & ~has_arrival
    if made_early.any():
        known_arrival = np.where(made_early, now, reports.arrival)
        stretches = find_stretches(instance, real, known_arrival, places)
        arrival = arrivals_by_reports(measured, real, stretches)
    # A report from before a departure shows that the truck did not wait for it.
    departure = real.stop_departure
    next_arrival = np.roll(arrival[real.arrives], -1)[real.stop]
    kept = np.where(departure < next_arrival + 1e-9 * abs(departure), departure, np.nan)
    return replace(real, arrival=arrival, departure=kept), learnt


def _stop_in_time(
    instance: Instance, real: Stops, reported: ReportedPlan
) -> tuple[Bools, list[str]]:
    """Mark the rows that come before a truck's time is over, or that it has reported from."""
    late = np.flatnonzero(is_overtime(instance, real) & ~reported.passed & ~real.first).tolist()
    driven = real.before(late)
    causes = [
        (row, "the truck's time is over before this, so it stays where it is")
        for row in late
        if driven[row - 1]
    ]
    return driven, as_messages(causes, reported.places)


def _got_through(instance: Instance, reported: ReportedPlan) -> Bools:
    """Mark the trucks that have reported, on a route that goes on from where they were heading."""
    plan, trucks = reported.plan, np.arange(len(instance.trucks.name))
    goes_on = plan.truck[plan.first & (plan.site == instance.trucks.site[plan.truck])]
    return np.isin(trucks, goes_on) & np.isin(trucks, plan.truck[reported.has_report])


def _turn_back(instance: Instance, reported: ReportedPlan) -> tuple[Instance, list[str]]:
    """Send trucks back from closed roads, and refuse a plan with a row that no road leads to."""
    start, turns = turn_back(instance, but=_got_through(instance, reported))
    if wrong := rows_off_the_map(instance, start, reported.plan):
        raise InputError(*as_messages(wrong, reported.places))
    return start, turns


def _with_idle_trucks(instance: Instance, plan: Stops) -> Stops:
    """Add the trucks that have no orders, since they still finish the road that they are on."""
    idle = first_stops(instance, but=plan)
    return plan.joined(replace(idle, arrival=arrivals_of(instance, idle)))


def _warn_of_estimates(before: Instance, learnt: Learnt, finished_at: Floats) -> list[str]:
    unreported = learnt.roads.unknown & ~learnt.reported
    driven = np.flatnonzero(np.isfinite(finished_at) & unreported)
    names = [before.road_name(road) for road in driven]
    if not names:
        return []
    return [
        f"{counted(len(names), 'road')} driven on the estimate, since no time is recorded or "
        f"reported: {some(names)}"
    ]


def expected_stops(instance: Instance, reported: ReportedPlan) -> Stops:
    """Work out how a plan is going by the reports so far, as `advance` would book it.

    Args:
        instance: The operation at the plan's start.
        reported: The plan, with its reports.

    Returns:
        The plan's rows with their expected arrivals, and with the amounts that are asked for or
        reported. A row behind a closed road, or after its truck's time is over, has no arrival.

    Raises:
        InputError: No road leads to one of the stops, or the reports contradict each other.
    """
    plan = reported.plan
    start, _ = _turn_back(instance, reported)
    drivable, _ = stop_at_closures(start, reported)
    real, _ = _apply_reports(start, drivable, np.inf, {})
    real = real[_stop_in_time(start, real, drivable)[0]]
    reached = plan.step < np.bincount(real.truck, minlength=len(start.trucks.name))[plan.truck]
    arrival, amount, departure = np.full(len(plan), np.nan), plan.amount.copy(), plan.stop_departure
    arrival[reached], amount[reached], departure[reached] = (
        real.arrival,
        real.amount,
        real.departure,
    )
    return replace(plan, arrival=arrival, amount=amount, departure=departure)


def advance(
    instance: Instance,
    plan: Stops,
    now: float,
    places: Sequence[str] | None = None,
    *,
    reports: Reports | None = None,
    log: Stops | None = None,
    edited: bool = False,
) -> Advance:
    """Bring an operation forward to a later moment.

    The trucks are taken to have followed the plan, except where the reports say otherwise. A road
    with no time and no report is driven on its estimate. A truck waits before a closed road, and
    turns back if it is on one. It keeps to the plan's departures and to the opening hours. A road
    that has been driven loses its `risk`.

    Args:
        instance: The operation as it stood when the plan was made, or at any moment since.
        plan: The orders that the drivers hold.
        now: The moment to advance to.
        places: Where each row of the plan comes from, for the messages. `read_plan` gives them.
        reports: The real arrivals and amounts that drivers have reported, by row of the plan.
        log: The `log` of the previous advance, which the new stops are added to.
        edited: Whether the plan's file was changed by hand. Arrivals that were typed over are then
            named in the warnings, since only `reports` are read.

    Returns:
        The operation at `now`, with the log and what was learnt.

    Raises:
        InputError: `now` is before the plan's start, no road leads to one of its stops, or the
            reports contradict each other.
    """
    require_instance(instance)
    places = list(places or places_of(instance, plan))
    reported = ReportedPlan(plan, reports or Reports.none(len(plan)), places)
    began, logged = start_of(instance, plan), log or Stops.none()
    instance = instance.at(max(began, instance.now))
    if not now >= instance.now:
        raise InputError(f"option now: {now:g} is before the plan's start at {instance.now:g}")
    older = began < instance.now * (1 - 1e-9)
    last_report = last_booked_reports(instance, reported, logged)
    reported, notes = drop_past_rows(instance, reported, log) if older else (reported, [])
    has_reports = reported.has_report.any()

    start, turns = _turn_back(instance, reported)
    reported, waits = stop_at_closures(start, reported)
    notes += turns
    if not (has_reports or older):
        notes += warn_of_edited_arrivals(start, reported, edited=edited)

    earlier = unreported_legs(start, logged, began, last_report) if has_reports else {}
    real, learnt = _apply_reports(start, reported, now, earlier)
    roads, (in_time, overtime) = learnt.roads, _stop_in_time(start, real, reported)
    made = (real.arrival <= now) & in_time
    so_far, inventory = reported[made], move_goods(start, real[made])
    notes += warn_of_later_reports(start, reported[~made], now)
    notes += warn_of_reports_out_of_hours(start, so_far)
    notes += overtime + learnt.warnings + [why for row, why in sorted(waits.items()) if made[row]]
    notes += as_messages(goods_violations(start, real[made], inventory), so_far.places)
    stops = replace(real, amount=real.amount.copy())
    stops.amount[made] = inventory.amount

    measured = replace(start, roads=roads)
    all_stops = _with_idle_trucks(measured, stops[in_time])
    driven = drive_until(start, all_stops, now, roads.believed)
    including_now = now + 2 * TOLERANCE * start.calendar.day
    nights = nights_out(measured, all_stops, min(including_now, start.calendar.horizon or np.inf))
    notes += [f"caught out at night: {night}" for night in nights.avoidable + nights.forced]
    notes += _warn_of_estimates(start, learnt, driven.finished_at)
    findings = collect_findings(start, roads, so_far, stops[made])
    booked = supply_findings(measured, real[in_time], reported.plan.arrival[in_time], now)
    findings = {**findings, **booked}
    log = logged.then(driven.done)
    was_driven = np.isfinite(driven.finished_at) | learnt.reported
    roads = replace(roads, risk=np.where(was_driven, 0.0, roads.risk))
    return Advance(replace(driven.instance, roads=roads), driven.done, log, notes, findings)
