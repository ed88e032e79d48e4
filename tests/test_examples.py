"""The programs in examples/ do what they say, at a small size."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from tests import replay

pytestmark = pytest.mark.optimised
EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name, **sizes):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))["main"](**sizes)


def test_the_dispatch_loop_learns_the_late_road_and_plans_on():
    morning, later = run("dispatch_loop", delay=2.0, now=6.0)
    before, after = morning.instance.roads, later.instance.roads
    (measured,) = np.flatnonzero(before.unknown & ~after.unknown)
    assert after.time[measured] == pytest.approx(before.estimate[measured] + 2)
    assert later.instance.now == 6
    assert later.met_share == pytest.approx(1)


@pytest.mark.slow
def test_scenarios_are_scored_and_delays_only_cost(capsys):
    losses, delay_cost = run("score_scenarios", members=8, scenarios=3)
    assert losses.shape == (8, 3) and np.isfinite(losses).all()
    assert np.ptp(losses, axis=1).min() > 0
    assert delay_cost.min() >= 0 and delay_cost.max() > 0
    assert f"{losses.mean(axis=1).min():,.0f}" in capsys.readouterr().out


@pytest.mark.slow
def test_hill_climbers_only_improve_and_report_their_own_fitness():
    problem, population, history = run("hill_climbing", climbers=4, steps=40)
    assert (np.diff(history) <= 0).all() and (history[:, -1] < history[:, 0]).all()
    fitness = jaxpdel.evaluate(problem, population).fitness
    np.testing.assert_allclose(fitness, history[:, -1], rtol=1e-6)


def test_an_algorithm_of_ones_own_plans_an_operation():
    result = run("own_algorithm", batches=2)
    assert result.loss < 0.5 * result.idle_loss
    assert replay.replay(result.instance, result.stops, 48) == pytest.approx(result.loss)
    assert {period["plans_tried"] for period in result.figures["periods"]} == {128}


@pytest.mark.slow
def test_evosax_improves_and_its_written_plan_has_its_loss(example, tmp_path):
    history = np.asarray(run("evosax_on_keys", generations=15, out=tmp_path / "plan.csv"))
    stops = jaxpdel.read_plan(tmp_path / "plan.csv", example).stops
    assert history.min() < 0.8 * history[0]
    assert jaxpdel.score(example, stops, horizon=48).loss == pytest.approx(history.min(), rel=1e-4)


@pytest.mark.slow
def test_map_elites_fills_its_grid_with_plans_of_the_stated_loss():
    problem, repertoire, metrics = run("map_elites", generations=30)
    filled = np.isfinite(repertoire.fitnesses.ravel())
    losses = jaxpdel.evaluate(problem, repertoire.genotypes).loss
    np.testing.assert_allclose(losses[filled], -repertoire.fitnesses.ravel()[filled], rtol=1e-6)
    assert metrics["coverage"][-1] > metrics["coverage"][0]


@pytest.mark.slow
def test_training_lowers_the_policys_loss():
    _, history = run("train_policy", updates=40)
    assert history[-5:].mean() < 0.8 * history[:5].mean()


@pytest.mark.slow
def test_each_loss_of_ones_own_has_its_own_best_plan():
    cubic, linear, wait = run("own_loss", members=500).values()
    assert (cubic <= linear).all() and 0 < wait.min() < wait.max() == 48
    assert len({int(loss.argmin()) for loss in (cubic, linear, wait)}) > 1


def test_the_readme_lists_every_example():
    readme = (EXAMPLES / "README.md").read_text()
    assert [path.name for path in EXAMPLES.glob("*.py") if f"({path.name})" not in readme] == []
