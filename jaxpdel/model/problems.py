"""The way back from a problem's arrays to an instance, for those who have only the arrays."""

import numpy as np

from jaxpdel.model.instance import Floats, Instance, Ints, Roads, Sites, Trucks
from jaxpdel.model.pytrees import AREA, NO_ROAD, WAREHOUSE, Problem, Tensor


def _decimal(values: Tensor) -> Floats:
    """The shortest decimals that give these floats: 0.1, and not 0.10000000149."""
    return np.asarray(values).astype(str).astype(float)


def _roads(problem: Problem, estimate: Floats | None) -> Roads:
    table, time, unknown = np.asarray(problem.road), _decimal(problem.time), problem.unknown
    source, target = np.zeros((2, len(time)), int)
    begin, end = np.nonzero((table != NO_ROAD) & ~np.eye(len(table), dtype=bool))
    source[table[begin, end]], target[table[begin, end]] = begin, end
    uses, road = np.bincount(table[begin, end], minlength=len(time)), np.arange(len(time))
    oneway = table[target, source] != road
    if (uses > 2 - oneway).any():
        raise ValueError("problem.road has a road that joins more than two sites")
    first = np.nan if estimate is None else estimate
    real, estimate = np.where(unknown, np.nan, time), np.where(unknown, time, first)
    return Roads(source, target, real, estimate, oneway, (uses > 0) & np.isfinite(time))


def instance_of(
    problem: Problem,
    estimate: Floats | None = None,
    road_under: Ints | None = None,
    elapsed: Floats | float = 0.0,
) -> Instance:
    """It begins at time 0, and its sites and trucks are named by their numbers."""
    kind, start = np.asarray(problem.kind), np.asarray(problem.start)
    demand, nowhere = _decimal(problem.demand), np.full(len(kind), np.nan)
    sites = Sites(
        name=tuple(map(str, range(len(kind)))),
        kind=kind,
        stock=np.where(kind == WAREHOUSE, _decimal(problem.stock), 0),
        demand=demand,
        urgency=_decimal(problem.urgency),
        urgent_from=_decimal(problem.urgent_from),
        received=demand - np.where(kind == AREA, _decimal(problem.unmet), 0),
        lat=nowhere,
        lon=nowhere,
    )
    road = np.full(len(start), NO_ROAD) if road_under is None else road_under
    trucks = Trucks(
        name=tuple(map(str, range(len(start)))),
        site=start,
        capacity=_decimal(problem.capacity),
        cargo=_decimal(problem.cargo),
        road=road,
        elapsed=elapsed + np.zeros(len(start)),
        busy=np.where(road == NO_ROAD, _decimal(problem.ready), 0),
    )
    return Instance("problem", sites, _roads(problem, estimate), trucks)
