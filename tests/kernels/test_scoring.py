"""The native and the pure kernels, against golden cases, the paper and the reference model."""

import json
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxpdel
from jaxpdel import Chromosome
from tests import reference
from tests.problems import (
    ROADS,
    TRUCKS,
    padded_population,
    padded_problem,
    random_instance,
    random_population,
    random_problem,
    random_times,
)

GOLDEN = sorted((Path(__file__).parents[1] / "golden").iterdir())


@pytest.fixture(autouse=True, params=["native", "pure"])
def backend(request):
    with jaxpdel.pure_jax(request.param == "pure"):
        yield


def check_all(problem, population, times, stops, loss, missions, discovery, scenario_loss):
    """Every kernel against what is expected of the first few chromosomes."""
    count = len(loss)
    scores = jaxpdel.evaluate(problem, population)
    assert_allclose(scores.loss[:count], loss, rtol=1e-4)
    assert_array_equal(scores.missions[:count], missions)
    assert_allclose(scores.discovery[:count], discovery, rtol=1e-4)
    losses = jaxpdel.evaluate_scenarios(problem, population, times)
    assert_allclose(losses[:count], scenario_loss, rtol=1e-4)
    fitness = np.array(loss) + 100 * np.array(missions)
    assert_allclose(scores.fitness[:count], fitness, rtol=1e-4)
    assert_allclose(jaxpdel.batch_fitness(problem, population)[:count], fitness, rtol=1e-4)
    schedule = np.stack(jaxpdel.decode(problem, population), axis=-1)
    for decoded, routes in zip(schedule, stops, strict=False):
        for row, route in zip(decoded, routes, strict=False):
            assert_allclose(row[row[:, 0] >= 0], route, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("case", GOLDEN, ids=lambda path: path.name)
@pytest.mark.optimised
def test_golden_cases(case):
    expected = json.loads((case / "expected.json").read_text())
    instance = jaxpdel.read(case)
    column = {key: [c[key] for c in expected["chromosomes"]] for key in expected["chromosomes"][0]}
    times = np.array(expected["times"], np.float32)
    check_all(
        padded_problem(instance.problem(expected["horizon"])),
        padded_population(column["sites"], column["actions"]),
        np.pad(times, ((0, 0), (0, ROADS - times.shape[1]))),
        column["stops"],
        column["loss"],
        np.array(column["missions"]) + TRUCKS - len(instance.trucks.name),
        column["discovery"],
        column["scenario_loss"],
    )


@cache
def reference_case(seed):
    p = random_problem(seed)
    population, times = random_population(seed, p), random_times(seed, p)
    decoded = [reference.decode(p, *genes) for genes in zip(*population, strict=True)]
    return (
        p,
        population,
        times,
        [
            [[(s.site, s.arrival, s.amount) for s in route] for route in routes]
            for routes in decoded
        ],
        [reference.route_loss(p, routes) for routes in decoded],
        [sum(map(len, routes)) for routes in decoded],
        [reference.discovery(p, routes) for routes in decoded],
        [[reference.route_loss(p, routes, row) for row in times] for routes in decoded],
    )


@pytest.mark.parametrize("seed", range(15))
def test_agreement_with_the_reference(seed):
    check_all(*reference_case(seed))


def test_table_3(folder):
    """The paper's trucks 1 and 3, with its chromosomes from Appendix B."""
    routes = [[0, 12, 13, 18, 29, 30, 31, 32, 32], [0, 12, 12, 12, 13, 18, 28, 27, 27, 24]]
    actions = [[1, 0, 0, 0, 0, 0, -1, -1, -1, 0], [1, -1, -1, -1, -1, 0, 0, -1, -1, -1]]
    names = sorted({site for route in routes for site in route})
    roads = {leg for route in routes for leg in pairwise(route) if leg[0] != leg[1]}
    path = folder(
        sites="name,kind,stock,demand\n0,warehouse,99999,\n"
        + "".join(f"{n},area,,9000\n" for n in names[1:]),
        roads="from,to,time\n" + "".join(f"{a},{b},2\n" for a, b in roads),
        vehicles="site,capacity,count\n0,2000,2\n",
    )
    sites = [[names.index(site) for site in route] + [-1] * (10 - len(route)) for route in routes]
    problem = padded_problem(jaxpdel.read(path).problem())
    amount = jaxpdel.decode(problem, padded_population([sites], [actions])).amount[0]
    assert_allclose(amount[0, :8], [2000, 0, 0, 0, 0, 0, -666.7, -1333.3], atol=0.05)
    assert_allclose(amount[1, :7], [2000, -857.1, -285.7, 0, 0, -571.4, -285.7], atol=0.05)


def test_invalid_chromosomes_are_infinite_and_harm_no_other():
    p = random_problem(1)
    good, times = random_population(1, p), random_times(1, p)
    sites, start = good.sites.copy(), p.start[0]
    far = next(s for s in range(len(p.kind)) if s != start and p.road[start, s] < 0)
    routes = [[start, far], [far], [-1], [start, -1, start], [start, 999], [start, -7], [2**31 - 1]]
    for member, route in enumerate(routes):
        sites[member, 0] = route + [-1] * (sites.shape[2] - len(route))
    bad, count = Chromosome(sites, good.actions), len(routes)
    for kernel in (
        lambda c: jaxpdel.evaluate(p, c).fitness,
        lambda c: jaxpdel.batch_fitness(p, c),
        lambda c: jaxpdel.evaluate_scenarios(p, c, times),
    ):
        assert np.isposinf(kernel(bad)[:count]).all()
        assert_array_equal(kernel(bad)[count:], kernel(good)[count:])
    assert np.isposinf(jaxpdel.decode(p, bad).arrival[:count]).all()


def test_the_smallest_shapes_and_many_scenarios():
    p = jax.device_get(random_instance(0, sites=2, roads=1, trucks=1).problem(9))
    one, times = random_population(0, p, count=1, slots=1), random_times(0, p, count=70)
    expected = reference.route_loss(p, reference.decode(p, one.sites[0], one.actions[0]))
    assert_allclose(jaxpdel.batch_fitness(p, one, times, alpha=7), [expected + 7], rtol=1e-5)


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (
            lambda p, c: jaxpdel.evaluate(p, Chromosome(c.sites[:, 1:], c.actions[:, 1:])),
            "16 trucks",
        ),
        (partial(jaxpdel.evaluate_scenarios, times=np.ones((2, 5))), "24 roads"),
        (lambda p, c: jaxpdel.decode(p._replace(unmet=p.unmet[1:]), c), r"unmet must be \[14\]"),
    ],
)
def test_wrong_shapes_are_named(kernel, message):
    p = random_problem(0)
    with pytest.raises(ValueError, match=message):
        kernel(p, random_population(0, p))


def test_appendix_a_objectives_conflict(folder):
    """Returning by the detour finds more roads, and delays the second delivery."""
    path = folder(
        sites="name,kind,stock,demand\nS,warehouse,200,\nD1,area,,200\nD2,junction,,\n",
        roads="from,to,estimate\nS,D1,2\nD1,D2,2\nD2,S,2\n",
        vehicles="site,capacity\nS,100\n",
    )
    plans = Chromosome(
        [[[0, 1, 0, 1, -1]], [[0, 1, 2, 0, 1]]], [[[1, -1, 1, -1, 0]], [[1, -1, 0, 1, -1]]]
    )
    scores = jaxpdel.evaluate(
        padded_problem(jaxpdel.read(path).problem(20)), padded_population(*plans)
    )
    assert scores.loss[:2].tolist() == pytest.approx([500, 550])
    assert scores.discovery[0] < scores.discovery[1]
