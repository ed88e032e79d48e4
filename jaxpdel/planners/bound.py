"""A lower bound on the loss of any plan in which no truck picks up another's delivery.

At transfer sites trucks may do so. The bounds in this file know only needs that are fixed and stock
that is there from the start. `stock_bound` has one for all supplies in time.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jaxpdel.model.arrays import by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import weighted_wait
from jaxpdel.model.problems import instance_of
from jaxpdel.model.pytrees import Problem
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import Supplies
from jaxpdel.native import _native
from jaxpdel.planners.clock import Clock
from jaxpdel.planners.convoy.visits import visits_of
from jaxpdel.planners.earliest_arrivals import EarliestArrivals
from jaxpdel.planners.native_instance import native_instance_of
from jaxpdel.planners.stock_bound import stock_bound
from jaxpdel.planners.supervised_run import run_supervised
from jaxpdel.planners.ways import quickest_ways

SHARE_OF_THE_LIMIT = 0.25
CELLS_A_SECOND = 2e8  # arcs times steps; only the grid's fineness depends on it
SECONDS_WITHOUT_A_LIMIT = 4.0  # at that pace
FLOW_ROUNDS, VISIT_ROUNDS, FEWEST_ROUNDS = 250, 120, 16
MOST_STEPS, FEWEST_STEPS = 2048, 32  # of the time grid
ARCS_OF_A_NEED, ARCS_OF_A_VISIT = 16, 24  # what an area costs besides its ways to the warehouses
BUSY_SHARE = 0.97  # of the greedy plan's visits, which the flow's grid covers
WEIGHT_SHARES = (1.0, 0.7, 0.4, 0.1)


def earliest_arrival_bound(instance: Instance, horizon: float) -> float:
    """Bound the loss by letting every area lack everything until the first goods can be there.

    Args:
        instance: The operation at the moment of planning, with no later stock or needs.
        horizon: The moment at which the loss stops counting.

    Returns:
        A lower bound on the loss from now on.
    """
    demand, unmet = by_good(instance.sites.demand), by_good(instance.sites.unmet)
    earliest = EarliestArrivals(instance, quickest_ways(instance))
    first = np.minimum(earliest.moment(np.minimum(earliest.supply, 2 * horizon)), horizon)
    rate = instance.goods.worth * unmet**3 / np.where(demand > 0, demand, 1) ** 2
    waits = weighted_wait(instance, np.arange(len(demand))[:, None], first)
    return float(np.sum(rate * waits)) * (1 - 1e-9)


def _is_ample(instance: Instance) -> bool:
    """Whether any truck and any store could meet all demand. Then amounts limit no plan."""
    needed, stock = by_good(instance.sites.unmet).sum(axis=0), by_good(instance.sites.available)
    goods, trucks = instance.goods, instance.trucks
    weight, volume = needed @ goods.weight, needed @ goods.volume
    fits = weight <= trucks.capacity.min() and volume <= trucks.volume.min()
    return bool(fits and stock.any() and (stock[stock.any(axis=1)] >= needed).all())


def _lagrangian_bound(
    instance: Instance, horizon: float, clock: Clock, control: _native.RunControl
) -> float:
    """Choose between the flow bound and the visit bound, size their grids, and run them."""
    goods, trucks, ways = instance.goods, instance.trucks, quickest_ways(instance).with_few_speeds()
    native = native_instance_of(
        instance, horizon, instance.roads.believed, ways, 0 * goods.weight, with_waits=False
    )
    areas = by_good(instance.sites.unmet).any(axis=1).sum()
    warehouses = by_good(instance.sites.available).any(axis=1).sum()
    seconds = SHARE_OF_THE_LIMIT * clock.left
    budget = SECONDS_WITHOUT_A_LIMIT if clock.limit is None else seconds
    # A grid is finer for covering only the time in which trucks are at work.
    nothing = visits_of(Stops.none(), goods.weight)
    arrivals = (
        _native.search(
            native,
            *nothing,
            effort=0,
            seconds=seconds / 2,
            seed=0,
            threads=1,
            refine=False,
            call_price=0,
            control=control,
        )
        .candidates[0]
        .arrival
    )
    if not any(arrivals):
        return 0.0
    whole = float(instance.calendar.worked(instance.now, horizon))

    def run_ascent(
        bound: Callable[..., float], span: float, arcs: float, share: float, detail: Any
    ) -> float:
        cells = share * CELLS_A_SECOND * budget
        most = FLOW_ROUNDS if bound is _native.flow_bound else VISIT_ROUNDS
        steps = int(np.clip(cells / most / arcs, FEWEST_STEPS, MOST_STEPS))
        if (rounds := int(min(cells / steps / arcs, most))) < FEWEST_ROUNDS:
            return 0.0
        left = min(share * seconds, clock.left)
        return bound(native, min(1.1 * span or whole, whole), steps, rounds, left, control, detail)

    best = 0.0
    amounts_matter = not _is_ample(instance)
    few_trucks = len(trucks.name) < areas
    share = 0.5 if amounts_matter and len(trucks.name) < areas / 2 else 1.0
    if few_trucks and (share < 1 or not amounts_matter):
        earliest = EarliestArrivals(instance, ways).supply.min(axis=1).tolist()
        arcs = areas * ARCS_OF_A_VISIT
        best = run_ascent(_native.visit_bound, max(arrivals), arcs, share, earliest)
    if amounts_matter:
        arcs = len(ways.alike) * areas * (warehouses + goods.count * (warehouses + ARCS_OF_A_NEED))
        flow = partial(run_ascent, _native.flow_bound, np.quantile(arrivals, BUSY_SHARE), arcs)
        weight_share = 1.0
        if goods.volume.any() and np.isfinite(trucks.volume).any():
            share /= 2
            weight_share = max(WEIGHT_SHARES, key=partial(flow, share / len(WEIGHT_SHARES)))
        best = max(best, flow(share, weight_share))
    return best


def _all_at_the_start(instance: Instance, horizon: float) -> Instance | None:
    """Relax an instance for the flow and visit bounds: all stock is there, and no need is to come.

    They allow no hand-overs, so there is no such instance if there are transfer sites. Nor is there
    if a shipment goes to a site that lacks the good, since an earlier delivery frees it for others.
    """
    if not instance.has_supplies_in_time:
        return instance
    sites, supplies = instance.sites, instance.supplies
    shipped, demand = np.zeros(sites.stock.shape), sites.demand.astype(float)
    amount = supplies.stock * supplies.times_by(horizon)
    np.add.at(by_good(shipped), (supplies.site, supplies.good), amount)
    if sites.transfer.any() or (shipped * sites.unmet).any() or not sites.unmet.any():
        return None
    renewed = supplies[(supplies.demand > 0) & np.isfinite(supplies.every)]
    np.minimum.at(by_good(demand), (renewed.site, renewed.good), renewed.demand)
    sites = replace(sites, stock=sites.stock + shipped, demand=demand)
    return replace(instance, sites=sites, supplies=Supplies.none())


def bound_of(instance: Instance, horizon: float, clock: Clock) -> float:
    """Compute the best lower bound that can be had in time, on the believed road times.

    Args:
        instance: The operation at the moment of planning.
        horizon: The moment at which the loss stops counting.
        clock: The time limit and Ctrl-C. The bound takes a quarter of the time that is left.

    Returns:
        The largest of the earliest-arrival bound, the flow bound and the visit bound. With supplies
        in time the stock bound replaces the first, and the others count where they are valid.
    """
    if instance.has_supplies_in_time:
        simple = stock_bound(instance, horizon, clock)
    else:
        simple = earliest_arrival_bound(instance, horizon)
    if clock.left <= 0 or (fixed := _all_at_the_start(instance, horizon)) is None:
        return simple
    try:
        relaxed = run_supervised(partial(_lagrangian_bound, fixed, horizon, clock), clock)
    except _native.TooManyTrips:  # there is no greedy plan by which to size the grid
        return simple
    return max(simple, relaxed)


def lower_bound(problem: Problem, clock: Clock | None = None) -> float:
    """Compute a loss that no plan can beat, to judge how far from the best a plan can be.

    It is the largest of three bounds, of which two come from Lagrangian relaxation. It holds on the
    problem's road times, for every plan in which no truck picks up what another has delivered. It
    runs on the CPU, and cannot be used inside `jit`.

    Args:
        problem: One problem, without batch axes.
        clock: A time limit, of which the bound takes a quarter. A short one gives a coarser grid of
            times and so a weaker bound. Without one, the work is fixed and the result repeatable.

    Returns:
        The bound, in the units of the loss up to the problem's horizon.
    """
    return bound_of(instance_of(problem), float(problem.horizon), clock or Clock())
