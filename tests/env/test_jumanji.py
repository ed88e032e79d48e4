"""The adapter passes Jumanji's own checks, and works in its wrappers."""

from functools import partial

import jax
import pytest

import jaxpdel

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def environment():
    from jaxpdel.env.jumanji import ReliefRouting

    draw = partial(jaxpdel.random_problem, areas=4, warehouses=1, trucks=2, horizon=30)
    return ReliefRouting(draw, scenario="constant")


def test_jumanjis_own_checks(environment):
    from jumanji.testing import env_not_smoke

    env_not_smoke.check_env_does_not_smoke(environment, jax.jit(jaxpdel.env.random_policy))
    env_not_smoke.check_env_specs_does_not_smoke(environment)
    assert environment.action_spec.generate_value() == (0, 0)


def test_a_new_episode_begins_when_all_trucks_are_parked(environment):
    from jumanji.wrappers import AutoResetWrapper

    wrapped = AutoResetWrapper(environment)
    state, first = wrapped.reset(jax.random.PRNGKey(0))
    step, park = jax.jit(wrapped.step), environment.action_spec.generate_value()
    state, middle = step(state, park)
    state, last = step(state, park)
    assert (middle.mid(), last.last(), last.discount, last.observation.now) == (True, True, 0, 0)
    assert (
        last.reward < 0
        and (last.observation.problem.demand != first.observation.problem.demand).any()
    )
