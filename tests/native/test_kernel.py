"""The native kernel against its pure-JAX definition, and on input that makes no sense.

`make sanitize` runs these under AddressSanitizer and UBSan.
"""

from concurrent.futures import ThreadPoolExecutor

import chex
import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxpdel
from jaxpdel import Chromosome, Problem
from jaxpdel.kernels.scoring import assess
from jaxpdel.native import _native
from tests import reference
from tests.problems import random_instance, random_population, random_problem, random_times

ODD_FLOATS = np.array([np.nan, np.inf, -np.inf, -1, -0.0, 0, 1e-42, 3e38, -3e38], np.float32)
ODD_INTS = np.array([-(2**31), 2**31 - 1, -2, -1, 0, 1, 2, 14, 24, 2**16, 2**27], np.int32)


REPAIR = jax.jit(lambda *operands: assess(*operands, repair=True).repaired)


def everything(p, population, times):
    return jax.device_get(
        (
            jaxpdel.decode(p, population),
            jaxpdel.evaluate(p, population),
            jaxpdel.evaluate_scenarios(p, population, times),
        )
    )


def on_each_instruction_set(*operands):
    try:
        for name in _native.instruction_sets():
            _native.use_instruction_set(name)
            yield everything(*operands)
    finally:
        _native.use_instruction_set(_native.instruction_sets()[-1])


def case(seed, trucks=16, slots=24, count=70, scenarios=3):
    p = jax.device_get(random_instance(seed, trucks=trucks).problem((8, 20, 60)[seed % 3]))
    return p, random_population(seed, p, count, slots), random_times(seed, p, scenarios)


def sprinkled(draw, array, share):
    odd = ODD_FLOATS if array.dtype == np.float32 else ODD_INTS
    anything = draw.integers(2**32, size=array.shape, dtype=np.uint32).view(odd.dtype)
    junk = np.where(draw.random(array.shape) < 0.7, draw.choice(odd, array.shape), anything)
    return np.where(draw.random(array.shape) < share, junk, array).astype(array.dtype)


def assert_matches_the_definition(*operands):
    native = everything(*operands)
    with jaxpdel.pure_jax():
        chex.assert_trees_all_close(native, everything(*operands), rtol=1e-4, atol=2e-3)


@pytest.mark.definition
@pytest.mark.parametrize("seed", range(20, 32))
def test_it_matches_the_definition_also_on_roads_of_no_time(seed):
    p, population, times = case(seed)
    instant = np.random.default_rng(seed).random(len(p.time)) < 0.3 * (seed % 2)
    assert_matches_the_definition(p._replace(time=p.time * ~instant), population, times)


@pytest.mark.definition
@pytest.mark.parametrize("seed", range(6))
def test_it_matches_the_definition_on_what_is_invalid(seed):
    (p, population, times), draw = case(seed), np.random.default_rng(seed)
    population = population._replace(sites=sprinkled(draw, population.sites, 0.001))
    p = p._replace(road=np.where(p.road == seed, ODD_INTS[seed] if seed < 4 else 24, p.road))
    times[0, 7], times[1, 8], times[2, 9] = np.nan, -1, np.inf
    short = population._replace(sites=np.where(np.arange(24) < 3, population.sites, -1))
    assert_matches_the_definition(p, short, times)


@pytest.mark.parametrize(
    "sizes", [(16, 24, 70, 3), (1, 300, 3, 17), (13, 7, 9, 33), (9, 1, 2, 1), (700, 9, 2, 16)]
)
def test_every_instruction_set_gives_the_same_bits_and_the_references_values(sizes):
    p, population, times = case(sum(sizes), *sizes)
    first, *others = on_each_instruction_set(p, population, times)
    for other in others:
        chex.assert_trees_all_equal(first, other)
    routes = reference.decode(p, population.sites[-1], population.actions[-1])
    assert first[1].loss[-1] == pytest.approx(reference.route_loss(p, routes), rel=1e-4)
    assert first[1].discovery[-1] == pytest.approx(reference.discovery(p, routes), rel=1e-4)
    assert first[2][-1, -1] == pytest.approx(reference.route_loss(p, routes, times[-1]), rel=1e-4)


