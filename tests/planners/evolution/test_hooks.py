"""What the hooks of a subclass see, and that each of them is heeded."""

from dataclasses import dataclass, replace

import jax
import numpy as np
import pytest

import jaxpdel
from jaxpdel import Task
from jaxpdel.model.timing import roads_into
from jaxpdel.operations.driving import turn_back
from jaxpdel.planners.evolution import base
from tests.planners.small_runs import INSTANCE, small
from tests.problems import random_population

PROBLEM = INSTANCE.problem(10)


@pytest.fixture
def traced_only(monkeypatch):
    """Makes `solve` trace one generation as the driver would, and compile nothing."""

    def evolve(algorithm, task):
        keyed, arena, key = algorithm.sizes_only(), algorithm.arena(task), jax.random.key(0)
        shapes, _ = jax.eval_shape(lambda: keyed.step(key, arena, keyed.init(key, arena)))
        return jax.tree.map(lambda x: np.zeros(x.shape, x.dtype), shapes)

    monkeypatch.setattr(base, "evolve", evolve)


@pytest.mark.usefixtures("traced_only")
def test_a_hook_sees_the_options_that_were_set():
    seen = set()

    @dataclass(frozen=True)
    class Watching(jaxpdel.Evolution):
        def objectives(self, arena, population):
            seen.add((self.generations, self.crossover_rate, self.mutation_rate, self.alpha))
            return super().objectives(arena, population)

    Watching(4, 2, 0.5, 0.75, 1000.0, local_search=0).solve(Task(PROBLEM, 10))
    assert seen == {(2, 0.5, 0.75, 1000.0)}


@pytest.mark.parametrize("name", ["ma", "moea", "moea_ma", "ro_ma"])
def test_the_shipped_algorithms_share_compiled_code_between_rates(name):
    other = small(name, generations=3, crossover_rate=0.5, mutation_rate=0.5, alpha=1.0)
    assert other.sizes_only() == small(name).sizes_only()


@pytest.mark.parametrize("kind", [jaxpdel.Evolution, jaxpdel.MultiObjective])
def test_the_default_fitness_is_the_mean_over_the_drawn_scenarios(kind):
    times = np.outer([2, 5], PROBLEM.time).astype(np.float32)

    class Slow(kind):
        def draw_scenarios(self, task):
            return times

    algorithm, population = Slow(), random_population(0, jax.device_get(PROBLEM), count=4)
    fitness = algorithm.objectives(algorithm.arena(Task(PROBLEM, 10)), population)[:, 0]
    np.testing.assert_allclose(fitness, jaxpdel.batch_fitness(PROBLEM, population, times), 1e-5)


@pytest.mark.usefixtures("traced_only")
@pytest.mark.parametrize("last", [False, True])
def test_the_hooks_of_a_hybrid_are_called_in_both_phases(last):
    seen = {}

    @dataclass(frozen=True)
    class Watching(jaxpdel.Hybrid):
        label: str = ""

        def objectives(self, arena, population):
            scores = jaxpdel.evaluate(arena.problem, population)
            return jax.numpy.stack([scores.loss, -scores.discovery], axis=1)

        def survivors(self, key, objectives):
            seen[self.label] = objectives.shape[1]
            return super().survivors(key, objectives)

    solution = Watching(4, local_search=0, label="own").solve(Task(PROBLEM, 10, last=last))
    assert seen == {"own": 1 if last else 2}
    assert ("front" in solution.figures) != last


def test_a_search_starts_from_what_is_left_of_the_previous_plan():
    options = {"horizon": 24, "bound": False}
    good = jaxpdel.plan(INSTANCE, jaxpdel.Convoy(effort=0.1), **options)
    cold = jaxpdel.plan(INSTANCE, small("ma", generations=0), **options)
    warm = jaxpdel.plan(INSTANCE, small("ma", generations=0), previous=good.stops, **options)
    encoded = jaxpdel.evaluate(
        INSTANCE.problem(24), jaxpdel.encode(INSTANCE.problem(24), good.stops)
    )
    assert warm.loss <= 1.001 * encoded.loss < cold.loss

    closed = np.arange(len(INSTANCE.roads.open)) == roads_into(INSTANCE, good.stops).max()
    cut = replace(INSTANCE, roads=replace(INSTANCE.roads, open=INSTANCE.roads.open & ~closed))
    cut = turn_back(cut)[0]
    again = jaxpdel.plan(cut, small("ma", generations=0), previous=good.stops, **options)
    assert jaxpdel.score(cut, again.stops).violations == []
