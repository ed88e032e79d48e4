"""`simulate_many` gives each run what it gives alone."""

import os
import signal
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxpdel
from jaxpdel import InputError, Task
from jaxpdel.planners.evolution import batches, generations
from jaxpdel.planners.evolution.state import Info, State
from tests.planners.small_runs import INSTANCE, small

OPTIONS = {"horizon": 24, "bound": False}
GRID = [
    {"seed": seed, "scenario": scenario, "rtt_def": rtt_def}
    for seed, (scenario, rtt_def) in enumerate(
        [("accurate", 4), ("random", 6), ("constant", 9), ("perfect", 6), ("optimistic", 24)]
    )
]


@dataclass(frozen=True)
class Lottery(jaxpdel.Evolution):
    """Compiles at once. Its scores depend on every key and on when it was given more slots."""

    def step(self, key, arena, state, axis=None):
        slots = state.population.sites.shape[-1]
        draws = jax.random.uniform(key, state.objectives.shape)
        objectives = jnp.where(state.generation < 0, 0, state.objectives) + jnp.floor(draws * slots)
        fits = (slots > 40) | (draws[0, 0] > 0.1)
        return State(state.population, objectives, state.generation + 1), Info(objectives[0], fits)


@pytest.fixture
def calls(monkeypatch):
    """Records the device, the slots and the number of searches of each call."""
    seen, advance = [], batches.Batch.advance

    def recording(batch, *seconds):
        slots = batch.searches[0].state.population.sites.shape[-1]
        advance(batch, *seconds)
        (device,) = batch.searches[0].state.objectives.devices()
        seen.append((device.id, slots, len(batch.searches)))

    monkeypatch.setattr(batches.Batch, "advance", recording)
    return seen


def outcome(result):
    figures = [(period.end, period.loss, period.figures) for period in result.periods]
    return result.loss, result.stops.site.tolist(), figures, result.config


def assert_as_alone(results, runs, **options):
    alone = [jaxpdel.simulate(INSTANCE, **OPTIONS | options | run) for run in runs]
    assert list(map(outcome, results)) == list(map(outcome, alone))


def test_mixed_runs_give_what_they_give_alone_and_are_handed_over_as_they_end():
    algorithms = [small("ma"), small("convoy"), small("ma", mutation_rate=0.7, generations=4)]
    runs = [run | {"algorithm": each} for run, each in zip(GRID, algorithms, strict=False)]
    ended, shares = {}, [0]  # Convoy's run may end before any progress is told
    results = jaxpdel.simulate_many(
        INSTANCE,
        runs,
        progress=shares.append,
        finished=lambda index, result: ended.update({index: (result, shares[-1])}),
        **OPTIONS,
    )
    assert [ended[index][0] for index in range(3)] == results
    assert ended[1][1] < 0.9 and shares[-1] == 1
    assert_as_alone(results[::2], runs[::2])
    assert results[1].loss == jaxpdel.simulate(INSTANCE, **OPTIONS, **runs[1]).loss


def test_batches_on_two_devices_follow_each_runs_own_growth_of_slots(calls, monkeypatch):
    for as_on_gpus in ("should_shard", "on_accelerator"):
        monkeypatch.setattr(batches, as_on_gpus, lambda: True)
    algorithm = Lottery(population=6, generations=12)
    compiled = generations.compiled_generations()._cache_size()
    results = jaxpdel.simulate_many(INSTANCE, GRID, algorithm=algorithm, **OPTIONS)
    devices, slots, filled = map(set, zip(*calls, strict=True))
    assert (devices, slots, max(filled)) == ({0, 1}, {40, 80}, 3)
    assert generations.compiled_generations()._cache_size() - compiled <= len(devices) * len(slots)
    assert len({len(result.periods) for result in results}) > 1
    assert_as_alone(results, GRID, algorithm=algorithm)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["moea_ma", "ro_ma"])
def test_the_papers_algorithms_give_the_same_under_vmap(name, calls):
    """The hybrid runs both `moea` and `ma`."""
    runs = [
        run | {"algorithm": small(name, crossover_rate=1 - i / 9, alpha=9.0 * i, generations=9 + i)}
        for i, run in enumerate(GRID)
    ]
    results = jaxpdel.simulate_many(INSTANCE, runs, batch_size=3, **OPTIONS)
    assert max(filled for *_, filled in calls) > 1
    assert_as_alone(results, runs)


