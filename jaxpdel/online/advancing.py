"""Drive a handed-out plan up to a moment, on the times recorded so far."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.online.checking import goods_violations, named, route_violations
from jaxpdel.online.driving import advance_to, timed


def _start_of(instance: Instance, plan: Stops) -> float:
    """When the plan began. A free truck's first stop says so; else the tables do."""
    first = plan[plan.first & np.isfinite(plan.arrival)]
    free = instance.trucks.road[first.truck] == NO_ROAD
    if free.any() and first.arrival[free].min() < instance.now * (1 - 1e-6):
        raise InputError(
            f"the plan begins at {first.arrival[free].min():g}, but the tables are as of "
            f"{instance.now:g}; use the plan that was made from them"
        )
    if free.any():
        return max(float(first.arrival[free].min()), instance.now)
    return instance.now


def advance(
    instance: Instance, plan: Stops, now: float, places: Sequence[str]
) -> tuple[Instance, Stops, list[str]]:
    """The instance at `now`, the stops made until then, and what the user should know.

    A road with no recorded time is driven on its estimate. A truck waits before a closed road.
    """
    roads, name = instance.roads, instance.sites.name
    reopened = replace(instance, roads=replace(roads, open=np.ones_like(roads.open)))
    if astray := route_violations(reopened, plan):
        raise InputError(*named(astray, places))
    instance = replace(instance, now=_start_of(instance, plan))
    if now < instance.now:
        raise InputError(f"option now: {now:g} is before the plan's start at {instance.now:g}")
    closed = route_violations(instance, plan)
    passable = plan.before([row for row, _ in closed])
    rows, plan = np.flatnonzero(passable), plan[passable]
    stops = timed(instance, plan, roads.believed)
    made = stops.arrival <= now
    stuck = [(row, f"{why}, so the truck waits") for row, why in closed if row - 1 in rows[made]]
    asked = replace(stops, amount=plan.amount)[made]
    short = [(rows[made][row], cause) for row, cause in goods_violations(instance, asked)]
    # A truck without orders still finishes the road that it is on.
    idle = np.setdiff1d(np.arange(len(instance.trucks.name)), plan.truck)
    arriving = Stops(idle, instance.trucks.site[idle], 0.0 * idle, 0.0 * idle)
    stops = stops.then(timed(instance, arriving, roads.believed))
    after, done, _, finished_at = advance_to(instance, stops, now)
    notes = named(stuck + short, places)
    if len(unrecorded := np.flatnonzero(np.isfinite(finished_at) & roads.unknown)):
        listed = ", ".join(f"{name[roads.source[r]]} - {name[roads.target[r]]}" for r in unrecorded)
        notes.append(f"driven on the estimate, since no time is recorded: {listed}")
    return after, done, notes
