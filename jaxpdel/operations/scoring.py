"""`score`: check anybody's plan or log, and compute its loss."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from jaxpdel.model.calendar import Calendar
from jaxpdel.model.instance import Instance, require_instance
from jaxpdel.model.inventory import move_goods, within_limits
from jaxpdel.model.opening_hours import next_open
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import Legs, drive_legs, legs_of, with_waits_for_goods
from jaxpdel.operations.curfews import nights_out, overtime_violations, why_closed
from jaxpdel.operations.driving import turn_back
from jaxpdel.operations.options import Options
from jaxpdel.operations.replaying import spread_of
from jaxpdel.operations.result import Result, completed
from jaxpdel.operations.violations import (
    Violation,
    as_messages,
    goods_violations,
    places_of,
    route_violations,
)
from jaxpdel.planners.clock import Clock

ROUNDING = 1e-3  # share of a leg's time by which a typed arrival may be early


def _text(calendar: Calendar, moment: float) -> str:
    """Give a moment as the plan's number, with its clock time if there is one."""
    return f"{moment:g} ({calendar.text(moment)})" if calendar.start else f"{moment:g}"


def _leaves_too_soon(calendar: Calendar, arrived: float, leg: Legs) -> str | None:
    """Say so if a leg's departure comes before the handling at the stop before it is over."""
    departure, handling = leg.not_before[0], leg.staying[0]
    lacking = handling - calendar.worked(arrived, departure)
    if lacking > ROUNDING * handling + 1e-6 * departure or departure < arrived * (1 - 1e-6):
        free = _text(calendar, calendar.after(arrived, handling))
        return f"leaves at {_text(calendar, departure)}, but is not free before {free}"
    return None


def _check_arrivals(
    instance: Instance, stops: Stops, legs: Legs, *, recorded: bool
) -> tuple[Stops, list[Violation]]:
    """Fill in blank arrivals, and find those that are too early.

    An arrival later than the roads need is a wait. An early one is moved, and so is one at a closed
    gate, unless it is `recorded`.
    """
    calendar, arrives = instance.calendar, stops.arrives
    # Only a blank arrival waits for goods. One that is stated finds what is there.
    legs = replace(legs, goods_from=np.where(np.isnan(stops.arrival), legs.goods_from, np.nan))
    arrival, may_wait, wrong = stops.arrival.copy(), legs.may_wait, []
    for row, first in enumerate(stops.first):
        since, leg = instance.now if first else arrival[row - 1], legs[row : row + 1]
        soonest = drive_legs(calendar, leg, since)[0]
        lacking = leg.duration[0] - calendar.worked(since, arrival[row])
        if np.isfinite(not_before := leg.not_before[0]):
            lacking = max(lacking, leg.driving[0] - calendar.worked(not_before, arrival[row]))
            if not first and (cause := _leaves_too_soon(calendar, since, leg)):
                wrong.append((row - 1, cause))
            since = max(since, not_before)
        too_fast = lacking > ROUNDING * leg.duration[0] + 1e-6 * soonest
        if arrives[row] and (too_fast or arrival[row] < since * (1 - 1e-6)):
            stated, possible = _text(calendar, arrival[row]), _text(calendar, soonest)
            cause = f"arrives at {stated}, but cannot be there before {possible}"
            wrong.append((row, cause))
        stands = recorded or lacking <= 1e-9 * soonest
        arrival[row] = np.fmax(arrival[row], since if stands else soonest)
        if may_wait[row] and (cause := why_closed(instance, stops.site[row], leg, arrival[row])):
            wrong.append((row, cause))
            if not recorded:
                arrival[row] = next_open(calendar, leg.open_hours, arrival[row : row + 1])[0]
    return replace(stops, arrival=arrival), wrong


def score(
    instance: Instance,
    stops: Stops,
    *,
    horizon: float | None = None,
    places: Sequence[str] | None = None,
    recorded: bool = False,
    scenarios: int = Options.scenarios,
    seed: int = Options.seed,
    time_limit: float | None = None,
) -> Result:
    """Check a plan, and compute the loss of what it can really do.

    Blank arrivals are filled in, and a late one is taken as a wait. A truck goes no further than
    its first stop that no open road leads to or that comes after its `available_until`. It waits
    at a closed gate, and amounts are cut down to what is there.

    Args:
        instance: The operation at the plan's start. Its roads take their believed times.
        stops: The plan, from `plan`, from `read_plan` or of your own making.
        horizon: The moment at which the loss stops counting. By default it is the instance's.
        places: Where each row comes from, for the messages. `read_plan` gives them.
        recorded: Whether the stops are a log of what happened. The trucks were then where and when
            it says, and what speaks against that is listed in `remarks`, not in `violations`.
        scenarios: The number of draws of the unknown roads under which the plan is replayed for
            its `spread`, from 0 for none to 10,000. A log is not replayed.
        seed: The seed of those draws.
        time_limit: The wall seconds after which no more of them are replayed.

    Returns:
        The result, whose `violations` name each row that cannot be carried out.

    Raises:
        InputError: An option is out of its range.
    """
    require_instance(instance)
    options = Options(scenarios=scenarios, seed=seed, time_limit=time_limit)
    clock, horizon = Clock(time_limit), instance.until(horizon)
    instance, _ = turn_back(instance)
    check = partial(_check_arrivals, instance, stops, recorded=recorded)
    legs = legs_of(instance, stops)
    if np.isnan(stops.arrival).any():
        legs = with_waits_for_goods(instance, stops, legs, lambda own: check(own)[0].arrival)
    stops, early = check(legs)
    places = places or places_of(instance, stops)
    unreachable = route_violations(instance, stops) + overtime_violations(instance, stops)
    inventory = move_goods(instance, stops)
    violations = goods_violations(instance, stops, inventory)
    if not recorded:
        violations += early + unreachable
    if unreachable and not recorded:
        possible = within_limits(instance, stops[stops.before([row for row, _ in unreachable])])
    else:
        possible = replace(stops, amount=inventory.amount)
    # A log says nothing of the nights after its end.
    until = min(horizon, stops.arrival.max(initial=instance.now)) if recorded else horizon
    avoidable, forced = nights_out(instance, stops, until, places)
    remarks = as_messages(early + unreachable, places) + avoidable + forced if recorded else forced
    result = Result(
        "score",
        instance,
        horizon,
        possible,
        violations=as_messages(violations, places) + ([] if recorded else avoidable),
        remarks=remarks if recorded or remarks else None,
        recorded=recorded,
    )
    spread = None if recorded else spread_of(result, options, clock)[0]
    return completed(result, spread=spread, seconds=clock.elapsed)
