"""The gradients of the kernels, against finite differences of the reference model."""

import jax
import numpy as np
import pytest
from jax.sharding import AxisType
from numpy.testing import assert_allclose

import jaxpdel
from tests import reference
from tests.problems import random_population, random_problem, random_times

P = random_problem(2)
POPULATION, TIMES = random_population(2, P), random_times(2, P)
FIRST = jax.tree.map(lambda genes: genes[0], POPULATION)


@pytest.mark.parametrize("x64", [False, True])
def test_gradient_in_times_matches_differences_of_the_reference(x64):
    routes, times = reference.decode(P, *FIRST), TIMES.astype(float) + 1e-3 * np.arange(24)
    with jax.enable_x64(x64):
        gradient = jax.grad(lambda t: jaxpdel.evaluate_scenarios(P, FIRST, t)[0])(times)
    bumps = 1e-6 * np.eye(len(P.time))
    base = reference.route_loss(P, routes, times[0])
    expected = [(reference.route_loss(P, routes, times[0] + bump) - base) / 1e-6 for bump in bumps]
    assert np.count_nonzero(expected) > 5
    assert_allclose(gradient[0], expected, rtol=2e-3, atol=0.1)
    assert not np.any(gradient[1:])


@pytest.mark.slow
def test_a_gradient_under_shard_map_and_in_small_chunks(monkeypatch):
    def slope(population):
        return jax.grad(lambda t: jaxpdel.evaluate_scenarios(P, population, t).sum())(TIMES)[None]

    four = jax.tree.map(lambda genes: genes[:4], POPULATION)
    expected = jax.jit(slope)(four)[0]
    monkeypatch.setenv("JAXPDEL_MEMORY_GB", "7e-5")  # room for two scenarios of one chromosome
    mesh = jax.make_mesh((2,), "x", (AxisType.Auto,))
    spread = jax.shard_map(lambda c: slope(c)[0], mesh=mesh, in_specs=jax.P("x"), out_specs=jax.P())
    assert_allclose(jax.jit(spread)(four), expected, rtol=1e-4)


def test_the_loss_of_deliveries_and_its_gradients_match_the_reference():
    draw = np.random.default_rng(0)
    site, (time, amount) = (
        draw.integers(-1, 14, 30),
        draw.uniform([[0], [-20]], [[70], [300]], (2, 30)),
    )

    def exact(time, amount):
        return reference.loss(
            P, [row for row in zip(site, time, amount, strict=True) if row[2] > 0]
        )

    loss, slopes = jax.value_and_grad(jaxpdel.delivery_loss, (2, 3))(P, site, time, amount)
    assert loss == pytest.approx(exact(time, amount), rel=1e-5)
    bumps = 1e-5 * np.eye(30)
    for slope, bumped in zip(
        slopes,
        ([exact(time + b, amount) for b in bumps], [exact(time, amount + b) for b in bumps]),
        strict=True,
    ):
        assert_allclose(
            slope, (np.array(bumped) - exact(time, amount)) / 1e-5, rtol=1e-3, atol=0.02
        )
    assert np.isposinf(jaxpdel.delivery_loss(P, site + 1, time, amount))
    with pytest.raises(ValueError, match=r"amount must be \[30\]"):
        jaxpdel.delivery_loss(P, site, time, amount[1:])


@pytest.mark.slow
def test_the_docstring_names_the_fields_whose_gradient_is_not_the_slope():
    problem = random_problem(1)
    uneven = np.random.default_rng(0).uniform(0.9, 1, 100).astype(np.float32)  # so nothing ties
    fields = {name: x for name, x in problem._asdict().items() if x.dtype == np.float32}
    fields |= {"cargo": 0.4 * problem.capacity, "ready": problem.ready + 0.3}
    fields = {name: x * uneven[: x.size].reshape(x.shape) for name, x in fields.items()}
    population = random_population(1, problem, count=8)

    def loss(fields):
        return jaxpdel.evaluate(problem._replace(**fields), population).loss.sum()

    gradient, wrong = jax.grad(loss)(fields), set()
    for name, x in fields.items():
        slope = (loss(fields | {name: 1.002 * x}) - loss(fields | {name: 0.998 * x})) / 0.004
        if not np.isclose((gradient[name] * x).sum(), slope, rtol=0.02):
            wrong.add(name)
    assert wrong == {"stock", "capacity", "cargo"}
    assert not gradient["stock"].any() and not gradient["capacity"].any()
    assert all(f"`{name}`" in jaxpdel.evaluate.__doc__ for name in fields)
