"""An instance as the native code wants it: amounts in steps, and working time from now."""

import numpy as np

from jaxpdel.kernels.paths import Ways
from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.steps import in_steps
from jaxpdel.native import _native

FINEST = 2.0**-48  # of all that is wanted of a good: sums of such steps are still exact
ROUNDING_SLACK = 1 + 1e-13  # so that a load fits although its weights are rounded


def native_steps(instance: Instance, steps: Floats) -> Floats:
    """Find the steps in which the native code counts, which are never 0.

    A divisible good moves in steps too, which are powers of two and too fine to matter.

    Args:
        instance: The operation at the moment of planning.
        steps: `[G]` The result of `counting_steps`.

    Returns:
        `[G]` The steps in each good's own unit.
    """
    wanted = by_good(instance.sites.demand).sum(axis=0) + by_good(instance.trucks.cargo).sum(axis=0)
    finest = FINEST * 2 ** np.ceil(np.log2(np.maximum(wanted, 1e-100)))
    return np.where(steps > finest, steps, finest)


def native_instance_of(
    instance: Instance,
    horizon: float,
    times: Floats,
    ways: Ways,
    steps: Floats,
    least_drop: float = 0.0,
) -> _native.NativeInstance:
    """Convert an instance for the native search and bounds.

    Args:
        instance: The operation at the moment of planning.
        horizon: The moment at which the loss stops counting.
        times: `[R]` The road times to plan on.
        ways: The shortest paths on those times.
        steps: `[G]` The result of `counting_steps`.
        least_drop: The least weight of a delivery that is not its area's only one.

    Returns:
        The instance with amounts in native steps, and times as working time from now.
    """
    sites, trucks, goods, now = instance.sites, instance.trucks, instance.goods, instance.now
    step = native_steps(instance, steps)
    demand, unmet = by_good(sites.demand) / step, in_steps(by_good(sites.unmet), step)
    unmet = np.where(step == steps, unmet, np.floor(unmet)) * (goods.worth > 0)
    stock = np.minimum(in_steps(by_good(sites.available), step), 2 * np.ceil(demand).sum(axis=0))
    cargo = np.floor(in_steps(by_good(trucks.cargo), step))
    odd = np.maximum(by_good(trucks.cargo) - cargo * step, 0)  # stays on board
    room = [
        np.maximum(ROUNDING_SLACK * limit - odd @ each, (cargo * step) @ each * ROUNDING_SLACK)
        for limit, each in ((trucks.capacity, goods.weight), (trucks.volume, goods.volume))
    ]
    return _native.NativeInstance(
        travel_times=ways.time.T,
        sites=np.column_stack(
            [sites.handling, sites.urgency, np.maximum(sites.urgent_from - now, 0)]
        ),
        goods=np.column_stack([goods.weight, goods.volume, goods.worth]) * step[:, None],
        supplies=np.stack([np.floor(stock), demand, unmet, np.ceil(unmet)], axis=-1),
        start=trucks.site,
        trucks=np.column_stack([trucks.ready(times), *room]),
        cargo=cargo,
        shifts=instance.calendar.shifts(now),
        horizon=_working_horizon(instance, horizon),
        wall_horizon=horizon - now,
        least_drop=least_drop / ROUNDING_SLACK,
    )


def _working_horizon(instance: Instance, horizon: float) -> float:
    """Arrivals must come before it. At night, one at the day's very end still does."""
    calendar = instance.calendar
    worked = float(calendar.worked(instance.now, horizon))
    work_ends = calendar.after(instance.now, worked)
    at_night = calendar.has_nights and work_ends < horizon - 1e-6 * calendar.shift
    return worked + at_night * 1e-10 * calendar.shift
