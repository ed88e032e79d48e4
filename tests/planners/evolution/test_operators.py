"""Each operator gives just what the paper's text says, and each outcome as often as it should."""

from collections import Counter
from itertools import pairwise, permutations, product

import jax
import numpy as np
import pytest

import jaxpdel
from jaxpdel import operators
from jaxpdel.kernels import paths as path_tables
from tests.chances import (
    AREA,
    KIND,
    PATHS,
    TIME,
    WAREHOUSE,
    assert_distributed,
    chromosome,
    draws,
    outcomes,
    route,
    routes_of,
    small_problem,
)
from tests.problems import random_problem

ROUTES = tuple(map(route, ["0+ 3- 3-- 2 5+", "5+ 2 1- 0", "1", "3 4-"]))
PROBLEM = small_problem([own[0][0] for own in ROUTES])


def joined(head, tail, paths=PATHS):
    """By the passes of the shortest path, or None if there is none."""
    if not tail:
        return head
    here, goal, passes = head[-1][0], tail[0][0], []
    if np.isinf(paths.time[here, goal]):
        return None
    while (here := int(paths.toward[here, goal])) != goal:
        passes.append((here, 0))
    return (*head, *passes, *tail)


def wanderings(site, count):
    """The chance of each way to go on from a site for so many slots."""
    if count == 0:
        return {(): 1}
    near = [site, *(b for a, b in TIME if a == site)]
    return {
        (first, *rest): chance / len(near)
        for first in near
        for rest, chance in wanderings(first, count - 1).items()
    }


def with_actions(sites):
    """The chance of each route along these sites."""

    def actions(slot):
        site = sites[slot]
        if (
            KIND[site] == AREA
            and site in sites[max(slot - 1, 0) : slot] + sites[slot + 1 : slot + 2]
        ):
            return {-1: 1}
        return {WAREHOUSE: {1: 0.8, 0: 0.2}, AREA: {-1: 0.5, 0: 0.5}}.get(KIND[site], {0: 1})

    return {
        tuple(zip(sites, (action for action, _ in chosen), strict=True)): np.prod(
            [c for _, c in chosen]
        )
        for chosen in product(*(actions(slot).items() for slot in range(len(sites))))
    }


@pytest.mark.parametrize("start", [0, 3])
def test_a_random_walk(start):
    problem, exact = small_problem([start]), Counter()
    for count in (1, 2, 3):
        for onward, chance in wanderings(start, count - 1).items():
            for own, share in with_actions((start, *onward)).items():
                exact[(own,), True] += chance * share
    walk = outcomes(lambda key: (operators.random_walk(key, problem, PATHS, 4, 1, 3), True))
    assert_distributed(walk, exact)


def test_walks_have_8_to_13_stops_and_must_fit():
    walks = draws(lambda key: operators.random_walk(key, PROBLEM, PATHS, 13), 2000)
    lengths = (walks.sites >= 0).sum(axis=2)
    assert_distributed(
        Counter(map(tuple, lengths[:, :2].tolist())),
        dict.fromkeys(product(range(8, 14), repeat=2), 1),
    )
    key = jaxpdel.search_key(0, 0)
    shortest = jax.jit(lambda key: operators.random_walk(key, PROBLEM, PATHS, 1, 1, 1))(key)
    assert shortest.sites.tolist() == [[0], [5], [1], [3]]
    for sizes in ((12,), (5, 0, 3), (5, 4, 3)):
        with pytest.raises(ValueError, match="do not fit"):
            operators.random_walk(key, PROBLEM, PATHS, *sizes)


def test_crossover_exchanges_the_trucks_after_one_point():
    other = tuple(map(route, ["0 1-", "5", "1- 2", "3-"]))
    mother, father = chromosome(ROUTES, 5), chromosome(other, 5)

    def both(key):
        return jax.tree.map(
            lambda *x: jax.numpy.vstack(x), *operators.crossover(key, mother, father)
        ), True

    exact = {
        (ROUTES[:cut] + other[cut:] + other[:cut] + ROUTES[cut:], True): 1 for cut in (1, 2, 3)
    }
    assert_distributed(outcomes(both), exact)


@pytest.mark.parametrize("slots", [5, 6, 9])
def test_tails_are_exchanged_whole_or_not_at_all(slots):
    exact = Counter()
    for a, b in permutations([0, 1, 3], 2):
        cuts = list(product(range(1, len(ROUTES[a])), range(1, len(ROUTES[b]))))
        for i, k in cuts:
            new = list(ROUTES)
            new[a], new[b] = (
                joined(ROUTES[a][:i], ROUTES[b][k:]),
                joined(ROUTES[b][:k], ROUTES[a][i:]),
            )
            fits = max(map(len, new)) <= slots
            exact[tuple(new) if fits else ROUTES, fits] += 1 / len(cuts)
    assert ((ROUTES, False) in exact) == (slots < 9)
    old = chromosome(ROUTES, slots)
    assert_distributed(outcomes(lambda key: operators.swap_tails(key, PATHS, old)), exact)


