"""Convoy and its bound on seeded random operations, against a replay that shares no code with them.

`make sanitize` runs these with the native assertions on, under AddressSanitizer and UBSan.
"""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy
from jaxpdel.model.instance import Instance
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.trucks import Trucks
from jaxpdel.native import _native
from jaxpdel.native.cores import limit_cores
from jaxpdel.planners.bound import bound_of, earliest_arrival_bound
from jaxpdel.planners.clock import Clock
from tests import replay
from tests.problems import random_fleet, random_operation, random_supplies

QUICK = Convoy(effort=0.003 if _native.CHECKED else 0.015)
SEEDS = range(40 if _native.CHECKED else 240)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_is_feasible_counted_free_of_crumbs_and_above_the_bound(seed):
    instance = random_operation(
        seed, *[(9, 14, 4), (6, 7, 1), (14, 24, 9), (20, 40, 2)][seed // 2 % 4]
    )
    horizon = (6, 30, 90)[seed // 8 % 3]
    result = jaxpdel.plan(instance, QUICK, horizon=horizon, seed=seed, bound=False)
    assert replay.replay(instance, result.stops, horizon, prompt=True) == pytest.approx(result.loss)
    assert (result.stops.amount % 1 == 0).all()
    assert replay.tiny_trips(instance, result.stops) == []
    assert result.figures["searched_loss"] <= result.figures["start_loss"] * (1 + 1e-9)
    bound = bound_of(instance, horizon, Clock(0.15))
    assert (
        earliest_arrival_bound(instance, horizon)
        <= bound
        <= result.figures["searched_loss"] * (1 + 1e-9)
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_warm_start_under_a_price_for_calls_is_feasible(seed):
    instance = random_operation(seed, 12, 20, 6)
    first = jaxpdel.plan(instance, QUICK, horizon=30, bound=False)
    sites = replace(
        instance.sites,
        stock=np.floor(instance.sites.stock * 0.6),
        urgency=instance.sites.urgency[::-1],
    )
    later = replace(instance, sites=sites)
    second = jaxpdel.plan(later, QUICK, horizon=30, bound=False, previous=first.stops)
    assert replay.replay(later, second.stops, 30, prompt=True) == pytest.approx(second.loss)


@pytest.mark.parametrize("seed", range(24))
def test_a_plan_with_a_least_drop_and_much_thrift_is_feasible(seed):
    instance = random_operation(seed, 12, 20, 5)
    convoy = replace(QUICK, least_drop=instance.trucks.capacity.mean() / 3, thrift=0.05)
    result = jaxpdel.plan(instance, convoy, horizon=30, bound=False)
    assert replay.replay(instance, result.stops, 30, prompt=True) == pytest.approx(result.loss)


def best_by_brute_force(instance, horizon):
    """Every two trips of each truck, to one or two areas, with each of a few loads."""
    sites, goods, trucks = instance.sites, instance.goods, instance.trucks
    stock = np.reshape(sites.stock, (4, -1))

    def routes(truck):
        full = np.minimum(
            trucks.capacity[truck] / goods.weight, trucks.volume[truck] / (goods.volume + 1e-12)
        )
        times = replay.quickest_times(instance, truck)
        visits = [(2,), (3,), (2, 3), (3, 2)]
        trips = list(product((0, 1), visits, range(goods.count)))
        for chosen in product(trips, repeat=2 // len(trucks.name)):
            here, time = trucks.site[truck], replay.free_at_the_start(instance, truck)
            stays, loads, drops = 0, [], []
            for store, areas, good in chosen:
                loads.append((store, good, full[good]))
                for site in (store, *areas):
                    time = replay.after(
                        instance.calendar, time, stays + min(times[here, site], horizon)
                    )
                    time = replay.let_in(instance, site, time)
                    here, stays = site, sites.handling[site]
                    drops += [(len(loads) - 1, site, time, 1 / len(areas))] * (site != store)
            yield loads, drops

    def loss(plan):
        left, deliveries = stock.copy(), []
        for loads, drops in plan:
            taken = []
            for store, good, full in loads:
                taken.append(min(full, left[store, good]))
                left[store, good] -= taken[-1]
            deliveries += [(s, loads[k][1], t, share * taken[k]) for k, s, t, share in drops]
        return replay.loss(instance, deliveries, horizon)

    return min(map(loss, product(*map(routes, range(len(trucks.name))))))


def tiny(seed, make=random_operation):
    """Two warehouses and two areas, all joined, with one or two empty trucks."""
    count, draw = 1 + seed // 2 % 2, np.random.default_rng(seed)
    base = make(seed, 4, 6, count)
    amounts = np.floor(draw.integers(50, 500, (4, base.goods.count)) / base.goods.weight).reshape(
        base.sites.stock.shape
    )
    stores = (np.arange(4) < 2).reshape(4, *[1] * (amounts.ndim - 1))
    sites = replace(
        base.sites,
        kind=np.array([1, 1, 2, 2]),
        stock=amounts * stores,
        demand=amounts * ~stores,
        received=0 * amounts,
    )
    trucks = replace(base.trucks, road=np.full(count, -1), cargo=0 * base.trucks.cargo)
    return replace(
        base, sites=sites, trucks=trucks, roads=replace(base.roads, oneway=np.zeros(6, bool))
    )


@pytest.mark.parametrize("seed", range(12 if _native.CHECKED else 60))
def test_brute_force_lies_above_the_bound_and_not_below_the_search(seed):
    instance, horizon = tiny(seed), (4, 30)[seed % 5 > 2]
    best = best_by_brute_force(instance, horizon)
    found = jaxpdel.plan(
        instance,
        Convoy(effort=0.2, step=0 if instance.goods.count == 1 else None),
        horizon=horizon,
        bound=False,
    )
    assert bound_of(instance, horizon, Clock(0.3)) <= min(best, found.loss) * (1 + 1e-9)
    assert found.loss <= best * 1.02


@pytest.mark.parametrize("seed", range(12 if _native.CHECKED else 60))
def test_the_same_holds_for_trucks_with_their_own_roads_speeds_and_hours(seed):
    instance, horizon = tiny(seed, random_fleet), 30
    sites = replace(instance.sites, overnight=np.zeros(4, bool))
    trucks = replace(instance.trucks, home=np.array([-1]), available_until=np.array([np.inf]))
    instance = replace(instance, sites=sites, trucks=trucks)
    best = best_by_brute_force(instance, horizon)
    convoy = Convoy(effort=0.2, step=0 if instance.goods.count == 1 else None)
    found = jaxpdel.plan(instance, convoy, horizon=horizon, bound=False)
    assert bound_of(instance, horizon, Clock(0.3)) <= min(best, found.loss) * (1 + 1e-9)
    assert found.loss <= best * 1.02


def repairmen(count, trucks, seed=0):
    points = np.random.default_rng(seed).uniform(0, 100, (count, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    (a, b), zero, depot = np.triu_indices(count, 1), np.zeros(count), np.arange(count) == 0
    sites = Sites(
        tuple(map(str, range(count))),
        2 - depot,
        1e3 * depot,
        1.0 - depot,
        zero + 1,
        zero,
        zero,
        zero,
        zero,
    )
    roads, none = Roads(a, b, apart[a, b], apart[a, b], a < 0, a >= 0), np.zeros(trucks)
    fleet = Trucks(
        tuple(map(str, range(trucks))),
        none.astype(int),
        none + 1e3,
        none,
        none.astype(int) - 1,
        none,
    )
    return Instance("repairmen", sites, roads, fleet), apart


@pytest.mark.parametrize("seed", range(3))
def test_one_long_trip_reaches_the_optimum_and_the_bound_comes_close(seed):
    instance, apart = repairmen(8, 1, seed)
    best = min(apart[(0, *order[:-1]), order].cumsum().sum() for order in permutations(range(1, 8)))
    result = jaxpdel.plan(instance, Convoy(thrift=0), horizon=2000)
    assert result.loss == pytest.approx(best)
    assert apart[0].sum() < 0.75 * best < result.bound <= best


@pytest.mark.parametrize("capacity", [1000, 7])
def test_many_stops_on_several_trucks(capacity):
    instance, _ = repairmen(40, 3)
    instance = replace(
        instance, trucks=replace(instance.trucks, capacity=np.full(3, float(capacity)))
    )
    result = jaxpdel.plan(instance, QUICK, horizon=5000, bound=False)
    assert replay.replay(instance, result.stops, 5000, prompt=True) == pytest.approx(result.loss)
    assert result.loss < result.figures["start_loss"]
    assert result.met_share == 1


def test_a_fleet_that_threads_share_gets_one_plan_on_any_number_of_cores():
    instance = random_operation(0, sites=520, roads=900, trucks=620)
    plans = []
    for cores in (1, 3):
        limit_cores(cores)
        plans.append(jaxpdel.plan(instance, Convoy(effort=0.005), horizon=8, bound=False))
    limit_cores(2)
    assert replay.rows_of(plans[0].stops) == replay.rows_of(plans[1].stops)
    assert plans[0].loss < plans[0].figures["start_loss"]
    replay.check_goods(instance, plans[0].stops)


@pytest.mark.filterwarnings("ignore:caught out at night")  # some trucks start too far out
@pytest.mark.parametrize("seed", range(24 if _native.CHECKED else 60))
def test_a_plan_with_supplies_in_time_is_feasible_and_loses_what_the_search_found(seed):
    instance = random_supplies(seed + 150)
    result = jaxpdel.plan(instance, QUICK, horizon=60, seed=seed, bound=False)
    assert replay.replay(instance, result.stops, 60) == pytest.approx(result.loss)
    if not instance.sites.transfer.any():  # the figures are those of the last stage
        assert result.loss <= 1.1 * result.figures["searched_loss"] + 1e-9
