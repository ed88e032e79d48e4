"""Draw the first estimates of the roads on the device, from the distributions of `simulate`."""

import jax.numpy as jnp
from jax import Array, random

from jaxpdel.model.estimates import Estimates

FARTHEST_BOUND = 5.0  # in standard deviations, beyond which float32 cannot draw from a tail


def draw_estimates(key: Array, real: Array, scenario: str, constants: Estimates) -> Array:
    """Draw an estimate for each road.

    `simulate` draws the normal error again while an estimate is below the floor, which is the same
    as one draw from a truncated normal distribution.

    Args:
        key: A JAX random key.
        real: `[R]` The real times.
        scenario: Any scenario but "file".
        constants: Its constants.

    Returns:
        `[R]` The estimates.
    """
    if scenario == "perfect":
        return real
    if scenario == "constant":
        return jnp.full_like(real, constants.constant)
    if scenario == "random":
        return random.uniform(key, real.shape, jnp.float32, constants.low, constants.high)
    least = jnp.minimum((constants.floor - real) / max(constants.noise, 1e-30), FARTHEST_BOUND)
    lower, upper = {
        "accurate": (least, jnp.inf),
        "conservative": (jnp.maximum(least, 0), jnp.inf),
        "optimistic": (jnp.minimum(least, -1e-6), 0.0),
    }[scenario]
    error = random.truncated_normal(key, lower, upper, real.shape, jnp.float32)
    return jnp.maximum(real + constants.noise * error, constants.floor)
