"""Propose B changes at once, each to one or two trucks.

Every move has one form. Truck a gives up a stretch of visits, and gets in its place some new
visits and a stretch of truck b; b may get a's stretch in return. Or a stretch of a is reordered.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax, random

from jaxpdel.kernels.cpu.loops import take
from jaxpdel.model.pytrees import PADDING
from jaxpdel.search.convoy.ledger import Ledger
from jaxpdel.search.convoy.tours import Terrain, Tours

TAIL = 1000
NOTHING, SAME_KIND, NEW_WISH, AREA, WAREHOUSE, TRIP = range(6)
KEEP, REVERSE, ROTATE = range(3)


class Move(NamedTuple):
    weight: int
    gives_up: int = 0  # visits of a
    takes: int = 0  # visits of b
    trades: int = 0  # whether b gets a's stretch
    adds: int = NOTHING
    reorders: int = KEEP


MOVES = (
    Move(8, gives_up=1, adds=SAME_KIND),  # go elsewhere
    Move(6, gives_up=1, adds=NEW_WISH),
    Move(5, adds=AREA),
    Move(1, adds=WAREHOUSE),
    Move(3, adds=TRIP),
    Move(2, gives_up=2, adds=TRIP),
    Move(3, gives_up=1),
    Move(1, gives_up=2),
    Move(5, takes=1),
    Move(3, takes=2),
    Move(1, takes=3),
    Move(2, gives_up=1, takes=1),
    Move(6, gives_up=1, takes=1, trades=1),
    Move(2, gives_up=2, takes=2, trades=1),
    Move(1, gives_up=2, takes=1, trades=1),
    Move(1, gives_up=1, takes=2, trades=1),
    Move(1, gives_up=3, takes=3, trades=1),
    Move(8, gives_up=TAIL, takes=TAIL, trades=1),
    Move(2, reorders=REVERSE),
    Move(3, reorders=ROTATE),
)
GUIDED = 0.75  # share of moves whose second truck visits a site near the first's


def deal(weights: np.ndarray, lanes: int) -> np.ndarray:
    """A kind of move for each lane: one lane each at least, and the rest by weight."""
    spare = np.round(weights.cumsum() / weights.sum() * (lanes - len(MOVES))).astype(int)
    return np.repeat(np.arange(len(MOVES), dtype=np.int32), 1 + np.diff(spare, prepend=0))


def _below(chance: Array, count: Array | int) -> Array:
    return (chance * count).astype(jnp.int32)


def _runs(slot: Array, *runs: tuple[Array | int, Array]) -> Array:
    """For each slot, the value of the first run whose end lies beyond it."""
    (end, value), *rest = runs
    return jnp.where(slot < end, value, _runs(slot, *rest)) if rest else value


def _near(terrain: Terrain, site: Array, warehouse: Array, chance: Array) -> Array:
    """An area or a warehouse, with a chance that falls as one over its rank in distance."""
    sites, kind = len(terrain.unmet), warehouse.astype(jnp.int32)
    count = take(terrain.choices, kind)
    rank = jnp.clip((2 * (count / 2 + 1) ** chance).astype(jnp.int32) - 2, 0, count - 1)
    return take(terrain.nearest.ravel(), (kind * sites + site) * sites + rank)


def _new_wish(terrain: Terrain, ledger: Ledger, site: Array, old: Array, capacity: Array, chance: Array) -> Array:
    """All that fits, a part of that, what the area is still short of, or about the old wish."""
    full = jnp.minimum(take(terrain.unmet, site), capacity)
    lacking = take(ledger.unmet[:, -1], site)
    way, size = jnp.divmod(chance * 5, 1)
    part = jnp.where(way == 2, size * full, jnp.where(way == 3, old + lacking, old * (0.6 + 0.8 * size)))
    return jnp.where((way < 2) | (part <= 0), full, jnp.minimum(part, full))


def propose(
    key: Array, terrain: Terrain, ledger: Ledger, plan: Tours, deck: Array
) -> tuple[Array, Array, Array, Array]:
    """The [2, B] trucks, their new [2, M, B] sites and wishes, and which proposals fit in M.

    `deck` names the kind of move of each of the B lanes.
    """
    stand_in, slots = len(plan.site) - 1, plan.site.shape[1]
    lanes = len(deck)
    chance = iter(random.uniform(key, (12, lanes), jnp.float32))
    gives_up, takes, trades, adds, reorders = jnp.array(MOVES, jnp.int32)[deck, 1:].T
    sites, wishes = plan.site.ravel(), plan.wish.ravel()
    length = jnp.sum(plan.site != PADDING, axis=1, dtype=jnp.int32)

    a = _below(next(chance), stand_in)
    a_length = take(length, a)
    i = _below(next(chance), a_length + ((gives_up == 0) | (gives_up == TAIL)))
    before = jnp.where(i > 0, take(sites, a * slots + i - 1), take(terrain.start, a))
    here = jnp.where(i < a_length, take(sites, a * slots + i), before)
    loads_here = take(terrain.depot, here) >= 0

    anchor = jnp.where(next(chance) < 0.5, before, here)
    adds_load = (adds >= WAREHOUSE) | ((adds == SAME_KIND) & loads_here)
    new_site = jnp.where(adds == NEW_WISH, here, _near(terrain, anchor, adds_load, next(chance)))
    trip_area = _near(terrain, new_site, jnp.zeros_like(adds_load), next(chance))
    old_wish = jnp.where(adds <= NEW_WISH, take(wishes, a * slots + i), 0)
    unloads_at = jnp.where(adds == TRIP, trip_area, new_site)
    wish = _new_wish(terrain, ledger, unloads_at, old_wish, take(terrain.capacity, a), next(chance))
    keeps_wish = (adds == SAME_KIND) & (old_wish > 0) & (next(chance) < 0.5)
    wish = jnp.where(keeps_wish, jnp.minimum(old_wish, take(terrain.unmet, unloads_at)), wish)

    # Where a loads anew, b is a truck from which it can take the stock.
    guide = _near(terrain, anchor, loads_here & (takes < TAIL), next(chance))
    guide = jnp.where(adds_load, new_site, guide)
    first, count = take(ledger.first, guide), take(jnp.diff(ledger.first), guide)
    visit = take(ledger.visits, first + _below(next(chance), count))
    way, offset = jnp.divmod(next(chance) * 8, 1)
    guided = (way < 8 * GUIDED) & (count > 0)
    b = jnp.where(guided, visit // slots, _below(next(chance), stand_in))
    j = jnp.where(guided, visit % slots, i) + (offset > 0.75) - (offset < 0.25)
    j = jnp.clip(j, 0, take(length, b))

    reorders = jnp.where((a == b) & (takes > 0), jnp.where(trades > 0, REVERSE, ROTATE), reorders)
    j = jnp.where((a == b) | (reorders == KEEP), j, _below(offset, a_length))
    b = jnp.where((a == b) | (reorders != KEEP), stand_in, b)
    b_length, plain = take(length, b), reorders == KEEP
    given = jnp.minimum(gives_up, a_length - i) * plain
    taken = jnp.clip(b_length - j, 0, takes) * plain
    added = (adds > NOTHING).astype(jnp.int32) + (adds == TRIP)
    traded = given * trades

    k = lax.iota(jnp.int32, slots)[:, None]
    low, high = jnp.minimum(i, j), jnp.minimum(jnp.maximum(i, j) + 1, a_length)
    turn = jnp.where(i < j, 1, -1) * jnp.maximum(takes % TAIL, 1 + (way % 2 == 0))
    turned = k + jnp.where(turn > 0, turn, turn + high - low)
    turned = jnp.where(turned >= high, turned - high + low, turned)
    moved = jnp.where(reorders == REVERSE, low + high - 1 - k, jnp.clip(turned, low, high - 1))
    own = jnp.where(~plain & (k >= low) & (k < high), moved, k)
    fresh = len(sites) + (k - i) * lanes + lax.iota(jnp.int32, lanes)
    from_a = _runs(
        k,
        (jnp.where(plain, i, slots), a * slots + own),
        (i + added, fresh),
        (i + added + taken, b * slots + j + k - i - added),
        (slots, a * slots + k - added - taken + given),
    )
    from_b = _runs(
        k,
        (j, b * slots + k),
        (j + traded, a * slots + i + k - j),
        (slots, b * slots + k - traded + taken),
    )
    new_length = jnp.stack([a_length - given + added + taken, b_length - taken + traded])
    source = jnp.where(k < new_length[:, None], jnp.stack([from_a, from_b]), stand_in * slots)
    site = take(jnp.concatenate([sites, new_site, trip_area]), source)
    wish = take(jnp.concatenate([wishes, wish * (adds != TRIP), wish]), source)
    return jnp.stack([a, b]), site, wish, jnp.all(new_length <= slots, axis=0)
