"""Play a whole episode, and turn its record into a log that `score` and the page can show."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax import Array, lax

from jaxpdel.env.dynamics import NO_TRUCK, step
from jaxpdel.env.state import Action, EpisodeState, Observation, Turn
from jaxpdel.model.errors import InputError
from jaxpdel.model.stops import Stops

Policy = Callable[[Array, Observation], Action]


def rollout(
    key: Array, state: EpisodeState, observation: Observation, policy: Policy, steps: int
) -> tuple[EpisodeState, Array, Turn]:
    """Play a number of steps with a policy, in one `scan`.

    Args:
        key: A JAX random key, which is split into one for each step.
        state: The state that `reset` gave.
        observation: The observation that it gave.
        policy: A function from a key and an observation to an action.
        steps: The number of steps. It is static under `jit`. An episode takes about one for each
            road that a truck drives, and the last state's `done` says whether they were enough.

    Returns:
        The last state, the `[steps]` rewards, and the `[steps]` turns for `episode_stops`.
    """

    def play(carry: tuple[EpisodeState, Observation], key: Array) -> tuple[Any, Any]:
        state, observation, reward, _ = step(carry[0], policy(key, carry[1]))
        return (state, observation), (reward, state.last_turn)

    (state, _), (rewards, turns) = lax.scan(
        play, (state, observation), jax.random.split(key, steps)
    )
    return state, rewards, turns


def episode_stops(turns: Turn) -> Stops:
    """Turn a recorded episode into `Stops`, for `score` and `write_plan`.

    Args:
        turns: `[steps]` The `last_turn` of the state after each step of one episode, as `rollout`
            or a `scan` of your own stacks them.

    Returns:
        The stops that were made. Their instance is `Instance.from_problem(problem)`.

    Raises:
        InputError: The turns are not those of one episode.
    """
    truck, site, arrival, amount = (np.asarray(column) for column in turns)
    if truck.ndim != 1:
        raise InputError(f"turns must be [steps], of one episode, but are {list(truck.shape)}")
    stops = Stops(truck.astype(int), site.astype(int), arrival.astype(float), amount.astype(float))
    stops = stops[truck != NO_TRUCK]
    return stops[np.argsort(stops.truck, kind="stable")]
