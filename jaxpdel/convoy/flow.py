"""The flow relaxation: each unit of truck capacity moves on its own, on a grid of G times.

The loss is convex in that flow. Its gradient prices a unit delivered to an area at a time, tolls
stand for the stock limits, and one backward pass finds each unit's best answer to both. Any prices
and tolls give a valid bound; Frank-Wolfe steps make it tight.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax, random

from jaxpdel.convoy.indexing import TUNING
from jaxpdel.model.pytrees import Tensor
from jaxpdel.search.keys import search_key

ROUNDING = 1e-5  # of the bound's terms, given up so that float32 cannot lift it too high
STIFFNESS = 1.5  # toll, in typical prices, for overdrawing a warehouse by its whole stock
TOLL_STEP = 0.02
PARTS = 128  # into which the fleet is split, at least one for each starting point
BLUR = 3.0  # in what the flow still forgoes for each unit
MEMORY = 2.5  # step k has the length MEMORY / (k + MEMORY)
RECENT = 6  # likewise for the running mean


class Network(NamedTuple):
    """W stocked warehouses, A areas in need and S starting points. A lag of G means never."""

    weight: Tensor  # float32 [A, G]: each step's length on the area's clock, over demand squared
    unmet: Tensor  # float32 [A]
    stock: Tensor  # float32 [W]
    outward: Tensor  # int32 [W, A]: lags of at least one block
    back: Tensor  # int32 [A, W]
    for_free: Tensor  # int32 [W, A]: when goods first cross a shorter lag, which takes no truck
    to_warehouse: Tensor  # int32 [S, W]
    to_area: Tensor  # int32 [S, A]
    empty: Tensor  # float32 [S]: free capacity
    loaded: Tensor  # float32 [S]: cargo


class Flow(NamedTuple):
    delivered: Tensor  # float32 [A, G]
    taken: Tensor  # float32 [W]
    base_toll: Tensor  # float32 [W]
    mean_delivered: Tensor  # float32 [A, G]
    mean_toll: Tensor  # float32 [W]
    bound: Tensor  # float32 []: the best so far
    loss: Tensor  # float32 []: of the flow, with its tolls


def _at(table: Array, time: Array) -> Array:
    """`table[row, time[..., row]]`. Tables are 0 from G on."""
    return table[lax.iota(jnp.int32, len(table)), jnp.minimum(time, table.shape[1] - 1)]


def _values(network: Network, price: Array, toll: Array, block: int) -> tuple[Array, Array]:
    """The most that a unit can still earn: on delivering at an area, and empty at a warehouse."""

    def best_of(table: Array, time: Array) -> Array:
        def window(row: Array, time: Array) -> Array:
            cut = lax.dynamic_slice(table, (row, time), (1, block), allow_negative_indices=False)
            return cut[0]

        rows = lax.iota(jnp.int32, len(table))
        return jax.vmap(jax.vmap(window), (None, 1))(rows, time).max(axis=1)

    def earlier(values: tuple[Array, Array], time: Array) -> tuple[tuple, None]:
        delivering, empty = values
        trip = jnp.maximum(best_of(delivering, time + network.outward.T) - toll[:, None], 0)
        empty = lax.dynamic_update_slice_in_dim(empty, trip, time, axis=1)
        earned = lax.dynamic_slice_in_dim(price, time, block, axis=1)
        earned += best_of(empty, time + network.back.T)
        return (lax.dynamic_update_slice_in_dim(delivering, earned, time, axis=1), empty), None

    times = jnp.arange(0, network.weight.shape[1], block)
    start = (jnp.zeros_like(price), jnp.zeros((len(toll), price.shape[1])))
    return lax.scan(earlier, start, times, reverse=True)[0]


def _most_earned(network: Network, price: Array, toll: Array, values: tuple[Array, Array]) -> Array:
    free = jnp.maximum(_at(price, network.for_free).max(axis=1) - toll, 0)
    loaded = _at(values[0], network.to_area).max(axis=1)
    empty = _at(values[1], network.to_warehouse).max(axis=1)
    return jnp.sum(network.stock * free) + jnp.sum(network.loaded * loaded + network.empty * empty)


def _good_answer(
    key: Array,
    network: Network,
    price: Array,
    toll: Array,
    values: tuple[Array, Array],
    blur: Array,
) -> tuple[Array, Array]:
    """What a flow delivers and takes whose parts each choose by values with `blur` added.

    The best answer itself sends whole fleets to single areas, and steps toward it zigzag.
    """
    delivering, empty = values
    parts = max(PARTS // len(network.empty), 1)
    split = partial(jnp.repeat, repeats=parts, axis=0)

    def pick(table: Array, time: Array, turn: Array | int) -> tuple[Array, Array, Array]:
        value = _at(table, time)
        noise = random.uniform(random.fold_in(key, turn), value.shape, jnp.float32)
        row = jnp.argmax(value + blur * noise * (value > 0), axis=1)
        part = lax.iota(jnp.int32, len(row))
        return row, time[part, row], value[part, row]

    def trip(state: tuple) -> tuple:
        turn, delivered, taken, times, mass = state
        warehouse, time, value = pick(empty, times, turn)
        mass *= value > 0
        area, time, _ = pick(delivering, time[:, None] + network.outward[warehouse], turn + 1)
        delivered = delivered.at[area, time].add(mass, mode="drop")
        times = time[:, None] + network.back[area]
        return turn + 2, delivered, taken.at[warehouse].add(mass), times, mass

    area, time, value = pick(price, network.for_free, 0)
    taken = network.stock * (value > toll)
    delivered = jnp.zeros_like(network.weight).at[area, time].add(taken, mode="drop")
    area, time, _ = pick(delivering, split(network.to_area), 1)
    start = (
        2,
        delivered.at[area, time].add(split(network.loaded) / parts, mode="drop"),
        taken,
        jnp.concatenate([split(network.to_warehouse), time[:, None] + network.back[area]]),
        split(jnp.concatenate([network.empty, network.loaded])) / parts,
    )
    return lax.while_loop(lambda state: state[4].max() > 0, trip, start)[1:3]


def _prices(network: Network, delivered: Array) -> tuple[Array, Array]:
    """A flow's loss, and by how much one more unit at each area and time would lower it."""
    unmet = jnp.maximum(network.unmet[:, None] - jnp.cumsum(delivered, axis=1), 0)
    price = lax.cumsum(3 * network.weight * unmet**2, axis=1, reverse=True)
    return jnp.sum(network.weight * unmet**3), price


