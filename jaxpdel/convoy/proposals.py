"""Screen drawn moves by a cheap guess, and write out the routes of those that are kept."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax, random

from jaxpdel.convoy.fusion import stored
from jaxpdel.convoy.indexing import fold, take
from jaxpdel.convoy.ledger import Ledger
from jaxpdel.convoy.moves import (
    A_TRIP,
    KINDS,
    NO_VISIT,
    Kind,
    Move,
    draw,
    new_visits,
    route_lengths,
)
from jaxpdel.convoy.tours import Terrain, Tours


class Proposals(NamedTuple):
    truck: Array  # int32 [2, B]
    site: Array  # int32 [2, M, B]
    wish: Array  # float32 [2, M, B]
    fits: Array  # bool [B]


def _delay(terrain: Terrain, plan: Tours, move: Move) -> Array:
    """By how much the move delays all visits in sum; infinite if it is plainly of no use.

    A reversal is taken to delay only the visits after it.
    """
    width, sites, length = plan.site.shape[1] + 1, len(terrain.unmet), route_lengths(plan)
    turned, reverses = move.turn != 0, move.turn < 0
    # A rotation trades the two parts of the stretch, as if the second were another truck's.
    given = jnp.where(move.turn > 0, move.turn, move.given)
    b, j = jnp.where(turned, move.a, move.b), jnp.where(turned, move.i + given, move.j)
    taken = jnp.where(turned, move.given - given, move.taken)
    a_at, b_at = move.a * width + move.i, b * width + j
    row = lax.broadcasted_iota(jnp.int32, (8, *a_at.shape), 0)
    at = stored(
        jnp.where(row < 4, a_at + given * (row >> 1 & 1), b_at + taken * (row >> 1 & 1)) + (row & 1)
    )
    site = take(jnp.column_stack([terrain.start, plan.site]).ravel(), at)
    time = take(jnp.column_stack([terrain.ready, plan.arrival]).ravel(), at)
    a_prev, a_first, a_last, a_next, b_prev, b_first, b_last, b_next = site
    takes, trades = taken > 0, (move.traded > 0) | turned
    legs = (
        (a_prev, jnp.where(reverses, a_last, b_first)),
        (jnp.where(reverses, a_first, jnp.where(takes, b_last, a_prev)), a_next),
        (jnp.where(turned, b_last, b_prev), a_first),
        (jnp.where(trades, a_last, b_prev), b_next),
    )
    leg = [
        take(terrain.distance.ravel(), cell) for cell in stored([x * sites + y for x, y in legs])
    ]
    b_shift = time[0] + leg[0] - time[5]
    b_end = jnp.where(takes, time[6] + b_shift, time[0])
    a_shift = jnp.where(turned, b_end, time[4]) + leg[2] - time[1]
    a_rest = jnp.where(reverses, time[0] + leg[0] + time[2] - time[1], b_end) + leg[1] - time[3]
    b_rest = jnp.where(trades, time[2] + a_shift, time[4]) + leg[3] - time[7]
    a_left, b_left = take(length, move.a) - move.i - given, take(length, b) - j - taken
    delay = sum(
        jnp.where(count > 0, shift * count, 0)
        for shift, count in (
            (b_shift, taken),
            (a_shift, jnp.where(move.turn > 0, given, move.traded)),
            (a_rest, a_left * (move.turn <= 0) + given * reverses),
            (b_rest, b_left * ~reverses),
        )
    )
    before_any_load = ((move.i == 0) | ((j == 0) & ~turned)) & (move.i + j > 0)
    return jnp.where(before_any_load | (jnp.abs(delay) <= 1e-5 * time[0]), jnp.inf, delay)


def _runs(slot: Array, *runs: tuple[Array | int, Array]) -> Array:
    """For each slot, the value of the first run whose end lies beyond it."""
    (end, value), *rest = runs
    return jnp.where(slot < end, value, _runs(slot, *rest)) if rest else value


def _sources(plan: Tours, move: Move, added: Array) -> tuple[Array, Array]:
    """Where each new slot comes from, with the new visits counted after the plan's own."""
    (rows, slots), lanes, length = plan.site.shape, len(added), route_lengths(plan)
    a, b, i, j, k = (
        move.a * slots,
        move.b * slots,
        move.i,
        move.j,
        lax.iota(jnp.int32, slots)[:, None],
    )
    turned = move.turn != 0
    kept, place = move.given * turned, k - i + move.turn
    place = jnp.where(
        move.turn < 0, kept - 1 - k + i, jnp.where(place >= kept, place - kept, place)
    )
    from_a = _runs(
        k,
        (i, a + k),
        (i + kept, a + i + place),
        (i + added, rows * slots + (k - i) * lanes + lax.iota(jnp.int32, lanes)),
        (i + added + move.taken, b + j + k - i - added),
        (slots, a + k - kept - added - move.taken + move.given),
    )
    from_b = _runs(
        k, (j, b + k), (j + move.traded, a + i + k - j), (slots, b + k - move.traded + move.taken)
    )
    a_length = take(length, move.a) - move.given + kept + added + move.taken
    lengths = jnp.stack([a_length, take(length, move.b) - move.taken + move.traded])
    nothing = (rows - 1) * slots
    source = jnp.where(lax.iota(jnp.int32, 2)[:, None, None] == 0, from_a, from_b)
    return stored(jnp.where(k < lengths[:, None], source, nothing)), lengths.max(0) <= slots


def _best_of(terrain: Terrain, plan: Tours, drawn: Move, screened: Array | int) -> Move:
    """Of [D, B] moves, the least delaying one in each screened lane and the first in the others."""
    draws, lanes = drawn.a.shape
    # Each delay carries its draw in its lowest bits.
    delay = lax.bitcast_convert_type(jnp.minimum(_delay(terrain, plan, drawn), 1e30), jnp.int32)
    ranked = delay & -draws | lax.iota(jnp.int32, draws)[:, None]
    least = fold(lax.min, lax.bitcast_convert_type(ranked, jnp.float32))
    best = lax.bitcast_convert_type(least, jnp.int32) & (draws - 1)
    pick = best * screened * lanes + lax.iota(jnp.int32, lanes)
    return Move(*jnp.stack(drawn).reshape(len(drawn), -1).at[:, pick].get(mode="clip"))


def propose(
    key: Array, terrain: Terrain, ledger: Ledger, plan: Tours, deck: Array, draws: int
) -> Proposals:
    """One proposal for each lane of `deck`, which names its kind. `draws` is a power of two."""
    lanes, keys = len(deck), random.split(key)
    kind = Kind(*jnp.array(KINDS, jnp.int32)[deck].T)
    shape = (draws, lanes) if draws > 1 else (lanes,)
    move = draw(
        iter(random.uniform(keys[0], (8, *shape), jnp.float32)), terrain, ledger, plan, kind
    )
    if draws > 1:
        move = _best_of(terrain, plan, stored(move), kind.screened)
    chances = iter(random.uniform(keys[1], (3, lanes), jnp.float32))
    site, wish = new_visits(chances, terrain, ledger, plan, kind, move)
    source, fits = _sources(plan, move, jnp.int32(kind.adds > NO_VISIT) + (kind.adds == A_TRIP))
    site = take(jnp.append(plan.site, site), source)
    wish = take(jnp.append(plan.wish, wish), source)
    return Proposals(jnp.stack([move.a, move.b]), site, wish, fits)
