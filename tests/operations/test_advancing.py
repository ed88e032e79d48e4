"""Goods, handling and nights through the whole loop, held against the plain replay."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from tests import replay
from tests.problems import random_operation
from tests.replay import in_all

QUICK, HORIZON = jaxpdel.Convoy(effort=0.02), 40


@pytest.mark.parametrize("seed", range(15))
def test_a_simulation_is_accepted_by_the_replay(seed):
    instance = random_operation(seed)
    done = jaxpdel.simulate(instance, QUICK, horizon=HORIZON, rtt_def=3, seed=seed, bound=False)
    assert replay.replay(instance, done.stops, HORIZON) == pytest.approx(done.loss)
    books = done.goods
    np.testing.assert_allclose(
        (books.stock + books.received).sum(axis=0) + books.cargo.sum(axis=0), in_all(instance)
    )


@pytest.mark.parametrize("seed", range(15))
def test_a_chain_of_advances_conserves_each_good_and_its_log_scores(seed):
    start = instance = random_operation(seed)
    previous = log = None
    for now in (0.75, 2.6, 11, HORIZON):
        previous = jaxpdel.plan(
            instance, QUICK, horizon=HORIZON, previous=previous, log=log, bound=False
        ).stops
        step = jaxpdel.advance(instance, previous, now, log=log)
        instance, log = step.instance, step.log
        np.testing.assert_allclose(in_all(instance), in_all(start))
    scored = jaxpdel.score(start, log, horizon=HORIZON)
    assert scored.figures["violations"] == []
    assert replay.replay(start, log, HORIZON) == pytest.approx(scored.loss)


@pytest.mark.parametrize("seed", range(10))
def test_a_simulations_arrivals_as_reports_give_its_state_and_road_times(seed):
    real = random_operation(seed)
    real = replace(
        real,
        trucks=replace(real.trucks, road=real.trucks.road * 0 - 1, elapsed=0 * real.trucks.elapsed),
    )
    guess = real.roads.time * np.random.default_rng(seed).uniform(0.5, 2, len(real.roads.time))
    real = replace(real, roads=replace(real.roads, estimate=guess))
    done = jaxpdel.simulate(real, QUICK, horizon=400, rtt_def=400, scenario="file", bound=False)
    told = replace(real, roads=replace(real.roads, time=np.nan * guess))
    plan = jaxpdel.score(
        told, replace(done.stops, arrival=np.nan * done.stops.arrival), horizon=400
    ).stops
    step = jaxpdel.advance(
        told, plan, 400, reports=jaxpdel.Reports(done.stops.arrival, done.stops.amount)
    )
    np.testing.assert_allclose(
        step.instance.roads.time, np.where(np.isfinite(done.known_from), real.roads.time, np.nan)
    )
    np.testing.assert_allclose(step.instance.sites.received, done.goods.received)
    np.testing.assert_allclose(step.instance.sites.stock, done.goods.stock)
