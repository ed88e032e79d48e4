"""What sets the robust and the hybrid algorithm apart from the memetic one."""

import jax
import numpy as np
import pytest

import jaxpdel
from jaxpdel import Task
from tests.planners.small_runs import INSTANCE, small
from tests.problems import random_instance, random_population


@pytest.mark.parametrize(("risk", "summary"), [("mean", np.mean), ("worst", np.max)])
def test_robust_fitness(risk, summary):
    problem = random_instance(1).problem(10)
    algorithm = jaxpdel.RobustMemetic(population=4, risk=risk, alpha=7.0)
    arena = algorithm.arena(Task(problem, 10))
    population = random_population(0, jax.device_get(problem), count=4)
    losses = summary(
        np.asarray(jaxpdel.evaluate_scenarios(problem, population, arena.scenarios)), axis=1
    )
    expected = losses + 7 * jaxpdel.evaluate(problem, population).missions
    np.testing.assert_allclose(algorithm.objectives(arena, population)[:, 0], expected, rtol=1e-5)


def test_robust_scenarios_touch_only_unknown_roads():
    problem = random_instance(1).problem(10)
    times, unknown = (
        jaxpdel.RobustMemetic().draw_scenarios(Task(problem, 10)),
        np.asarray(problem.unknown),
    )
    assert times.shape == (50, 24)
    assert (times[:, ~unknown] == np.asarray(problem.time)[~unknown]).all()
    assert np.std(times - problem.time, where=unknown) == pytest.approx(0.2, abs=0.02)
    assert times.min() >= np.float32(0.1)


@pytest.mark.parametrize(
    ("known", "last", "front"), [(0.8, False, True), (0.81, False, False), (0, True, False)]
)
def test_the_hybrid_turns_memetic_when_few_roads_are_unknown_or_at_the_end(known, last, front):
    task = Task(INSTANCE.problem(10), 10, known_share=known, last=last)
    assert ("front" in small("moea_ma", generations=1).solve(task).figures) == front