@pytest.mark.parametrize("idle", [(), (route("1"),) * 3])
def test_two_trucks_with_two_missions_each_are_enough_to_exchange_tails(idle):
    old = chromosome((*idle, route("0+ 1-"), route("5+ 2")), 3)
    seen = outcomes(lambda key: operators.swap_tails(key, PATHS, old), 200)
    assert set(seen) == {((*idle, route("0+ 1 2"), route("5+ 2 1-")), True)}


@pytest.mark.parametrize(
    "texts", [["0+ 1-"], ["0+ 1-", "5+"], ["4 4-", "0 3 2 5+"], ["4 4-", "0 0 0 0 1"]]
)
def test_tails_stay_where_there_is_no_partner_or_no_way(texts):
    routes = tuple(map(route, texts))
    old = chromosome(routes, 5)
    assert set(outcomes(lambda key: operators.swap_tails(key, PATHS, old), 200)) == {(routes, True)}


@pytest.mark.parametrize(
    ("horizon", "kept"), [(0.5, [1, 2]), (1, [2, 2]), (5.9, [2, 4]), (6, [4, 4]), (7, [5, 4])]
)
def test_trimming_drops_what_begins_after_the_horizon(horizon, kept):
    problem = small_problem([0, 5], ready=[1, 0], horizon=horizon)
    trimmed = jax.jit(operators.trim)(problem, chromosome(ROUTES[:2], 6))
    assert routes_of(trimmed) == (ROUTES[0][: kept[0]], ROUTES[1][: kept[1]])


def test_trimming_cuts_a_long_route_at_any_slot():
    there_and_back = [((0, 0), (1, 0)) * 20]
    leg = PROBLEM.time[PROBLEM.road[0, 1]]
    problem, old = small_problem([0]), chromosome(there_and_back, 41)
    horizons = np.float32((np.arange(41) + 0.5) * leg)
    trim = jax.vmap(lambda horizon: operators.trim(problem._replace(horizon=horizon), old))
    lengths = (jax.jit(trim)(horizons).sites >= 0).sum(axis=(1, 2))
    np.testing.assert_array_equal(lengths, np.minimum(np.arange(41) + 2, 40))


@pytest.mark.parametrize(
    ("texts", "slots"),
    [(["0+ 0 3- 2 5+", "5+ 2 1- 0", "1"], 7), (["0+ 0 3- 2 5+", "1 2"], 5), (["0+ 3 3- 4-"], 4)],
)
def test_each_truck_loses_the_missions_between_two_slots(texts, slots):
    routes = tuple(map(route, texts))

    def cut(own):
        ends = product(range(1, max(len(own), 2)), repeat=2)
        return [joined(own[: min(pair)], own[max(pair) + 1 :]) for pair in ends]

    exact = Counter()
    for new in product(*map(cut, routes)):
        kept = tuple(b if len(b) <= slots else a for a, b in zip(routes, new, strict=True))
        exact[kept, kept == new] += 1
    old = chromosome(routes, slots)
    assert_distributed(outcomes(lambda key: operators.cut_stretches(key, PATHS, old)), exact)


def test_each_pass_in_an_area_becomes_an_unload_by_a_coin_of_its_own():
    def routes(a, b, c, d):
        return ((0, 0), (1, a), (1, b), *[(2, 0)] * 30, (3, c), (3, -2)), ((5, 1), (2, 0), (3, d))

    old, problem = chromosome(routes(0, 0, 0, 0), 40), small_problem([0, 5])
    problem = problem._replace(kind=np.int32([AREA, *KIND[1:]]))  # which the padding might read
    old.actions[0, 0] = 1
    exact = {}
    for coins in product((0, -1), repeat=4):
        first, second = routes(*coins)
        exact[(((0, 1), *first[1:]), second), True] = 1
    assert_distributed(
        outcomes(lambda key: (operators.add_unloads(key, problem, old), True), 4000), exact
    )


def test_each_mutation_is_drawn_equally_often_and_only_at_the_rate():
    routes = tuple(map(route, ["0+ 3 2 5+", "5+ 2 1- 0"]))
    problem, old = small_problem([0, 5], horizon=4), chromosome(routes, 9)
    kinds = [
        lambda key: operators.swap_tails(key, PATHS, old),
        lambda key: (operators.trim(problem, old), True),
        lambda key: operators.cut_stretches(key, PATHS, old),
        lambda key: (operators.add_unloads(key, problem, old), True),
    ]
    mixed = Counter({(routes, True): 0.4 * 80_000})
    for kind in kinds:
        mixed.update({outcome: 0.15 * count for outcome, count in outcomes(kind, 80_000).items()})
    assert_distributed(outcomes(lambda key: operators.mutate(key, problem, PATHS, old, 0.6)), mixed)


