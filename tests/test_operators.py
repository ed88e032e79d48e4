from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise

import chex
import jax
import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

import jaxpdel
from jaxpdel import Chromosome, Task, operators
from jaxpdel.kernels.scoring import assess
from jaxpdel.search import breeding, pareto
from jaxpdel.search.keys import search_key
from jaxpdel.search.local_search import Members, searched
from jaxpdel.search.ro_ma import tail_mean
from tests import reference
from tests.problems import random_population, random_problem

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
    assert (changed[~fits] == 0).all()
    for member in range(len(KEYS)):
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


def duelled(alive, survivors):
    """The exact chance of each set of survivors, duel by duel. The larger number loses."""
    if len(alive) == survivors:
        return {alive: Fraction(1)}
    chances, pairs = Counter(), list(combinations(alive, 2))
    for pair in pairs:
        for kept, chance in duelled(tuple(m for m in alive if m != max(pair)), survivors).items():
            chances[kept] += chance / len(pairs)
    return chances


def test_the_tournament_has_the_distribution_of_the_papers_duels():
    keys, fitness = jax.random.split(search_key(1, 0), 40_000), np.arange(6, dtype="f")
    kept = np.sort(jax.jit(jax.vmap(lambda key: operators.tournament(key, fitness, 3)))(keys))
    seen, exact = Counter(map(tuple, kept.tolist())), duelled(tuple(range(6)), 3)
    assert set(seen) == set(exact)
    assert all(
        seen[row] / len(keys) == pytest.approx(float(exact[row]), abs=0.008) for row in exact
    )


def test_parents_come_from_a_random_subset():
    algorithm = jaxpdel.Memetic(population=20, crossover_rate=0.25)
    arena = algorithm.arena(Task(random_problem(0), 8))
    subsets = [
        set(row) for row in jax.vmap(lambda key: algorithm.parents(key, arena, 200))(KEYS).tolist()
    ]
    assert {len(subset) for subset in subsets} == {5}
    assert set().union(*subsets) == set(range(20))
    assert np.mean([len(subset & {(m + 1) % 20 for m in subset}) for subset in subsets]) < 2


def test_nsga_ii_prefers_the_earlier_of_two_parents_and_keeps_the_first_fronts():
    algorithm = jaxpdel.MultiObjective(population=3, crossover_rate=1.0)
    parents = algorithm.parents(KEYS[0], algorithm.arena(Task(random_problem(0), 8)), 9000)
    assert np.bincount(parents) / 9000 == pytest.approx([5 / 9, 3 / 9, 1 / 9], abs=0.02)
    objectives = np.float32([[5, 5], [0, 4], [1, 3], [2.5, 1.5], [4, 0], [6, 6]])
    assert sorted(algorithm.survivors(KEYS[0], objectives).tolist()) == [1, 3, 4]


def test_each_mutation_is_drawn_equally_often_and_only_at_the_rate():
    p = random_problem(0)._replace(horizon=np.float32(3))
    paths, keys = jaxpdel.shortest_paths(p), jax.random.split(search_key(2, 0), 2000)
    old = operators.random_walk(KEYS[0], p, paths, 40)
    new, _ = jax.jit(jax.vmap(lambda key: operators.mutate(key, p, paths, old, 0.6)))(keys)
    moved, acted = ((a != b).any(axis=2).sum(axis=1) for a, b in zip(new, old, strict=True))
    trimmed = (new.sites == operators.trim(p, old).sites).all(axis=(1, 2))
    kinds = [
        (moved > 0) & (moved <= 2),
        trimmed,
        (moved > 2) & ~trimmed,
        (moved == 0) & (acted > 0),
    ]
    assert [kind.mean() for kind in kinds] == pytest.approx([0.15] * 4, abs=0.03)


def test_both_spellings_of_breeding_give_the_same_children():
    algorithm = jaxpdel.Memetic(population=9, mutation_rate=0.7)
    arena = algorithm.arena(Task(random_problem(0), 8))
    population, parents = algorithm.init(KEYS[0], arena).population, np.arange(10) % 9
    operands = KEYS[1], arena, population, parents
    breed = jax.jit(breeding.breed)
    one_by_one = breed(*operands, False)
    with jaxpdel.pure_jax():
        chex.assert_trees_all_equal(breed(*operands, False), one_by_one)
    chex.assert_trees_all_equal(breed(*operands, True)[0], population)
    crossed = breed(
        KEYS[1], arena._replace(mutation_rate=0 * arena.mutation_rate), population, parents, False
    )[0].sites
    assert (crossed != one_by_one[0].sites).any()
    assert (crossed[:, 0] == population.sites[:, 0]).all() and (
        crossed[0, -1] == population.sites[1, -1]
    ).all()
    assert (crossed[0] + crossed[1] == population.sites[0] + population.sites[1]).all()


@pytest.mark.parametrize("pure", [False, True])
def test_the_repaired_chromosome_is_that_of_algorithm_1(pure):
    p = random_problem(4)
    population = random_population(4, p)
    with jaxpdel.pure_jax(pure):
        outcome = jax.jit(lambda c: assess(p, c, repair=True))(population)
    repaired = jax.device_get(outcome.repaired)
    np.testing.assert_allclose(jaxpdel.evaluate(p, repaired).loss, outcome.loss, rtol=1e-5)
    expected = []
    for genes in zip(*population, strict=True):
        for route in reference.decode(p, *genes):
            for cycle in reference.cycles(route):
                if len(unloads := [stop for stop in cycle if stop.action < 0]) == 1:
                    unloads[0].action = -1
            expected.append([(stop.site, stop.action) for stop in route])
    assert routes(repaired) == expected


@pytest.mark.parametrize("slope", [1, 0, -1])
def test_local_search_simplifies_while_that_gains_then_adds_three_times_without_losing(slope):
    """The fitness here is the number of slots in use, nothing, or its negative."""
    p = random_problem(2)
    arena = jaxpdel.Memetic().arena(Task(p, 1e6))
    member = jax.tree.map(
        lambda genes: genes[None], operators.random_walk(KEYS[0], p, arena.paths, 40)
    )

    def length(population):
        return (population.sites >= 0).sum(axis=2)

    def score(population):
        return population, slope * length(population).sum(axis=1, keepdims=True).astype("f")

    found = jax.jit(
        jax.vmap(
            lambda key: searched(key, arena, Members(*score(member), np.True_), score).population
        )
    )(KEYS)
    added = np.asarray(jax.vmap(length)(found) - length(member))[:, 0]
    if slope == 1:
        assert added.max() == 0 and (added < 0).sum(axis=1).max() > 3
    else:
        assert (added.min(), added.max(), round(added.mean())) == (3, 15, 9)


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
