"""The native replay against the plan's own loss, the tests' replay, and its definition."""

import warnings
from dataclasses import replace
from functools import cache

import jax
import numpy as np
import pytest

import jaxpdel
from jaxpdel.kernels.host_replay import replay_on_host
from jaxpdel.model.doubt import time_distribution
from tests import replay as rules
from tests.driven import driven
from tests.problems import random_fleet, random_operation, random_supplies

HORIZON = 60
CASES = [
    (make, seed)
    for make, count in ((random_operation, 10), (random_fleet, 25), (random_supplies, 45))
    for seed in range(count)
]


@cache
def planned(make, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        convoy = jaxpdel.Convoy(effort=0.02)
        result = jaxpdel.plan(make(seed), convoy, horizon=HORIZON, bound=False)
    believed = result.instance.roads.believed
    factors = np.exp(0.4 * np.random.default_rng(seed).normal(size=(3, len(believed))))
    table = jaxpdel.timetable(result.instance, result.stops, HORIZON)
    return result, table, (believed * factors).astype(np.float32)


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_believed_times_give_the_plans_own_loss(make, seed):
    result, table, _ = planned(make, seed)
    (loss,), (met,), (arrival,) = replay_on_host(table, result.instance.roads.believed[None])
    assert loss == pytest.approx(result.loss, rel=1e-5, abs=1e-3)
    assert met == pytest.approx(result.met_share, abs=1e-5)
    np.testing.assert_allclose(arrival[: len(result.stops)], result.stops.arrival, atol=1e-4)
    assert np.isposinf(arrival[len(result.stops) :]).all()


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_drawn_times_give_what_the_tests_replay_gives(make, seed):
    result, table, times = planned(make, seed)
    instance = result.instance
    for own, loss, met, arrival in zip(times, *replay_on_host(table, times), strict=True):
        stops = driven(instance, result.stops, own.astype(float), HORIZON)
        np.testing.assert_allclose(arrival[: len(stops)], stops.arrival, atol=1e-4)
        expected = rules.loss(instance, rules.deliveries_of(stops), HORIZON)
        assert loss == pytest.approx(expected, rel=1e-5, abs=1e-3)
        assert met == pytest.approx(rules.met(instance, stops, HORIZON), abs=1e-5)


def test_the_cases_meet_every_rule():
    tables = [planned(*case)[1] for case in CASES]
    assert sum(table.queues.wanted.any() for table in tables) >= 10
    for used in (
        lambda table: table.needs.ends > 0,
        lambda table: table.needs.gain < 0,
        lambda table: table.legs.not_before > 0,
        lambda table: table.legs.goods_from > 0,
        lambda table: table.legs.offset < 0,
        lambda table: np.isfinite(table.legs.latest),
        lambda table: np.isfinite(table.legs.hours[:, 1]),
    ):
        assert sum(used(table).any() for table in tables) >= 3


def batches():
    """All cases as one batch with its own times, so that the definition is compiled once."""
    _, tables, times = zip(*(planned(*case) for case in CASES), strict=True)
    roads = max(own.shape[1] for own in times)
    tables = [table._replace(roads=np.zeros((roads, 0))) for table in tables]
    times = [np.pad(own, ((0, 0), (0, roads - own.shape[1]))) for own in times]
    return jaxpdel.stack(tables), np.stack(times)


def with_gradient(table, times):
    gradient = jax.grad(lambda times: jaxpdel.replay(table, times).loss.sum())(times)
    return jaxpdel.replay(table, times), gradient


def test_the_gradient_gives_the_change_of_the_loss():
    tables, times = batches()
    replayed, gradient = jax.vmap(with_gradient)(tables, times)
    step = 2e-4 * times * np.random.default_rng(0).uniform(size=times.shape).astype(np.float32)
    slower, quicker = (jax.vmap(jaxpdel.replay)(tables, times + x).loss for x in (step, -step))
    expected = 2 * (gradient * step).sum(axis=-1)
    close = abs(slower - quicker - expected) <= 0.01 * abs(expected) + 3e-7 * replayed.loss
    assert close.mean() > 0.97  # the others cross a dusk, a gate or a kink
    assert (expected > 1e-5 * replayed.loss).mean() > 0.5


@pytest.mark.definition
def test_the_definition_gives_the_same_values_and_gradients():
    tables, times = batches()
    times[::7, 0, :3], times[::11, 1, 2] = np.inf, np.nan
    native, slopes = jax.vmap(with_gradient)(tables, times)
    with jaxpdel.pure_jax():
        pure, gradient = jax.jit(jax.vmap(with_gradient))(tables, times)
    assert 0 < np.isinf(native.loss).sum() <= len(times[::11])
    for ours, theirs in zip(native, pure, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=2e-5, atol=1e-4)
    scale = np.abs(gradient).max(axis=-1, keepdims=True) + 1
    np.testing.assert_allclose(slopes / scale, gradient / scale, atol=1e-4)


def test_the_kernel_and_the_direct_call_give_the_same_bits():
    result, table, _ = planned(random_supplies, 3)
    roads = result.instance.roads
    in_doubt = replace(roads, estimate=roads.believed, time=np.nan * roads.time)
    normal = np.random.default_rng(0).normal(size=(3000, 1 + len(roads.time)))
    times = roads.believed * np.exp(time_distribution(in_doubt).log_factors(normal))
    for ours, theirs in zip(
        jaxpdel.replay(table, times), replay_on_host(table, times), strict=True
    ):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("seed", range(20))
def test_no_values_in_a_timetable_make_the_native_code_fail(seed):
    _, table, times = planned(random_supplies, seed)
    draw = np.random.default_rng(seed)

    def damaged(_, array):
        odd = [-1, 0, 3, 2**30, -(2**31)] if array.dtype == np.int32 else [np.nan, np.inf, -1e38, 0]
        return np.where(draw.random(array.shape) < 0.1, draw.choice(odd, array.shape), array)

    before = replay_on_host(table, times)
    assert jaxpdel.replay(table.map(damaged), times).loss.shape == (3,)
    jax.grad(lambda times: jaxpdel.replay(table.map(damaged), times).loss.sum())(times)
    np.testing.assert_array_equal(replay_on_host(table, times).loss, before.loss)
