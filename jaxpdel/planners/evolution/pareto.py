"""NSGA-II's sorting (Deb et al. 2002), and the paper's choice from the front."""

from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax


def front_ranks(objectives: Array) -> Array:
    """For [P, K] objectives, each member's front: 0 if none dominates it, and so on."""
    no_worse = reduce(lax.bitwise_and, (values[:, None] <= values for values in objectives.T))
    better = reduce(lax.bitwise_or, (values[:, None] < values for values in objectives.T))
    dominated_by = (no_worse & better).T.astype(jnp.float32)

    def peel(state: tuple[Array, Array]) -> tuple[Array, Array]:
        deeper = jnp.minimum(dominated_by @ state[0], 1)
        return deeper, state[1] + deeper

    start = (jnp.ones(len(objectives), jnp.float32), jnp.zeros(len(objectives), jnp.float32))
    return lax.while_loop(lambda state: state[0].max() > 0, peel, start)[1].astype(jnp.int32)


def crowding(objectives: Array, rank: Array) -> Array:
    """The mean scaled gap between each member's neighbours in its front.

    It is infinite at a front's ends. An objective in which the front is flat adds nothing, and
    members that tie keep their order.
    """
    count, total = len(rank), jnp.zeros_like(objectives[:, 0])
    place = lax.iota(jnp.int32, count)
    for values in objectives.T:
        front, value, member = lax.sort((rank, values, place), num_keys=2, is_stable=True)
        first = (place == 0) | (front != jnp.roll(front, 1))
        last = jnp.roll(first, -1)
        lowest = value[lax.cummax(jnp.where(first, place, 0))]
        span = value[lax.cummin(jnp.where(last, place, count), reverse=True)] - lowest
        gap = jnp.where(first | last, jnp.inf, (jnp.roll(value, -1) - jnp.roll(value, 1)) / span)
        total = total.at[member].add(jnp.where(span > 0, gap, 0))
    size = jnp.zeros(count, jnp.int32).at[rank].add(1)[rank]
    return jnp.where(size <= 2, jnp.inf, total / objectives.shape[1])


def best_first(objectives: Array) -> Array:
    """The members by front, and within a front from the least crowded."""
    rank = front_ranks(objectives)
    member = lax.iota(jnp.int32, len(rank))
    return lax.sort((rank, -crowding(objectives, rank), member), num_keys=2)[2]


def first_front(objectives: np.ndarray) -> np.ndarray:
    """The distinct undominated rows of [P, 2] objectives, as indices, by the first objective."""
    order = np.lexsort(objectives.T[::-1])
    second = objectives[order, 1]
    return order[second < np.minimum.accumulate(np.append(np.inf, second[:-1]))]


def preferred(front: np.ndarray, known_share: float, lower: float, upper: float) -> int:
    """Eq. 12 and 13: the fewer roads are known, the more the choice leans to discovery.

    `front` is [F, 2], sorted by fitness.
    """
    if len(front) == 1 or known_share >= upper:
        return 0
    if known_share <= lower:
        return len(front) - 1
    scaled = (front - front.min(axis=0)) / np.ptp(front, axis=0)
    to_fitness = (known_share - lower) / (upper - lower)
    preference = to_fitness * scaled[0] + (1 - to_fitness) * scaled[-1]
    return int(np.argmax(scaled @ preference / np.linalg.norm(scaled, axis=1)))
