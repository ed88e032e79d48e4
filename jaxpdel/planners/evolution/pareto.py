"""Rank members by Pareto front as NSGA-II does (Deb et al. 2002), and choose one from the front."""

from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpdel.kernels.modes import varying_like


def front_ranks(objectives: Array) -> Array:
    """Sort members into Pareto fronts, by non-dominated sorting.

    Args:
        objectives: `[P, K]` values, of which lower ones are better.

    Returns:
        int32 `[P]`. A member has rank 0 if none dominates it, rank 1 if only those of rank 0 do,
        and so on.
    """
    no_worse = reduce(lax.bitwise_and, (values[:, None] <= values for values in objectives.T))
    better = reduce(lax.bitwise_or, (values[:, None] < values for values in objectives.T))
    dominated_by = (no_worse & better).T.astype(jnp.float32)

    def peel(state: tuple[Array, Array]) -> tuple[Array, Array]:
        deeper = jnp.minimum(dominated_by @ state[0], 1)
        return deeper, state[1] + deeper

    start = (jnp.ones(len(objectives), jnp.float32), jnp.zeros(len(objectives), jnp.float32))
    start = varying_like(start, objectives)
    return lax.while_loop(lambda state: state[0].max() > 0, peel, start)[1].astype(jnp.int32)


def crowding_distance(objectives: Array, rank: Array) -> Array:
    """Compute the mean scaled gap between each member's neighbours in its front.

    An objective in which the front is flat adds nothing, and members that tie keep their order.

    Args:
        objectives: `[P, K]` values.
        rank: The result of `front_ranks`.

    Returns:
        `[P]` distances, which are infinite at the ends of a front.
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


def crowded_order(objectives: Array) -> Array:
    """Order members by NSGA-II's crowded comparison: by front, and then least crowded first.

    Args:
        objectives: `[P, K]` values, of which lower ones are better.

    Returns:
        int32 `[P]` indices, best first.
    """
    rank = front_ranks(objectives)
    member = lax.iota(jnp.int32, len(rank))
    return lax.sort((rank, -crowding_distance(objectives, rank), member), num_keys=2)[2]


def first_front(objectives: np.ndarray) -> np.ndarray:
    """Find the distinct members that no other dominates, on the host.

    Args:
        objectives: `[P, 2]` values, of which lower ones are better.

    Returns:
        Their indices, sorted by the first objective.
    """
    order = np.lexsort(objectives.T[::-1])
    second = objectives[order, 1]
    return order[second < np.minimum.accumulate(np.append(np.inf, second[:-1]))]


def choose_from_front(front: np.ndarray, known_share: float, lower: float, upper: float) -> int:
    """Choose the point of a front that is closest in angle to a preference (eq. 12 and 13).

    The fewer roads are known, the more the preference leans to discovery.

    Args:
        front: The `[F, 2]` objectives of the front, sorted by fitness.
        known_share: The share of the roads whose time is known.
        lower: The known share up to which only discovery counts.
        upper: The known share from which only the fitness counts.

    Returns:
        The index of a row of `front`.
    """
    if len(front) == 1 or known_share >= upper:
        return 0
    if known_share <= lower:
        return len(front) - 1
    scaled = (front - front.min(axis=0)) / np.ptp(front, axis=0)
    to_fitness = (known_share - lower) / (upper - lower)
    preference = to_fitness * scaled[0] + (1 - to_fitness) * scaled[-1]
    return int(np.argmax(scaled @ preference / np.linalg.norm(scaled, axis=1)))
