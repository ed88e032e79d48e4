"""Drive a handed-out plan up to a moment, on the reports and the times recorded so far."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Floats, Instance
from jaxpdel.model.pytrees import AREA, NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import counted, quantity, some
from jaxpdel.online import reports as reporting
from jaxpdel.online.checking import goods_violations, named, places_of, route_violations
from jaxpdel.online.driving import advance_to, leg_times, roads_into, standing_still, turned_back
from jaxpdel.online.goods import move_goods
from jaxpdel.online.instructions import load_words
from jaxpdel.online.orders import rows_ahead
from jaxpdel.online.reports import Reports

LATE = 0.02  # share of the time since the tables' moment by which a truck counts as late or early
MOST_LISTED = 6


@dataclass(frozen=True, eq=False)
class Advance:
    """What `advance` returns."""

    instance: Instance  # at the new moment, with the road times that were learnt
    done: Stops  # the stops made since the last moment
    log: Stops  # those behind the earlier log
    warnings: list[str]
    learnt: dict[
        str, list[dict[str, Any]]
    ]  # roads_measured, estimates_scaled, trucks_late, amounts_differ

    def __str__(self) -> str:
        instance, learnt, brought = self.instance, self.learnt, self.done[self.done.amount < 0]
        totals = np.bincount(brought.good, brought.amount, instance.goods.count)
        delivered = load_words(instance, [pair for pair in enumerate(totals) if pair[1]]) or "0"
        lists = {
            "roads measured": [
                f"{x['road']} {x['time']:.4g} (estimate {x['estimate']:.4g})".replace(
                    " (estimate nan)", ""
                )
                for x in learnt["roads_measured"]
            ],
            "estimates scaled": [
                f"{x['road']} {x['was']:.4g} to {x['estimate']:.4g}"
                for x in learnt["estimates_scaled"]
            ],
            "trucks late": [
                f"{x['truck']} by {x['by']:.3g}" for x in learnt["trucks_late"] if x["by"] > 0
            ],
            "trucks early": [
                f"{x['truck']} by {-x['by']:.3g}" for x in learnt["trucks_late"] if x["by"] < 0
            ],
            "amounts that differ": [
                f"{x['truck']} at {x['site']}: "
                + f"{quantity(abs(x['real']))} {x.get('good', '')}".strip()
                + f" for {quantity(abs(x['planned']))}"
                for x in learnt["amounts_differ"]
            ],
        }
        lines = [
            f"{title}: {some(entries, MOST_LISTED)}" for title, entries in lists.items() if entries
        ]
        return "\n".join(
            [f"advanced to {instance.calendar.text(instance.now)}: {delivered} delivered", *lines]
        )


def _start_of(instance: Instance, plan: Stops) -> float:
    """When the plan began. An idle truck's first stop says so; else the tables do."""
    first, trucks = plan[plan.first & np.isfinite(plan.arrival)], instance.trucks
    idle = (trucks.road[first.truck] == NO_ROAD) & (trucks.busy[first.truck] == 0)
    earliest = first.arrival.min(initial=np.inf)
    return float(earliest if idle.any() else min(earliest, instance.now))


def _edited_arrivals(instance: Instance, plan: Stops, edited: bool) -> list[tuple[int, str]]:
    """The first row of each truck whose leg is neither that road's time nor its estimate."""
    roads, road = instance.roads, roads_into(instance, plan)
    typed = instance.calendar.worked(np.roll(plan.arrival, 1), plan.arrival)
    legs = (leg_times(instance, plan, times) for times in (roads.believed, roads.estimate))
    odd = (
        ~plan.first & np.isfinite(typed) & (road != NO_ROAD) & (edited | np.isnan(roads.time[road]))
    )
    for leg in legs:
        odd &= ~np.isclose(typed, leg, rtol=1e-3, atol=1e-6)
    rows = np.flatnonzero(odd)
    cause = (
        "arrival is not what the roads give, and is not read; put a real one in a column "
        "real_arrival"
    )
    return [(int(row), cause) for row in rows[np.unique(plan.truck[rows], return_index=True)[1]]]


