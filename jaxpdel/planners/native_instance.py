"""An instance as the native code wants it: amounts in steps, and times from now."""

from dataclasses import replace

import numpy as np

from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import gate_table, workday_from
from jaxpdel.model.steps import in_steps
from jaxpdel.model.timing import arrivals_of, first_stops, working_time_to_start
from jaxpdel.native import _native
from jaxpdel.planners.native_supplies import set_supplies, supplies_ahead
from jaxpdel.planners.ways import FleetWays, first_safe_moments

FINEST = 2.0**-48  # of all that is wanted of a good: sums of such steps are still exact
ROUNDING_SLACK = 1 + 1e-13  # so that a load fits although its weights are rounded


def native_steps(instance: Instance, steps: Floats, horizon: float) -> Floats:
    """Find the steps in which the native code counts, which are never 0.

    A divisible good moves in steps too, which are powers of two and too fine to matter.

    Args:
        instance: The operation at the moment of planning.
        steps: `[G]` The result of `counting_steps`.
        horizon: The moment up to which later needs count.

    Returns:
        `[G]` The steps in each good's own unit.
    """
    wanted = by_good(instance.sites.demand).sum(axis=0) + by_good(instance.trucks.cargo).sum(axis=0)
    later = instance.supplies
    wanted = wanted + np.bincount(later.good, later.demand * later.times_by(horizon), len(steps))
    finest = FINEST * 2 ** np.ceil(np.log2(np.maximum(wanted, 1e-100)))
    return np.where(steps > finest, steps, finest)


def native_instance_of(
    instance: Instance,
    horizon: float,
    times: Floats,
    ways: FleetWays,
    steps: Floats,
    least_drop: float = 0.0,
    *,
    with_waits: bool = True,
) -> _native.NativeInstance:
    """Convert an instance for the native search and bounds.

    Args:
        instance: The operation at the moment of planning.
        horizon: The moment at which the loss stops counting.
        times: `[R]` The road times to plan on.
        ways: The shortest paths on those times.
        steps: `[G]` The result of `counting_steps`.
        least_drop: The least weight of a delivery that is not its area's only one.
        with_waits: Whether trucks keep to overnight sites, opening hours and `available_until`.
            The bounds relax these rules.

    Returns:
        The instance with amounts in native steps, and times from now.
    """
    sites, trucks, goods, now = instance.sites, instance.trucks, instance.goods, instance.now
    step, ahead = native_steps(instance, steps, horizon), supplies_ahead(instance, horizon)
    demand, unmet = ahead.demand / step, in_steps(ahead.unmet, step)
    unmet = np.where(step == steps, unmet, np.floor(unmet)) * (goods.worth > 0)
    ample = 2 * np.ceil(np.maximum(demand, unmet)).sum(axis=0)
    stock = np.floor(np.minimum(in_steps(ahead.stock, step), ample))
    cargo = np.floor(in_steps(by_good(trucks.cargo), step))
    odd = np.maximum(by_good(trucks.cargo) - cargo * step, 0)  # stays on board
    room = [
        np.maximum(ROUNDING_SLACK * limit - odd @ each, (cargo * step) @ each * ROUNDING_SLACK)
        for limit, each in ((trucks.capacity, goods.weight), (trucks.volume, goods.volume))
    ]
    waits = _wait_tables(instance, times) if with_waits else None
    if waits:
        ready, clock = arrivals_of(instance, first_stops(instance), times) - now, Calendar()
    else:
        ready, clock = working_time_to_start(instance, times), instance.calendar
    native = _native.NativeInstance(
        travel_times=(ways.least_time.T, *(own.time.T for own in ways.by_profile)),
        table_of_truck=1 + ways.profile,
        sites=np.column_stack(
            [sites.handling, sites.urgency, np.maximum(sites.urgent_from - now, 0)]
        ),
        goods=np.column_stack([goods.weight, goods.volume, goods.worth]) * step[:, None],
        supplies=np.stack([stock, demand, unmet, np.ceil(unmet)], axis=-1),
        start=trucks.site,
        trucks=np.column_stack([ready, *room, 1 / ways.speed_factor]),
        cargo=cargo,
        shifts=clock.shifts(now),
        horizon=horizon - now if waits else _working_horizon(instance, horizon),
        wall_horizon=horizon - now,
        least_drop=least_drop / ROUNDING_SLACK,
        waits=waits,
    )
    set_supplies(native, instance, ahead, stock, step)
    return native


def _wait_tables(instance: Instance, times: Floats) -> _native.WaitTables | None:
    """List what can make a truck wait or end its work, unless nothing does."""
    trucks, calendar, hours = instance.trucks, instance.calendar, instance.sites.open_hours
    if not (instance.makes_trucks_wait or instance.has_deadlines):
        return None
    # A truck that is cut off from its overnight sites makes do with the site where it is.
    cut_off = np.isinf(first_safe_moments(instance, times)) & instance.restricts_nights
    instance = replace(
        instance, trucks=replace(trucks, home=np.where(cut_off, trucks.site, trucks.home))
    )
    kinds = np.column_stack([instance.profiles.of_truck, instance.trucks.home])
    _, first, kind = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    allowed = [instance.overnight_sites(truck) for truck in first]
    return _native.WaitTables(
        workday=workday_from(calendar, instance.now),
        available_until=(trucks.available_until - instance.now).tolist(),
        hours=gate_table(calendar, hours, instance.now),
        overnight_sites=[[] if own is None else np.flatnonzero(own).tolist() for own in allowed],
        overnight_of_truck=kind.ravel().tolist(),
    )


def _working_horizon(instance: Instance, horizon: float) -> float:
    """Arrivals must come before it. At night, one at the day's very end still does."""
    calendar = instance.calendar
    worked = float(calendar.worked(instance.now, horizon))
    work_ends = calendar.after(instance.now, worked)
    at_night = calendar.has_nights and work_ends < horizon - 1e-6 * calendar.shift
    return worked + at_night * 1e-10 * calendar.shift
