from itertools import pairwise

import jax
import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

import jaxpdel
from jaxpdel import Chromosome, operators
from jaxpdel.search import pareto
from jaxpdel.search.keys import search_key
from jaxpdel.search.local_search import accept_neighbours
from jaxpdel.search.ro_ma import tail_mean
from tests import reference
from tests.problems import random_problem

KEYS = jax.random.split(search_key(0, 0), 30)


@jax.jit
def apply_all(keys, p, paths):
    def one(key):
        a, b, c = jax.random.split(key, 3)
        old, other = (operators.random_walk(k, p, paths, 14) for k in (a, b))
        return {
            "old": old,
            "other": other,
            "crossover": operators.crossover(c, old, other),
            "swap_tails": operators.swap_tails(c, paths, old),
            "trim": operators.trim(p, old),
            "cut_stretches": operators.cut_stretches(c, paths, old),
            "add_unloads": operators.add_unloads(c, p, old),
            "simplify": operators.simplify(p, paths, old),
            "add_missions": operators.add_missions(c, p, paths, old),
        }

    return jax.vmap(one)(keys)


@pytest.fixture(params=range(6), scope="module")
def made(request):
    p = random_problem(request.param)
    results = apply_all(KEYS, p, jaxpdel.shortest_paths(p))
    return {"p": p, "paths": jaxpdel.shortest_paths(p)} | jax.device_get(results)


def routes(population):
    """Every truck of every member, as a list of (site, action)."""
    rows = zip(*(genes.reshape(-1, genes.shape[-1]).tolist() for genes in population), strict=True)
    return [[gene for gene in zip(*row, strict=True) if gene[0] >= 0] for row in rows]


def acts(route):
    return [gene for gene in route if gene[1]]


def test_all_routes_are_valid(made):
    p = made["p"]
    for population in jax.tree.leaves(made, is_leaf=lambda x: isinstance(x, Chromosome)):
        if isinstance(population, Chromosome):
            assert (population.sites[..., 0] == p.start).all()
            assert (np.diff((population.sites >= 0).astype(int)) <= 0).all()
            for route in routes(population):
                assert all(a == b or p.road[a, b] >= 0 for (a, _), (b, _) in pairwise(route))


def test_random_walks(made):
    walks, kind = routes(made["old"]), made["p"].kind
    assert {len(route) for route in walks} == set(range(8, 14))
    at_warehouses = [action for route in walks for site, action in route if kind[site] == 1]
    assert np.mean(at_warehouses) == pytest.approx(0.8, abs=0.05)
    repeats = [
        (a, b) for route in walks for (s, a), (t, b) in pairwise(route) if s == t and kind[s] == 2
    ]
    assert set(repeats) == {(-1, -1)}


def test_crossover_exchanges_the_trucks_after_one_point(made):
    mother, father, (a, b) = made["old"].sites, made["other"].sites, made["crossover"]
    assert (a.sites + b.sites == mother + father).all()
    for child, first, second in zip(a.sites, mother, father, strict=True):
        assert any((child == np.vstack([first[:cut], second[cut:]])).all() for cut in range(1, 16))


def test_swapping_tails_keeps_every_action_even_when_it_does_not_fit(made):
    new, fits = made["swap_tails"]
    changed = (new.sites != made["old"].sites).any(axis=2).sum(axis=1)
    assert changed.max() == 2
    assert not fits.all()
    assert (changed[~fits] < 2).all()
    for member in np.flatnonzero(changed == 2):
        before, after = (
            routes(Chromosome(c.sites[member], c.actions[member])) for c in (made["old"], new)
        )
        assert sorted(acts([g for r in before for g in r])) == sorted(
            acts([g for r in after for g in r])
        )


def test_trimming_drops_only_what_begins_after_the_horizon(made):
    p = made["p"]
    for member in range(5):
        old, new = (
            reference.merged_routes(p, *(g[member] for g in made[k])) for k in ("old", "trim")
        )
        for a, b in zip(old, new, strict=True):
            assert len(b) == min(sum(stop.arrival <= p.horizon for stop in a) + 1, len(a))


