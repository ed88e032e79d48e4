"""Drive a handed-out plan up to a moment, on the reports and the times recorded so far."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jaxpdel.dispatch.orders import load_words
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Floats, Instance, Roads
from jaxpdel.model.inventory import move_goods
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import counted, some
from jaxpdel.operations import remaining_orders as handouts
from jaxpdel.operations.driving import advance_to, standing_still, turned_back
from jaxpdel.operations.findings import Lessons, lesson_lines, lessons
from jaxpdel.operations.remaining_orders import Handout
from jaxpdel.operations.reports import Reports, arrivals, learn, stretches
from jaxpdel.operations.scoring import goods_violations, named, places_of


@dataclass(frozen=True, eq=False)
class Advance:
    """What `advance` returns."""

    instance: Instance  # at the new moment, with the road times that were learnt
    done: Stops  # the stops made since the last moment
    log: Stops  # those behind the earlier log
    warnings: list[str]
    learnt: Lessons  # roads_measured, estimates_scaled, trucks_late and amounts_differ

    def __str__(self) -> str:
        instance, brought = self.instance, self.done[self.done.amount < 0]
        totals = np.bincount(brought.good, brought.amount, instance.goods.count)
        delivered = load_words(instance, [pair for pair in enumerate(totals) if pair[1]]) or "0"
        head = f"advanced to {instance.calendar.text(instance.now)}: {delivered} delivered"
        return "\n".join([head, *lesson_lines(self.learnt)])


def _as_reported(
    instance: Instance, handout: Handout, now: float
) -> tuple[Stops, Roads, list[str]]:
    """The plan with its real amounts and arrivals, the roads as measured, and contradictions."""
    plan, reports, places = handout.plan, handout.reports, handout.places
    asked = handouts.with_real_amounts(instance, handout)
    reported = stretches(instance, asked, reports.arrival, places)
    past = [stretch for stretch in reported if stretch.until <= now]
    roads, contradictions = learn(instance, asked, past, places)
    taught = replace(instance, roads=roads)
    arrival = arrivals(taught, asked, reported)
    # A stop whose amount is reported has been made.
    timed = np.isin(plan.stop, plan.stop[np.isfinite(reports.arrival)])
    if (overdue := np.isfinite(reports.amount) & (arrival > now) & ~timed).any():
        reported = stretches(instance, asked, np.where(overdue, now, reports.arrival), places)
        arrival = arrivals(taught, asked, reported)
    return replace(asked, arrival=arrival), roads, contradictions


def _without_orders(instance: Instance, plan: Stops) -> Stops:
    """Such a truck still finishes the road that it is on."""
    idle = standing_still(instance, but=plan)
    return replace(idle, arrival=arrivals(instance, idle, []))


def _driven_on_estimates(before: Instance, roads: Roads, finished_at: Floats) -> list[str]:
    untold = roads.unknown & (roads.estimate == before.roads.estimate)
    names = [before.road_name(road) for road in np.flatnonzero(np.isfinite(finished_at) & untold)]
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
    """The operation at `now`, if the trucks have followed `plan` but for what `reports` say.

    A road with no time and no report is driven on its estimate. A truck waits before a closed
    road, and turns back on one. `places` says where each row comes from, for the messages, and
    `edited` that the plan's file was changed by hand.
    """
    places = list(places or places_of(instance, plan))
    handout = Handout(plan, reports or Reports.none(len(plan)), places)
    began = handouts.start_of(instance, plan)
    instance = instance.at(max(began, instance.now))
    if not now >= instance.now:
        raise InputError(f"option now: {now:g} is before the plan's start at {instance.now:g}")
    older = began < instance.now * (1 - 1e-9)
    handout, notes = handouts.rest_of(instance, handout, log) if older else (handout, [])
    untold = not handout.told.any()

    # A truck that has reported from beyond a closed road got through.
    through = np.isin(np.arange(len(instance.trucks.name)), handout.plan.truck[handout.told])
    start, turning = turned_back(instance, but=through)
    handouts.require_roads(instance, start, handout)
    handout, waits = handouts.up_to_closures(start, handout)
    notes += turning
    if untold and not older:
        notes += handouts.edited_arrivals(start, handout, edited=edited)

    asked, roads, contradictions = _as_reported(start, handout, now)
    made = asked.arrival <= now
    so_far = handout[made]
    notes += contradictions + [why for row, why in sorted(waits.items()) if made[row]]
    notes += named(goods_violations(start, asked[made]), so_far.places)
    stops = replace(asked, amount=np.where(made, 0, asked.amount))
    stops.amount[made] = move_goods(start, asked[made]).amount

    idle = _without_orders(replace(start, roads=roads), stops)
    after, done, _, finished_at = advance_to(start, stops.joined(idle), now)
    notes += _driven_on_estimates(start, roads, finished_at)
    learnt = lessons(start, roads, so_far.plan, stops[made], so_far.reports)
    log = (log or Stops.none()).then(done)
    return Advance(replace(after, roads=roads), done, log, notes, learnt)
