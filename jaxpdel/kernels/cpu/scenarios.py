"""The loss of fixed deliveries under many sets of road times.

Deliveries are sorted once, by area and believed time. A scenario moves each past a few neighbours
at most, so only those are compared. Here a row holds one chromosome's S scenarios side by side.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.areas import Areas
from jaxpdel.kernels.cpu.loops import get, get_lanes, loop, put, put_row
from jaxpdel.kernels.cpu.loss import SAME_TIME, still_unmet, unrelieved_loss
from jaxpdel.kernels.cpu.queue import Chain, Queue, line_up
from jaxpdel.kernels.cpu.routes import Routes, each_leg, road_into
from jaxpdel.kernels.cpu.unloading import Unloads
from jaxpdel.kernels.indexing import fold
from jaxpdel.model.pytrees import Problem


class Drops(NamedTuple):
    """One chromosome's deliveries, area by area. Those that come by the same roads are one."""

    site: Array  # int32 [V * L + 1]
    amount: Array  # float32 [V * L + 1]
    unmet: Array  # float32 [V * L + 1]: after this one, in the listed order
    earliest: Array  # float32 [V * L + 1]: in any scenario
    latest_yet: Array  # float32 [V * L + 1]: of the area's drops up to this one, in any scenario
    time: Array  # float32 [V * L + 1, S]


class Scratch(NamedTuple):
    road: Array  # int32 [V * L, B]
    arrival: Array  # float32 [V * L, S]
    drops: Drops

    @classmethod
    def empty(cls, rows: int, lanes: int, scenarios: int) -> "Scratch":
        zero, time = jnp.zeros(rows + 1, jnp.float32), jnp.zeros((rows + 1, scenarios), jnp.float32)
        drops = Drops(zero.astype(jnp.int32), zero, zero, zero, zero, time)
        return cls(jnp.zeros((rows, lanes), jnp.int32), time[1:], drops)


def _as_int(time: Array) -> Array:
    """Times are not negative, so their bits have the same order, and integers compare faster."""
    return lax.bitcast_convert_type(time, jnp.int32)


def _extreme(combine: Callable[[Array, Array], Array], time: Array) -> Array:
    return lax.bitcast_convert_type(fold(combine, _as_int(time)), jnp.float32)