def test_cutting_removes_one_run_of_missions(made):
    pairs = list(zip(routes(made["old"]), routes(made["cut_stretches"][0]), strict=True))
    for old, new in ((acts(a), acts(b)) for a, b in pairs):
        assert any(old[:k] + old[k + len(old) - len(new) :] == new for k in range(len(new) + 1))
    assert sum(a != b for a, b in pairs) > len(pairs) / 2


def test_half_of_the_passes_in_areas_become_unloads(made):
    (sites, old), new = made["old"], made["add_unloads"].actions
    passes = (sites >= 0) & (made["p"].kind[sites] == 2) & (old == 0)
    assert (new[~passes] == old[~passes]).all()
    assert new[passes].mean() == pytest.approx(-0.5, abs=0.12)


def test_simplifying_keeps_the_actions_on_shortest_paths(made):
    p, (new, fits) = made["p"], made["simplify"]
    member = np.flatnonzero(fits)[0]
    chosen = (Chromosome(c.sites[member], c.actions[member]) for c in (made["old"], new))
    for old, route in zip(*map(routes, chosen), strict=True):
        assert acts(route) == acts(old)
        driven = sum(p.time[p.road[a, b]] for (a, _), (b, _) in pairwise(route) if a != b)
        assert driven == sum(
            made["paths"].time[a, b] for (a, _), (b, _) in pairwise([old[0], *acts(old)])
        )


def test_missions_are_added_only_to_idle_trucks(made):
    p = made["p"]
    for old, new, truck in zip(
        routes(made["old"]), routes(made["add_missions"][0]), np.tile(range(16), 30), strict=True
    ):
        end = p.ready[truck] + sum(
            p.time[p.road[a, b]] for (a, _), (b, _) in pairwise(old) if a != b
        )
        assert new[: len(old)] == old
        assert len(new) - len(old) in ((0,) if end >= p.horizon else range(len(old) <= 9, 6))


def test_the_tournament_keeps_the_best_and_favours_the_good():
    fitness = jax.numpy.arange(40.0)[::-1]
    kept = np.asarray(jax.vmap(lambda key: operators.tournament(key, fitness, 20))(KEYS))
    assert all(39 in row and len(set(row)) == 20 for row in kept)
    assert 23 < kept.mean() < 29.5


@pytest.mark.parametrize(
    ("trials", "expected"), [([4, 3, 1, 9, 9], 2), ([5, 6, 9, 5, 9], 4), ([5, 6, 9, 9, 6], 0)]
)
def test_local_search_adds_missions_only_if_no_simplification_gains(trials, expected):
    fitness = jax.numpy.array([5.0, *trials])
    assert accept_neighbours(fitness, jax.numpy.array([0]), 1).tolist() == [expected]


@pytest.mark.parametrize("levels", [2, 4, 9, 10**6])
@pytest.mark.parametrize("seed", range(5))
def test_sorting_and_crowding_agree_with_pymoo(seed, levels):
    objectives = np.random.default_rng(seed).integers(levels, size=(60, 2)).astype(np.float32)
    fronts, expected = NonDominatedSorting().do(objectives, return_rank=True)
    rank = jax.jit(pareto.front_ranks)(objectives)
    assert rank.tolist() == expected.tolist()
    crowding = np.asarray(jax.jit(pareto.crowding)(objectives, rank))
    for front in map(np.sort, fronts):
        wanted = (
            calc_crowding_distance(objectives[front].astype(float)) if len(front) > 2 else np.inf
        )
        np.testing.assert_allclose(crowding[front], wanted, rtol=1e-5)
    assert {tuple(x) for x in objectives[pareto.first_front(objectives)]} == {
        tuple(x) for x in objectives[fronts[0]]
    }


@pytest.mark.parametrize(("known", "choice"), [(0.05, 3), (0.3, 2), (0.7, 1), (0.95, 0)])
def test_choice_from_the_front_is_scaled(known, choice):
    front = np.array([[1e7, 2.7], [1.2e7, 2.45], [1.5e7, 2.3], [2e7, 2.2]])
    assert pareto.preferred(front, known, 0.1, 0.9) == choice


def test_cvar():
    losses = jax.numpy.array([[1.0, 4.0, 2.0, 3.0]])
    assert [tail_mean(losses, share)[0] for share in (1, 0.25, 0.375)] == pytest.approx(
        [2.5, 4, 11 / 3]
    )
