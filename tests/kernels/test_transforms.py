"""The kernels inside a caller's JAX program."""

import re

import chex
import jax
import numpy as np
import pytest
from jax.sharding import AxisType
from numpy.testing import assert_allclose

import jaxpdel
from jaxpdel.kernels import scoring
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


@pytest.mark.slow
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