def _with_real_amounts(instance: Instance, plan: Stops, real: Floats) -> Stops:
    """People write 380 for an unload of 380."""
    unplanned = np.where((instance.sites.kind[plan.site] == AREA) | (real < 0), -1, 1)
    sign = np.where(plan.amount != 0, np.sign(plan.amount), unplanned)
    return replace(plan, amount=np.where(np.isnan(real), plan.amount, sign * abs(real)))


def _learnt(
    before: Instance, after: Instance, plan: Stops, stops: Stops, reports: Reports
) -> dict[str, Any]:
    """`plan` and `stops` have the same rows: those up to now, as planned and as made."""
    old, new, names = before.roads, after.roads, before.goods.name
    told = np.flatnonzero(np.isfinite(reports.arrival) & np.isfinite(plan.arrival))
    last = told[np.diff(plan.truck[told], append=-1) != 0]
    delay = stops.arrival[last] - plan.arrival[last]
    return {
        "roads_measured": [
            {"road": before.road_name(r), "time": new.time[r], "estimate": old.estimate[r]}
            for r in np.flatnonzero(np.isnan(old.time) & np.isfinite(new.time))
        ],
        "estimates_scaled": [
            {"road": before.road_name(r), "was": old.estimate[r], "estimate": new.estimate[r]}
            for r in np.flatnonzero(abs(new.estimate - old.estimate) > 1e-6 * old.estimate)
        ],
        "trucks_late": [
            {"truck": before.trucks.name[plan.truck[row]], "by": by}
            for by, row in sorted(zip(delay, last, strict=True), reverse=True)
            if abs(by) > LATE * (stops.arrival[row] - before.now)
        ],
        "amounts_differ": [
            {
                "truck": before.trucks.name[plan.truck[row]],
                "site": before.sites.name[plan.site[row]],
            }
            | ({"good": names[plan.good[row]]} if names else {})
            | {"planned": plan.amount[row], "real": stops.amount[row]}
            for row in np.flatnonzero(
                np.isfinite(reports.amount) & ~np.isclose(plan.amount, stops.amount)
            )
        ],
    }


