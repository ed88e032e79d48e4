"""`advance`: drive a handed-out plan up to a moment, and learn from the drivers' reports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jaxpdel.dispatch.findings import Findings, finding_lines
from jaxpdel.dispatch.orders import spell_load
from jaxpdel.model.arrays import Floats
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import move_goods
from jaxpdel.model.roads import Roads
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import arrivals_of, first_stops
from jaxpdel.model.words import counted, some
from jaxpdel.operations.driving import drive_until, turn_back
from jaxpdel.operations.findings import collect_findings
from jaxpdel.operations.learning import learn_road_times
from jaxpdel.operations.reported_plan import (
    ReportedPlan,
    drop_past_rows,
    require_roads,
    start_of,
    stop_at_closures,
    warn_of_edited_arrivals,
    with_real_amounts,
)
from jaxpdel.operations.reports import Reports, arrivals_by_reports, find_stretches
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
            `estimates_scaled`, `trucks_late` and `amounts_differ`.
    """

    instance: Instance
    done: Stops
    log: Stops
    warnings: list[str]
    learnt: Findings

    def __str__(self) -> str:
        instance, unloads = self.instance, self.done[self.done.amount < 0]
        totals = np.bincount(unloads.good, unloads.amount, instance.goods.count)
        delivered = spell_load(instance, [pair for pair in enumerate(totals) if pair[1]]) or "0"
        head = f"advanced to {instance.calendar.text(instance.now)}: {delivered} delivered"
        return "\n".join([head, *finding_lines(self.learnt)])


def _apply_reports(
    instance: Instance, reported: ReportedPlan, now: float
) -> tuple[Stops, Roads, list[str]]:
    """Give the plan with its real amounts and arrivals, the measured roads, and any warnings."""
    plan, reports, places = reported.plan, reported.reports, reported.places
    real = with_real_amounts(instance, reported)
    stretches = find_stretches(instance, real, reports.arrival, places)
    past = [stretch for stretch in stretches if stretch.until <= now]
    roads, contradictions = learn_road_times(instance, real, past, places)
    measured = replace(instance, roads=roads)
    arrival = arrivals_by_reports(measured, real, stretches)

    # A stop whose amount is reported has been made, even if the roads say that it lies ahead.
    has_arrival = np.isin(plan.stop, plan.stop[np.isfinite(reports.arrival)])
    made_early = np.isfinite(reports.amount) & (arrival > now) & ~has_arrival
    if made_early.any():
        known_arrival = np.where(made_early, now, reports.arrival)
        stretches = find_stretches(instance, real, known_arrival, places)
        arrival = arrivals_by_reports(measured, real, stretches)
    return replace(real, arrival=arrival), roads, contradictions


def _with_idle_trucks(instance: Instance, plan: Stops) -> Stops:
    """Add the trucks that have no orders, since they still finish the road that they are on."""
    idle = first_stops(instance, but=plan)
    return plan.joined(replace(idle, arrival=arrivals_of(instance, idle)))


def _warn_of_estimates(before: Instance, roads: Roads, finished_at: Floats) -> list[str]:
    unreported = roads.unknown & (roads.estimate == before.roads.estimate)
    driven = np.flatnonzero(np.isfinite(finished_at) & unreported)
    names = [before.road_name(road) for road in driven]
    if not names:
        return []
    return [
        f"{counted(len(names), 'road')} driven on the estimate, since no time is recorded or "
        f"reported: {some(names)}"
    ]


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
    turns back if it is on one.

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
    places = list(places or places_of(instance, plan))
    reported = ReportedPlan(plan, reports or Reports.none(len(plan)), places)
    began = start_of(instance, plan)
    instance = instance.at(max(began, instance.now))
    if not now >= instance.now:
        raise InputError(f"option now: {now:g} is before the plan's start at {instance.now:g}")
    older = began < instance.now * (1 - 1e-9)
    reported, notes = drop_past_rows(instance, reported, log) if older else (reported, [])
    has_reports = reported.has_report.any()

    # A truck that has reported from beyond a closed road got through.
    reporting = reported.plan.truck[reported.has_report]
    start, turns = turn_back(instance, but=np.isin(np.arange(len(instance.trucks.name)), reporting))
    require_roads(instance, start, reported)
    reported, waits = stop_at_closures(start, reported)
    notes += turns
    if not (has_reports or older):
        notes += warn_of_edited_arrivals(start, reported, edited=edited)

    real, roads, contradictions = _apply_reports(start, reported, now)
    made = real.arrival <= now
    so_far, inventory = reported[made], move_goods(start, real[made])
    notes += contradictions + [why for row, why in sorted(waits.items()) if made[row]]
    notes += as_messages(goods_violations(start, real[made], inventory), so_far.places)
    stops = replace(real, amount=real.amount.copy())
    stops.amount[made] = inventory.amount

    driven = drive_until(start, _with_idle_trucks(replace(start, roads=roads), stops), now)
    notes += _warn_of_estimates(start, roads, driven.finished_at)
    findings = collect_findings(start, roads, so_far, stops[made])
    log = (log or Stops.none()).then(driven.done)
    return Advance(replace(driven.instance, roads=roads), driven.done, log, notes, findings)
