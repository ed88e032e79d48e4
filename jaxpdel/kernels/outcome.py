"""What both spellings of the kernels report, and the scores that follow from it."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxpdel.model.pytrees import Problem


class Outcome(NamedTuple):
    loss: Array  # float32 [P], or [P, S] under scenarios
    missions: Array  # int32 [P]
    valid: Array  # bool [P]
    first_driven: Array | None  # float32 [P, R]: when a truck first ends each road, if asked for


def discovery_score(problem: Problem, first_driven: Array) -> Array:
    """Eq. 10: the mean of exp(-time / horizon) over the unknown roads, 0 for one not driven."""
    found = problem.unknown & (first_driven < problem.horizon)
    worth = jnp.exp(-jnp.where(found, first_driven, 0) / jnp.maximum(problem.horizon, 1e-20))
    return jnp.sum(worth * found, axis=-1) / jnp.maximum(problem.unknown.sum(dtype=jnp.float32), 1)