def _retime(problem: Problem, routes: Routes, times: Array, scratch: Scratch, lane: Array) -> Array:
    width = len(scratch.road) // len(problem.start)

    def drive_truck(truck: Array, arrival: Array) -> Array:
        def drive(row: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            clock = state[0] + get(times, get(scratch.road, row, lane))
            return clock, put(state[1], clock, row)

        first, clock = truck * width, jnp.full(times.shape[1], get(problem.ready, truck))
        start = (clock, put(arrival, clock, first))
        return loop(first + 1, first + get(routes.length, truck), drive, start)[1]

    return loop(0, len(problem.start), drive_truck, scratch.arrival)


def _list_drops(
    problem: Problem,
    routes: Routes,
    unloads: Unloads,
    queue: Queue,
    scratch: Scratch,
    lane: Array,
    count: Array,
) -> tuple[Array, Drops]:
    """Leave out what comes after the horizon in every scenario, or after the demand is met."""

    def add(place: Array, state: tuple[Array, Drops, Drops]) -> tuple[Array, Drops, Drops]:
        listed, last, drops = state
        row = get(queue.row, place, lane)
        site, amount = get(routes.slots.site, row, lane), get(unloads.amount, row, lane)
        time = jnp.minimum(get(scratch.arrival, get(unloads.due, row, lane)), problem.horizon)
        earliest, latest = _extreme(lax.min, time), _extreme(lax.max, time)
        same_area = site == last.site
        unmet = jnp.where(same_area, last.unmet, get(problem.unmet, site))
        useless = (earliest >= problem.horizon) | ((unmet <= 0) & (earliest >= last.latest_yet))
        joins = same_area & (fold(lax.bitwise_or, _as_int(time) ^ _as_int(last.time)) == 0)
        new = Drops(
            site=site,
            amount=amount + jnp.where(joins, last.amount, 0),
            unmet=unmet - amount,
            earliest=earliest,
            latest_yet=jnp.maximum(latest, jnp.where(same_area, last.latest_yet, 0)),
            time=time,
        )
        last = Drops(*(jnp.where(useless, a, b) for a, b in zip(last, new, strict=True)))
        listed += ~(useless | joins)
        return listed, last, put_row(drops, last, listed - 1)

    zero = jnp.float32(0)
    none = Drops(jnp.int32(-1), zero, zero, zero, zero, jnp.zeros_like(scratch.arrival[0]))
    listed, _, drops = loop(0, count, add, (jnp.int32(0), none, scratch.drops))

    def look_ahead(step: Array, earliest: Array) -> Array:
        drop = listed - 2 - step
        ahead = get(drops.site, drop + 1) == get(drops.site, drop)
        later = jnp.where(ahead, get(earliest, drop + 1), jnp.inf)
        return put(earliest, jnp.minimum(get(earliest, drop), later), drop)

    # From here on, `earliest` covers the area's later drops too.
    return listed, drops._replace(earliest=loop(0, listed - 1, look_ahead, drops.earliest))


def _relieved_loss(areas: Areas, drops: Drops, listed: Array, drop: Array) -> Array:
    site, amount, time = get(drops.site, drop), get(drops.amount, drop), get(drops.time, drop)

    def may_follow(state: tuple[Array, Array]) -> Array:
        other = state[0]
        overlaps = get(drops.latest_yet, other) > get(drops.earliest, drop)
        return (other >= 0) & (get(drops.site, other) == site) & overlaps

    def may_precede(state: tuple[Array, Array]) -> Array:
        other = state[0]
        overlaps = get(drops.earliest, other) < get(drops.latest_yet, drop)
        return (other < listed) & (get(drops.site, other) == site) & overlaps

    def put_back(state: tuple[Array, Array]) -> tuple[Array, Array]:
        other, unmet = state
        return other - 1, unmet + get(drops.amount, other) * (get(drops.time, other) > time)

    def take_off(state: tuple[Array, Array]) -> tuple[Array, Array]:
        other, unmet = state
        return other + 1, unmet - get(drops.amount, other) * (get(drops.time, other) < time)

    unmet = jnp.full_like(time, get(drops.unmet, drop) + amount)
    unmet = lax.while_loop(may_follow, put_back, (drop - 1, unmet))[1]
    unmet = lax.while_loop(may_precede, take_off, (drop + 1, unmet))[1]
    return areas.at(site, get).relieved_loss(time, unmet, amount)


def scenario_loss(
    problem: Problem,
    times: Array,
    routes: Routes,
    unloads: Unloads,
    chain: Chain,
    queue: Queue,
    scratch: Scratch,
) -> tuple[Array, Queue, Scratch]:
    """The loss under [blocks, R + 1, S] `times`, as [B, blocks * S]. The rest is scratch."""
    slots, lanes, areas = routes.slots, len(chain.size), Areas.of(problem)

    def area_and_time(row: Array) -> Array:
        time = get_lanes(slots.arrival, get_lanes(unloads.due, row).astype(jnp.int32))
        return get_lanes(slots.site, row) + time * (0.5 / jnp.maximum(routes.loads.largest, 1e-20))

    by_area = chain._replace(largest=jnp.full(lanes, len(problem.kind), jnp.float32))
    queue = line_up(by_area, unloads.link, area_and_time, queue, SAME_TIME)
    road = each_leg(
        routes, lambda row, road: put(road, road_into(problem, slots, row), row), scratch.road
    )

    def one_block(scratch: Scratch, times: Array) -> tuple[Scratch, Array]:
        def one_lane(state: tuple[Scratch, Array], lane: Array) -> tuple[tuple, Array]:
            scratch = state[0]._replace(arrival=_retime(problem, routes, times, state[0], lane))
            count = get(chain.size, lane)
            listed, drops = _list_drops(problem, routes, unloads, queue, scratch, lane, count)

            def add(drop: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
                unmet = put(state[1], get(drops.unmet, drop), get(drops.site, drop), lane)
                return state[0] + _relieved_loss(areas, drops, listed, drop), unmet

            loss, unmet = loop(0, listed, add, (jnp.zeros_like(times[0]), state[1]))
            return (scratch._replace(drops=drops), unmet), loss

        start = (scratch, still_unmet(problem, lanes))
        (scratch, unmet), loss = lax.scan(one_lane, start, lax.iota(jnp.int32, lanes))
        return scratch, loss + unrelieved_loss(problem, unmet)[:, None]

    scratch, loss = lax.scan(one_block, scratch._replace(road=road), times)
    return loss.swapaxes(0, 1).reshape(lanes, -1), queue, scratch
