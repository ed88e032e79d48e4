"""The native derivatives and losses of lists, against their definition and on hostile values.

`make sanitize` runs these under AddressSanitizer and UBSan.
"""

from functools import partial

import chex
import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxpdel
from jaxpdel import Chromosome, Problem, Schedule
from jaxpdel.native import _native
from tests.native.test_kernel import case, sprinkled


def both_ways(function, at, tangent, cotangent):
    value, change = jax.jvp(function, (at,), (tangent,))
    return value, change, jax.vjp(function, at)[1](cotangent)[0]


@jax.jit
def in_road_times(p, population, times, tangent, cotangent):
    def scores(time):
        scores = jaxpdel.evaluate(p._replace(time=time), population)
        return scores.loss, 1e4 * scores.discovery

    return (
        both_ways(partial(jaxpdel.evaluate_scenarios, p, population), times, tangent, cotangent),
        both_ways(scores, p.time, tangent[0], (cotangent[:, 0], cotangent[::-1, 0])),
    )


@jax.jit
def of_lists(p, site, arrival, amount, power):
    def of_stops(p, *columns):
        return jaxpdel.schedule_loss(p, Schedule(*(x[None] for x in columns)), power)

    def each(loss, amount):
        with_slopes = jax.vmap(jax.value_and_grad(loss, (2, 3)), (None, 0, 0, 0))
        values = jax.vmap(loss, (None, 0, 0, 0))(p, site, arrival, amount)
        return values, with_slopes(p, site, arrival, amount)

    return each(jaxpdel.delivery_loss, amount), each(of_stops, -amount)


def with_directions(p, population, times):
    draw = np.random.default_rng(0)
    shapes = times.shape, (len(population.sites), len(times))
    return p, population, times, *(draw.uniform(-1, 2, x).astype(np.float32) for x in shapes)


def on_a_grid(seed):
    """All times are in halves, so arrivals tie, and fall on the horizon and on `urgent_from`."""
    (p, population, times), draw = case(seed), np.random.default_rng(seed)
    instant = draw.random(len(p.time)) < 0.3 * (seed % 2)
    fields = {name: np.round(2 * getattr(p, name)) / 2 for name in ("ready", "urgent_from")}
    p = p._replace(time=p.time * ~instant, horizon=np.float32(4 + seed % 7), **fields)
    return p, population, np.round(2 * times) / 2


def random_lists(seed, length=45):
    p, draw = on_a_grid(seed)[0], np.random.default_rng(seed)
    site = draw.integers(-1, 14, (40, length), np.int32)
    arrival = draw.integers(0, 2 * p.horizon + 4, site.shape) / 2
    amount = draw.uniform(-50, 300, site.shape) * (draw.random(site.shape) < 0.8)
    return p, site, np.float32(arrival), np.float32(amount)


def assert_matches_the_definition(function, *operands):
    native = jax.device_get(function(*operands))
    with jaxpdel.pure_jax():
        pure = jax.device_get(function(*operands))
    for got, expected in zip(*map(jax.tree.leaves, (native, pure)), strict=True):
        largest = np.abs(expected[np.isfinite(expected)]).max()
        assert largest > 0
        assert_allclose(got, expected, rtol=1e-4, atol=1e-5 * largest, equal_nan=False)


def in_each_way(function, *operands):
    """The results on each instruction set, and on one thread."""
    results = []
    try:
        for name in _native.instruction_sets():
            _native.use_instruction_set(name)
            results.append(jax.device_get(function(*operands)))
        _native.limit_threads(1)
        return [*results, jax.device_get(function(*operands))]
    finally:
        _native.use_instruction_set(_native.instruction_sets()[-1])
        _native.limit_threads(2)


@pytest.mark.definition
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("draw", [case, on_a_grid])
def test_derivatives_in_road_times_match_the_definition(draw, seed):
    assert_matches_the_definition(in_road_times, *with_directions(*draw(seed)))


@pytest.mark.definition
@pytest.mark.parametrize("seed", range(3))
def test_what_is_invalid_has_no_slope_and_spoils_no_other(seed):
    p, population, times = on_a_grid(seed)
    sites = np.where(np.arange(24) < 3, population.sites, -1)
    sites[::5, 0, 1] = 99
    driven = p.road[sites[1:4, 0, 0], sites[1:4, 0, 1]]
    times[range(3), driven] = np.nan, -1, np.inf
    *operands, cotangent = with_directions(p, population._replace(sites=sites), times)
    cotangent[::5, 1:] = np.inf  # as that of a squared loss is
    assert_matches_the_definition(in_road_times, *operands, cotangent)
    (loss, change, _), _ = jax.device_get(in_road_times(*operands, cotangent))
    assert np.isinf(loss).any() and not change[np.isinf(loss)].any()


