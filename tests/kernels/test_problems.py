"""Problems from arrays, random problems, stacks of them, and the way back to an instance."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import jaxpdel
from jaxpdel import Chromosome, Instance, Problem
from jaxpdel.model.plane import neighbours

NO = np.inf
ARRAYS = {
    "times": np.array([[0, 2, NO], [2, 0, 3], [1, NO, 0]]),
    "stock": np.array([10, 0, 0]),
    "demand": np.array([0, 0, 10]),
    "start": np.array([0]),
    "capacity": 10,
    "horizon": 20,
}
DELIVERY = Chromosome(np.array([[0, 1, 2]]), np.array([[1, 0, -1]]))
small_problem = partial(jaxpdel.random_problem, areas=6, warehouses=2, trucks=3)


def loss_of(arrays):
    return jaxpdel.evaluate(Problem.from_matrix(**arrays), DELIVERY).loss


def test_a_problem_from_a_matrix():
    problem = Problem.from_matrix(**ARRAYS)
    assert problem.kind.tolist() == [1, 0, 2]
    assert problem.road[0, 1] == problem.road[1, 0] and problem.road[2, 1] == -1
    assert loss_of(ARRAYS) == jax.jit(loss_of)(ARRAYS) == 50
    assert loss_of(ARRAYS | {"urgency": 3, "urgent_from": 4}) == 70
    slope = jax.grad(lambda times: loss_of(ARRAYS | {"times": times}))(ARRAYS["times"])
    assert slope.tolist() == [[0, 10, 0], [0, 0, 10], [0, 0, 0]]


def test_a_problem_becomes_an_instance_with_its_horizon():
    instance = Instance.from_problem(Problem.from_matrix(**ARRAYS))
    results = jaxpdel.plan(instance, bound=False), jaxpdel.simulate(instance, bound=False)
    assert [(result.loss, result.idle_loss) for result in results] == [(50, 200)] * 2


@pytest.mark.parametrize(
    "function", [jaxpdel.plan, jaxpdel.simulate, partial(jaxpdel.score, stops=None)]
)
def test_a_problem_in_place_of_an_instance_says_what_to_do(function):
    with pytest.raises(jaxpdel.InputError, match=r"Instance.from_problem\(problem\)"):
        function(Problem.from_matrix(**ARRAYS))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": np.where(ARRAYS["times"] == 1, -1, 1)}, r"times\[2, 0\] must be at least 0"),
        ({"times": np.full((3, 3), np.nan)}, r"times\[0, 1\] must be at least 0"),
        ({"stock": np.array([-1, 0, 0])}, r"stock\[0\] must be at least 0, not -1"),
        ({"stock": np.array([9, 0, 1])}, r"stock\[2\] must be 0 at a site with a demand"),
        ({"demand": np.array([0, 0, NO])}, r"demand\[2\] must be finite"),
        ({"start": np.array([3])}, r"start\[0\] must be a site from 0 to 2, not 3"),
        ({"start": np.array([0.5])}, r"start\[0\] must be the number of a site"),
        ({"horizon": -1}, "horizon must be finite and at least 0"),
    ],
)
def test_a_bad_value_is_refused_outside_jit_and_infinite_inside(change, message):
    with pytest.raises(jaxpdel.InputError, match=message):
        Problem.from_matrix(**ARRAYS | change)
    assert jax.jit(loss_of)(ARRAYS | change) == np.inf


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": np.ones((3, 2))}, r"times must be \[N, N\]"),
        ({"stock": np.ones(2)}, r"stock must be \[3\] or one number, but is \[2\]"),
        ({"capacity": np.ones(2)}, r"capacity must be \[1\]"),
        ({"start": 0}, r"start must be \[V\]"),
    ],
)
def test_a_bad_shape_is_refused(change, message):
    with pytest.raises(jaxpdel.InputError, match=message):
        jax.jit(loss_of)(ARRAYS | change)


def test_an_unknown_kind_is_refused_or_infinite():
    problem = Problem.from_matrix(**ARRAYS)._replace(kind=jnp.array([1, 7, 2]))
    for function in (Instance.from_problem, lambda problem: jaxpdel.stack([problem])):
        with pytest.raises(jaxpdel.InputError, match=r"kind\[1\] must be 0 \(junction\)"):
            function(problem)
    assert jaxpdel.evaluate(problem, DELIVERY).loss == np.inf


def test_random_problems_follow_the_recipe():
    keys = jax.random.split(jax.random.key(0), 20)
    batch = jax.device_get(jax.jit(jax.vmap(partial(jaxpdel.random_problem, scarcity=2)))(keys))
    for number, key in enumerate(keys):
        problem = jax.tree.map(lambda field, number=number: field[number], batch)
        joined = problem.road >= 0
        assert connected_components(joined)[0] == 1 and (problem.road == problem.road.T).all()
        pairs, in_gabriel_graph = neighbours(
            np.asarray(jax.random.uniform(key, (5, 33))[:2].T, float)
        )
        assert set(zip(*np.nonzero(np.triu(joined)), strict=True)) == set(
            map(tuple, pairs.T[in_gabriel_graph])
        )
        assert problem.time[problem.road[joined]].mean() == pytest.approx(5.75, abs=0.01)
        assert problem.demand.sum() / problem.stock.sum() == pytest.approx(2, rel=1e-4)
    demand, urgency = batch.demand[:, 4:], batch.urgency[:, 4:]
    assert 5000 <= demand.min() < 5500 and 20500 < demand.max() <= 21000
    assert 1 <= urgency.min() < 1.5 and 10.5 < urgency.max() <= 11


def test_bad_sizes_of_a_random_problem_are_refused():
    for change in ({"areas": 0}, {"capacity": -1.0}, {"horizon": np.nan}):
        with pytest.raises(jaxpdel.InputError, match=next(iter(change))):
            small_problem(jax.random.key(0), **change)


def test_padding_changes_no_loss(example):
    problems = [
        Problem.from_matrix(**ARRAYS),
        example.problem(48),
        small_problem(jax.random.key(1)),
    ]
    batch, alone, padded = jaxpdel.stack(problems), [], []
    for problem in problems:
        keys = np.random.default_rng(0).random((len(problem.start), 5, 2))
        sites, actions = jaxpdel.from_keys(problem, jaxpdel.shortest_paths(problem), keys, 12)
        alone.append(jaxpdel.evaluate(problem, Chromosome(sites, actions)).loss)
        idle = np.tile([0] + [-1] * 11, (4 - len(sites), 1))
        padded.append([np.vstack([sites, idle]), np.vstack([actions, 0 * idle])])
    together = jax.vmap(jaxpdel.evaluate)(batch, Chromosome(*np.array(padded).swapaxes(0, 1)))
    np.testing.assert_allclose(together.loss, alone, rtol=1e-6)
    assert np.isfinite(alone).all() and batch.road.shape == (3, 8, 8)


@pytest.mark.parametrize("seed", range(5))
def test_traced_paths_are_those_of_the_host(seed):
    random = np.random.default_rng(seed)
    times = np.where(random.random((9, 9)) < 0.2, random.random((9, 9)), NO)
    problem = Problem.from_matrix(times, stock=0, demand=1, start=[0], capacity=1, horizon=1)
    host, traced = jaxpdel.shortest_paths(problem), jax.jit(jaxpdel.shortest_paths)(problem)
    traced = traced._replace(neighbours=traced.neighbours[:, : host.degree.max()])
    for ours, theirs in zip(traced, host, strict=True):
        assert ours.dtype == theirs.dtype
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)