def _rows_to_drive(
    instance: Instance, plan: Stops, reports: Reports, log: Stops | None
) -> tuple[np.ndarray, Stops, Reports, list[tuple[int, str]]]:
    """Of a plan that is older than the tables, the rest; of a newer one, all."""
    if _start_of(instance, plan) >= instance.now * (1 - 1e-9):
        return np.arange(len(plan)), plan, reports, []
    ahead, served = rows_ahead(instance, plan, log)
    behind = ~ahead | served
    late = np.flatnonzero(behind & (reports.arrival > instance.now * (1 + 1e-9)))
    notes = [
        (
            int(row),
            "the tables have this stop behind them already, so its report is not read; advance "
            "from the tables before",
        )
        for row in late
    ]
    lost = np.flatnonzero(plan.first & ~np.isin(plan.truck, plan.truck[ahead]))
    notes += [(int(row), "the truck is no longer on this route, and waits") for row in lost]
    rest = replace(plan, amount=np.where(served, 0, plan.amount))
    reports = Reports(*(np.where(behind, np.nan, column) for column in reports))
    return np.flatnonzero(ahead), rest[ahead], reports.of(ahead), notes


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
    """The operation at `now`, if the trucks have followed `plan` but for what `reports` say.

    A road with no time and no report is driven on its estimate. A truck waits before a closed
    road, and turns back on one. `places` says where each row comes from, for the messages, and
    `edited` that the plan's file was changed by hand.
    """
    places, reports = places or places_of(instance, plan), reports or Reports.none(len(plan))
    instance = (
        replace(instance, now=max(_start_of(instance, plan), instance.now))
        if len(plan)
        else instance
    )
    if not now >= instance.now:
        raise InputError(f"option now: {now:g} is before the plan's start at {instance.now:g}")
    rows, rest, reports, old = _rows_to_drive(instance, plan, reports, log)
    notes, places, fresh, plan = (
        named(old, places),
        [places[row] for row in rows],
        rest is plan,
        rest,
    )

    # A truck that has reported from beyond a closed road got through.
    told = np.isfinite(reports.arrival) | np.isfinite(reports.amount)
    passed = plan.running_sum(told.astype(float)) - told < np.bincount(plan.truck, told)[plan.truck]
    through = np.isin(np.arange(len(instance.trucks.name)), plan.truck[passed])
    start, turning = turned_back(instance, but=through)
    reopened = replace(
        instance, roads=replace(instance.roads, open=np.ones_like(instance.roads.open))
    )
    turned = (start.trucks.site != instance.trucks.site)[plan.truck]
    begins_back = np.isin(
        plan.truck, plan.truck[plan.first & (plan.site == start.trucks.site[plan.truck])]
    )
    if astray := [
        (row, why)
        for row, why in route_violations(reopened, plan)
        if not (plan.first[row] and begins_back[row])
    ]:
        raise InputError(*named(astray, places))
    closed = [(row, why) for row, why in route_violations(start, plan) if not passed[row]]
    driven = plan.before([row for row, _ in closed])
    notes += turning + named(
        _edited_arrivals(start, plan[driven], edited) if fresh and not told.any() else [],
        np.array(places, object)[driven].tolist(),
    )
    waits = {
        row - 1: f"{places[row]}: {why}, so the truck waits"
        for row, why in closed
        if not turned[row] or not plan.first[row]
    }
    rows, plan, reports = np.flatnonzero(driven), plan[driven], reports.of(driven)
    places = [places[row] for row in rows]

    asked = _with_real_amounts(start, plan, reports.amount)
    reported = reporting.stretches(start, asked, reports.arrival, places)
    roads, contradictions = reporting.learn(
        start, asked, [s for s in reported if s.until <= now], places
    )
    taught = replace(start, roads=roads)
    arrival = reporting.arrivals(taught, asked, reported)
    # A stop whose amount is reported has been made.
    overdue = (
        np.isfinite(reports.amount)
        & (arrival > now)
        & ~np.isin(plan.stop, plan.stop[np.isfinite(reports.arrival)])
    )
    if overdue.any():
        arrival = reporting.arrivals(
            taught,
            asked,
            reporting.stretches(start, asked, np.where(overdue, now, reports.arrival), places),
        )
    asked, made = replace(asked, arrival=arrival), arrival <= now
    notes += contradictions + [waits[row] for row in rows[made].tolist() if row in waits]
    notes += named(goods_violations(start, asked[made]), np.array(places, object)[made].tolist())
    stops = replace(asked, amount=np.where(made, 0, asked.amount))
    stops.amount[made] = move_goods(start, asked[made]).amount

    # A truck without orders still finishes the road that it is on.
    idle = standing_still(start, np.setdiff1d(np.arange(len(start.trucks.name)), plan.truck))
    idle = replace(idle, arrival=reporting.arrivals(taught, idle, []))
    after, done, _, finished_at = advance_to(start, stops.joined(idle), now)
    after = replace(after, roads=roads)
    if unrecorded := [
        start.road_name(r)
        for r in np.flatnonzero(
            np.isfinite(finished_at) & roads.unknown & (roads.estimate == start.roads.estimate)
        )
    ]:
        notes.append(
            f"{counted(len(unrecorded), 'road')} driven on the estimate, since no time is "
            f"recorded or reported: {some(unrecorded)}"
        )
    learnt = _learnt(start, after, plan[made], stops[made], reports.of(made))
    return Advance(after, done, (log or Stops.none()).then(done), notes, learnt)
