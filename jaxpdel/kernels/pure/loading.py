"""Serve the loads in order of arrival: step 5 of decoding.

A warehouse is described by its dry moment and by the level to which it fills the trucks of that
moment. A truck left short has more room at its next warehouse, which may then run dry sooner, so
rooms and dry moments are settled in turn. Each round fixes at least the earliest open moment.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.pure.routes import Routes
from jaxpdel.kernels.pure.runs import previous, running_sum
from jaxpdel.model.pytrees import NOTHING, Problem


def _level(stock: Array, site: Array, room: Array, early: Array, last: Array) -> Array:
    """The equal share of the `last` trucks. One with less room fills up and leaves the rest."""

    def rise(state: tuple[Array, Array]) -> tuple[Array, Array]:
        sharing = last & (room > state[1])
        served = jnp.where(early | (last & ~sharing), room, 0)
        sums = jnp.zeros((len(stock), 2), room.dtype).at[site].add(jnp.stack([served, sharing], -1))
        level = jnp.maximum(state[1], ((stock - sums[:, 0]) / jnp.maximum(sums[:, 1], 1))[site])
        return jnp.any(sharing & (room < level)), level

    return lax.while_loop(lambda state: state[0], rise, (jnp.array(True), jnp.zeros_like(room)))[1]


def serve_loads(problem: Problem, routes: Routes) -> tuple[Array, Array]:
    """What each slot loads, and what its truck holds after a load there."""
    problem, routes = lax.stop_gradient((problem, routes))
    site, time, capacity = routes.site, routes.arrival, problem.capacity[:, None]
    emptied = previous(routes.shares, 0) > 0
    queue, queue_time, order = lax.sort(
        (site.ravel(), time.ravel(), lax.iota(jnp.int32, site.size)), num_keys=2
    )

    def worth_taking(amount: Array) -> Array:
        return jnp.where(routes.loads & (amount > NOTHING * capacity), amount, 0)

    def cargo_on_arrival(offer: Array) -> Array:
        return jnp.minimum(running_sum(previous(offer, problem.cargo), emptied), capacity)

    def offers(room: Array) -> Array:
        asked = running_sum(room.ravel()[order], queue != previous(queue, -1))
        short_at = jnp.where(asked > problem.stock[queue], queue_time, jnp.inf)
        dry = jax.ops.segment_min(short_at, queue, len(problem.stock))[site]
        level = _level(problem.stock, site, room, time < dry, time == dry)
        return worth_taking(jnp.where(time < dry, capacity, jnp.where(time == dry, level, 0)))

    def settle(state: tuple) -> tuple:
        rounds, _, cargo, _ = state
        offer = offers(worth_taking(capacity - cargo))
        new_cargo = cargo_on_arrival(offer)
        return rounds + 1, jnp.any((new_cargo != cargo) & (offer > 0)), new_cargo, offer

    ample = jnp.where(routes.loads, capacity, 0)
    start = (jnp.int32(0), jnp.array(True), cargo_on_arrival(ample), ample)
    *_, cargo, offer = lax.while_loop(lambda s: s[1] & (s[0] <= len(problem.stock)), settle, start)
    loaded = worth_taking(jnp.minimum(capacity - cargo, offer))
    return loaded, cargo + loaded
