"""The parts of a generation: breeding, local search, and their order."""

from collections import Counter
from dataclasses import dataclass
from itertools import product

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxpdel
from jaxpdel import Task
from jaxpdel.planners.evolution.breeding import breed
from jaxpdel.planners.evolution.local_search import (
    Elite,
    local_search,
    replace_where,
    simplify_best_route,
    simplify_until_no_gain,
    try_adding_missions,
)
from jaxpdel.planners.evolution.state import State, take_members
from tests.chances import (
    assert_distributed,
    chromosome,
    draws,
    route,
    routes_of,
    small_problem,
)

KEY = jaxpdel.search_key(0, 0)


def arena_of(problem, **options):
    return jaxpdel.Memetic(**options).arena(Task(problem, float(problem.horizon)))


def stacked(*chromosomes):
    return jax.tree.map(lambda *genes: jnp.stack(genes), *chromosomes)


def lengths(population):
    return (population.sites >= 0).sum(axis=-1)


def by_length(weights):
    """A score that counts the slots that each truck uses, and repairs nothing."""
    return lambda population: (population, jnp.float32(lengths(population) @ weights)[:, None])


def test_each_pair_of_parents_has_two_children_by_one_cut():
    population = stacked(*(chromosome([((0, member),)] * 3, 2) for member in range(5)))
    arena, parents = (
        arena_of(small_problem([0] * 3), mutation_rate=0.0),
        jnp.array([3, 1, 0, 4, 2, 3]),
    )
    children, fits = draws(lambda key: breed(key, arena, population, parents, False), 4000)

    def child(mother, father, cut):
        return (mother,) * cut + (father,) * (3 - cut)

    exact = {
        child(3, 1, a) + child(1, 3, a) + child(0, 4, b) + child(4, 0, b) + child(2, 3, c): 1
        for a, b, c in product((1, 2), repeat=3)
    }
    assert_distributed(
        Counter(map(tuple, children.actions[..., 0].reshape(4000, -1).tolist())), exact
    )
    assert fits.all()


@pytest.mark.slow
def test_mutating_one_by_one_and_all_at_once_give_the_same_children():
    tight = chromosome(list(map(route, ["0+ 3 3- 4-", "5+ 2 1 0"])), 4)
    population, parents = stacked(*[tight] * 3), np.arange(4) % 3
    arena, bred = arena_of(small_problem([0, 5], horizon=4), mutation_rate=0.4), jax.jit(breed)

    def litters(unchanged):
        each = [
            bred(key, arena, population, parents, unchanged) for key in jax.random.split(KEY, 60)
        ]
        return stacked(*each)

    children, fits = one_by_one = litters(False)
    with jaxpdel.pure_jax():
        chex.assert_trees_all_equal(litters(False), one_by_one)
    mutated = (np.array(children) != np.array(tight)[:, None, None]).any(axis=(0, 3, 4))
    assert 0.2 < mutated.mean() < 0.45 and 0.5 < fits.mean() < 1
    chex.assert_trees_all_equal(litters(True)[0], stacked(*[population] * 60))


def test_runs_that_breed_together_have_the_children_that_they_have_alone():
    tight = chromosome(list(map(route, ["0+ 3 3- 4-", "5+ 2 1 0"])), 4)
    population, parents = stacked(*[tight] * 12), np.arange(12)
    problem, keys = small_problem([0, 5], horizon=4), jax.random.split(KEY, 3)
    arenas = [arena_of(problem, mutation_rate=rate) for rate in (1.0, 0.0, 0.5)]
    alone = stacked(
        *(
            jax.jit(breed)(*run, population, parents, False)
            for run in zip(keys, arenas, strict=True)
        )
    )
    together = jax.jit(jax.vmap(breed, (0, 0, None, None, None)))
    chex.assert_trees_all_equal(together(keys, stacked(*arenas), population, parents, False), alone)
    assert (alone[0].sites != tight.sites).any(axis=(1, 2, 3)).tolist() == [True, False, True]


def detours(trucks, slots=4):
    """Two members. Simplifying saves a slot in each route of the first, and none in the second."""
    each = (chromosome([route(text)] * trucks, slots) for text in ("0+ 0 1-", "0+ 1-"))
    return arena_of(small_problem([0] * trucks)), stacked(*each)


