"""Two simple policies to measure a learnt one against."""

import jax.numpy as jnp
from jax import Array, random

from jaxpdel.env.state import Action, Observation
from jaxpdel.kernels.paths import Paths, shortest_paths
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.pure.areas import AreaLoss
from jaxpdel.model.pytrees import AREA, NOTHING, WAREHOUSE

SHORTEST_WAY = 1e-6  # so that a road of no time divides nothing by 0


@in_32_bits
def random_policy(key: Array, observation: Observation) -> Action:
    """Move a random share, and take a random road. The truck parks only where no road leads on.

    Args:
        key: A JAX random key.
        observation: The turn to play.

    Returns:
        The action.
    """
    here = observation.problem.start[observation.truck]
    chance = random.uniform(key, (len(observation.action_mask) + 1,), jnp.float32)
    preference = jnp.where(jnp.arange(len(chance) - 1) == here, -1, chance[1:])
    return Action(jnp.argmax(jnp.where(observation.action_mask, preference, -2)), chance[0])


@in_32_bits
def greedy_policy(key: Array, observation: Observation, paths: Paths | None = None) -> Action:
    """Move all that can be moved, and head for the site that helps most for its distance.

    A truck with cargo heads for the area where that cargo ends the most loss for each unit of
    driving time, after what other trucks are about to bring there. An empty one heads for the
    nearest stock. It parks when there is nothing left to do.

    Args:
        key: It is not used, and gives this policy the signature of all others.
        observation: The turn to play.
        paths: The shortest paths to go by, such as those of the first observation. By default they
            are found anew on the believed times at each turn, which is much slower.

    Returns:
        The action.
    """
    problem, truck = observation.problem, observation.truck
    paths = shortest_paths(problem) if paths is None else paths
    here, cargo = problem.start[truck], problem.cargo[truck]
    sites, capacity = jnp.arange(len(problem.kind)), problem.capacity[truck]
    load = jnp.where(problem.kind[here] == WAREHOUSE, problem.stock[here], 0)
    unload = jnp.where(problem.kind[here] == AREA, problem.unmet[here], 0)
    cargo = (cargo + load - unload).clip(0, capacity)

    on_their_way = jnp.where(problem.ready < problem.horizon, problem.cargo, 0)
    coming = jnp.where(problem.start[:, None] == sites[None, :], on_their_way[:, None], 0).sum(0)
    unmet, areas = jnp.maximum(problem.unmet - coming, 0), AreaLoss.of(problem)
    time = jnp.asarray(paths.time)[here].clip(min=SHORTEST_WAY)
    arrival = jnp.minimum(time, problem.horizon)
    time_left = areas.weighted_time(problem.horizon) - areas.weighted_time(arrival)
    relief = (areas.rate(unmet) - areas.rate(unmet - cargo)) * time_left
    has_stock = (problem.kind == WAREHOUSE) & (problem.stock > 0)
    help_there = jnp.where(
        cargo > NOTHING * capacity,
        jnp.where(problem.kind == AREA, relief, 0),
        has_stock.astype(jnp.float32),
    )
    worth = jnp.where(sites == here, 0, help_there / time)
    goal = jnp.argmax(worth)
    site = jnp.where(worth[goal] > 0, jnp.asarray(paths.toward)[here, goal], here)
    return Action(site, jnp.float32(1))
