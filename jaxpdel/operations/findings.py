"""What an advance has taught, as `result.json` records it and as the summary says it."""

from typing import Any

import numpy as np

from jaxpdel.model.instance import Instance, Roads
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import quantity, some
from jaxpdel.operations.reports import Reports

LATE = 0.02  # share of the time since the tables' moment by which a truck counts as late or early
MOST_LISTED = 6
Entry = dict[str, Any]
Lessons = dict[str, list[Entry]]


def _trucks_late(instance: Instance, plan: Stops, made: Stops, reports: Reports) -> list[Entry]:
    """By each one's last report. An early truck is late by less than nothing."""
    told = np.flatnonzero(np.isfinite(reports.arrival) & np.isfinite(plan.arrival))
    last = told[np.diff(plan.truck[told], append=-1) != 0]
    delay = made.arrival[last] - plan.arrival[last]
    return [
        {"truck": instance.trucks.name[plan.truck[row]], "by": by}
        for by, row in sorted(zip(delay, last, strict=True), reverse=True)
        if abs(by) > LATE * (made.arrival[row] - instance.now)
    ]


def _amounts_differ(instance: Instance, plan: Stops, made: Stops, reports: Reports) -> list[Entry]:
    trucks, sites, goods = instance.trucks.name, instance.sites.name, instance.goods.name
    differs = np.isfinite(reports.amount) & ~np.isclose(plan.amount, made.amount)
    return [
        {"truck": trucks[plan.truck[row]], "site": sites[plan.site[row]]}
        | ({"good": goods[plan.good[row]]} if goods else {})
        | {"planned": plan.amount[row], "real": made.amount[row]}
        for row in np.flatnonzero(differs)
    ]


def lessons(before: Instance, new: Roads, plan: Stops, made: Stops, reports: Reports) -> Lessons:
    """`plan` and `made` have the same rows: those up to now."""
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
        "trucks_late": _trucks_late(before, plan, made, reports),
        "amounts_differ": _amounts_differ(before, plan, made, reports),
    }


def lesson_lines(learnt: Lessons) -> list[str]:
    def measured(road: Entry) -> str:
        estimate = "" if np.isnan(road["estimate"]) else f" (estimate {road['estimate']:.4g})"
        return f"{road['road']} {road['time']:.4g}{estimate}"

    def scaled(road: Entry) -> str:
        return f"{road['road']} {road['was']:.4g} to {road['estimate']:.4g}"

    def off_schedule(truck: Entry) -> str:
        return f"{truck['truck']} by {abs(truck['by']):.3g}"

    def differing(stop: Entry) -> str:
        real = f"{quantity(abs(stop['real']))} {stop.get('good', '')}".strip()
        return f"{stop['truck']} at {stop['site']}: {real} for {quantity(abs(stop['planned']))}"

    trucks = learnt["trucks_late"]
    lists = {
        "roads measured": [measured(road) for road in learnt["roads_measured"]],
        "estimates scaled": [scaled(road) for road in learnt["estimates_scaled"]],
        "trucks late": [off_schedule(truck) for truck in trucks if truck["by"] > 0],
        "trucks early": [off_schedule(truck) for truck in trucks if truck["by"] < 0],
        "amounts that differ": [differing(stop) for stop in learnt["amounts_differ"]],
    }
    return [f"{title}: {some(entries, MOST_LISTED)}" for title, entries in lists.items() if entries]
