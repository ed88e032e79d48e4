"""Line up each lane's loads or deliveries in order of a key, usually their time."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.cpu.loops import get, get_lanes, lane_max, loop, put


class Chain(NamedTuple):
    """Events as a linked list through the slots, which lists them without a scatter.

    A link is twice the row of the event before, or -2 for none, plus a flag for its user.
    """

    last: Array  # int32 [B]: the link to the last event
    size: Array  # int32 [B]
    largest: Array  # float32 [B]: no key exceeds it


class Queue(NamedTuple):
    """Past a lane's events, rows are -1 and keys infinite. All fields are [V * L, B]."""

    row: Array  # int32: of the event's slot
    key: Array  # float32
    word: Array  # int32: scratch


def _sort_rows(word: Array, count: Array) -> Array:
    """Sort each lane's first `count` words by Batcher's merge exchange (Knuth 5.2.2, M)."""
    top = 1 << (31 - lax.clz(jnp.maximum(count - 1, 1)))

    def stage(state: tuple) -> tuple:
        block, merge, offset, gap, word = state

        def pair(index: Array, word: Array) -> tuple[Array, ...]:
            low = ((index & -block) << 1) | (index & (block - 1)) | offset
            return word, low, get(word, low), get(word, low + gap)

        def exchange(index: Array, state: tuple) -> tuple:
            word, low, a, b = state
            return pair(index + 1, put(put(word, lax.min(a, b), low), lax.max(a, b), low + gap))

        span = jnp.maximum(count - gap - offset, 0)
        pairs = ((span & -(2 * block)) >> 1) + jnp.minimum(span & (2 * block - 1), block)
        word = loop(0, pairs, exchange, pair(jnp.int32(0), word))[0]
        merged = merge == block
        return (
            jnp.where(merged, block >> 1, block),
            jnp.where(merged, top, merge >> 1),
            jnp.where(merged, 0, block),
            jnp.where(merged, block >> 1, merge - block),
            word,
        )

    return lax.while_loop(lambda state: state[0] > 0, stage, (top, top, top * 0, top, word))[-1]


def line_up(
    chain: Chain, link: Array, key_of: Callable[[Array], Array], queue: Queue, slack: float = 0
) -> Queue:
    """Sort the chain's events. Keys within a relative `slack` may come in either order.

    The network sorts single words that hold a coarse key above the row. Insertion then mends the
    few events that the coarse key could not tell apart.
    """
    places = lane_max(chain.size)
    row_bits = len(link).bit_length()
    steps = 2 ** min(31 - row_bits, 23) - 1
    scale = (steps - 1) / jnp.maximum(chain.largest, 1e-20)
    no_row = 2**row_bits - 1

    def pack(place: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        row, word = state
        coarse = jnp.minimum(key_of(row) * scale, steps - 1).astype(jnp.int32)
        word = put(word, jnp.where(row < 0, 2**31 - 1, coarse << row_bits | row), place)
        return jnp.where(row < 0, -1, get_lanes(link, row) >> 1), word

    word = _sort_rows(loop(0, places, pack, (chain.last >> 1, queue.word))[1], places)

    def above(place: Array, rows: Array, keys: Array, key: Array) -> tuple[Array, ...]:
        other_row, other_key = get(rows, place - 1), get(keys, place - 1)
        later = (other_key > key * (1 + slack)) & (place > 0)
        return place, rows, keys, other_row, other_key, later.astype(jnp.int32)

    def insert(place: Array, state: tuple) -> tuple:
        row = get(word, place) & no_row
        key = jnp.where(row == no_row, jnp.inf, key_of(row))
        row = jnp.where(row == no_row, -1, row)

        def swap(state: tuple) -> tuple:
            place, rows, keys, other_row, other_key, later = state
            rows = put(rows, jnp.where(later, other_row, get(rows, place)), place)
            keys = put(keys, jnp.where(later, other_key, get(keys, place)), place)
            rows = put(rows, jnp.where(later, row, other_row), place - 1)
            keys = put(keys, jnp.where(later, key, other_key), place - 1)
            return above(place - 1, rows, keys, jnp.where(later, key, jnp.inf))

        start = above(place, put(state[0], row, place), put(state[1], key, place), key)
        return lax.while_loop(lambda state: lane_max(state[-1]) > 0, swap, start)[1:3]

    return Queue(*loop(0, places, insert, (queue.row, queue.key)), word)
