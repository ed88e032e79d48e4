"""The kernels inside a caller's JAX program."""

import os
import re
import subprocess
import sys

import chex
import jax
import numpy as np
import pytest
from jax.sharding import AxisType
from numpy.testing import assert_allclose

import jaxpdel
from jaxpdel.kernels import scoring
from jaxpdel.planners.evolution.keys import search_key
from tests import reference
from tests.problems import random_population, random_problem, random_times

P = random_problem(2)
POPULATION, TIMES = random_population(2, P), random_times(2, P)
FIRST = jax.tree.map(lambda genes: genes[0], POPULATION)


def test_jit_vmap_and_leading_axes_with_x64_on():
    expected = jaxpdel.evaluate(P, POPULATION), jaxpdel.decode(P, POPULATION)
    nested = jax.tree.map(lambda x: x.reshape(2, 5, 7, *x.shape[1:]).astype(np.int64), POPULATION)
    with jax.enable_x64(True):
        wide = jax.tree.map(lambda x: x.astype(float) if x.dtype == np.float32 else x, P)
        both = jax.vmap(lambda p, c: (jaxpdel.evaluate(p, c), jaxpdel.decode(p, c)), (None, 0))
        got = jax.jit(both)(wide, nested)
    for a, b in zip(jax.tree.leaves(got), jax.tree.leaves(expected), strict=True):
        assert a.shape[:3] == (2, 5, 7)
        assert_allclose(a.reshape(b.shape), b, rtol=1e-5)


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


def test_batch_fitness_on_several_devices_for_a_count_that_does_not_divide():
    assert jax.local_device_count() == 2
    odd = jax.tree.map(lambda genes: genes[:69], POPULATION)
    one_device = jaxpdel.evaluate(P, POPULATION).fitness
    with jaxpdel.pure_jax():
        assert_allclose(jaxpdel.batch_fitness(P, odd), one_device[:69], rtol=1e-5)
        assert len(jaxpdel.batch_fitness(P, POPULATION).devices()) == 2


def is_native(function, *operands):
    return "custom_call @jaxpdel_" in jax.jit(function).lower(*operands).as_text()


def test_one_native_call_serves_vmap_and_the_switch_takes_it_away():
    mapped = jax.vmap(jax.vmap(jaxpdel.evaluate, (None, 0)), (None, 0))
    nested = jax.tree.map(lambda x: x.reshape(7, 10, *x.shape[1:]), POPULATION)
    text = jax.jit(mapped).lower(P, nested).as_text()
    assert (text.count("custom_call @jaxpdel_"), text.count("while")) == (1, 0)
    with jaxpdel.pure_jax():
        assert not is_native(mapped, P, nested)
    assert is_native(mapped, P, nested)


def test_the_switch_in_the_environment():
    check = "from jaxpdel.kernels.primitive import native_on_cpu; assert not native_on_cpu()"
    environment = os.environ | {"JAXPDEL_KERNELS": "jax"}
    subprocess.run([sys.executable, "-c", check], check=True, env=environment)


def test_in_a_scan_and_without_jit():
    expected = jaxpdel.batch_fitness(P, POPULATION, TIMES)
    _, got = jax.lax.scan(lambda _, c: (_, jaxpdel.batch_fitness(P, c, TIMES)), 0, POPULATION)
    assert_allclose(got, expected, rtol=1e-6)
    with jax.disable_jit():
        assert_allclose(jaxpdel.batch_fitness(P, POPULATION, TIMES), expected, rtol=1e-6)


@pytest.mark.parametrize("kind", [AxisType.Auto, AxisType.Explicit])
def test_under_shard_map_and_on_sharded_arrays(kind):
    mesh, cut, whole = jax.make_mesh((2,), "x", (kind,)), jax.P("x"), jax.P()
    expected = jaxpdel.evaluate_scenarios(P, POPULATION, TIMES[:2])
    population, times = jax.device_put((POPULATION, TIMES[:2]), jax.NamedSharding(mesh, cut))
    for specs, out, operands in (
        ((whole, cut, whole), cut, (P, population, TIMES[:2])),
        ((whole, whole, cut), jax.P(None, "x"), (P, POPULATION, times)),
    ):
        spread = jax.shard_map(jaxpdel.evaluate_scenarios, mesh=mesh, in_specs=specs, out_specs=out)
        assert_allclose(jax.jit(spread)(*operands), expected, rtol=1e-6)
        assert is_native(spread, *operands)
    assert_allclose(jaxpdel.evaluate_scenarios(P, population, TIMES[:2]), expected, rtol=1e-6)


@pytest.mark.parametrize("platforms", [["cpu"], ["cuda", "cpu"]])
def test_an_exported_function_needs_no_native_code_and_runs(platforms):
    def fitness(sites, actions):
        return jaxpdel.evaluate(P, jaxpdel.Chromosome(sites, actions)).fitness

    exported = jax.export.export(jax.jit(fitness), platforms=platforms)(*POPULATION)
    assert "custom_call @jaxpdel_" not in exported.mlir_module()
    assert_allclose(exported.call(*POPULATION), fitness(*POPULATION), rtol=1e-5)


def test_numbers_too_wide_for_int32_do_not_wrap_onto_sites():
    with jax.enable_x64(True):
        wrapped = FIRST._replace(sites=FIRST.sites + np.int64(2**32))
        assert np.isposinf(jaxpdel.evaluate(P, wrapped).loss)


def test_a_new_problem_of_the_same_sizes_is_not_traced_again(monkeypatch):
    jaxpdel.batch_fitness(P, POPULATION)
    monkeypatch.setattr(scoring, "_run", chex.assert_max_traces(scoring._run, n=0))
    other = random_problem(3)
    assert np.isfinite(jaxpdel.batch_fitness(other, random_population(3, other), alpha=5.0)).all()
    with pytest.raises(AssertionError, match="traced"):
        jaxpdel.batch_fitness(other, random_population(3, other, count=3))


@pytest.mark.parametrize(
    "kernel",
    [
        lambda p, c, t: (jaxpdel.decode(p, c), jaxpdel.evaluate(p, c)),
        lambda p, c, t: (jaxpdel.evaluate_scenarios(p, c, t), jaxpdel.batch_fitness(p, c, t)),
    ],
)
def test_kernels_lower_for_cuda_in_few_loops(kernel):
    text = jax.export.export(jax.jit(kernel), platforms=["cuda"])(
        P, POPULATION, TIMES
    ).mlir_module()
    assert "@jaxpdel_" not in text
    assert "callback" not in text
    assert 0 < len(re.findall(r"stablehlo\.while", text)) <= 20


def test_import_changes_no_setting_and_loads_neither_hydra_nor_plots():
    check = (
        "import jax, os, sys; before = dict(jax.config.values), dict(os.environ); import jaxpdel;"
        "assert {k: jax.config.values[k] for k in before[0]} == before[0];"
        "assert os.environ == before[1];"
        "assert not {'hydra', 'omegaconf', 'matplotlib'} & set(sys.modules);"
        "assert len(jaxpdel.setup(cores=3)) == 3"
    )
    subprocess.run([sys.executable, "-c", check], check=True)


def test_search_keys_are_uniform_and_unrelated():
    keys = jax.random.split(search_key(0, 1), 200)
    draws = np.asarray(jax.vmap(lambda key: jax.random.uniform(key, (200,)))(keys))
    assert np.ptp(np.histogram(draws, 20, (0, 1))[0]) < 250
    for a, b in ((draws[1:], draws[:-1]), (draws[:, 1:], draws[:, :-1])):
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 0.02