@pytest.mark.definition
@pytest.mark.parametrize(("seed", "power"), list(enumerate([3, 3, 1, 2, 0.5, 4.5])))
def test_losses_of_lists_and_their_slopes_match_the_definition(seed, power):
    p, site, arrival, amount = random_lists(seed)
    site[0, 0], site[1, -1], arrival[2, 7], arrival[3, -2] = 14, -2, -1, np.nan
    arrival[4, :9], amount[5, 3], amount[6, :9], amount[7, :9] = np.inf, np.nan, np.inf, -np.inf
    assert_matches_the_definition(of_lists, p, site, arrival, amount, np.float32(power))
    (deliveries, _), (stops, _) = of_lists(p, site, arrival, amount, np.float32(power))
    assert np.flatnonzero(np.isinf(deliveries)).tolist() == [0, 1, 2, 3, 5]
    assert np.flatnonzero(np.isinf(stops)).tolist() == list(range(8))


@pytest.mark.parametrize("sizes", [(16, 24, 70, 3), (13, 7, 9, 33), (9, 1, 2, 1)])
def test_neither_the_instruction_set_nor_the_threads_change_a_bit(sizes):
    chex.assert_trees_all_equal(*in_each_way(in_road_times, *with_directions(*case(4, *sizes))))
    lists = random_lists(1, length=7 * sizes[2])
    chex.assert_trees_all_equal(*in_each_way(of_lists, *lists, np.float32(sizes[1] / 8)))


@pytest.mark.parametrize("trucks", [100, 700])
def test_hundreds_of_deliveries_to_one_area(trucks):
    """Each truck brings one unit over a road of its own, so that road has the arrival's slope."""
    draw, sites = np.random.default_rng(0), trucks + 1
    area, ones = np.float32(np.arange(sites) == trucks), np.ones(trucks, np.float32)
    road = np.full((sites, sites), -1, np.int32)
    road[:trucks, trucks] = start = np.arange(trucks, dtype=np.int32)
    p = Problem(
        np.int32(2 * area), 0 * area, 800 * area, 800 * area, 1 + area, 20.25 * area,
        road, ones, ones < 0, start, ones, ones, 0 * ones, np.float32(50.5),
    )  # fmt: skip
    plan = Chromosome(np.stack([start, 0 * start + trucks], 1), np.tile([0, -1], (trucks, 1)))
    times = np.float32(draw.integers(0, 60, (2, trucks)))
    unmet = 800.0 - np.argsort(np.argsort(times, kind="stable"))
    expected = (unmet**3 - (unmet - 1) ** 3) / 800**2 * (1 + (times > 20)) * (times <= 50)
    slope = jax.jit(jax.grad(lambda times: jaxpdel.evaluate_scenarios(p, plan, times).sum()))
    for got in in_each_way(slope, times):
        assert_allclose(got, expected, rtol=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_junk_anywhere_gives_the_same_bits_everywhere(seed):
    draw = np.random.default_rng(seed)
    p, population, times = case(seed, *[(16, 24, 70, 3), (13, 7, 9, 33)][seed % 2])
    lists = [sprinkled(draw, column, 0.01) for column in random_lists(seed)[1:]]

    def spoilt(p):
        names = draw.choice([name for name in p._fields if name != "unknown"], seed % 3)
        return p._replace(**{name: sprinkled(draw, getattr(p, name), 0.1) for name in names})

    sites = sprinkled(draw, population.sites, draw.choice([0, 0.001]))
    population = Chromosome(sites, sprinkled(draw, population.actions, 0.2))
    floats = (sprinkled(draw, x, 0.05) for x in with_directions(p, population, times)[2:])
    chex.assert_trees_all_equal(*in_each_way(in_road_times, spoilt(p), population, *floats))
    power = sprinkled(draw, np.array(3, np.float32), 0.5)
    results = in_each_way(of_lists, spoilt(case(seed)[0]), *lists, power)
    chex.assert_trees_all_equal(*results)
    assert (results[0][1][0] >= 0).all()


def test_no_roads_no_members_and_no_deliveries():
    p, population, times = case(0)
    nobody = jax.tree.map(lambda genes: genes[:0], population)
    (_, _, slope), _ = in_road_times(*with_directions(p, nobody, times))
    assert slope.shape == times.shape and not slope.any()
    p = p._replace(road=0 * p.road - 1, time=p.time[:0], unknown=p.unknown[:0])
    idle = Chromosome(p.start[None, :, None], 0 * p.start[None, :, None])
    (loss, change, slope), _ = in_road_times(*with_directions(p, idle, times[:, :0]))
    assert slope.shape == (3, 0) and not change.any()
    empty, slope = jax.value_and_grad(jaxpdel.delivery_loss, 2)(p, *np.zeros((3, 0)))
    assert slope.shape == (0,) and empty == pytest.approx(float(loss[0, 0]), rel=1e-6)
