"""When each lane first finishes each road."""

import jax.numpy as jnp
from jax import Array

from jaxpdel.kernels.cpu.loops import get, get_lanes, put_lanes
from jaxpdel.kernels.cpu.routes import Routes, each_leg, road_into
from jaxpdel.model.pytrees import Problem


def first_driven(problem: Problem, routes: Routes) -> Array:
    """As [B, R], infinite for a road that no truck drives."""

    def drive(row: Array, earliest: Array) -> Array:
        road = road_into(problem, routes.slots, row)
        sooner = jnp.minimum(get_lanes(earliest, road), get(routes.slots.arrival, row))
        return put_lanes(earliest, sooner, road)

    never = jnp.full((len(problem.time) + 1, len(routes.valid)), jnp.inf, jnp.float32)
    return each_leg(routes, drive, never)[:-1].T
