"""The default planner and the bound."""

from dataclasses import replace
from itertools import permutations, product

import jax
import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy, Stops, Task
from jaxpdel.convoy import (
    amounts,
    annealing,
    beliefs,
    greedy,
    ledger,
    moves,
    proposals,
    steering,
    tours,
    visits,
)
from jaxpdel.convoy.bound import earliest_arrival_bound
from jaxpdel.convoy.retargeting import retargeted
from jaxpdel.online.driving import timed
from jaxpdel.online.sensitivity import road_gradient
from jaxpdel.search.keys import search_key
from jaxpdel.search.task import Clock
from tests import reference
from tests.problems import assert_feasible, random_instance

QUICK = Convoy(effort=0.1)


def visits_loss(p, site, arrival, amount):
    unloads = np.asarray(amount) < 0
    return reference.loss(
        p, list(zip(site[unloads], arrival[unloads], -amount[unloads], strict=True))
    )


def start_of(instance, horizon=20):
    p = jax.device_get(instance.problem(horizon))
    paths = jaxpdel.shortest_paths(p)
    start = visits.timed_visits(p, paths, greedy.extended(p, paths, [[]] * len(p.start), Clock()))
    return p, paths, start


@pytest.mark.parametrize("seed", [7, 12, 17])
def test_plans_are_feasible_lean_and_better_than_their_start(seed):
    instance = random_instance(seed, estimated=0)
    result = jaxpdel.plan(instance, QUICK, horizon=20, bound=False)
    held = assert_feasible(instance, result.stops)
    assert (held <= instance.sites.demand + instance.sites.stock + 1e-3).all()
    assert (
        result.loss <= result.figures["searched_loss"] * (1 + 1e-5) < result.figures["start_loss"]
    )
    again = jaxpdel.plan(instance, Convoy(effort=0), horizon=20, bound=False, previous=result.stops)
    assert again.loss <= result.loss * (1 + 1e-5)


@jax.jit
def scored_proposals(key, terrain, plan, deck):
    book = ledger.ledger_of(terrain, plan, 40)
    truck, site, wish, fits = proposals.propose(key, terrain, book, plan, deck, 8)
    old = jax.tree.map(lambda field: field[truck].swapaxes(1, 2), plan)
    new, _ = tours.drive_pairs(
        terrain, truck, site, wish, terrain.stock[:, None].repeat(len(deck), 1)
    )
    changes, listed = ledger.list_changes(terrain, old, new, 16 * len(deck))
    return (
        truck,
        new,
        fits & listed,
        ledger.loss_change(terrain, book, changes, len(deck), 64),
        book.loss,
    )


@pytest.mark.parametrize("seed", [7, 12])
def test_a_move_is_scored_as_if_the_whole_plan_were(seed):
    p, paths, start = start_of(random_instance(seed))
    plan, deck = visits.as_tours(start, 16, 16), moves.deal(steering.WEIGHTS, 128)
    results = scored_proposals(search_key(seed, 0), tours.terrain_of(p, paths), plan, deck)
    truck, new, usable, change, loss = jax.device_get(results)
    before = float(visits_loss(p, plan.site, plan.arrival, plan.amount))
    assert loss == pytest.approx(before, rel=1e-4)
    assert np.count_nonzero(change[usable]) > 60
    for lane in np.flatnonzero(usable):
        after = jax.tree.map(np.copy, plan)
        for field, rows in zip(after, new, strict=True):
            field[truck[:, lane]] = rows[..., lane]
        exact = visits_loss(p, after.site, after.arrival, after.amount) - before
        assert change[lane] == pytest.approx(exact, abs=1e-4 * before)


def test_the_search_and_the_refinement_lower_for_cuda():
    p, paths, start = start_of(random_instance(7))
    sizes = steering.sizes_for(p, 10)
    plan = visits.as_tours(start, 16, sizes.slots)

    def both(terrain, state, deck, trips):
        stepped = annealing.step(search_key(0, 0), terrain, sizes, deck, 1.0, state)
        return stepped, amounts.refine.__wrapped__(jax.tree.map(jax.numpy.asarray, p), trips, 5)

    state, deck = (
        annealing.State(plan, plan, np.float32(1)),
        moves.deal(steering.WEIGHTS, sizes.lanes),
    )
    operands = tours.terrain_of(p, paths), state, deck, amounts.trips_of(p, start, 256)
    assert (
        "callback"
        not in jax.export.export(jax.jit(both), platforms=["cuda"])(*operands).mlir_module()
    )


