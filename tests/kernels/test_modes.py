"""The kernels, operators and algorithms in JAX's strict modes."""

from contextlib import contextmanager
from inspect import getmembers, isfunction

import jax
import numpy as np
import pytest
from jax.sharding import AxisType

import jaxpdel
from jaxpdel import operators
from jaxpdel.kernels.modes import varying_like
from jaxpdel.planners.evolution.state import State
from tests.problems import random_population, random_times

# Every axis has an even length, so that two devices can divide it.
PROBLEM = jax.device_get(jaxpdel.generate(1, areas=4, warehouses=2, trucks=4).problem(horizon=24))
PATHS = jaxpdel.shortest_paths(PROBLEM)
POPULATION, TIMES = random_population(1, PROBLEM, 4, 16), random_times(1, PROBLEM, 2)
MEMBER, OTHER = (jax.tree.map(lambda genes, n=n: genes[n], POPULATION) for n in (0, 1))
KEYS = jax.random.split(jaxpdel.search_key(0, 0), 2)
KEY = KEYS[0]
DELIVERIES = np.array([2, 3, 4, 5]), np.float32([1, 2, 3, 4]), np.float32([5, 5, 9, 9])
VISITED = MEMBER.sites >= 0


def slope(kernel):
    """The gradient in the problem's times, and in the last argument if that is of floats."""

    def total(time, problem, *operands):
        result = jax.tree.leaves(kernel(problem._replace(time=time), *operands))
        return sum(x.sum() for x in result if x.dtype == np.float32)

    def gradient(problem, *operands):
        operands = varying_like(operands, problem)  # or shard_map adds up the devices' gradients
        last = (len(operands) + 1,) if getattr(operands[-1], "dtype", 0) == np.float32 else ()
        return jax.grad(total, (0, *last))(problem.time, problem, *operands)

    return gradient


def pure(function):
    def run(*operands):
        with jaxpdel.pure_jax():
            return function(*operands)

    return run


def two_steps(algorithm):
    def run(key, arena):
        def step(state, key):
            return algorithm.step(key, arena, state)

        return jax.lax.scan(step, algorithm.init(key, arena, 16), jax.random.split(key))

    return run, KEY, jax.device_get(algorithm.arena(jaxpdel.Task(PROBLEM, 24)))


KERNELS = {
    "decode": (jaxpdel.decode, PROBLEM, POPULATION),
    "evaluate": (jaxpdel.evaluate, PROBLEM, POPULATION),
    "evaluate_scenarios": (jaxpdel.evaluate_scenarios, PROBLEM, POPULATION, TIMES),
    "batch_fitness": (jaxpdel.batch_fitness, PROBLEM, POPULATION, TIMES),
    "delivery_loss": (jaxpdel.delivery_loss, PROBLEM, *DELIVERIES),
}
OPERATORS = {
    "random_walk": (lambda *given: operators.random_walk(*given, 16), KEY, PROBLEM, PATHS),
    "widen": (lambda population: operators.widen(population, 21), POPULATION),
    "crossover_head": (lambda key: operators.crossover_head(key, 4), KEY),
    "crossover": (operators.crossover, KEY, MEMBER, OTHER),
    "reconnect": (operators.reconnect, PATHS, MEMBER, VISITED, ~VISITED, OTHER),
    "swap_tails": (operators.swap_tails, KEY, PATHS, MEMBER),
    "trim": (operators.trim, PROBLEM, MEMBER),
    "cut_stretches": (operators.cut_stretches, KEY, PATHS, MEMBER),
    "add_unloads": (operators.add_unloads, KEY, PROBLEM, MEMBER),
    "mutation_chance": (operators.mutation_chance, KEY),
    "mutate": (operators.mutate, KEY, PROBLEM, PATHS, MEMBER),
    "simplify": (operators.simplify, PROBLEM, PATHS, MEMBER),
    "add_missions": (operators.add_missions, KEY, PROBLEM, PATHS, MEMBER),
    "tournament": (lambda *given: operators.tournament(*given, 2), KEY, DELIVERIES[1]),
}
ALGORITHMS = {
    "ma": two_steps(jaxpdel.Memetic(population=4)),
    "moea": two_steps(jaxpdel.MultiObjective(population=4)),
    "moea_ma": two_steps(jaxpdel.Hybrid(population=4, local_search=0)),
    "ro_ma": two_steps(jaxpdel.RobustMemetic(4, local_search=0, scenarios=2, risk="cvar")),
}
CASES = KERNELS | OPERATORS | ALGORITHMS
CASES |= {f"grad {name}": (slope(case[0]), *case[1:]) for name, case in KERNELS.items()}
CASES |= {f"pure {name}": (pure(CASES[name][0]), *CASES[name][1:]) for name in (*KERNELS, "ro_ma")}


def mesh_of(kind):
    return jax.make_mesh((2,), ("x",), (kind,))


