"""Define how a plan goes under one scenario of road times."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.pure.working_hours import Workday, later
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.model.timetable import Replay, Timetable, TimetableLegs, TimetableQueues

NEVER = 1e30  # stands for infinity, which would put NaN into derivatives
MOST_ROUNDS = 64  # each passes a delay on through one more wait for another truck


def _is_in(index: Array, values: Array) -> Array:
    return (index >= 0) & (index < len(values))


def _at(values: Array, index: Array, padding: Array | float) -> Array:
    """Look values up. An index that is out of range is padding."""
    with_room = jnp.append(values, 0)  # there may be no values
    return jnp.where(_is_in(index, values), with_room[index], padding)


def _drive(table: Timetable, driving: Array, released: Array) -> Array:
    """Time all `[K]` rows, step by step for all trucks at once, as `drive_each_leg` does."""
    workday, rows = Workday._make([*table.workday, table.tolerance]), table.route.T
    legs = table.legs._replace(goods_from=later(table.legs.goods_from, released))
    steps = jax.tree.map(lambda column: column[rows], (legs, driving))

    def drive_leg(since: Array, step: tuple[TimetableLegs, Array]) -> tuple[Array, Array]:
        leg, work = step
        sets_off = later(workday.after(since, leg.staying), leg.not_before)
        ready = later(workday.after(sets_off, work), leg.goods_from)
        arrival = workday.next_open(leg.hours, ready)
        in_time = (arrival <= leg.latest + table.tolerance) & (ready < NEVER)
        return (jnp.where(in_time, arrival, NEVER),) * 2

    arrival = lax.scan(drive_leg, jnp.zeros(rows.shape[1]), steps)[1]
    places = jnp.where(_is_in(rows, driving), rows, len(driving))
    return jnp.full(len(driving), NEVER).at[places].set(arrival, mode="drop")


def _releases(queues: TimetableQueues, arrival: Array) -> Array:
    """Find, for each of the `[K]` rows, when enough has come in for its loads."""
    comes = jnp.minimum(_at(arrival, queues.row, queues.moment), NEVER)
    comes, gain = lax.sort((comes, queues.gain), num_keys=1)
    enough = jax.vmap(lambda come, wanted: jnp.searchsorted(come, wanted, method="sort"))(
        gain.cumsum(axis=1), queues.wanted
    )
    release = jnp.take_along_axis(comes, enough, 1, mode="fill", fill_value=NEVER)
    waits = (queues.wanted > 0) & _is_in(queues.row, arrival)
    rows = jnp.where(waits, queues.row, len(arrival))
    return jnp.zeros_like(arrival).at[rows].max(release, mode="drop")


def _repeat(step: Callable[[Array], Array], start: Array, tolerance: Array | float = 0) -> Array:
    """Apply a step until it changes nothing."""

    def changes(state: tuple[Array, Array, Array]) -> Array:
        rounds, before, now = state
        return (rounds < MOST_ROUNDS) & (abs(now - before) > tolerance).any()

    first = jnp.int32(0), jnp.full_like(start, jnp.inf), start
    return lax.while_loop(changes, lambda state: (state[0] + 1, state[2], step(state[2])), first)[2]


def _arrivals(table: Timetable, driving: Array) -> Array:
    """Let waits for other trucks grow until they agree with the arrivals that they cause."""
    no_waits = jnp.zeros_like(driving)
    if not table.queues.row.size:
        return _drive(table, driving, no_waits)

    def releases(released: Array) -> Array:
        return _releases(table.queues, _drive(table, driving, released))

    # A change is passed from wait to wait in the same way. Reverse mode needs that as a solver.
    def pass_on(linear: Callable[[Array], Array], change: Array) -> Array:
        return _repeat(lambda x: x + (change - linear(x)), change, NOTHING * abs(change).max())

    released = lax.custom_root(
        lambda released: released - releases(released),
        no_waits,
        solve=lambda _, start: _repeat(lambda released: later(released, releases(released)), start),
        tangent_solve=lambda linear, y: lax.custom_linear_solve(linear, y, pass_on, pass_on),
    )
    return _drive(table, driving, released)


def _loss_and_met(table: Timetable, arrival: Array) -> tuple[Array, Array]:
    """Follow each need through its changes in their order, as model/inventory.py does."""
    needs, horizon = table.needs, table.horizon
    moment = jnp.minimum(_at(arrival, needs.row, needs.moment), NEVER)
    # Of one instant, what no truck does comes first.
    key = jnp.where(_is_in(needs.row, arrival), moment, jnp.maximum(moment - table.tolerance, 0))
    gain = jnp.where(moment <= horizon + table.tolerance, needs.gain, 0)
    columns = lax.stop_gradient(key), moment, gain, needs.begins, needs.ends
    moment, gain, begins, ends = (
        jnp.pad(column, ((0, 0), (1, 0))) for column in lax.sort(columns, num_keys=1)[1:]
    )
    demand = needs.demand[:, None] + (begins - ends).cumsum(axis=1)
    # A span that ends takes its need from what is held. What that would overdraw has lapsed.
    balance = needs.held[:, None] + (gain - ends).cumsum(axis=1)
    lapsed = -lax.cummin(jnp.where(ends > 0, jnp.minimum(balance, 0), 0), axis=1)
    lack = jnp.maximum(demand - (balance + lapsed), 0)

    time = jnp.pad(jnp.minimum(moment, horizon), ((0, 0), (0, 1)), constant_values=horizon)
    urgent = jnp.maximum(time - needs.urgent_from[:, None], 0)
    waited = jnp.diff(time + (needs.urgency[:, None] - 1) * urgent)
    rate = lack * (lack / jnp.where(demand > 0, demand, jnp.inf)) ** 2
    needed, unmet = needs.demand + needs.begins.sum(axis=1), lapsed[:, -1] + lack[:, -1]
    unmet = jnp.where(unmet > NOTHING * needed, unmet, 0)
    wanted = (needs.worth * needed).sum()
    met = 1 - (needs.worth * unmet).sum() / jnp.where(wanted > 0, wanted, 1)
    return (needs.worth[:, None] * rate * waited).sum(), met


def replay_scenario(table: Timetable, times: Array) -> Replay:
    """Replay one plan under one scenario.

    Args:
        table: The plan, with no leading axes.
        times: `[R]` The time of each road.

    Returns:
        The scalar loss and share met, and the `[K]` arrivals. Only the loss has derivatives.
    """
    legs = table.legs
    taken = _at(times, legs.road, 0)
    valid = (taken >= 0).all()
    driving = jnp.where(taken >= 0, jnp.minimum(taken, NEVER), 0) * legs.pace + legs.offset
    driving = jnp.where(taken >= NEVER, NEVER, later(jnp.zeros_like(driving), driving))
    arrival = _arrivals(table, driving)
    loss, met = _loss_and_met(table, arrival)
    arrival = jnp.where(valid & (arrival < NEVER), table.now + arrival, jnp.inf)
    met, arrival = lax.stop_gradient((jnp.where(valid, met, 0), arrival))
    return Replay(jnp.where(valid, loss, jnp.inf), met, arrival)