def test_refinement_finds_the_exact_split(folder):
    """Two equal areas, reached at one time, are best served equally."""
    path = folder(
        sites="name,kind,stock,demand\nW,warehouse,100,\nA,area,,100\nB,area,,100\n",
        roads="from,to,time\nW,A,1\nW,B,1\n",
        vehicles="site,capacity,count\nW,90,2\n",
    )
    p = jax.device_get(jaxpdel.read(path).problem(10))
    uneven = Stops(
        np.array([0, 0, 1, 1]),
        np.array([0, 1, 0, 2]),
        np.array([0, 1, 0, 1.0]),
        np.array([80, -80, 20, -20.0]),
    )
    refined = amounts.refine(p, amounts.trips_of(p, uneven, 8), 200)
    np.testing.assert_allclose(refined[:4], [50, -50, 50, -50], atol=0.5)


def tiny(seed):
    """Two warehouses and two areas, all joined, with two trucks."""
    instance, draw = random_instance(seed, sites=4, roads=6, trucks=2), np.random.default_rng(seed)
    sites = replace(
        instance.sites,
        kind=np.array([1, 1, 2, 2]),
        stock=np.append(draw.integers(50, 500, 2), [0.0, 0]),
        demand=np.append([0.0, 0], draw.integers(100, 600, 2)),
        received=np.zeros(4),
    )
    trucks = replace(instance.trucks, site=np.array([0, 1 + seed % 2]), road=np.array([-1, -1]))
    return replace(
        instance,
        sites=sites,
        trucks=trucks,
        roads=replace(instance.roads, oneway=np.zeros(6, bool)),
    )


@pytest.mark.parametrize("seed", [3, 4, 8, 9])
def test_the_bound_is_below_brute_force(seed):
    p = jax.device_get(tiny(seed).problem(5))
    every = np.array(list(product(range(4), repeat=4)), np.int32)
    sites = np.stack(np.broadcast_arrays(every[:, None], every[None]), axis=2).reshape(-1, 2, 4)
    sites = np.concatenate([np.broadcast_to(p.start[:, None], (len(sites), 2, 1)), sites], axis=2)
    plans = jaxpdel.Chromosome(sites, np.where(sites < 2, 1, -1).astype(np.int32))
    best = float(np.min(jaxpdel.batch_fitness(p, plans, alpha=0.0)))
    bound = jaxpdel.lower_bound(p)
    assert earliest_arrival_bound(p, jaxpdel.shortest_paths(p)) <= bound <= best
    assert bound > 0.7 * best


def test_a_trip_with_many_stops_reaches_the_optimum(folder):
    points = np.random.default_rng(0).uniform(0, 100, (8, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    path = folder(
        sites="name,kind,stock,demand\n0,warehouse,1000,\n"
        + "".join(f"{n},area,,1\n" for n in range(1, 8)),
        roads="from,to,time\n"
        + "".join(f"{a},{b},{apart[a, b]}\n" for a in range(8) for b in range(a)),
        vehicles="site,capacity\n0,1000\n",
    )
    best = min(apart[(0, *order[:-1]), order].cumsum().sum() for order in permutations(range(1, 8)))
    result = jaxpdel.plan(jaxpdel.read(path), Convoy(effort=0.5, refine=False), horizon=2000)
    assert result.loss == pytest.approx(best, rel=1e-4)
    assert apart[0].sum() * 0.999 <= result.bound <= result.loss
    assert "above the best possible" in str(result)


def test_estimates_are_corrected_from_measured_roads():
    instance = random_instance(4)
    estimate, unknown = instance.roads.estimate, instance.roads.unknown
    slow = replace(instance.roads, time=np.where(unknown, np.nan, 2 * estimate))
    times = beliefs.corrected(Task(replace(instance, roads=slow).problem(), 10, estimate=estimate))
    np.testing.assert_allclose(times[~unknown], 2 * estimate[~unknown])
    assert 1.6 < times[unknown].sum() / estimate[unknown].sum() < 2
    right = beliefs.corrected(Task(instance.problem(), 10, estimate=estimate))
    np.testing.assert_allclose(right, estimate)


def test_the_road_gradient_matches_a_slower_drive(example):
    result = jaxpdel.plan(example, Convoy(effort=0), horizon=48, bound=False)
    gradient, times = road_gradient(example, result.stops, 48), example.roads.believed
    road = int(np.argmax(gradient))
    slower = timed(example, result.stops, times + 0.01 * (np.arange(len(times)) == road))
    change = replace(result, stops=slower).loss - result.loss
    assert gradient[road] == pytest.approx(change / 0.01, rel=0.02)
    assert result.figures["roads_that_matter"][0]["loss_if_a_tenth_slower"] > 0


def test_retargeting_improves_the_greedy_start():
    p, paths, start = start_of(jaxpdel.read("chichi"), 150)
    before = visits_loss(p, start.site, start.arrival, start.amount)
    better = retargeted(p, paths, start, before, lambda: True)
    assert visits_loss(p, better.site, better.arrival, better.amount) < 0.85 * before
    assert retargeted(p, paths, start, before, lambda: False).site.tolist() == start.site.tolist()
