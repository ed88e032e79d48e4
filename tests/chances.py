"""A small network, and helpers that compare a random operator with its exact distribution."""

import math
from collections import Counter

import jax
import numpy as np

import jaxpdel
from jaxpdel import Chromosome, Problem

WAREHOUSE, AREA = 1, 2
KIND = [WAREHOUSE, AREA, 0, AREA, AREA, WAREHOUSE]
# The road from 0 to 3 is slower than the way round, and nothing leads out of 4.
ROADS = {(0, 1): 1, (1, 2): 2, (2, 3): 1, (0, 3): 5, (2, 5): 3, (3, 4): 1}
TIME = ROADS | {(b, a): time for (a, b), time in ROADS.items() if b != 4}


def small_problem(start, ready=0.0, horizon=100.0):
    road = np.full((len(KIND),) * 2, -1, np.int32)
    for index, (a, b) in enumerate(ROADS):
        road[a, b], road[b, a] = index, index if (b, a) in TIME else -1
    kind, trucks = np.int32(KIND), np.zeros(len(start), "f")
    return Problem(
        kind=kind,
        stock=np.float32(500 * (kind == WAREHOUSE)),
        demand=np.float32(300 * (kind == AREA)),
        unmet=np.float32(300 * (kind == AREA)),
        urgency=np.ones(len(kind), "f"),
        urgent_from=np.zeros(len(kind), "f"),
        road=road,
        time=np.float32(list(ROADS.values())),
        unknown=np.ones(len(ROADS), bool),
        start=np.int32(start),
        capacity=trucks + 100,
        cargo=trucks,
        ready=trucks + np.float32(ready),
        horizon=np.float32(horizon),
    )


PATHS = jaxpdel.shortest_paths(small_problem([0]))


def route(text):
    """`0+ 1 3-` loads at 0, passes 1 and unloads at 3."""
    return tuple((int(word[0]), word.count("+") - word.count("-")) for word in text.split())


def chromosome(routes, slots):
    """The chromosome of these results of `route`, padded to `slots`."""
    genes = np.int32([[*own, *[(-1, 0)] * (slots - len(own))] for own in routes])
    return Chromosome(genes[..., 0], genes[..., 1])


def routes_of(genes):
    """The (site, action) pairs of each route. The padding must come last, with no action."""
    routes = tuple(
        tuple(gene for gene in zip(*row, strict=True) if gene[0] >= 0)
        for row in zip(*(np.asarray(x).tolist() for x in genes), strict=True)
    )
    assert np.array_equal(chromosome(routes, genes[0].shape[1]), genes)
    return routes


def draws(function, count):
    """The stacked results of a function of a key, for `count` keys."""
    keys = jax.random.split(jaxpdel.search_key(0, 0), count)
    return jax.device_get(jax.jit(jax.vmap(function))(keys))


def outcomes(operator, count=20_000):
    """How often an operator of a key gives each pair of routes and `fits`."""
    (sites, actions), fits = draws(operator, count)
    rows = np.column_stack([sites.reshape(count, -1), actions.reshape(count, -1), fits])
    # Whole rows as bytes sort many times as fast as `axis=0` does.
    packed = np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}").ravel()
    _, first, times = np.unique(packed, return_index=True, return_counts=True)
    found = ((routes_of((sites[i], actions[i])), bool(fits[i])) for i in first)
    return Counter(dict(zip(found, times.tolist(), strict=True)))


def assert_distributed(seen, weights):
    """Nothing impossible came up, and each count is within five deviations of what is expected."""
    assert set(seen) <= {outcome for outcome, weight in weights.items() if weight}
    scale = seen.total() / sum(weights.values())
    for outcome, weight in weights.items():
        assert abs(seen[outcome] - scale * weight) <= 5 * math.sqrt(scale * weight) + 1, outcome
