"""Turn a problem's arrays back into an instance, for callers who have only the arrays."""

import numpy as np

from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import AREA, NO_ROAD, WAREHOUSE, Problem, Tensor
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.trucks import Trucks


def _shortest_decimal(values: Tensor) -> Floats:
    """The shortest decimals that give these floats: 0.1, and not 0.10000000149."""
    return np.asarray(values).astype(str).astype(float)


def _roads(problem: Problem, estimate: Floats | None) -> Roads:
    table, time = np.asarray(problem.road), _shortest_decimal(problem.time)
    source, target = np.zeros((2, len(time)), int)
    begin, end = np.nonzero((table != NO_ROAD) & ~np.eye(len(table), dtype=bool))
    source[table[begin, end]], target[table[begin, end]] = begin, end
    uses, road = np.bincount(table[begin, end], minlength=len(time)), np.arange(len(time))
    oneway = table[target, source] != road
    if (uses > 2 - oneway).any():
        raise ValueError("problem.road has a road that joins more than two sites")
    real = np.where(problem.unknown, np.nan, time)
    estimate = np.where(problem.unknown, time, np.nan if estimate is None else estimate)
    return Roads(source, target, real, estimate, oneway, (uses > 0) & np.isfinite(time))


def instance_of(
    problem: Problem,
    estimate: Floats | None = None,
    road_under: Ints | None = None,
    elapsed: Floats | float = 0.0,
) -> Instance:
    """Make the instance that a problem describes.

    Args:
        problem: The arrays.
        estimate: `[R]` The first estimates of the roads that are known by now, if there were any.
        road_under: `[V]` The road that each truck is on, or -1. By default none is on a road.
        elapsed: `[V]` The time that each truck has spent on that road.

    Returns:
        An instance at time 0, whose sites and trucks are named by their numbers.

    Raises:
        ValueError: One road joins more than two sites in `problem.road`.
    """
    kind, start = np.asarray(problem.kind), np.asarray(problem.start)
    demand, nowhere = _shortest_decimal(problem.demand), np.full(len(kind), np.nan)
    sites = Sites(
        name=tuple(map(str, range(len(kind)))),
        kind=kind,
        stock=np.where(kind == WAREHOUSE, _shortest_decimal(problem.stock), 0),
        demand=demand,
        urgency=_shortest_decimal(problem.urgency),
        urgent_from=_shortest_decimal(problem.urgent_from),
        received=demand - np.where(kind == AREA, _shortest_decimal(problem.unmet), 0),
        lat=nowhere,
        lon=nowhere,
    )
    road = np.full(len(start), NO_ROAD) if road_under is None else road_under
    trucks = Trucks(
        name=tuple(map(str, range(len(start)))),
        site=start,
        capacity=_shortest_decimal(problem.capacity),
        cargo=_shortest_decimal(problem.cargo),
        road=road,
        elapsed=elapsed + np.zeros(len(start)),
        busy=np.where(road == NO_ROAD, _shortest_decimal(problem.ready), 0),
    )
    return Instance("problem", sites, _roads(problem, estimate), trucks)
