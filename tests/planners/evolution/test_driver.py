"""Whole searches: the driver, its clock and its devices."""

import os
import signal

import chex
import jax
import numpy as np
import pytest

import jaxpdel
from jaxpdel import Task
from jaxpdel.kernels.devices import mesh_for
from jaxpdel.kernels.scoring import assess
from jaxpdel.planners.clock import Clock
from jaxpdel.planners.evolution import batches, driver, generations
from jaxpdel.planners.evolution.keys import search_key
from tests import reference, replay
from tests.planners.small_runs import INSTANCE, small


def test_the_best_never_worsens_and_new_rates_compile_nothing():
    task = Task(INSTANCE.problem(10), 10)
    fitness = [small("ma", generations=g).solve(task).figures["fitness"] for g in (0, 3, 10, 40)]
    assert fitness == sorted(fitness, reverse=True)
    assert fitness[-1] < 0.9 * fitness[0]
    compiled = generations.compiled_generations()._cache_size()
    solution = small("ma", mutation_rate=0.6, alpha=3.0).solve(task)
    assert generations.compiled_generations()._cache_size() == compiled
    p = jax.device_get(task.problem)
    routes = reference.decode(p, *solution.plan)
    expected = reference.route_loss(p, routes) + 3 * sum(map(len, routes))
    assert solution.figures["fitness"] == pytest.approx(expected, rel=1e-4)


def test_routes_that_outgrow_their_slots_are_widened(monkeypatch):
    widths = []

    def overflow_once(algorithm, mesh, searches):
        ((_, _, state, until),) = searches
        if state.generation >= until:
            return [(state, True)]
        widths.append(state.population.sites.shape[-1])
        return [(state._replace(generation=state.generation + 1), len(widths) != 2)]

    monkeypatch.setattr(batches, "compiled_generations", lambda: overflow_once)
    first = driver.evolve(small("ma", generations=0), Task(INSTANCE.problem(10), 10)).population
    widths.clear()
    last = driver.evolve(small("ma", generations=2), Task(INSTANCE.problem(10), 10)).population
    assert widths == [40, 40, 80]
    chex.assert_trees_all_equal(*jax.device_get((last, jaxpdel.operators.widen(first, 80))))


def test_the_clock_and_ctrl_c_end_a_search_with_its_best_so_far():
    endless = small("ma", generations=10**9)
    assert (
        endless.solve(Task(INSTANCE.problem(10), 10, clock=Clock(0.5))).figures["generations"]
        < 10**6
    )
    result = jaxpdel.simulate(
        INSTANCE,
        endless,
        horizon=24,
        rtt_def=6,
        progress=lambda _: os.kill(os.getpid(), signal.SIGINT),
    )
    assert result.interrupted
    assert [period["end"] for period in result.figures["periods"]] == [24]
    assert result.loss < result.idle_loss


@pytest.mark.slow
def test_a_whole_operation_as_a_gpu_runs_it_on_two_devices(monkeypatch):
    """It has pure kernels, breeds all at once, and shares the scoring."""
    # A GPU gets none of the CPU's compiler options, under which the pure kernels compile slowly.
    plain = jax.jit(generations.run_generations, static_argnums=(0, 1))
    monkeypatch.setattr(batches, "compiled_generations", lambda: plain)
    algorithm = small("ma", generations=4, local_search=0.0)
    with jaxpdel.pure_jax():
        assert mesh_for(algorithm.population, driver.MIN_MEMBERS_PER_DEVICE).size == 2
        result = jaxpdel.simulate(INSTANCE, algorithm, horizon=24, rtt_def=6, scenario="random")
    assert replay.replay(INSTANCE, result.stops, 24) == pytest.approx(result.loss)
    assert result.loss < 0.8 * result.idle_loss
    assert len(result.figures["periods"]) > 1


@pytest.mark.slow
def test_many_seeds_and_arenas_at_once_give_what_they_give_one_by_one():
    algorithm, problem = small("ma", population=10), INSTANCE.problem(10)
    arenas = [algorithm.arena(Task(problem._replace(time=problem.time * x), 10)) for x in (1, 2, 3)]
    keys = jax.random.split(search_key(0, 0), 3)

    def run(key, arena):
        def step(state, key):
            return algorithm.step(key, arena, state)[0], None

        return jax.lax.scan(step, algorithm.init(key, arena), jax.random.split(key, 4))[0]

    together = jax.jit(jax.vmap(run))(keys, jax.tree.map(lambda *x: np.stack(x), *arenas))
    alone = list(map(jax.jit(run), keys, arenas))
    chex.assert_trees_all_equal(together, jax.tree.map(lambda *x: np.stack(x), *alone))
    assert len({float(state.objectives.min()) for state in alone}) == 3


def test_the_population_is_repaired_and_its_objectives_are_its_own():
    problem = INSTANCE.problem(10)
    state = driver.evolve(small("ma", generations=3), Task(problem, 10))
    outcome = assess(problem, state.population, repair=True)
    chex.assert_trees_all_equal(*jax.device_get((outcome.repaired, state.population)))
    np.testing.assert_allclose(
        outcome.loss + 100 * outcome.missions, state.objectives[:, 0], rtol=1e-5
    )
