"""Random supplies in time through the whole loop, held against the plain replay."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy, Reports, Solution, Stops
from jaxpdel.operations.driving import drive
from tests import replay
from tests.problems import random_supplies

# Some trucks start too far from any overnight site. The replay checks the other nights.
pytestmark = pytest.mark.filterwarnings("ignore:caught out at night")

HORIZON, MOMENTS = 50, (0.75, 2.6, 7, 12, 24, 31.5, 50)


def wander(instance, seed):
    """Trucks drive at random, and move what they can. So they often wait, and for each other."""
    draw, rows = np.random.default_rng(seed), []
    takes, goods = instance.in_need | instance.sites.transfer, instance.goods
    for truck, site in enumerate(instance.trucks.site.tolist()):
        roads = list(replay.road_times(instance, truck))
        for _ in range(10):
            good = draw.integers(goods.count)
            sign = draw.choice([-1, -1, 1]) if takes[site] else 1
            rows.append((truck, site, sign * np.ceil(80 / goods.weight[good]), good))
            if not (onward := [target for source, target in roads if source == site]):
                break
            site = draw.choice(onward)
    truck, site, amount, good = np.array(rows).T
    plan = Stops(truck.astype(int), site.astype(int), 0 * amount, amount, good.astype(int))
    while not np.array_equal((driven := drive(instance, plan)).arrival, plan.arrival):
        plan = driven
    return driven


class Wanderer:
    def solve(self, task):
        return Solution(wander(task.described().instance, task.seed))


def cases(quick, more):
    return [
        pytest.param(seed, planner, marks=[pytest.mark.slow] * (seed >= quick), id=f"{name}{seed}")
        for name, planner in [("wanderer", Wanderer()), ("convoy", Convoy(effort=0.002))]
        for seed in range(quick + more)
    ]


def operation(seed, planner, **options):
    """The wanderer does not mind its nights."""
    return random_supplies(seed, fleet=None if isinstance(planner, Convoy) else False, **options)


def assert_conserved(start, log, end):
    """What is there in the end is what there was and what came, less what past spans used up."""
    held, cargo, used = replay.books(start, log, end.now)
    shipped = np.zeros(start.goods.count)
    for _, _, good, stock, *_ in replay.occurrences(start, end.now):
        shipped[good] += stock
    assert min(end.sites.stock.min(), end.sites.received.min(), end.trucks.cargo.min()) >= 0
    np.testing.assert_allclose(replay.table(end.sites.stock + end.sites.received), held, atol=1e-6)
    np.testing.assert_allclose(replay.table(end.trucks.cargo), cargo, atol=1e-6)
    np.testing.assert_allclose(replay.in_all(end) + used, replay.in_all(start) + shipped, atol=1e-6)


def visits(stops, until=HORIZON):
    rows = stops[(stops.amount != 0) & (stops.arrival <= until)]
    return np.column_stack([rows.truck, rows.site, rows.good, rows.arrival, rows.amount])


@pytest.mark.parametrize(("seed", "planner"), cases(6, 24))
def test_the_replay_accepts_a_plan_and_gives_its_figures(seed, planner):
    instance = operation(seed, planner)
    result = jaxpdel.plan(instance, planner, horizon=HORIZON, seed=seed)
    assert replay.replay(instance, result.stops, HORIZON) == pytest.approx(result.loss)
    assert replay.met(instance, result.stops, HORIZON) == pytest.approx(result.met_share)
    assert (result.bound or 0) <= result.loss
    scored = jaxpdel.score(instance, result.stops, horizon=HORIZON)
    assert (scored.violations, scored.loss) == ([], pytest.approx(result.loss))


@pytest.mark.parametrize(("seed", "planner"), cases(4, 12))
def test_a_simulation_conserves_each_good(seed, planner):
    instance = operation(seed, planner)
    done = jaxpdel.simulate(
        instance, planner, horizon=HORIZON, rtt_def=9, seed=seed, scenario="optimistic", bound=False
    )
    assert replay.replay(instance, done.stops, HORIZON, caught_out=True) == pytest.approx(done.loss)
    assert replay.met(instance, done.stops, HORIZON) == pytest.approx(done.met_share)
    held, cargo, _ = replay.books(instance, done.stops, HORIZON - 1e-6)
    there = (done.goods.stock + done.goods.received).sum(axis=0) + done.goods.cargo.sum(axis=0)
    np.testing.assert_allclose(there, held.sum(axis=0) + cargo.sum(axis=0), atol=1e-6)


@pytest.mark.parametrize(("seed", "planner"), cases(4, 12))
def test_an_operation_that_goes_as_planned_logs_its_plan(seed, planner):
    start = instance = operation(seed, planner)
    first = plan = jaxpdel.plan(start, planner, horizon=HORIZON, seed=seed, bound=False).stops
    log = None
    for now in MOMENTS:
        step = jaxpdel.advance(instance, plan, now, log=log)
        instance, log = step.instance, step.log
        assert_conserved(start, log, instance)
        np.testing.assert_allclose(visits(log), visits(first, now), atol=1e-6)
        if isinstance(planner, Convoy) and now < HORIZON:
            again = jaxpdel.plan(
                instance, planner, horizon=HORIZON, previous=plan, log=log, bound=False
            )
            assert again.changed_trucks == []
            plan = again.stops


@pytest.mark.parametrize(("seed", "planner"), [*cases(4, 12), (83, Convoy(effort=0.002))])
def test_shipments_out_of_time_give_one_log_however_often_it_is_advanced(seed, planner):
    on_time = operation(seed, planner)
    plan = jaxpdel.plan(on_time, planner, horizon=HORIZON, seed=seed, bound=False).stops
    supplies = on_time.supplies
    early_or_late = supplies.at + 3.3 if seed % 4 else 0.4 * supplies.at
    supplies = replace(supplies, at=np.where(supplies.stock > 0, early_or_late, supplies.at))
    start = instance = replace(on_time, supplies=supplies)
    log = None
    for now in MOMENTS:
        step = jaxpdel.advance(instance, plan, now, log=log)
        instance, log = step.instance, step.log
        assert_conserved(start, log, instance)
    replay.replay(start, log, HORIZON, caught_out=True)
    at_once = jaxpdel.advance(start, plan, HORIZON).log
    np.testing.assert_allclose(visits(log), visits(at_once), atol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_no_wandering_beats_the_bound_where_every_site_is_a_hub(seed):
    instance = random_supplies(seed, fleet=False)
    instance = replace(instance, sites=replace(instance.sites, transfer=np.array([True])))
    result = jaxpdel.plan(instance, Wanderer(), horizon=HORIZON, seed=seed, bound=True)
    assert 0 < result.bound <= result.loss


@pytest.mark.parametrize(("seed", "planner"), [*cases(4, 12), (40, Convoy(effort=0.002))])
def test_reports_that_agree_with_the_plan_change_no_road(seed, planner):
    instance = operation(seed, planner, estimated=1.0)
    # A truck that has already driven longer than its road's estimate would change that.
    trucks = replace(instance.trucks, elapsed=np.minimum(instance.trucks.elapsed, 0.2))
    instance = replace(instance, trucks=trucks)
    plan = jaxpdel.plan(instance, planner, horizon=HORIZON, seed=seed, bound=False).stops
    told = (np.random.default_rng(seed).random(len(plan)) < 0.5) & (plan.amount != 0)
    reports = Reports(np.where(told, plan.arrival, np.nan), np.nan * plan.amount)
    step = jaxpdel.advance(instance, plan, HORIZON, reports=reports)
    np.testing.assert_allclose(step.instance.roads.believed, instance.roads.believed, rtol=1e-6)
    np.testing.assert_allclose(visits(step.log), visits(plan), atol=1e-6)
