"""A lower bound on the loss of any plan in which no truck picks up another's delivery."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from jaxpdel.kernels.paths import Ways, quickest_ways
from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import weighted_wait
from jaxpdel.model.problems import instance_of
from jaxpdel.model.pytrees import Problem
from jaxpdel.model.stops import Stops
from jaxpdel.native import _native
from jaxpdel.planners.clock import Clock
from jaxpdel.planners.convoy.visits import visits_of
from jaxpdel.planners.native_instance import scene_of
from jaxpdel.planners.supervised_run import steered

SHARE_OF_THE_LIMIT = 0.25
CELLS_A_SECOND = 2e8  # arcs times steps; only the grid's fineness depends on it
SECONDS_WITHOUT_A_LIMIT = 4.0  # at that pace
FLOW_ROUNDS, VISIT_ROUNDS, FEWEST_ROUNDS = 250, 120, 16
MOST_STEPS, FEWEST_STEPS = 2048, 32  # of the time grid
ARCS_OF_A_NEED, ARCS_OF_A_VISIT = 16, 24  # what an area costs besides its ways to the stores
BUSY_SHARE = 0.97  # of the greedy plan's visits, which the flow's grid covers
WEIGHT_SHARES = (1.0, 0.7, 0.4, 0.1)


def earliest_supply(instance: Instance, ways: Ways) -> Floats:
    """[N, G]: the least working time until a good can be at a site; infinite if never."""
    trucks, stock = instance.trucks, by_good(instance.sites.available)
    ready, cargo = trucks.ready(instance.roads.believed), by_good(trucks.cargo)

    def spread(leaves: Floats) -> Floats:
        origin = np.flatnonzero(np.isfinite(leaves))
        return np.min(leaves[origin, None] + ways.time[origin], axis=0, initial=np.inf)

    def first_of(chosen: np.ndarray) -> Floats:
        at_start = np.full(len(stock), np.inf)
        np.minimum.at(at_start, trucks.site[chosen], ready[chosen])
        return at_start

    loaded = spread(first_of(np.isfinite(ready))) + instance.sites.handling
    leaving = (
        np.minimum(first_of(held > 0), np.where(stored > 0, loaded, np.inf))
        for held, stored in zip(cargo.T, stock.T, strict=True)
    )
    return np.column_stack([spread(leaves) for leaves in leaving])


def earliest_arrival_bound(instance: Instance, horizon: float) -> float:
    """Every area lacks everything until the first goods can be there."""
    demand, unmet = by_good(instance.sites.demand), by_good(instance.sites.unmet)
    work = np.minimum(earliest_supply(instance, quickest_ways(instance)), 2 * horizon)
    first = np.minimum(instance.calendar.after(instance.now, work), horizon)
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


def _priced_bound(
    instance: Instance, horizon: float, clock: Clock, control: _native.Control
) -> float:
    goods, trucks, ways = instance.goods, instance.trucks, quickest_ways(instance)
    scene = scene_of(instance, horizon, instance.roads.believed, ways, 0 * goods.weight)
    areas = by_good(instance.sites.unmet).any(axis=1).sum()
    stores = by_good(instance.sites.available).any(axis=1).sum()
    seconds = SHARE_OF_THE_LIMIT * clock.left
    budget = SECONDS_WITHOUT_A_LIMIT if clock.limit is None else seconds
    # A grid is finer for covering only the time in which trucks are at work.
    nothing = visits_of(Stops.none(), goods.weight)
    arrivals = _native.search(
        scene,
        *nothing,
        effort=0,
        seconds=seconds / 2,
        seed=0,
        threads=1,
        refine=False,
        call_price=0,
        control=control,
    ).arrival
    if not any(arrivals):
        return 0.0
    whole = float(instance.calendar.worked(instance.now, horizon))

    def tightened(
        bound: Callable[..., float], span: float, arcs: float, share: float, detail: Any
    ) -> float:
        cells = share * CELLS_A_SECOND * budget
        most = FLOW_ROUNDS if bound is _native.flow_bound else VISIT_ROUNDS
        steps = int(np.clip(cells / most / arcs, FEWEST_STEPS, MOST_STEPS))
        if (rounds := int(min(cells / steps / arcs, most))) < FEWEST_ROUNDS:
            return 0.0
        left = min(share * seconds, clock.left)
        return bound(scene, min(1.1 * span or whole, whole), steps, rounds, left, control, detail)

    best, flows, tours = 0.0, not _is_ample(instance), len(trucks.name) < areas
    share = 0.5 if flows and len(trucks.name) < areas / 2 else 1.0
    if tours and (share < 1 or not flows):
        earliest = earliest_supply(instance, ways).min(axis=1).tolist()
        arcs = areas * ARCS_OF_A_VISIT
        best = tightened(_native.visit_bound, max(arrivals), arcs, share, earliest)
    if flows:
        arcs = areas * (stores + goods.count * (stores + ARCS_OF_A_NEED))
        flow = partial(tightened, _native.flow_bound, np.quantile(arrivals, BUSY_SHARE), arcs)
        weight_share = 1.0
        if goods.volume.any() and np.isfinite(trucks.volume).any():
            share /= 2
            weight_share = max(WEIGHT_SHARES, key=partial(flow, share / len(WEIGHT_SHARES)))
        best = max(best, flow(share, weight_share))
    return best


def bound_of(instance: Instance, horizon: float, clock: Clock) -> float:
    """The best of the bounds that can be had within the clock's limit, on believed times."""
    simple = earliest_arrival_bound(instance, horizon)
    if clock.left <= 0:
        return simple
    return max(simple, steered(partial(_priced_bound, instance, horizon, clock), clock))


def lower_bound(problem: Problem, clock: Clock | None = None) -> float:
    """No plan has a lower loss, unless a truck picks up what another has delivered."""
    return bound_of(instance_of(problem), float(problem.horizon), clock or Clock())
