"""Serve the loads in order of arrival, for a whole population at once (step 5 of decoding).

Trucks that reach a warehouse together share its stock by water-filling. Each load has a *level*,
the most that it may take. The level is infinite before the warehouse runs dry, an equal share at
that instant, and 0 afterwards. A truck left short has more *room* at its next warehouse, which may
then run dry sooner. So a fixed-point iteration updates rooms and levels until no load changes.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.modes import varying_like
from jaxpdel.kernels.pure.routes import TimedRoutes
from jaxpdel.kernels.pure.scans import last_marked, previous, segmented_sum, take
from jaxpdel.model.pytrees import NOTHING, Problem

SPARE_ROUNDS = 64  # beyond the two that each warehouse can need


class LoadQueue(NamedTuple):
    """Each member's slots, sorted by site and then by arrival.

    An *instant* is the set of loads at one site and time. Slots and positions in the queue are
    counted through the whole population.

    Attributes:
        slot: int32 `[P, V * L]`. The slot at each position.
        site: int32 `[P, V * L]`. Its warehouse, or N if it loads nothing.
        instant: int32 `[P, V * L]`. The position at which its instant begins.
        last: int32 `[P, V, L]`. For each slot, the position at which its instant ends.
    """

    slot: Array
    site: Array
    instant: Array
    last: Array


def _queue(problem: Problem, routes: TimedRoutes) -> LoadQueue:
    site = lax.collapse(jnp.where(routes.loads, routes.site, len(problem.kind)), 1)
    place = lax.iota(jnp.int32, site.size).reshape(site.shape)
    operands = site, lax.collapse(routes.arrival, 1), place
    site, time, slot = lax.sort(operands, num_keys=2, is_stable=False)
    begins = (site != previous(site, -1)) | (time != previous(time, 0))
    instant = lax.cummax(jnp.where(begins, place, 0), 1)
    last = lax.cummin(jnp.where(jnp.roll(begins, -1, 1), place, place[:, -1:]), 1, reverse=True)
    by_slot = place.ravel().at[slot].set(last, unique_indices=True, mode="promise_in_bounds")
    return LoadQueue(slot, site, instant, by_slot.reshape(routes.site.shape))


def _next_levels(stock: Array, queue: LoadQueue, room: Array, level: Array) -> Array:
    """Take one Newton step toward the level at which an instant's trucks take just what is left."""
    asked = take(room, queue.slot)
    is_capped = asked > take(level, queue.slot)
    so_far = segmented_sum(asked, queue.site)
    filled_up, capped_count = segmented_sum(
        jnp.stack([jnp.where(is_capped, 0, asked), is_capped]), queue.instant
    )
    # By place in the queue, and right for each instant's last.
    stock, place = take(stock, queue.site), lax.iota(jnp.int32, asked.size).reshape(asked.shape)
    earlier = jnp.where(queue.site == previous(queue.site, -1), previous(so_far, 0), 0)
    left = stock - take(earlier, queue.instant)
    share = jnp.where(
        capped_count > 0, (left - filled_up) / capped_count, left / (place - queue.instant + 1)
    )
    return take(jnp.where(so_far <= stock, jnp.inf, jnp.maximum(share, 0)), queue.last)


def serve_loads(problem: Problem, routes: TimedRoutes) -> tuple[Array, Array, Array]:
    """Settle how much every load gets.

    Args:
        problem: A checked problem.
        routes: The timed routes of a population, of shape `[P, V, L]`.

    Returns:
        What each slot loads and what its truck holds after a load there, both `[P, V, L]`, and
        the number of rounds that the iteration took.
    """
    problem, routes = lax.stop_gradient((problem, routes))
    queue, capacity = _queue(problem, routes), problem.capacity[:, None]
    since_empty = last_marked(previous(routes.shares, 0) > 0)

    def worth_taking(amount: Array) -> Array:
        return jnp.where(routes.loads & (amount > NOTHING * capacity), amount, 0)

    def room_under(level: Array) -> Array:
        offered = previous(worth_taking(jnp.minimum(level, capacity)), problem.cargo)
        return capacity - jnp.minimum(segmented_sum(offered, since_empty), capacity)

    def settle(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        rounds, _, level = state
        room = worth_taking(room_under(level))
        new_level = _next_levels(problem.stock, queue, room, level)
        moved = abs(jnp.minimum(room, new_level) - jnp.minimum(room, level))
        return rounds + 1, jnp.any(moved > NOTHING * capacity), new_level

    unlimited = jnp.where(routes.loads, jnp.inf, 0 * routes.shares)
    max_rounds = 2 * len(problem.stock) + SPARE_ROUNDS
    start = varying_like((jnp.int32(0), routes.loads.any(), unlimited))
    rounds, _, level = lax.while_loop(
        lambda state: state[1] & (state[0] < max_rounds), settle, start
    )
    room = room_under(level)
    loaded = worth_taking(jnp.minimum(room, level))
    return loaded, capacity - room + loaded, rounds
