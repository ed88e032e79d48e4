"""`score`: check anybody's plan or log, and compute its loss."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxpdel.model.instance import Instance, require_instance
from jaxpdel.model.inventory import move_goods, within_limits
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import drive_legs, legs_of
from jaxpdel.operations.driving import turn_back
from jaxpdel.operations.result import Result
from jaxpdel.operations.violations import (
    Violation,
    as_messages,
    goods_violations,
    places_of,
    route_violations,
)
from jaxpdel.planners.clock import Clock

ROUNDING = 1e-3  # share of a leg's time by which a typed arrival may be early


def _check_arrivals(
    instance: Instance, stops: Stops, *, recorded: bool
) -> tuple[Stops, list[Violation]]:
    """Fill in blank arrivals, and find those that are too early.

    An arrival later than the roads need is a wait. An early one is moved, unless it is `recorded`.
    """
    calendar, legs, arrives = instance.calendar, legs_of(instance, stops), stops.arrives
    arrival, early = stops.arrival.copy(), []
    for row, first in enumerate(stops.first):
        since = instance.now if first else arrival[row - 1]
        soonest = drive_legs(calendar, legs[row : row + 1], since)[0]
        lacking = legs.duration[row] - calendar.worked(since, arrival[row])
        too_fast = lacking > ROUNDING * legs.duration[row] + 1e-6 * soonest
        if arrives[row] and (too_fast or arrival[row] < since * (1 - 1e-6)):
            cause = f"arrives at {arrival[row]:g}, but cannot be there before {soonest:g}"
            early.append((row, cause))
        stands = recorded or lacking <= 1e-9 * soonest
        arrival[row] = np.fmax(arrival[row], since if stands else soonest)
    return replace(stops, arrival=arrival), early


def score(
    instance: Instance,
    stops: Stops,
    *,
    horizon: float | None = None,
    places: Sequence[str] | None = None,
    recorded: bool = False,
) -> Result:
    """Check a plan, and compute the loss of what it can really do.

    Blank arrivals are filled in, and a late one is taken as a wait. A truck goes no further than
    its first stop that no open road leads to, and amounts are cut down to what is there.

    Args:
        instance: The operation at the plan's start. Its roads take their believed times.
        stops: The plan, from `plan`, from `read_plan` or of your own making.
        horizon: The moment at which the loss stops counting. By default it is the instance's.
        places: Where each row comes from, for the messages. `read_plan` gives them.
        recorded: Whether the stops are a log of what happened. The trucks were then where and when
            it says, and what speaks against that is listed in `remarks`, not in `violations`.

    Returns:
        The result, whose `violations` name each row that cannot be carried out.
    """
    require_instance(instance)
    clock, horizon = Clock(), instance.until(horizon)
    instance, _ = turn_back(instance)
    stops, early = _check_arrivals(instance, stops, recorded=recorded)
    places = places or places_of(instance, stops)
    unreachable, inventory = route_violations(instance, stops), move_goods(instance, stops)
    violations = goods_violations(instance, stops, inventory)
    if not recorded:
        violations += early + unreachable
    if unreachable and not recorded:
        possible = within_limits(instance, stops[stops.before([row for row, _ in unreachable])])
    else:
        possible = replace(stops, amount=inventory.amount)
    return Result(
        "score",
        instance,
        horizon,
        possible,
        seconds=clock.elapsed,
        violations=as_messages(violations, places),
        remarks=as_messages(early + unreachable, places) if recorded else None,
    )
