"""What every algorithm promises, whatever its method."""

from dataclasses import asdict, replace

import chex
import pytest

import jaxpdel
from jaxpdel.planners.registry import ALGORITHMS
from tests import reference
from tests.planners.small_runs import INSTANCE, small
from tests.problems import assert_feasible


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
