"""The environment behind Jumanji's interface. It needs the extra `jumanji`."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jumanji import Environment, specs
from jumanji.types import StepType, TimeStep, restart

from jaxpdel.env import dynamics
from jaxpdel.env.state import Action, EpisodeState, Observation
from jaxpdel.kernels.random_problems import random_problem
from jaxpdel.model.pytrees import Problem


class KeyedState(NamedTuple):
    """The state of `ReliefRouting`.

    Attributes:
        key: The JAX random key from which Jumanji's wrappers begin the next episode.
        episode: The state of `jaxpdel.env`.
    """

    key: Array
    episode: EpisodeState


def _spec_of(shapes: Any, name: str) -> specs.Spec:
    if isinstance(shapes, tuple):
        parts = {field: _spec_of(part, field) for field, part in shapes._asdict().items()}  # type: ignore[attr-defined]
        return specs.Spec(type(shapes), name, **parts)
    return specs.Array(shapes.shape, shapes.dtype, name)


class ReliefRouting(Environment):
    """`jaxpdel.env` as a Jumanji environment, with the same observations and actions.

    Args:
        generator: A function from a JAX random key to a problem, whose shapes are always the same.
        scenario: How the first estimates are made, as for `jaxpdel.env.reset`.
    """

    def __init__(
        self, generator: Callable[[Array], Problem] = random_problem, scenario: str = "accurate"
    ) -> None:
        self.generator, self.scenario = generator, scenario
        super().__init__()

    def reset(self, key: Array) -> tuple[KeyedState, TimeStep]:
        """Draw a problem, and begin an episode on it.

        Args:
            key: A JAX random key.

        Returns:
            The state, and the first time step.
        """
        key, problem_key, estimate_key = jax.random.split(key, 3)
        state, observation = dynamics.reset(
            estimate_key, self.generator(problem_key), self.scenario
        )
        return KeyedState(key, state), restart(observation)

    def step(self, state: KeyedState, action: Action) -> tuple[KeyedState, TimeStep]:
        """Play one truck's turn.

        Args:
            state: The state that `reset` or the last `step` gave.
            action: What that truck does.

        Returns:
            The new state, and the time step. Its discount is 0 at the episode's end, and else 1.
        """
        episode, observation, reward, done = dynamics.step(state.episode, action)
        kind: Any = jnp.where(done, StepType.LAST, StepType.MID)
        discount = (~done).astype(jnp.float32)
        time_step = TimeStep(
            step_type=kind, reward=reward, discount=discount, observation=observation, extras={}
        )
        return state._replace(episode=episode), time_step

    @cached_property
    def _shapes(self) -> Observation:
        return jax.eval_shape(self.reset, jax.random.key(0))[1].observation

    @cached_property
    def observation_spec(self) -> specs.Spec:
        """The shape and type of each array in an `Observation`."""
        return _spec_of(self._shapes, "Observation")

    @cached_property
    def action_spec(self) -> specs.Spec:
        """An `Action`: one of the N sites, and a share from 0 to 1."""
        site = specs.DiscreteArray(len(self._shapes.action_mask), jnp.int32, "site")
        share = specs.BoundedArray((), jnp.float32, 0, 1, "share")
        return specs.Spec(Action, "Action", site=site, share=share)