def doubled(operand):
    return KEYS if operand is KEY else jax.tree.map(lambda x: np.stack([x, x]), operand)


def mapped_over_first(function, *operands):
    axes = (0, *[None] * (len(operands) - 1))
    return jax.vmap(function, axes), doubled(operands[0]), *operands[1:]


def divided(operands, axis=0):
    """Each array on an explicit mesh, divided along an axis if it has one of even length."""
    mesh = mesh_of(AxisType.Explicit)

    def place(x):
        spec = [None] * np.ndim(x)
        if spec and x.shape[axis] % 2 == 0:
            spec[axis] = "x"
        return jax.device_put(x, jax.NamedSharding(mesh, jax.P(*spec)))

    return jax.tree.map(place, operands)


@contextmanager
def strict():
    with jax.numpy_dtype_promotion("strict"), jax.numpy_rank_promotion("raise"):
        yield


def in_shard_map(function, operands):
    specs = (jax.P("x"), *[jax.P()] * (len(operands) - 1))
    spread = jax.shard_map(
        function, mesh=mesh_of(AxisType.Auto), in_specs=specs, out_specs=jax.P("x")
    )
    return spread, operands


def strict_in_shard_map(function, operands, run):
    mapped, *operands = mapped_over_first(function, *operands)
    with strict():
        return run(*in_shard_map(mapped, operands))


def on_an_explicit_mesh(function, operands, run):
    with jax.set_mesh(mesh_of(AxisType.Explicit)):
        return run(function, divided(operands))


def traced(function, operands):
    return jax.eval_shape(function, *operands)


def computed(function, operands):
    return jax.device_get(jax.jit(function)(*operands))


def assert_same_values(got, expected):
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, rtol=1e-4, atol=1e-4), got, expected)


def test_every_operator_has_a_case():
    assert {name for name, _ in getmembers(operators, isfunction)} == set(OPERATORS)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.slow) if n == "ma" else n for n in CASES]
)
def test_each_function_has_the_same_types_in_every_mode(name):
    function, *operands = CASES[name]
    explicit = jax.tree.leaves(on_an_explicit_mesh(function, operands, traced))
    manual = jax.tree.leaves(strict_in_shard_map(function, operands, traced))
    assert [((2, *x.shape), x.dtype) for x in explicit] == [(x.shape, x.dtype) for x in manual]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["evaluate", "grad evaluate_scenarios", "moea"])
def test_no_mode_changes_a_value(name):
    function, *operands = CASES[name]
    mapped, *both = mapped_over_first(function, *operands)
    expected = computed(mapped, both)
    assert_same_values(strict_in_shard_map(function, operands, computed), expected)
    with strict():
        explicit = on_an_explicit_mesh(function, operands, computed)
    assert_same_values(explicit, jax.tree.map(lambda x: x[0], expected))


@pytest.mark.parametrize("sharded", range(3))
def test_any_one_argument_may_be_sharded_along_its_last_axis_without_a_mesh_in_force(sharded):
    _, *operands = CASES["evaluate_scenarios"]
    expected = jaxpdel.evaluate_scenarios(*operands)
    operands[sharded] = divided(operands[sharded], axis=-1)
    assert_same_values(jaxpdel.evaluate_scenarios(*operands), expected)


def test_each_member_of_a_sharded_population_has_its_own_gradient():
    each = jax.vmap(slope(jaxpdel.evaluate), (None, 0))
    with jax.set_mesh(mesh_of(AxisType.Explicit)):
        (gradient,) = jax.eval_shape(each, PROBLEM, divided(POPULATION))
    assert gradient.shape == (4, len(PROBLEM.time))


def test_a_sharded_state_can_be_the_carry_of_a_scan():
    algorithm = jaxpdel.Memetic(population=4, local_search=0)
    arena = algorithm.arena(jaxpdel.Task(PROBLEM, 24))
    state = divided(State(POPULATION, np.zeros((4, 1), np.float32), np.int32(-1)))

    def run(state):
        return jax.lax.scan(lambda state, _: algorithm.step(KEY, arena, state), state, length=2)[0]

    with jax.set_mesh(mesh_of(AxisType.Explicit)):
        assert jax.eval_shape(run, state).population.sites.sharding.spec[0] == "x"


def test_devices_may_share_one_step_while_varying_axes_are_checked():
    algorithm = jaxpdel.Memetic(population=4, local_search=0)
    arena = algorithm.arena(jaxpdel.Task(PROBLEM, 24))
    state = State(POPULATION, np.zeros((4, 1), np.float32), np.int32(-1))
    step = jax.shard_map(
        lambda state: algorithm.step(KEY, arena, state, "x")[0],
        mesh=mesh_of(AxisType.Auto),
        in_specs=jax.P(),
        out_specs=jax.P(),
    )
    assert jax.eval_shape(step, state).objectives.shape == (4, 1)
