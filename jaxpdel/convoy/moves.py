"""Draw changes to one or two trucks.

Every move has one form. Truck a gives up a stretch of visits, and gets in its place some new
visits and a stretch of truck b; b may get a's stretch in return. Or a stretch of a is reordered.
"""

from collections.abc import Iterator
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpdel.convoy.indexing import take
from jaxpdel.convoy.ledger import Ledger
from jaxpdel.convoy.tours import Terrain, Tours
from jaxpdel.model.pytrees import PADDING
from jaxpdel.search.keys import below

TAIL = 1000
NO_VISIT, SAME_KIND, NEW_WISH, AN_UNLOAD, A_LOAD, A_TRIP = range(6)
KEEP, REVERSE, ROTATE = range(3)
SMALL_DEMAND = 0.05  # of a truck's capacity
GUIDED = 0.8  # share of moves whose second truck visits a site near the first's


class Kind(NamedTuple):
    weight: int  # at the start of a search
    gives_up: int = 0  # visits of a
    takes: int = 0  # visits of b
    trades: int = 0  # whether b gets a's stretch
    adds: int = NO_VISIT
    reorders: int = KEEP
    screened: int = 0  # whether it is the most promising of several draws


KINDS = (
    Kind(8, gives_up=1, adds=SAME_KIND),
    Kind(6, gives_up=1, adds=NEW_WISH),
    Kind(5, adds=AN_UNLOAD),
    Kind(1, adds=A_LOAD),
    Kind(3, adds=A_TRIP),
    Kind(2, gives_up=2, adds=A_TRIP),
    Kind(3, gives_up=1),
    Kind(1, gives_up=2),
    Kind(2, takes=1),
    Kind(2, takes=2),
    Kind(2, gives_up=1, takes=1),
    Kind(3, gives_up=1, takes=1, trades=1),
    Kind(3, gives_up=TAIL, takes=TAIL, trades=1),
    Kind(1, reorders=ROTATE),
    Kind(4, takes=1, screened=1),
    Kind(2, takes=2, screened=1),
    Kind(1, takes=3, screened=1),
    Kind(3, gives_up=1, takes=1, trades=1, screened=1),
    Kind(2, gives_up=2, takes=2, trades=1, screened=1),
    Kind(1, gives_up=2, takes=1, trades=1, screened=1),
    Kind(1, gives_up=3, takes=2, trades=1, screened=1),
    Kind(6, gives_up=TAIL, takes=TAIL, trades=1, screened=1),
    Kind(2, reorders=REVERSE, screened=1),
    Kind(2, reorders=ROTATE, screened=1),
)


class Move(NamedTuple):
    """All fields are int32 and have one shape. Without a second truck, b is the stand-in."""

    a: Array
    i: Array  # where a's stretch begins
    given: Array  # its length
    b: Array
    j: Array
    taken: Array
    traded: Array  # `given` or 0
    turn: Array  # reordering a's stretch: by how many places it rotates, -1 to reverse it, or 0
    near: Array  # the site that the move is built around


def deal(weights: np.ndarray, lanes: int) -> np.ndarray:
    """A kind of move for each lane: one lane each at least, and the rest by weight."""
    spare = np.round(weights.cumsum() / weights.sum() * (lanes - len(KINDS))).astype(int)
    return np.repeat(np.arange(len(KINDS), dtype=np.int32), 1 + np.diff(spare, prepend=0))


def _near(terrain: Terrain, site: Array, warehouse: Array, chance: Array) -> Array:
    """An area or a warehouse, with a chance that falls as one over its rank in distance."""
    sites, kind = len(terrain.unmet), warehouse.astype(jnp.int32)
    count = take(terrain.choices, kind)
    rank = jnp.clip(jnp.exp(chance * jnp.log(count / 2 + 1)) * 2 - 2, 0, count - 1)
    return take(terrain.nearest.ravel(), (kind * sites + site) * sites + rank.astype(jnp.int32))


def route_lengths(plan: Tours) -> Array:
    return jnp.sum(plan.site != PADDING, axis=1, dtype=jnp.int32)


