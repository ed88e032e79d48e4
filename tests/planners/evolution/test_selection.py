"""Who mates, who lives on, and which member of a front is driven."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import jax
import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

import jaxpdel
from jaxpdel import Task, operators
from jaxpdel.planners.evolution import pareto
from jaxpdel.planners.evolution.robust import cvar
from tests.chances import assert_distributed, draws, small_problem

TASK = Task(small_problem([0]), 8)


def duelled(alive, survivors):
    """The exact chance of each set of survivors, duel by duel. The larger number loses."""
    if len(alive) == survivors:
        return {alive: Fraction(1)}
    chances, pairs = Counter(), list(combinations(alive, 2))
    for pair in pairs:
        for kept, chance in duelled(tuple(m for m in alive if m != max(pair)), survivors).items():
            chances[kept] += chance / len(pairs)
    return chances


@pytest.mark.parametrize("survivors", [1, 3, 5])
def test_the_tournament_has_the_distribution_of_the_papers_duels(survivors):
    fitness = np.float32([3, 0, 5, 1, 4, 2])
    kept = draws(lambda key: operators.tournament(key, fitness, survivors), 40_000)
    seen = Counter(map(tuple, np.sort(fitness[kept]).tolist()))
    assert_distributed(seen, duelled(tuple(range(6)), survivors))


def test_ma_selects_by_the_fitness_alone():
    algorithm, objectives = (
        jaxpdel.Memetic(population=2),
        np.float32([[2, 0], [1, 5], [3, 1], [4, 2]]),
    )
    kept = draws(lambda key: algorithm.survivors(key, objectives), 4000)
    ranks = Counter(map(tuple, np.sort(objectives[kept, 0] - 1).tolist()))
    assert_distributed(ranks, duelled(tuple(range(4)), 2))
    assert algorithm.choose(TASK, objectives) == (1, {})


@pytest.mark.parametrize(("rate", "size"), [(0, 1), (0.35, 2), (0.45, 2), (1, 5)])
def test_parents_come_evenly_from_a_random_subset(rate, size):
    algorithm = jaxpdel.Memetic(population=5, crossover_rate=rate)
    arena, subsets = algorithm.arena(TASK), combinations(range(5), size)
    exact = Counter(drawn for subset in subsets for drawn in product(subset, repeat=3))
    parents = draws(lambda key: algorithm.parents(key, arena, 3), 20_000)
    assert_distributed(Counter(map(tuple, parents.tolist())), exact)


def test_nsga_ii_prefers_the_earlier_of_two_parents():
    algorithm = jaxpdel.MultiObjective(population=3, crossover_rate=1.0)
    arena = algorithm.arena(TASK)
    parents = draws(lambda key: algorithm.parents(key, arena, 3), 9000)
    duels = [min(pair) for pair in product(range(3), repeat=2)]
    exact = Counter(product(duels, repeat=3))
    assert_distributed(Counter(map(tuple, parents.tolist())), exact)


def test_nsga_ii_keeps_the_first_fronts_with_the_least_crowded_first():
    objectives = np.float32([[5, 5], [0, 4], [1, 3], [2.5, 1.5], [4, 0], [6, 6]])
    assert jax.jit(pareto.crowded_order)(objectives).tolist() == [1, 4, 3, 2, 0, 5]
    survivors = jax.jit(jaxpdel.MultiObjective(population=3).survivors)
    assert survivors(None, objectives).tolist() == [1, 4, 3]


def test_crowding_heeds_an_objective_of_any_scale_and_spares_a_front_of_twins():
    objectives = np.float32([[0, 0.004], [1e7, 0.003], [4e7, 0], [5e7, 1], [5e7, 1]])
    crowding = jax.jit(pareto.crowding_distance)(objectives, np.int32([0, 0, 0, 1, 1]))
    np.testing.assert_allclose(crowding, [np.inf, 1, np.inf, np.inf, np.inf])


@pytest.mark.parametrize("levels", [2, 4, 9, 10**6])
@pytest.mark.parametrize("seed", range(5))
def test_sorting_and_crowding_agree_with_pymoo(seed, levels):
    objectives = np.random.default_rng(seed).integers(levels, size=(60, 2)).astype(np.float32)
    fronts, expected = NonDominatedSorting().do(objectives, return_rank=True)
    rank = jax.jit(pareto.front_ranks)(objectives)
    assert rank.tolist() == expected.tolist()
    crowding = np.asarray(jax.jit(pareto.crowding_distance)(objectives, rank))
    for front in map(np.sort, fronts):
        wanted = (
            calc_crowding_distance(objectives[front].astype(float)) if len(front) > 2 else np.inf
        )
        np.testing.assert_allclose(crowding[front], wanted, rtol=1e-5)
    assert {tuple(x) for x in objectives[pareto.first_front(objectives)]} == {
        tuple(x) for x in objectives[fronts[0]]
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_choice_from_the_front_follows_eq_12_and_13(seed):
    draw = np.random.default_rng(seed)
    fitness, missed = np.sort(draw.random((2, 12)))
    front = np.column_stack([1e7 * (1 + fitness), math.e - missed])
    scaled = (front - front.min(axis=0)) / (front.max(axis=0) - front.min(axis=0))
    for known in np.linspace(0, 1, 41):
        to_fitness = np.clip((known - 0.2) / (0.7 - 0.2), 0, 1)
        angles = np.arctan2(scaled[:, 1], scaled[:, 0])
        nearest = np.argmin(abs(angles - np.arctan2(to_fitness, 1 - to_fitness)))
        assert pareto.choose_from_front(front, known, 0.2, 0.7) == nearest


@pytest.mark.filterwarnings("error")
def test_the_smallest_fronts():
    front = np.array([[1.0, 2.0], [2.0, 1.0]])
    assert pareto.choose_from_front(front[:1], 0.5, 0.1, 0.9) == 0
    assert [pareto.choose_from_front(front, known, 0.1, 0.9) for known in (0.4, 0.6)] == [1, 0]


@pytest.mark.parametrize(("known", "member", "place"), [(0.2, 0, 2), (0.45, 3, 1), (0.7, 2, 0)])
def test_moea_drives_the_member_that_it_chose_from_the_first_front(known, member, place):
    objectives = np.float32([[4, 0], [5, 5], [0, 4], [2, 2], [2, 2]])
    task = Task(TASK.problem, 8, known_share=known)
    chosen = jaxpdel.MultiObjective(lower=0.2, upper=0.7).choose(task, objectives)
    assert chosen == (member, {"front": [[0, 4], [2, 2], [4, 0]], "chosen": place})


def test_cvar():
    losses = jax.numpy.array([[1.0, 4.0, 2.0, 3.0]])
    assert [cvar(losses, share)[0] for share in (1, 0.25, 0.375)] == pytest.approx([2.5, 4, 11 / 3])
