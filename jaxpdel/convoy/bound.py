"""A lower bound on the loss of any plan in which no truck picks up another's delivery."""

import jax
import numpy as np

from jaxpdel.convoy.flow import ROUNDING, Flow, Network, tighten
from jaxpdel.kernels.areas import Areas
from jaxpdel.kernels.paths import Paths, earliest_supply, shortest_paths
from jaxpdel.model.pytrees import Problem
from jaxpdel.search.task import Clock

MOST_STEPS, FEWEST_STEPS = 3072, 64  # of the time grid
MOST_CELLS = 5e6  # warehouses * areas * steps
BLOCKS = (64, 32, 16, 8, 4)  # grid steps that the backward pass takes at once
FREE_SHARE = 0.05  # of the demand, that a larger block may let be served without a truck
MOST_ITERATIONS, MOST_WORK = 3000, 4e9  # the work is in cells, and counts only without a time limit
FEWEST_ITERATIONS, ITERATIONS_PER_CALL = 200, 20
CLOSE_ENOUGH = 1e-3
SECONDS_TO_COMPILE = 3.0


def earliest_arrival_bound(problem: Problem, paths: Paths) -> float:
    """Every area lacks everything until the first goods can be there."""
    first = np.minimum(earliest_supply(problem, paths), float(problem.horizon))
    waiting = Areas.on_host(problem).waiting_cost(first[:, None])[:, 0]
    return float(np.asarray(problem.unmet, float) ** 3 @ waiting) * (1 - ROUNDING)


def is_ample(problem: Problem) -> bool:
    """Whether any truck and any stocked warehouse could meet all demand. Then amounts limit no
    plan, and a flow reaches every area at the earliest."""
    sources = np.concatenate([problem.capacity, problem.stock[problem.stock > 0]])
    return bool(
        not problem.unmet.any() or (problem.stock.any() and sources.min() >= problem.unmet.sum())
    )


def _network(problem: Problem, paths: Paths) -> tuple[Network, int]:
    """Times are rounded down to the grid, which can only lower the loss."""
    area, time = np.flatnonzero(problem.unmet > 0), np.asarray(paths.time, float)
    depot = np.flatnonzero(problem.stock > 0) if problem.stock.any() else np.zeros(1, int)
    steps = int(np.clip(MOST_CELLS / len(area) / len(depot), FEWEST_STEPS, MOST_STEPS))
    steps -= steps % BLOCKS[0]

    def lag(time: np.ndarray) -> np.ndarray:
        return np.minimum(time * (steps / problem.horizon * (1 - 1e-6)), steps).astype(np.int32)

    outward = lag(time[np.ix_(depot, area)])
    free = [problem.unmet[area] @ (outward.min(axis=0) < b) / problem.unmet.sum() for b in BLOCKS]
    block = next(b for b, share in zip(BLOCKS, free, strict=True) if share <= free[-1] + FREE_SHARE)
    starts, group = np.unique([problem.start, problem.ready], axis=1, return_inverse=True)
    away = starts[1][:, None] + time[starts[0].astype(int)]
    first_load = away[:, depot].min(axis=0)[:, None]
    edges = np.linspace(0, float(problem.horizon), steps + 1)[None]
    network = Network(
        weight=np.diff(Areas.on_host(problem).waiting_cost(edges))[area].astype(np.float32),
        unmet=problem.unmet[area],
        stock=np.maximum(problem.stock[depot], 1e-20),
        outward=np.where(outward < block, steps, outward),
        back=lag(time[np.ix_(area, depot)]),
        for_free=np.where(outward < block, lag(first_load + time[np.ix_(depot, area)]), steps),
        to_warehouse=lag(away[:, depot]),
        to_area=lag(away[:, area]),
        empty=np.bincount(group.ravel(), problem.capacity - problem.cargo).astype(np.float32),
        loaded=np.bincount(group.ravel(), problem.cargo).astype(np.float32),
    )
    return network, block


def lower_bound(problem: Problem, clock: Clock | None = None) -> float:
    """The better of the earliest-arrival bound and the flow bound, within the clock's limit."""
    clock, problem = clock or Clock(), jax.device_get(problem)
    paths = shortest_paths(problem)
    simple = earliest_arrival_bound(problem, paths)
    if is_ample(problem) or problem.horizon <= 0 or clock.left < SECONDS_TO_COMPILE:
        return simple
    with jax.enable_x64(False):
        network, block = _network(problem, paths)
        nothing, zero = np.zeros_like(network.stock), np.float32(0)
        idle = 0 * network.weight
        start = Flow(idle, nothing, nothing, idle, nothing, zero, zero)
        network, flow = jax.device_put((network, start))
        work = MOST_WORK if clock.limit is None else np.inf
        iterations = int(min(MOST_ITERATIONS, work / network.weight.size / len(nothing)))
        best = simple
        for first in range(0, iterations, ITERATIONS_PER_CALL):
            flow = tighten(
                block, network, flow, np.int32(first), np.int32(first + ITERATIONS_PER_CALL)
            )
            best = max(simple, float(flow.bound))
            if clock.left <= 0 or (
                first > FEWEST_ITERATIONS and flow.loss <= best * (1 + CLOSE_ENOUGH)
            ):
                break
    return best
