"""Collect what the reports of one advance have shown about roads, trucks and amounts."""

import numpy as np

from jaxpdel.dispatch.findings import DifferentAmount, Findings, LateTruck
from jaxpdel.model.instance import Instance
from jaxpdel.model.roads import Roads
from jaxpdel.model.stops import Stops
from jaxpdel.operations.reported_plan import ReportedPlan

LATE = 0.02  # share of the time since the tables' moment by which a truck counts as late or early


def _late_trucks(instance: Instance, reported: ReportedPlan, made: Stops) -> list[LateTruck]:
    """Judge each truck by its last report, and put the latest first."""
    plan = reported.plan
    rows = np.flatnonzero(np.isfinite(reported.reports.arrival) & np.isfinite(plan.arrival))
    last = rows[np.diff(plan.truck[rows], append=-1) != 0]
    delays = made.arrival[last] - plan.arrival[last]
    return [
        {"truck": instance.trucks.name[plan.truck[row]], "by": delay}
        for delay, row in sorted(zip(delays, last, strict=True), reverse=True)
        if abs(delay) > LATE * (made.arrival[row] - instance.now)
    ]


def _different_amounts(
    instance: Instance, reported: ReportedPlan, made: Stops
) -> list[DifferentAmount]:
    plan, found = reported.plan, []
    differs = np.isfinite(reported.reports.amount) & ~np.isclose(plan.amount, made.amount)
    for row in np.flatnonzero(differs):
        entry = DifferentAmount(
            truck=instance.trucks.name[plan.truck[row]],
            site=instance.sites.name[plan.site[row]],
            planned=plan.amount[row],
            real=made.amount[row],
        )
        if instance.goods.name:
            entry["good"] = instance.goods.name[plan.good[row]]
        found.append(entry)
    return found


def collect_findings(before: Instance, new: Roads, reported: ReportedPlan, made: Stops) -> Findings:
    """Compare what was planned with what happened.

    Args:
        before: The operation at the plan's start.
        new: The roads with the times that were learnt.
        reported: The rows of the plan up to the new moment, with their reports.
        made: The same rows with their real arrivals and amounts.

    Returns:
        Every difference that a dispatcher should hear of.
    """
    old = before.roads
    return {
        "roads_measured": [
            {"road": before.road_name(r), "time": new.time[r], "estimate": old.estimate[r]}
            for r in np.flatnonzero(np.isnan(old.time) & np.isfinite(new.time))
        ],
        "estimates_scaled": [
            {"road": before.road_name(r), "was": old.estimate[r], "estimate": new.estimate[r]}
            for r in np.flatnonzero(abs(new.estimate - old.estimate) > 1e-6 * old.estimate)
        ],
        "trucks_late": _late_trucks(before, reported, made),
        "amounts_differ": _different_amounts(before, reported, made),
    }
