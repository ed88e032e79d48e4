"""One contract for every algorithm, and the driver."""

import os
import signal
from dataclasses import asdict, replace

import chex
import jax
import numpy as np
import pytest
from omegaconf import OmegaConf

import jaxpdel
from jaxpdel import Task
from jaxpdel.cli.spelling import config_folder
from jaxpdel.kernels.devices import mesh_for
from jaxpdel.kernels.scoring import assess
from jaxpdel.planners.evolution import driver
from jaxpdel.planners.evolution.keys import search_key
from jaxpdel.planners.registry import ALGORITHMS, algorithm_class
from jaxpdel.planners.task import Clock
from tests import reference, replay
from tests.problems import assert_feasible, random_instance, random_population

INSTANCE = random_instance(7, estimated=0)
SMALL = {"population": 48, "generations": 15}


def small(name, **options):
    return algorithm_class(name)(**({"effort": 0.05} if name == "convoy" else SMALL) | options)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_contract(name):
    period = 2 if name == "convoy" else 6  # Convoy would be done within one of 6
    options = {"horizon": 24, "rtt_def": period, "seed": 3, "scenario": "random", "bound": False}
    result, again = (jaxpdel.simulate(INSTANCE, small(name), **options) for _ in range(2))
    stops, periods = result.stops, result.figures["periods"]
    chex.assert_trees_all_equal(asdict(stops), asdict(again.stops))
    held = assert_feasible(INSTANCE, stops)
    goods = INSTANCE.sites.stock.sum() + INSTANCE.sites.received.sum() + INSTANCE.trucks.cargo.sum()
    assert held.sum() + result.goods.cargo.sum() == pytest.approx(goods, rel=1e-12)
    unloads = stops[stops.amount < 0]
    deliveries = list(zip(unloads.site, unloads.arrival, -unloads.amount, strict=True))
    assert result.loss == pytest.approx(reference.loss(INSTANCE.problem(24), deliveries), rel=1e-5)
    assert result.loss < 0.8 * result.idle_loss
    assert len(periods) > 1
    rest = jaxpdel.score(replace(INSTANCE, now=0.0), stops, horizon=periods[-1]["end"])
    assert rest.figures["violations"] == []
    assert sum(each["loss"] for each in periods) == pytest.approx(rest.loss, rel=1e-4)
    assert ("front" in periods[0]) == name.startswith("moea")


@pytest.mark.parametrize("name", ["ma", "convoy"])
def test_hidden_times_do_not_change_the_first_plan(name):
    plans = []

    class Spy:
        def solve(self, task):
            plans.append(small(name).solve(task))
            return plans[-1]

    slower = replace(INSTANCE, roads=replace(INSTANCE.roads, time=INSTANCE.roads.time * 1.7))
    options = {"scenario": "file", "horizon": 24, "rtt_def": 24}
    losses = [jaxpdel.simulate(instance, Spy(), **options).loss for instance in (INSTANCE, slower)]
    chex.assert_trees_all_equal(*(p.plan if name == "ma" else asdict(p.plan) for p in plans))
    assert losses[0] != losses[1]


def test_the_best_never_worsens_and_new_rates_compile_nothing():
    task = Task(INSTANCE.problem(10), 10)
    fitness = [small("ma", generations=g).solve(task).figures["fitness"] for g in (0, 3, 10, 40)]
    assert fitness == sorted(fitness, reverse=True)
    assert fitness[-1] < 0.9 * fitness[0]
    compiled = driver.compiled_generations()._cache_size()
    solution = small("ma", mutation_rate=0.6, alpha=3.0).solve(task)
    assert driver.compiled_generations()._cache_size() == compiled
    p = jax.device_get(task.problem)
    routes = reference.decode(p, *solution.plan)
    expected = reference.route_loss(p, routes) + 3 * sum(map(len, routes))
    assert solution.figures["fitness"] == pytest.approx(expected, rel=1e-4)


def test_routes_that_outgrow_their_slots_are_widened(monkeypatch):
    widths = []

    def overflow_once(algorithm, mesh, seed, arena, state, until):
        if state.generation >= until:
            return state, True
        widths.append(state.population.sites.shape[-1])
        return state._replace(generation=state.generation + 1), len(widths) != 2

    monkeypatch.setattr(driver, "compiled_generations", lambda: overflow_once)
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


def test_a_whole_operation_in_the_gpus_spelling_on_two_devices():
    """It has pure kernels, breeds all at once, and shares the scoring."""
    algorithm = small("ma", generations=4, local_search=0.0)
    with jaxpdel.pure_jax():
        assert mesh_for(algorithm.population, driver.MIN_MEMBERS_PER_DEVICE).size == 2
        result = jaxpdel.simulate(INSTANCE, algorithm, horizon=24, rtt_def=6, scenario="random")
    assert replay.replay(INSTANCE, result.stops, 24) == pytest.approx(result.loss)
    assert result.loss < 0.8 * result.idle_loss
    assert len(result.figures["periods"]) > 1


def test_many_seeds_and_arenas_at_once_give_what_they_give_one_by_one():
    algorithm, problem = small("ma", population=10), INSTANCE.problem(10)
    arenas = [algorithm.arena(Task(problem._replace(time=problem.time * x), 10)) for x in (1, 2, 3)]
    keys = jax.random.split(search_key(0, 0), 3)

    def run(key, arena):
        def step(state, key):
            return algorithm.step(key, arena, state)[0], None

        return jax.lax.scan(step, algorithm.init(key, arena), jax.random.split(key, 4))[0]

    options = {"compiler_options": {"xla_backend_optimization_level": 0}}
    together = jax.jit(jax.vmap(run), **options)(
        keys, jax.tree.map(lambda *x: np.stack(x), *arenas)
    )
    alone = list(map(jax.jit(run, **options), keys, arenas))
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


@pytest.mark.parametrize(
    ("known", "last", "front"), [(0.8, False, True), (0.81, False, False), (0, True, False)]
)
def test_the_hybrid_turns_memetic_when_few_roads_are_unknown_or_at_the_end(known, last, front):
    task = Task(INSTANCE.problem(10), 10, known_share=known, last=last)
    assert ("front" in small("moea_ma", generations=1).solve(task).figures) == front


def test_refining_finds_the_exact_split_and_betters_a_plan_of_ma(folder):
    path = folder(
        sites="name,kind,stock,demand\nW,warehouse,100,\nA,area,,100\nB,area,,100\n",
        roads="from,to,time\nW,A,1\nW,B,1\n",
        vehicles="site,capacity,count\nW,90,2\n",
    )
    uneven = jaxpdel.Stops(
        *map(np.array, ([0, 0, 1, 1], [0, 1, 0, 2], [0, 1, 0, 1.0], [80, -80, 20, -20.0]))
    )
    even = jaxpdel.refine(jaxpdel.read(path), uneven, horizon=10)
    np.testing.assert_allclose(even.amount, [50, -50, 50, -50], atol=0.5)
    planned = jaxpdel.plan(INSTANCE, small("ma"), horizon=10)
    assert (
        replay.replay(INSTANCE, jaxpdel.refine(INSTANCE, planned.stops, horizon=10), 10)
        < planned.loss
    )


@pytest.mark.parametrize("name", ALGORITHMS)
def test_config_files_hold_the_defaults(name):
    config = dict(OmegaConf.load(config_folder() / "algorithm" / f"{name}.yaml"))
    assert getattr(jaxpdel, config.pop("_target_").split(".")[1]) is algorithm_class(name)
    assert config == asdict(algorithm_class(name)())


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
