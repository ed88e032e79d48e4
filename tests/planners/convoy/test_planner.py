"""The default planner as its users meet it."""

import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy, Task
from jaxpdel.dispatch.sensitivity import road_gradient
from jaxpdel.model.steps import counting_steps
from jaxpdel.native.cores import limit_cores
from jaxpdel.operations.driving import drive, drive_until
from tests import replay

QUICK = Convoy(effort=0.1)


def plan(instance, algorithm=QUICK, **options):
    return jaxpdel.plan(instance, algorithm, **{"horizon": 48, "bound": False} | options)


def with_roads(instance, **columns):
    return replace(instance, roads=replace(instance.roads, **columns))


def test_chichi_in_whole_units_close_to_its_bound():
    chichi = jaxpdel.read("chichi")
    result = jaxpdel.plan(chichi, Convoy(effort=0.3))
    assert 1.365e7 < result.bound < result.loss < 1.41e7
    assert (result.stops.amount % 1 == 0).all() and result.met_share == 1
    assert replay.tiny_trips(chichi, result.stops) == []


def test_one_seed_gives_one_plan_on_any_number_of_cores(example):
    plans = []
    for cores in (1, 5, 2):
        limit_cores(cores)
        plans.append(replay.rows_of(plan(example, seed=3).stops))
    assert plans[0] == plans[1] == plans[2]


def test_planning_imports_no_jax():
    script = (
        "import jaxpdel, sys; print(jaxpdel.plan(jaxpdel.read('example'), horizon=9)); assert "
        "'jax' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_dead_end_is_left_for_last(data):
    result = plan(jaxpdel.read(data / "dead-end-road"), Convoy(thrift=0), horizon=100)
    assert result.loss == pytest.approx(20436)


@pytest.mark.parametrize(
    ("stock", "option", "step"),
    [
        (2600, None, 1),
        (2600.5, None, 0.1),
        (0.125, None, 0.001),
        (np.pi, None, 0),
        (2600, 25, 25),
        (2600, 0, 0),
    ],
)
def test_the_step_comes_from_the_tables_or_the_option(stock, option, step, example):
    instance = replace(
        example, sites=replace(example.sites, stock=np.append(stock, example.sites.stock[1:]))
    )
    assert counting_steps(instance, option) == [step]
    result = plan(instance, Convoy(effort=0.1, step=option))
    assert replay.replay(instance, result.stops, 48) == pytest.approx(result.loss)
    steps = result.stops.amount / (step or 1)
    assert np.allclose(steps, steps.round(), atol=1e-9, rtol=0) == bool(step)
    assert result.met_share == pytest.approx(min(1, (stock + 900) / 3300))


@pytest.mark.parametrize("received", [0, 1990])
def test_a_remainder_is_delivered_but_never_as_a_crumb(received, folder):
    path = folder(
        sites=f"name,kind,stock,demand,received\nW,warehouse,9000,,\nA,area,,2010,{received}\nB,area,,700,\n",
        roads="from,to,time\nW,A,1\nW,B,1\n",
        vehicles="site,capacity,count\nW,1000,2\n",
    )
    result = plan(instance := jaxpdel.read(path))
    assert replay.tiny_trips(instance, result.stops) == []
    assert result.goods.received.tolist() == [0, 2010, 700]


def test_the_last_pass_finds_the_exact_split(folder):
    """Two equal areas, reached at one time, are best served equally."""
    path = folder(
        sites="name,kind,stock,demand\nW,warehouse,1000,\nA,area,,1000\nB,area,,1000\n",
        roads="from,to,time\nW,A,1\nW,B,1\n",
        vehicles="site,capacity,count\nW,900,2\n",
    )
    rough, exact = (
        plan(jaxpdel.read(path), Convoy(effort=1e-9, refine=on)) for on in (False, True)
    )
    assert exact.loss <= rough.loss
    assert exact.goods.received.tolist() == [0, 500, 500]


def test_without_news_no_orders_change_also_hours_later(data):
    instance = jaxpdel.read(data / "forty-sites")
    first = plan(instance, Convoy(effort=0), horizon=72)
    for now in (0, 7.3):
        later = drive_until(instance, first.stops, now).instance if now else instance
        assert plan(later, horizon=72, previous=first.stops).figures["changed_trucks"] == []
    eager = plan(instance, Convoy(effort=0.1, call_price=0), horizon=72, previous=first.stops)
    assert eager.figures["changed_trucks"] and eager.loss < 0.9 * first.loss


def test_news_changes_only_the_trucks_that_are_worth_a_call():
    chichi = jaxpdel.read("chichi")
    first = plan(chichi, Convoy(effort=0.3), horizon=150)
    slower = with_roads(chichi, time=chichi.roads.time * np.where(np.arange(60) == 4, 3, 1))
    results = [
        plan(slower, Convoy(effort=0.1, call_price=price), horizon=150, previous=first.stops)
        for price in (1e6, 0.05, 0)
    ]
    none, few, many = (result.figures["changed_trucks"] for result in results)
    assert 0 == len(none) < len(few) < len(many) / 2
    saved = results[0].loss - results[1].loss
    assert saved > len(few) * results[1].figures["call_cost"]
    for truck, name in enumerate(chichi.trucks.name):
        old, new = (x.stops[x.stops.truck == truck] for x in (first, results[1]))
        same = (old.site.tolist(), old.amount.tolist()) == (new.site.tolist(), new.amount.tolist())
        assert same == (name not in few)


def test_ctrl_c_ends_the_search_with_its_best_plan():
    def interrupt(done):
        if done > 0:
            os.kill(os.getpid(), signal.SIGINT)

    result = jaxpdel.plan(jaxpdel.read("chichi"), Convoy(effort=1e6), progress=interrupt)
    assert result.interrupted
    assert result.bound < result.loss <= result.figures["start_loss"] * 1.01


def test_a_start_that_time_cuts_short_says_so():
    with pytest.warns(jaxpdel.SetupWarning, match="time_limit ran out before every truck"):
        assert plan(jaxpdel.read("chichi"), time_limit=1e-6).figures["cut_short"]


def test_a_task_made_of_a_problem_alone(example):
    problem = example.problem(48)
    solved = QUICK.solve(Task(problem, 48))
    assert replay.rows_of(drive(example, solved.plan, example.roads.believed)) == replay.rows_of(
        plan(example).stops
    )


def test_a_subclass_may_change_the_problem(example):
    class Blocked(Convoy):
        def solve(self, task):
            return super().solve(
                replace(task, problem=task.problem._replace(stock=0 * task.problem.stock))
            )

    assert not plan(example, Blocked()).stops.amount.any()


def test_a_huge_time_stops_no_truck(data):
    assert plan(jaxpdel.read(data / "huge-road-time")).loss <= 3200


def test_the_road_gradient_matches_a_slower_drive(example):
    result = plan(example, Convoy(effort=0))
    gradient, times = road_gradient(example, result.stops, 48), example.roads.believed
    road = int(np.argmax(gradient))
    slower = drive(example, result.stops, times + 0.01 * (np.arange(len(times)) == road))
    change = replace(result, stops=slower).loss - result.loss
    assert gradient[road] == pytest.approx(change / 0.01, rel=0.02)
    assert result.figures["roads_that_matter"][0]["loss_if_a_tenth_slower"] > 0
