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


FEW = jax.tree.map(lambda genes: genes[:4, :, :8], POPULATION)
STOPS = jax.device_get(jaxpdel.decode(P, FEW))


def under(times, population=FEW, problem=P):
    return jaxpdel.evaluate_scenarios(problem, population, times)


def total(times, population=FEW, problem=P):
    return under(times, population, problem).sum()


def believed(time):
    return jaxpdel.evaluate(P._replace(time=time), FEW).fitness.sum()


def of_deliveries(amount, arrival=STOPS.arrival, problem=P):
    return jaxpdel.delivery_loss(problem, STOPS.sites, arrival, -amount / 8)


def of_stops(amount, power=2.5):
    return jaxpdel.schedule_loss(P, STOPS._replace(amount=amount), power).sum()


def along(function, at):
    return jax.jvp(function, (at,), (at,))[1]


def over_problems(times):
    horizons = np.float32([3, 9])
    return jax.vmap(lambda horizon: total(times, FEW, P._replace(horizon=horizon)))(horizons).sum()


def in_a_scan(times):
    return jax.lax.scan(lambda so_far, one: (so_far + total(times, one), 0), 0.0, FEW)[0]


def transposed_twice(times):
    pull_back = jax.vjp(under, times)[1]
    return jax.linear_transpose(pull_back, under(times))((times,))


NATIVE = {
    "jacfwd": lambda: jax.jacfwd(under)(TIMES),
    "jacrev": lambda: jax.jacrev(under)(TIMES),
    "vmap of grad": lambda: jax.vmap(jax.grad(total), (None, 0))(TIMES, FEW),
    "grad of vmap": lambda: jax.grad(lambda t: jax.vmap(total)(t[:, None]).sum())(TIMES),
    "grad over problems": lambda: jax.grad(over_problems)(TIMES),
    "grad of scan": lambda: jax.grad(in_a_scan)(TIMES),
    "grad of checkpoint": lambda: jax.grad(jax.checkpoint(lambda t: total(t) ** 2))(TIMES),
    "transposed twice": lambda: transposed_twice(TIMES),
    "believed times": lambda: jax.vmap(jax.grad(believed))(TIMES),
    "both times": lambda: jax.grad(lambda t: total(t * TIMES, FEW, P._replace(time=t)))(P.time),
    "deliveries": lambda: jax.jacfwd(of_deliveries, (0, 1))(STOPS.amount, STOPS.arrival),
    "stops": lambda: jax.grad(of_stops)(STOPS.amount),
}
THROUGH_THE_DEFINITION = {
    "hessian": lambda: jax.hessian(lambda t: total(t) ** 2)(TIMES[:1]),
    "grad of grad": lambda: jax.grad(lambda t: jax.grad(lambda t: total(t) ** 2)(t).sum())(TIMES),
    "grad of jvp": lambda: jax.grad(lambda t: along(believed, t))(P.time),
    "urgency of grad": lambda: jax.grad(
        lambda urgency: jax.grad(total)(TIMES, FEW, P._replace(urgency=urgency)).sum()
    )(P.urgency),
    "times and demand": lambda: jax.grad(
        lambda times, demand: total(times, FEW, P._replace(demand=demand)), (0, 1)
    )(TIMES, P.demand),
    "jvp of grad in amounts": lambda: along(jax.grad(of_deliveries), STOPS.amount),
    "grad of grad in amounts": lambda: jax.grad(lambda x: jax.grad(of_stops)(x).sum())(
        STOPS.amount
    ),
    "power": lambda: jax.grad(of_stops, 1)(STOPS.amount, 2.5),
}
DERIVATIVES = NATIVE | THROUGH_THE_DEFINITION
QUICK = ("deliveries", "jvp of grad in amounts")


@pytest.mark.parametrize("name", NATIVE)
def test_first_derivatives_in_times_and_amounts_need_no_pure_kernel(name):
    text = jax.jit(NATIVE[name]).lower().as_text()
    assert "custom_call @jaxpdel_" in text and "stablehlo.sort" not in text


@pytest.mark.parametrize(
    "name", [n if n in QUICK else pytest.param(n, marks=pytest.mark.slow) for n in DERIVATIVES]
)
def test_each_nesting_of_derivatives_agrees_with_the_definition(name):
    with jaxpdel.pure_jax():
        expected = jax.device_get(jax.jit(DERIVATIVES[name])())
    for x64 in (False, True):
        with jax.enable_x64(x64):
            got = jax.jit(DERIVATIVES[name])()
        for a, b in zip(jax.tree.leaves(got), jax.tree.leaves(expected), strict=True):
            assert np.any(b)
            assert_allclose(a, b, rtol=1e-4, atol=1e-5 * np.abs(b).max(), equal_nan=False)


@pytest.mark.slow
def test_an_exported_gradient_needs_no_native_code_and_runs():
    def slopes(times, amount):
        return jax.grad(total)(times), along(total, times), jax.grad(of_deliveries)(amount)

    exported = jax.export.export(jax.jit(slopes), platforms=["cuda", "cpu"])(TIMES, STOPS.amount)
    assert "@jaxpdel_" not in exported.mlir_module()
    for a, b in zip(exported.call(TIMES, STOPS.amount), slopes(TIMES, STOPS.amount), strict=True):
        assert_allclose(a, b, rtol=1e-4, atol=1e-5 * np.abs(b).max())