@pytest.mark.parametrize(
    ("old", "new", "fits"),
    [
        ("0 3 2 5+ 2", "0 1 2 5+", True),
        ("1 2+ 5- 5+ 5+", "1 2 5+ 5+", True),  # only legal actions count
        ("0+ 3- 3-- 2", "0+ 1 2 3- 3--", True),
        ("0+ 3- 0+", "0+ 3- 0+", False),
        ("3 4", "3", True),
        ("0+ 1- 2 3", "0+ 1-", True),  # a pass through an area is no action
        ("3 3 4- 3-", "3 3 4- 3-", True),  # nothing leads out of 4
    ],
)
def test_simplifying_keeps_the_actions_on_shortest_paths(old, new, fits):
    problem = PROBLEM._replace(kind=np.int32(KIND))
    simple, fitted = jax.jit(operators.simplify)(
        problem, PATHS, chromosome([route(old), ROUTES[2]], 5)
    )
    assert (routes_of(simple), fitted) == ((route(new), ROUTES[2]), fits)


@pytest.mark.parametrize("entries", [path_tables.MAX_JUMP_TABLE_ENTRIES, 2000, 1])
def test_long_paths_are_followed_with_any_size_of_table(entries, monkeypatch):
    monkeypatch.setattr(path_tables, "MAX_JUMP_TABLE_ENTRIES", entries)
    problem = random_problem(0)
    line = np.where(abs(np.subtract.outer(range(14), range(14))) == 1, 0, -1).astype(np.int32)
    problem = problem._replace(road=line, kind=np.full(14, AREA, np.int32))
    paths = jaxpdel.shortest_paths(problem)
    ends = [(((a, 0),), ((b, -1),)) for a, b in permutations(range(14), 2)]
    simple, _ = jax.jit(operators.simplify)(
        problem, paths, chromosome([a + b for a, b in ends], 14)
    )
    assert routes_of(simple) == tuple(joined(a, b, paths) for a, b in ends)


def test_an_idle_truck_wanders_on_for_one_to_five_slots_if_they_fit():
    routes = route("0+ 3 4"), route("0 3- 2")
    problem, old = small_problem([0, 0], ready=[0.5, 1], horizon=7), chromosome(routes, 7)
    exact = {((routes[0] + ((4, -1),) * count, routes[1]), True): 1 for count in range(1, 5)}
    seen = outcomes(lambda key: operators.add_missions(key, problem, PATHS, old))
    assert_distributed(seen, exact | {(routes, False): 1})


def test_added_missions_are_a_random_walk_from_the_last_site():
    own, exact = route("5+ 2"), Counter()
    for count in range(1, 6):
        for onward, chance in wanderings(2, count).items():
            for added, share in with_actions((2, *onward)).items():
                exact[added[1:3]] += chance * share
    problem, old, seen = small_problem([5]), chromosome([own], 7), Counter()
    for ((new,), fits), count in outcomes(
        lambda key: operators.add_missions(key, problem, PATHS, old)
    ).items():
        assert fits and new[:2] == own
        seen[new[2:4]] += count
    assert_distributed(seen, exact)


def test_widening_keeps_the_routes():
    for on_host in (False, True):
        wider = operators.widen(chromosome(ROUTES, 5), 8, on_host=on_host)
        assert (wider.sites.shape, routes_of(wider)) == ((4, 8), ROUTES)
        assert isinstance(wider.sites, np.ndarray) == on_host


def test_all_routes_keep_to_the_roads_of_any_network():
    @jax.jit
    def apply_all(keys, p, paths):
        def one(key):
            a, b, c = jax.random.split(key, 3)
            walk = operators.random_walk(a, p, paths, 14)
            mutant = operators.mutate(b, p, paths, walk)[0]
            simple = operators.simplify(p, paths, mutant)[0]
            return walk, mutant, simple, operators.add_missions(c, p, paths, simple)[0]

        return jax.vmap(one)(keys)

    keys = jax.random.split(jaxpdel.search_key(0, 0), 30)
    for p in map(random_problem, range(6)):
        paths = jaxpdel.shortest_paths(p)
        # Unused columns give every network one shape, so that this compiles once.
        unused = (0, 0), (0, len(p.kind) - paths.neighbours.shape[1])
        paths = paths._replace(neighbours=np.pad(paths.neighbours, unused, constant_values=-7))
        for population in jax.device_get(apply_all(keys, p, paths)):
            assert (population.sites[..., 0] == p.start).all()
            for own in routes_of([genes.reshape(-1, 14) for genes in population]):
                assert all(a == b or p.road[a, b] >= 0 for (a, _), (b, _) in pairwise(own))
