"""Serve the loads in order of arrival: step 5 of decoding.

Loads are served one after another. When that overdraws a warehouse, which happens once at most,
the loads of that instant are shared out anew in that lane.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.cpu.loops import (
    advance_while,
    get,
    get_lanes,
    lane_max,
    loop,
    put,
    put_lanes,
    put_row,
)
from jaxpdel.kernels.cpu.queue import Queue, line_up
from jaxpdel.kernels.cpu.routes import Routes
from jaxpdel.kernels.indexing import take
from jaxpdel.model.pytrees import NOTHING, Problem

DRY = -1.0


class Loads(NamedTuple):
    """What serving needs to know about each place in the queue. All are [V * L, B]."""

    site: Array  # N in the padding
    capacity: Array  # 0 in the padding
    source: Array  # the row of `held` that has the truck's cargo on arrival
    offer: Array  # what it may take if the warehouse is dry by then


def empty_held(problem: Problem, rows: int, lanes: int) -> Array:
    """Cargo after each slot's load, then each truck's starting cargo, a row of 0 and a spare."""
    column = jnp.pad(problem.cargo, (rows, 2))
    return jnp.broadcast_to(column[:, None], (len(column), lanes))


def _taken(capacity: Array, cargo: Array, offer: Array) -> Array:
    amount = jnp.minimum(capacity - cargo, offer)
    return jnp.where(amount > NOTHING * capacity, amount, 0)


def _describe(problem: Problem, routes: Routes, queue: Queue, loads: Loads) -> Loads:
    rows, trucks = len(queue.row), len(problem.start)
    width = rows // trucks

    def describe(place: Array, loads: Loads) -> Loads:
        row = get(queue.row, place)
        truck = lax.div(row.astype(jnp.uint32), jnp.uint32(width)).astype(jnp.int32)
        link = get_lanes(routes.slots.link, row)
        source = jnp.where(link >> 1 < truck * width, rows + truck, link >> 1)
        entry = Loads(
            site=jnp.where(row < 0, len(problem.kind), get_lanes(routes.slots.site, row)),
            capacity=jnp.where(row < 0, 0, take(problem.capacity, truck)),
            source=jnp.where((link & 1 == 1) | (row < 0), rows + trucks, source),
            offer=jnp.zeros_like(row),
        )
        return put_row(loads, entry, place)

    return loop(0, lane_max(routes.loads.size), describe, loads)


def _share_out(
    queue: Queue, loads: Loads, count: Array, place: Array, lane: Array, stock: Array, held: Array
) -> tuple[Array, Array]:
    """Share the last of a warehouse equally; trucks with less room fill up and leave the rest.

    The load at `place` found too little `stock`. Returns the new `held` and offers.
    """
    moment, site = get(queue.key, place, lane), get(loads.site, place, lane)
    begin = advance_while(place, -1, lambda p: (p > 0) & (get(queue.key, p - 1, lane) == moment))
    end = advance_while(place + 1, 1, lambda p: (p < count) & (get(queue.key, p, lane) == moment))

    def truck_at(p: Array, held: Array) -> tuple[Array, Array]:
        """Capacity and cargo; a truck at another warehouse has no capacity."""
        capacity = jnp.where(get(loads.site, p, lane) == site, get(loads.capacity, p, lane), 0)
        return capacity, get(held, get(loads.source, p, lane), lane)

    def room_at(p: Array) -> Array:
        capacity, cargo = truck_at(p, held)
        return _taken(capacity, cargo, capacity)

    left = loop(begin, place, lambda p, left: left + room_at(p), stock)

    def rise(levels: tuple[Array, Array]) -> tuple[Array, Array]:
        level = levels[1]

        def tally(p: Array, sums: tuple[Array, Array]) -> tuple[Array, Array]:
            room = room_at(p)
            return sums[0] - jnp.where(room <= level, room, 0), sums[1] + (room > level)

        rest, sharing = loop(begin, end, tally, (left, jnp.float32(0)))
        return level, jnp.where(sharing > 0, rest / sharing, level)

    start = (jnp.float32(-1), jnp.float32(0))
    level = lax.while_loop(lambda levels: levels[1] > levels[0], rise, start)[0]

    def grant(p: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        held, offer = state
        capacity, cargo = truck_at(p, held)
        here = get(loads.site, p, lane) == site
        row = jnp.where(here, get(queue.row, p, lane), -1)
        offer = put(offer, jnp.where(here, level, get(offer, p, lane)), p, lane)
        return put(held, cargo + _taken(capacity, cargo, level), row, lane), offer

    return loop(begin, end, grant, (held, loads.offer))


def serve_loads(
    problem: Problem, routes: Routes, queue: Queue, loads: Loads, held: Array
) -> tuple[Queue, Loads, Array]:
    """Write the cargo after each load into `held`. The other two are scratch."""
    slots, count = routes.slots, routes.loads.size
    queue = line_up(routes.loads, slots.link, lambda row: get_lanes(slots.arrival, row), queue)
    loads = _describe(problem, routes, queue, loads)

    def look(place: Array, stock: Array, held: Array, offer: Array) -> tuple[Array, ...]:
        left = get_lanes(stock, get(loads.site, place))
        return (
            stock,
            held,
            offer,
            left,
            get(offer, place),
            get_lanes(held, get(loads.source, place)),
        )

    def serve(place: Array, state: tuple) -> tuple:
        stock, held, offer, left, offered, cargo = state
        amount = _taken(get(loads.capacity, place), cargo, jnp.where(left == DRY, offered, jnp.inf))
        held = put_lanes(held, cargo + amount, get(queue.row, place))
        stock = put_lanes(
            stock, jnp.where(amount > left, DRY, left - amount), get(loads.site, place)
        )
        short = jnp.where((left != DRY) & (amount > left), lax.iota(jnp.int32, len(count)), -1)

        def share(state: tuple) -> tuple:
            lane, held, offer = state
            now = loads._replace(offer=offer)
            shared = _share_out(queue, now, get(count, lane), place, lane, get(left, lane), held)
            return lane_max(jnp.where(short < lane, short, -1)), *shared

        start = (lane_max(short), held, offer)
        return look(
            place + 1, stock, *lax.while_loop(lambda state: state[0] >= 0, share, start)[1:]
        )

    stock = jnp.tile(jnp.append(problem.stock, 0)[:, None], len(count))
    start = look(jnp.int32(0), stock, held, loads.offer)
    _, held, offer, *_ = loop(0, lane_max(count), serve, start)
    return queue, loads._replace(offer=offer), held
