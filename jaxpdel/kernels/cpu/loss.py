"""Add up the loss of the deliveries, in order of arrival."""

import jax.numpy as jnp
from jax import Array

from jaxpdel.kernels.areas import Areas
from jaxpdel.kernels.cpu.loops import get, get_lanes, lane_max, loop, put_lanes
from jaxpdel.kernels.cpu.queue import Chain, Queue, line_up
from jaxpdel.kernels.cpu.routes import Slots
from jaxpdel.kernels.cpu.unloading import Unloads
from jaxpdel.kernels.indexing import take
from jaxpdel.model.pytrees import Problem

SAME_TIME = 1e-6  # the loss is continuous in times, so their order within rounding is immaterial


def still_unmet(problem: Problem, lanes: int) -> Array:
    """Each lane's own copy of the unmet demands, with a spare row for padding."""
    return jnp.tile(jnp.append(problem.unmet, 0)[:, None], lanes)


def unrelieved_loss(problem: Problem, unmet: Array) -> Array:
    """The loss of what [N + 1, B] leaves unmet, as [B]."""
    areas = Areas.of(problem)

    def add(site: Array, loss: Array) -> Array:
        return loss + areas.at(site, get).unrelieved_loss(problem.horizon, get(unmet, site))

    return loop(0, len(problem.kind), add, jnp.zeros_like(unmet[0]))


def delivery_loss(
    problem: Problem, slots: Slots, unloads: Unloads, chain: Chain, queue: Queue
) -> tuple[Array, Queue]:
    """Each lane's loss, as [B]. The queue is scratch."""
    areas = Areas.of(problem)
    queue = line_up(chain, unloads.link, lambda row: get_lanes(unloads.due, row), queue, SAME_TIME)

    def look(place: Array, unmet: Array) -> tuple[Array, ...]:
        row = get(queue.row, place)
        site = jnp.where(row < 0, len(problem.kind), get_lanes(slots.site, row))
        amount = jnp.where(row < 0, 0, get_lanes(unloads.amount, row))
        return unmet, site, amount, get_lanes(unmet, site)

    def deliver(place: Array, state: tuple) -> tuple:
        loss, unmet, site, amount, before = state
        area = areas.at(site, take)
        time = jnp.minimum(get(queue.key, place), problem.horizon)
        loss += area.relieved_loss(time, before, amount)
        return loss, *look(place + 1, put_lanes(unmet, before - amount, site))

    unmet = still_unmet(problem, len(chain.size))
    start = (jnp.zeros_like(unmet[0]), *look(jnp.int32(0), unmet))
    loss, unmet, *_ = loop(0, lane_max(chain.size), deliver, start)
    return loss + unrelieved_loss(problem, unmet), queue
