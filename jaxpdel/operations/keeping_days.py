"""Spare drivers a call, by letting the coming day stand and changing only the days after it.

The search prices a change to a truck's orders alike wherever it falls. So once a truck must change
at all, be it only that its last trip no longer fits, its next hours change too for a trifle.
"""

import warnings
from dataclasses import replace

import numpy as np

from jaxpdel.dispatch.calls import changed_days
from jaxpdel.dispatch.day_orders import drivers_days, end_of_coming_day
from jaxpdel.model.arrays import Ints
from jaxpdel.model.errors import SetupWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import site_losses
from jaxpdel.model.site_histories import needs_and_shortages
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import off_the_roads, timed, timing_of
from jaxpdel.operations.curfews import late_trucks
from jaxpdel.operations.driving import drive, drive_until
from jaxpdel.operations.preparing import make_task
from jaxpdel.operations.replanning import changed_trucks, keep_old_routes
from jaxpdel.planners.options import ConvoyOptions
from jaxpdel.planners.task import Algorithm, Situation, Task, part_of

EFFORT_ONWARD = 0.3  # of a search from the end of the coming day, which begins with a good plan
MOST_UNMET = 0.001  # further share of the demand, since a late shortage hardly shows in the loss


def _met(instance: Instance, stops: Stops, horizon: float) -> float:
    return instance.goods.share_met(*needs_and_shortages(instance, stops, horizon))


def _to_call(instance: Instance, old: Stops, new: Stops) -> list[int]:
    changed, names = set(changed_trucks(instance, old, new)), instance.trucks.name
    return [truck for truck in changed_days(instance, old, new) if names[truck] in changed]


def _can_keep_their_day(instance: Instance, old: Stops) -> set[int]:
    """Find the trucks whose old orders meet no closed road and no curfew in the coming day."""
    old, until = timed(instance, old), end_of_coming_day(instance)
    day = old[old.first | (timing_of(instance, old).sets_off < until)]
    hindered = {*day.truck[off_the_roads(instance, day)].tolist()}
    hindered |= {*late_trucks(instance, day, until + instance.calendar.day / 2)}
    return {*old.truck.tolist()} - hindered


def _groups_to_spare(instance: Instance, old: Stops, new: Stops, called: list[int]) -> list[Ints]:
    """Give all called trucks that can keep their day, and then those whose way is unchanged."""
    spared = sorted(_can_keep_their_day(instance, old).intersection(called))
    before, after = (
        [[order.site for order in day.orders[: day.begun]] for day in drivers_days(instance, plan)]
        for plan in (timed(instance, old), new)
    )
    same_way = [truck for truck in spared if before[truck] == after[truck]]
    return [np.array(group) for group in dict.fromkeys(map(tuple, (spared, same_way))) if group]


def _continued(
    instance: Instance, day: Stops, algorithm: Algorithm, task: Task, horizon: float
) -> Stops | None:
    """Follow a plan for the coming day and plan briefly from there, unless time runs out."""
    if task.clock.left <= 0:
        return None
    if isinstance(algorithm, ConvoyOptions):
        algorithm = replace(algorithm, effort=algorithm.effort * EFFORT_ONWARD)
    until = end_of_coming_day(instance)
    later, _, remaining, _ = drive_until(instance, day, until)
    onward = make_task(
        Situation(later, horizon),
        task.clock,
        period=horizon - until,
        seed=task.seed,
        previous=remaining,
        progress=task.progress,
        handed_out=True,
    )
    with warnings.catch_warnings(action="ignore", category=SetupWarning):  # such a plan is dropped
        solution = algorithm.solve(onward)
    if solution.cut_short or not isinstance(solution.plan, Stops):
        return None
    return drive(instance, day[day.arrival <= until].then(drive(later, solution.plan)))


def keep_coming_days(
    instance: Instance, new: Stops, call_cost: float, algorithm: Algorithm, task: Task
) -> Stops:
    """Try up to two plans in which drivers who would be called keep their orders for the day.

    Args:
        instance: The operation now.
        new: The new plan, with its arrivals.
        call_cost: The loss that a call must save.
        algorithm: Plans the days after the coming one.
        task: The horizon, the orders that the drivers hold, and the time that is left.

    Returns:
        The first such plan that meets as much demand, and loses less than the calls that it saves
        would cost. If there is none, it is `new`.
    """
    old, horizon = task.previous, task.described().horizon
    if old is None or not (called := _to_call(instance, old, new)):
        return new
    groups = _groups_to_spare(instance, old, new, called)
    loss, late = site_losses(instance, new, horizon).sum(), late_trucks(instance, new, horizon)
    for number, spared in enumerate(groups):
        day = old[np.isin(old.truck, spared)].joined(new[~np.isin(new.truck, spared)])
        part = part_of(task, number / len(groups), (number + 1) / len(groups))
        kept = _continued(instance, drive(instance, day), algorithm, part, horizon)
        if kept is None or off_the_roads(instance, kept).any():
            continue
        kept = keep_old_routes(instance, old, kept, horizon, call_cost)
        if _met(instance, kept, horizon) < _met(instance, new, horizon) - MOST_UNMET:
            continue
        saved = (len(called) - len(_to_call(instance, old, kept))) * call_cost
        is_safe = {*late_trucks(instance, kept, horizon)} <= {*late}
        if is_safe and saved > 0 and site_losses(instance, kept, horizon).sum() - loss <= saved:
            return kept
    return new