@partial(jax.jit, static_argnums=0, compiler_options=TUNING)
def tighten(block: int, network: Network, flow: Flow, first: Array, end: Array) -> Flow:
    """Frank-Wolfe steps `first` to `end`, with the stock limits as an augmented Lagrangian.

    The steps' prices jitter, and the bound suffers from it. So the last one uses a running mean.
    """

    def step(number: Array, flow: Flow) -> Flow:
        probing = number == end - 1
        delivered = jnp.where(probing, flow.mean_delivered, flow.delivered)
        loss, price = _prices(network, delivered)
        paid, mass = jnp.sum(price * delivered), jnp.maximum(delivered.sum(), 1e-20)
        push = STIFFNESS * paid / mass * jnp.clip(flow.taken / network.stock - 1, -1, 1)
        toll = jnp.where(probing, flow.mean_toll, jnp.maximum(flow.base_toll + push, 0))
        price = jnp.pad(price, ((0, 0), (0, block)))
        values = _values(network, price, toll, block)
        earned, tolls = _most_earned(network, price, toll, values), jnp.sum(toll * network.stock)
        regret = jnp.maximum(earned - paid + jnp.sum(toll * flow.taken), 0)
        blur = BLUR * regret / jnp.maximum(mass, jnp.sum(network.empty + network.loaded))
        delivered, taken = _good_answer(search_key(0, number), network, price, toll, values, blur)
        share, recent = ~probing * MEMORY / (number + MEMORY), RECENT / (number + RECENT)
        delivered = flow.delivered + share * (delivered - flow.delivered)
        return Flow(
            delivered=delivered,
            taken=flow.taken + share * (taken - flow.taken),
            base_toll=jnp.maximum(flow.base_toll + TOLL_STEP * push, 0),
            mean_delivered=flow.mean_delivered + recent * (delivered - flow.mean_delivered),
            mean_toll=flow.mean_toll + recent * (toll - flow.mean_toll),
            bound=jnp.fmax(
                flow.bound, (1 - ROUNDING) * (loss + paid) - (1 + ROUNDING) * (earned + tolls)
            ),
            loss=loss + jnp.sum(toll * jnp.maximum(flow.taken - network.stock, 0)),
        )

    return lax.fori_loop(first, end, step, flow)
