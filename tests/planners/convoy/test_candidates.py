"""Convoy keeps the candidate that is best on average."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy, Solution, Task
from jaxpdel.model.stops import Stops
from jaxpdel.planners.clock import Clock
from jaxpdel.planners.convoy.candidates import best_on_average
from jaxpdel.planners.task import Situation


@pytest.fixture
def district(folder):
    """The near depot's road is quicker by its estimate, but slower on average."""
    path = folder(
        sites="name,kind,stock,demand\nNear,warehouse,100,\nFar,warehouse,100,\nTown,area,,100\n",
        roads="from,to,estimate,doubt\nNear,Town,4,1\nFar,Town,5,0\n",
        vehicles="site,capacity\nNear,100\nFar,100\n",
    )
    return jaxpdel.read(path)


def delivery(truck, amount=100.0):
    rows = sorted([(truck, truck, amount), (truck, 2, -amount), (1 - truck, 1 - truck, 0)])
    trucks, sites, amounts = map(np.array, zip(*rows, strict=True))
    return Solution(Stops(trucks, sites, 0 * amounts, amounts))


def chosen(instance, candidates, thrift=0.0, **details):
    task = Task(situation=Situation(instance, 48), period=48, **details)
    times, step = instance.roads.believed, np.ones(1)
    best = best_on_average(instance, 48, task, candidates, times=times, step=step, thrift=thrift)
    return [each.plan is best.plan for each in candidates].index(True)


def test_the_steadier_plan_wins_unless_it_is_cut_short_or_time_is_up(district):
    near, far = delivery(0), delivery(1)
    assert chosen(district, [near, far]) == 1
    assert chosen(district, [near, replace(far, cut_short=True)]) == 0
    assert chosen(district, [near, far], clock=Clock(0)) == 0


@pytest.mark.parametrize(("call_cost", "best"), [(1, 1), (200, 0)])
def test_another_plan_must_pay_for_its_calls(district, call_cost, best):
    candidates = [replace(delivery(truck), call_cost=call_cost) for truck in range(2)]
    assert chosen(district, candidates, previous=candidates[0].plan, handed_out=True) == best


@pytest.mark.parametrize(("thrift", "best"), [(0, 1), (0.5, 0)])
def test_thrift_buys_more_demand_met(district, thrift, best):
    assert chosen(district, [delivery(0), delivery(1, 90.0)], thrift) == best


def test_there_is_a_choice_only_where_roads_are_in_doubt():
    valley = jaxpdel.read("valley")
    sure = replace(valley, roads=replace(valley.roads, doubt=0 * valley.roads.doubt))
    with_doubt, without = (
        jaxpdel.plan(x, Convoy(0.05), horizon=72, bound=False).figures for x in (valley, sure)
    )
    assert with_doubt["candidates"] == 2 and "candidates" not in without