def draw(
    chance: Iterator[Array], terrain: Terrain, ledger: Ledger, plan: Tours, kind: Kind
) -> Move:
    """Moves of the given kinds, from eight arrays of uniform numbers."""
    stand_in, slots = len(plan.site) - 1, plan.site.shape[1]
    sites, length = plan.site.ravel(), route_lengths(plan)
    a = below(next(chance), stand_in)
    a_length = take(length, a)
    i = below(next(chance), a_length + ((kind.gives_up == 0) | (kind.gives_up == TAIL)))
    before = jnp.where(i > 0, take(sites, a * slots + i - 1), take(terrain.start, a))
    here = jnp.where(i < a_length, take(sites, a * slots + i), before)
    like_here = (kind.adds == SAME_KIND) | ((kind.adds == NO_VISIT) & (kind.takes < TAIL))
    warehouse = (kind.adds >= A_LOAD) | (like_here & (take(terrain.depot, here) >= 0))
    near = _near(terrain, jnp.where(next(chance) < 0.5, before, here), warehouse, next(chance))
    near = jnp.where(kind.adds == NEW_WISH, here, near)

    # Where a loads anew, this makes b a truck from which it can take over the stock.
    first, count = take(ledger.first, near), take(jnp.diff(ledger.first), near)
    anywhere, offset = next(chance), next(chance)
    visit = take(ledger.visits, first + below(anywhere, count))
    guided = (next(chance) < GUIDED) & (count > 0)
    b = jnp.where(guided, visit // slots, below(anywhere, stand_in))
    j = jnp.where(guided, visit % slots, i) + (offset > 0.75) - (offset < 0.25)
    j = jnp.clip(j, 0, take(length, b))

    # Within one truck, taking a stretch rotates it into place and trading reverses.
    within = jnp.where(kind.trades > 0, REVERSE, ROTATE)
    reorders = jnp.where((a == b) & (kind.takes > 0), within, kind.reorders)
    j = jnp.where((a == b) | (reorders == KEEP), j, below(anywhere, a_length))
    low = jnp.minimum(i, j)
    size = jnp.minimum(jnp.maximum(i, j) + 1, a_length) - low
    places = jnp.minimum(jnp.maximum(kind.takes, 1 + (next(chance) < 0.3)), size)
    turn = jnp.where(reorders == REVERSE, -1, jnp.where(i < j, size - places, places))
    plain = reorders == KEEP
    b = jnp.where((a == b) | ~plain, stand_in, b)
    given = jnp.where(plain, jnp.minimum(kind.gives_up, a_length - i), size * (turn != 0))
    taken = jnp.clip(take(length, b) - j, 0, kind.takes)
    traded = given * kind.trades * plain
    return Move(a, jnp.where(plain, i, low), given, b, j, taken, traded, turn * ~plain, near)


def new_visits(
    chance: Iterator[Array], terrain: Terrain, ledger: Ledger, plan: Tours, kind: Kind, move: Move
) -> tuple[Array, Array]:
    """The [2, B] sites and wishes that the moves may add, from three arrays of uniform numbers.

    A wish is for all that fits, a part of that, what the area still lacks, or about the old one.
    """
    second = _near(terrain, move.near, jnp.zeros_like(move.near), next(chance))
    area = jnp.where(kind.adds == A_TRIP, second, move.near)
    old = take(plan.wish.ravel(), move.a * plan.site.shape[1] + move.i) * (kind.adds <= NEW_WISH)
    full = jnp.minimum(take(terrain.unmet, area), take(terrain.capacity, move.a))
    way, size = below(next(chance), 5), next(chance)
    wish = jnp.where(way == 3, old + take(ledger.unmet[:, -1], area), old * (0.6 + 0.8 * size))
    wish = jnp.where(way == 2, size * full, wish)
    wish = jnp.where((kind.adds == SAME_KIND) & (way % 3 == 1), old, wish * (way > 1))
    # With goods to spare, a demand that is small beside the truck is not worth splitting.
    scarce = terrain.stock.sum() + terrain.cargo.sum() < terrain.unmet.sum()
    splits = scarce | (full > SMALL_DEMAND * take(terrain.capacity, move.a))
    wish = jnp.where(splits & (wish > 0), jnp.minimum(wish, full), full)
    return jnp.stack([move.near, second]), jnp.stack([wish * (kind.adds != A_TRIP), wish])