@pytest.mark.slow
def test_a_subclass_whose_routes_outgrow_their_slots_gives_the_same_under_vmap(calls):
    @dataclass(frozen=True)
    class Cramped(jaxpdel.Evolution):
        def init(self, key, arena, slots=13):
            return super().init(key, arena, slots)

        def survivors(self, key, objectives):
            return jnp.argsort(objectives[:, 0])[: self.population]

    algorithm = Cramped(population=12, generations=6, local_search=0)
    results = jaxpdel.simulate_many(INSTANCE, GRID, algorithm=algorithm, batch_size=3, **OPTIONS)
    assert {13, 26} <= {slots for _, slots, filled in calls if filled > 1}
    assert_as_alone(results, GRID, algorithm=algorithm)


def test_batches_fit_the_devices_memory(monkeypatch):
    def fitting(algorithm, gigabytes):
        monkeypatch.setenv("JAXPDEL_MEMORY_GB", str(gigabytes))
        arena = algorithm.arena(Task(jaxpdel.read("chichi").problem(40), 40))
        state = jax.eval_shape(algorithm.init, jax.random.key(0), arena)
        return batches.searches_that_fit(arena, state)

    assert [fitting(jaxpdel.Memetic(), gigabytes) for gigabytes in (0.01, 1, 80)] == [1, 8, 32]
    assert fitting(jaxpdel.RobustMemetic(), 8) == 4


def test_a_time_limit_and_a_solve_of_ones_own_are_honoured():
    @dataclass(frozen=True)
    class Signed(Lottery):
        def solve(self, task):
            return jaxpdel.Solution(super().solve(task).plan, {"signed": True})

    endless = {"algorithm": small("ma", generations=10**9), "time_limit": 0.3}
    small("ma").solve(Task(INSTANCE.problem(10), 10))  # compiles
    runs = [{"algorithm": Signed(6, 2)}, endless]
    signed, limited = jaxpdel.simulate_many(INSTANCE, runs, rtt_def=24, **OPTIONS)
    assert signed.periods[0].figures == {"signed": True}
    assert limited.periods[0].figures["generations"] < 10**6


def test_a_failing_run_is_raised_or_returned():
    @dataclass(frozen=True)
    class Broken(Lottery):
        def step(self, *operands):
            raise ArithmeticError("mine")

    runs = [{"algorithm": Broken(6, 2)}, {"algorithm": small("ma")}]
    failed, fine = jaxpdel.simulate_many(INSTANCE, runs, return_exceptions=True, **OPTIONS)
    assert isinstance(failed, ArithmeticError) and fine.loss < fine.idle_loss
    with pytest.raises(ArithmeticError, match=r"runs\[0\]"):
        jaxpdel.simulate_many(INSTANCE, runs, **OPTIONS)


@pytest.mark.parametrize(
    ("runs", "more", "says"),
    [
        ([{}, {"rtt_def": -1}], {}, r"runs\[1\]: option rtt_def"),
        (["ma"], {}, r"runs\[0\]: must be a dictionary"),
        ([{}], {"batch_size": 0}, "batch_size: must be a whole number"),
    ],
)
def test_bad_input_is_refused_before_any_run(runs, more, says):
    with pytest.raises(InputError, match=says):
        jaxpdel.simulate_many(INSTANCE, runs, progress=pytest.fail, **more)


def test_ctrl_c_ends_the_runs_under_way_and_begins_no_other():
    sent = []

    def interrupt(done):
        if done > 0 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    runs = [{"seed": seed, "algorithm": small("ma", generations=10**9)} for seed in range(6)]
    results = jaxpdel.simulate_many(INSTANCE, runs, progress=interrupt, **OPTIONS)
    begun = list(filter(None, results))
    assert begun and results[2:] == [None] * 4
    assert all(result.interrupted and result.periods[-1].end == 24 for result in begun)
    assert np.all([result.loss < result.idle_loss for result in begun])