def test_thousands_of_deliveries_to_one_area_at_crowded_times():
    """One late truck squeezes all other arrivals into a sliver of the range."""
    trucks, draw = 1500, np.random.default_rng(0)
    ready = np.append(draw.uniform(0, 3, trucks - 1), 1e9).astype(np.float32)
    site, none = np.float32([0, 1]), np.zeros(trucks, np.float32)
    p = Problem(
        np.int32([1, 2]), 2000 * (1 - site), 2500 * site, 2500 * site, 1 + site, site,
        np.int32([[-1, 0], [0, -1]]), np.float32([1]), np.array([True]),
        none.astype(np.int32), none + 1, none, ready, np.float32(50),
    )  # fmt: skip
    plan = Chromosome(*(np.tile(np.int32(x), (trucks, 2)) for x in ([0, 1], [1, -1])))
    loads = np.sort(np.append(ready, ready + 2))[:2000]
    expected = reference.loss(p, [(1, float(time) + 1, 1.0) for time in loads])
    for _, scores, losses in on_each_instruction_set(p, plan, p.time[None]):
        assert_allclose([scores.loss, losses[0]], expected, rtol=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_junk_anywhere_gives_a_number_or_infinity(seed):
    draw = np.random.default_rng(seed)
    p, population, times = case(seed, *[(16, 24, 70, 3), (13, 7, 9, 33)][seed % 2])
    for name in draw.choice([name for name in p._fields if name != "unknown"], seed % 4):
        p = p._replace(**{name: sprinkled(draw, getattr(p, name), 0.1)})
    sites = sprinkled(draw, population.sites, draw.choice([0, 0.001, 1]))
    population = Chromosome(sites, sprinkled(draw, population.actions, 0.2))
    for _, scores, losses in on_each_instruction_set(p, population, sprinkled(draw, times, 0.1)):
        assert not np.isnan([scores.loss, scores.fitness, scores.discovery]).any()
        assert not np.isnan(losses).any()
        assert jax.device_get(REPAIR(p, population, times)).sites.shape == sites.shape
        assert np.isposinf(scores.loss[((sites < -1) | (sites >= 14)).any(axis=(1, 2))]).all()


@pytest.mark.parametrize(
    ("name", "value"),
    [("stock", np.nan), ("demand", -1), ("capacity", np.inf), ("horizon", np.nan), ("start", 99)],
)
def test_a_senseless_problem_has_no_valid_chromosome(name, value):
    p, population, times = case(1)
    p = p._replace(**{name: np.full_like(getattr(p, name), value)})
    schedule, scores, losses = everything(p, population, times)
    assert np.isposinf(scores.loss).all() and np.isposinf(losses).all()
    assert (schedule.sites == -1).all()


def test_a_bad_time_spoils_only_the_chromosomes_that_drive_it_in_that_scenario():
    p, population, times = case(2)
    population = population._replace(sites=np.where(np.arange(24) < 2, population.sites, -1))
    good = np.asarray(jaxpdel.evaluate_scenarios(p, population, times))
    first, second = population.sites[..., 0], population.sites[..., 1]
    roads = np.where(second >= 0, p.road[first, second], -1)
    times[1, road := roads[0].max()] = np.nan
    spoilt = (roads == road).any(axis=1)[:, None] & (np.arange(3) == 1)
    assert 0 < spoilt.sum() < len(spoilt)
    got = jaxpdel.evaluate_scenarios(p, population, times)
    assert_allclose(got, np.where(spoilt, np.inf, good), rtol=1e-6)


def test_a_problem_without_roads_and_a_population_without_members():
    p = random_problem(0)
    p = p._replace(road=0 * p.road - 1, time=p.time[:0], unknown=p.unknown[:0])
    idle = Chromosome(p.start[:, None], 0 * p.start[:, None])
    _, scores, losses = everything(p, idle, np.zeros((2, 0), np.float32))
    assert_allclose([scores.loss, *losses], reference.loss(p, []), rtol=1e-5)
    assert jaxpdel.batch_fitness(p, jax.tree.map(lambda x: x[None][:0], idle)).shape == (0,)


def test_calls_from_several_threads_at_once():
    cases = [case(seed) for seed in range(6)]
    expected = [everything(*operands) for operands in cases]
    with ThreadPoolExecutor(6) as threads:
        got = list(threads.map(lambda operands: everything(*operands), cases * 5))
    chex.assert_trees_all_equal(got, expected * 5)


def test_problems_times_and_populations_under_nested_vmaps():
    cases = [case(seed) for seed in range(3)]
    problems, populations, times = jax.tree.map(lambda *x: np.stack(x), *cases)
    over_times = jax.vmap(jaxpdel.evaluate_scenarios, (None, None, 0))
    each = np.array([[jaxpdel.evaluate_scenarios(p, c, t) for t in times] for p, c, _ in cases])
    assert_allclose(jax.vmap(over_times, (0, 0, None))(problems, populations, times), each, 1e-6)
    over_problems = jax.vmap(jaxpdel.evaluate_scenarios, (0, 0, None))
    got = jax.vmap(over_problems, (None, None, 0), 1)(problems, populations, times)
    assert_allclose(got, each, 1e-6)

    p, population, _ = cases[0]
    horizons = np.float32([3, 9])

    def at(horizon):
        return jax.vmap(jaxpdel.evaluate, (None, 0))(p._replace(horizon=horizon), population).loss

    assert_array_equal(jax.vmap(at)(horizons), [at(horizon) for horizon in horizons])