def test_of_a_tenth_of_the_trucks_the_one_that_gains_most_is_simplified():
    (arena, population), score = detours(11), by_length(np.arange(1, 12))
    population = take_members(population, np.array([0, 1, 0]))
    best = Elite(*score(population), True)
    found = draws(lambda key: simplify_best_route(key, arena, best, score), 5000)
    saved = lengths(population) - lengths(found.population)
    assert (saved.sum(axis=2) == np.array([1, 0, 1])).all() and found.fits.all()
    np.testing.assert_array_equal(
        found.objectives[..., 0], lengths(found.population) @ np.arange(1, 12)
    )
    assert_distributed(Counter(saved[:, 0].argmax(axis=1).tolist()), {t: t for t in range(11)})


def test_simplifying_goes_on_until_a_round_gains_nothing():
    (arena, population), score = detours(4), by_length(np.ones(4))
    population = take_members(population, np.array([0, 0]))
    found = draws(
        lambda key: simplify_until_no_gain(key, arena, Elite(*score(population), True), score), 5000
    )
    rounds = (lengths(population) - lengths(found.population)).sum(axis=2)
    until_a_repeat = {1: 8, 2: 12, 3: 9, 4: 3}
    exact = {
        (a, b): until_a_repeat[a] * until_a_repeat[b] for a, b in product(range(1, 5), repeat=2)
    }
    assert_distributed(Counter(map(tuple, rounds.tolist())), exact)


@pytest.mark.parametrize(("weight", "additions"), [(1, 0), (0, 3), (-1, 3)])
def test_missions_are_added_three_times_unless_that_loses(weight, additions):
    (arena, population), score = detours(1, 18), by_length(np.array([weight]))
    found = draws(
        lambda key: local_search(key, arena, Elite(*score(population), True), score), 4000
    )
    added = lengths(found.population)[:, 0, 0] - (2 if weight > 0 else 3)
    exact = Counter(map(sum, product(range(1, 6), repeat=additions)))
    assert_distributed(Counter(added.tolist()), exact)


def test_a_route_that_did_not_fit_is_reported_though_its_trial_was_not_kept():
    (arena, population), score = detours(1, 5), by_length(np.ones(1))
    fits = draws(
        lambda key: try_adding_missions(key, arena, Elite(*score(population), True), score).fits,
        2000,
    )
    assert_distributed(Counter(fits.tolist()), {True: 2 * 3, False: 25 - 2 * 3})
    best, misfit = (Elite(*score(population), np.bool(fits)) for fits in (True, False))
    assert not replace_where(misfit, best, np.ones(2, bool)).fits
    tight = stacked(*(chromosome([route(text)], 3) for text in ("0+ 3- 0+", "0+ 1-")))
    assert not jax.jit(
        lambda: simplify_best_route(KEY, arena, Elite(*score(tight), True), score).fits
    )()


@dataclass(frozen=True)
class Plain(jaxpdel.Evolution):
    """Wants short routes. Member 1 has all children, and the last of the pool survive."""

    def objectives(self, arena, population):
        return by_length(np.ones(1))(population)[1]

    def parents(self, key, arena, count):
        assert count == 4  # whole pairs, for three children
        return jnp.ones(count, int)

    def survivors(self, key, objectives):
        return jnp.array([4, 2, 0])


def test_a_generation_scores_then_selects_then_searches_around_the_best():
    algorithm = Plain(population=3, mutation_rate=0.0, local_search=0.2)
    texts = "0+ 1 2 1- 2 3", "0+ 1 2 3- 2", "0+ 1- 0 0 1"
    population = stacked(*(chromosome([route(text)], 12) for text in texts))
    arena = arena_of(small_problem([0], horizon=0), mutation_rate=0.0)  # no truck is idle
    step = jax.jit(algorithm.step)
    unscored = State(population, np.full((3, 1), np.inf, "f"), np.int32(-1))
    first, info = step(KEY, arena, unscored)
    repaired = "0+ 1- 2 1 2 3"
    routes = [routes_of(take_members(first.population, member))[0] for member in range(3)]
    assert routes == list(map(route, ["0+ 1-", texts[1], repaired]))
    assert (first.objectives.ravel().tolist(), first.generation) == ([2, 5, 6], 0)
    assert (info.best.tolist(), info.fits) == ([2], True)
    second, _ = step(KEY, arena, State(population, np.float32([[9], [8], [7]]), np.int32(0)))
    routes = [routes_of(take_members(second.population, member))[0] for member in range(3)]
    assert routes == list(map(route, ["0+ 1 2 3-", texts[2], texts[0]]))
    assert (second.objectives.ravel().tolist(), second.generation) == ([4, 7, 9], 1)
