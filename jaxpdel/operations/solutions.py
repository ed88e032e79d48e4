"""Check what an algorithm returns, so that no loss is reported for a plan that cannot be driven."""

import warnings

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import move_goods, within_limits
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import timed
from jaxpdel.operations.curfews import nights_out, overtime_violations
from jaxpdel.operations.driving import drive
from jaxpdel.operations.violations import (
    Violation,
    as_messages,
    goods_violations,
    places_of,
    route_violations,
)
from jaxpdel.planners.task import Solution

MOST_NAMED = 5


def _first_few(instance: Instance, stops: Stops, violations: list[Violation]) -> list[str]:
    messages = as_messages(violations, places_of(instance, stops))
    more = len(messages[MOST_NAMED:])
    named = [f"the algorithm's plan, {message}" for message in messages[:MOST_NAMED]]
    if more:
        named[-1] += f"; {more:,} more rows are wrong too"
    return named


def well_formed(instance: Instance, stops: Stops, whose: str) -> Stops:
    """Refuse stops whose columns are no table of an instance.

    Args:
        instance: The trucks, sites and goods that the rows may name.
        stops: The stops, whose columns may be any array-likes.
        whose: What a message calls them.

    Returns:
        The same stops in NumPy columns.

    Raises:
        InputError: The columns differ in length, or a row is out of range or out of order.
    """
    names = ("truck", "site", "good", "arrival", "amount", "departure")
    columns = {name: np.asarray(getattr(stops, name)) for name in names}
    if any(column.shape != (len(stops),) for column in columns.values()):
        shapes = ", ".join(f"{name} {list(column.shape)}" for name, column in columns.items())
        raise InputError(f"{whose}: its columns must have one length, not {shapes}")
    counts = len(instance.trucks.name), len(instance.sites.name), instance.goods.count
    rules = {
        f"{name} must be a whole number from 0 to {count - 1}": ~np.isin(
            columns[name], range(count)
        )
        for name, count in zip(names, counts, strict=False)
    }
    rules["amount must be a finite number"] = ~np.isfinite(columns["amount"])
    rules["the rows must be sorted by truck"] = (
        np.diff(columns["truck"].astype(float), prepend=0) < 0
    )
    for rule, broken in rules.items():
        if broken.any():
            raise InputError(f"{whose}, row {broken.argmax()}: {rule}")
    truck, site, good = (columns[name].astype(int) for name in names[:3])
    arrival, amount, departure = (columns[name].astype(float) for name in names[3:])
    return Stops(truck, site, arrival, amount, good, departure)


def _require_punctual(instance: Instance, believed: Stops, horizon: float) -> None:
    if overtime := overtime_violations(instance, believed):
        raise InputError(*_first_few(instance, believed, overtime))
    if nights := nights_out(instance, believed, horizon, places_of(instance, believed)).avoidable:
        raise InputError(*(f"the algorithm's plan, {night}" for night in nights[:MOST_NAMED]))


def drive_solution(
    instance: Instance, solution: Solution, horizon: float, times: Floats | None = None
) -> Stops:
    """Check an algorithm's plan as `score` would, and work out how it goes.

    Amounts that are not there even on the believed times are cut down, with a warning.

    Args:
        instance: The operation as the algorithm was given it.
        solution: What the algorithm returned.
        horizon: The moment up to which the nights count.
        times: `[R]` The time that each road takes. By default these are the believed times.

    Returns:
        The stops with their arrivals and their real amounts.

    Raises:
        InputError: The plan is malformed, begins in the wrong place, leaves the roads that its
            trucks may use, or breaks the rules for their nights and their time.
    """
    plan = getattr(solution, "plan", None)
    if isinstance(plan, Chromosome):
        return drive(instance, plan, times)  # decoding checks it
    if not isinstance(plan, Stops):
        given = type(solution if plan is None else plan).__name__
        raise InputError(
            f"an algorithm must return a Solution of Stops or a Chromosome, not {given}"
        )
    plan = well_formed(instance, plan, "the algorithm's plan")
    if unreachable := route_violations(instance, plan):
        raise InputError(*_first_few(instance, plan, unreachable))
    driven = drive(instance, plan, times)
    if instance.has_deadlines:
        _require_punctual(instance, timed(instance, plan), horizon)
    if not np.array_equal(driven.amount, plan.amount):
        believed = timed(instance, plan)
        if too_much := goods_violations(instance, believed, move_goods(instance, believed)):
            cause = "; ".join(_first_few(instance, plan, too_much))
            warnings.warn(f"{cause}; only what is possible counts", InputWarning, stacklevel=3)
    return while_available(instance, driven)


def while_available(instance: Instance, driven: Stops) -> Stops:
    """End each route where its truck's time is over, which on slow roads may be before its end.

    Args:
        instance: The operation at the plan's start.
        driven: The plan with its real arrivals.

    Returns:
        The stops that are made in time, with the amounts that are then possible.
    """
    overtime = [row for row, _ in overtime_violations(instance, driven)]
    return within_limits(instance, driven[driven.before(overtime)]) if overtime else driven
