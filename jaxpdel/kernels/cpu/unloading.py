"""Split each cycle's cargo over its unloads: steps 3, 4, 6 and 7 of decoding.

A load of nothing begins no cycle, which is all that step 7 comes to.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.cpu.loops import get, lane_max, loop, put, put_row
from jaxpdel.kernels.cpu.queue import Chain
from jaxpdel.kernels.cpu.routes import Routes, Slots
from jaxpdel.model.pytrees import Problem

LOOK_BACK = 4  # earlier slots compared in one step


class Unloads(NamedTuple):
    """By slot, as [V * L, B]."""

    amount: Array  # float32: all of a stop's shares count in its first slot
    due: Array  # float32: the time, or else the row, of the cycle's first visit of the site
    link: Array  # int32: see `Chain`


def _parts(slots: Slots, first: Array, end: Array, part: Array) -> Array:
    """The part of the cargo then on board that each of one truck's stops unloads."""

    def count(step: Array, state: tuple) -> tuple:
        ahead, here, part = state
        row = end - 1 - step
        action = get(slots.action, row)
        ahead, here = jnp.where(action > 0, 0, ahead - action), here - jnp.minimum(action, 0)
        begins = (get(slots.site, row - 1) != get(slots.site, row)) | (row == first)
        part = put(part, jnp.where(begins & (here > 0), here / ahead, 0), row - first)
        return ahead, jnp.where(begins, 0, here), part

    zero = jnp.zeros_like(part[0])
    return loop(0, end - first, count, (zero, zero, part))[2]


def split_cargo(
    problem: Problem, routes: Routes, held: Array, unloads: Unloads, *, timed: bool
) -> tuple[Unloads, Chain]:
    """Chain the unloads. If `timed`, `due` holds times and those past the horizon are left out."""
    slots = routes.slots
    rows, lanes = slots.site.shape
    width = rows // len(problem.start)

    def mark(row: Array) -> Array:
        return get(slots.arrival, row) if timed else jnp.full(lanes, row, jnp.float32)

    def first_visit(row: Array, cycle: Array, wanted: Array) -> Array:
        def look(step: Array, due: Array) -> Array:
            for back in range(1, LOOK_BACK + 1):
                earlier = row - step * LOOK_BACK - back
                same = (get(slots.site, earlier) == get(slots.site, row)) & (earlier >= cycle)
                due = jnp.where(same, mark(earlier), due)
            return due

        reach = lane_max(jnp.where(wanted, row - cycle, 0))
        return loop(0, lax.div(reach + LOOK_BACK - 1, jnp.int32(LOOK_BACK)), look, mark(row))

    def split_truck(truck: Array, state: tuple) -> tuple:
        first = truck * width
        end = first + get(routes.length, truck)
        part = _parts(slots, first, end, state[0])

        def unload(row: Array, state: tuple) -> tuple:
            before, cycle, link, count, unloads = state
            cargo = jnp.where(get(slots.action, row) > 0, get(held, row), before)
            cycle = jnp.where(cargo > before, row, cycle)
            amount = cargo * get(part, row - first)
            due = first_visit(row, cycle, amount > 0)
            counts = (amount > 0) & (due < problem.horizon) if timed else amount > 0
            unloads = put_row(unloads, Unloads(amount, due, link), row)
            return cargo - amount, cycle, jnp.where(counts, row << 1, link), count + counts, unloads

        start = (jnp.full(lanes, get(problem.cargo, truck)), jnp.full(lanes, first), *state[1:])
        return part, *loop(first, end, unload, start)[2:]

    zero = jnp.zeros(lanes, jnp.int32)
    start = (jnp.zeros((width, lanes), jnp.float32), zero - 2, zero, unloads)
    _, last, count, unloads = loop(0, len(problem.start), split_truck, start)
    return unloads, Chain(last, count, jnp.minimum(routes.loads.largest, problem.horizon))
