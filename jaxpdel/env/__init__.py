"""The online problem, step by step: trucks learn the roads by driving them, all under `jit`.

`reset` and `step` are pure functions with fixed shapes, so they work in `jit`, `vmap` and `scan`.
"""

from jaxpdel.env.dynamics import reset, step
from jaxpdel.env.episodes import episode_stops, rollout
from jaxpdel.env.policies import greedy_policy, random_policy
from jaxpdel.env.state import Action, EpisodeState, Observation, Turn

__all__ = [
    "Action",
    "EpisodeState",
    "Observation",
    "Turn",
    "episode_stops",
    "greedy_policy",
    "random_policy",
    "reset",
    "rollout",
    "step",
]
