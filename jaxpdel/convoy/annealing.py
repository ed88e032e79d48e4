"""One step of the search: score a batch of moves, and make all that pass and do not collide."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax, random

from jaxpdel.convoy.indexing import take
from jaxpdel.convoy.ledger import Changes, ledger_of, list_changes, loss_change
from jaxpdel.convoy.proposals import propose
from jaxpdel.convoy.tours import Terrain, Tours, drive_pairs
from jaxpdel.model.pytrees import NOTHING, PADDING, Tensor
from jaxpdel.search.keys import search_key

VISIT_PRICE = 2.5  # in temperatures: it keeps useless visits from piling up
NOTICEABLE = 0.3  # in temperatures


class Sizes(NamedTuple):
    slots: int  # M: visits of a truck
    steps: int  # K: steps of an area's shortage
    lanes: int  # B: proposals in a batch
    changes: int  # E: changed deliveries of a batch
    draws: int  # D: moves drawn for each screened one


class State(NamedTuple):
    plan: Tours
    best: Tours
    best_loss: Tensor  # float32 []


class Cooling(NamedTuple):
    """Some steps at one temperature."""

    first: Tensor  # int32 []
    steps: Tensor  # int32 []
    temperature: Tensor  # float32 []


def _winners(
    score: Array,
    truck: Array,
    changes: Changes,
    extra: Array,
    spare: Array,
    trucks: int,
    sites: int,
) -> Array:
    """Of moves that share a truck, an area or the last of a stock, the best one."""
    claimant = jnp.concatenate([jnp.tile(lax.iota(jnp.int32, len(score)), 2), changes.lane])
    claimed = jnp.concatenate([truck.ravel(), trucks + changes.site])
    bid = take(jnp.append(score, jnp.inf), claimant)
    best = jnp.full(trucks + sites, jnp.inf).at[claimed].min(bid, mode="drop")
    outbid = (take(best, claimed) < bid) & (claimed != trucks - 1)
    wins = (score < 0) & (
        jnp.zeros(len(score), jnp.int32).at[claimant].add(outbid, mode="drop") == 0
    )
    asks = wins & (extra > 0)
    enough = jnp.sum(extra * asks, axis=1, keepdims=True) <= spare[:, None]
    first = score <= jnp.min(jnp.where(asks, score, jnp.inf), axis=1, keepdims=True)
    return wins & jnp.all(~asks | enough | first, axis=0)


def step(
    key: Array, terrain: Terrain, sizes: Sizes, deck: Array, temperature: Array, state: State
) -> tuple[State, Array]:
    plan, (move_key, luck_key) = state.plan, random.split(key)
    trucks, sites = len(plan.site), len(terrain.unmet)
    ledger = ledger_of(terrain, plan, sizes.steps)
    best = jax.tree.map(partial(jnp.where, ledger.loss < state.best_loss), plan, state.best)

    truck, site, wish, fits = propose(move_key, terrain, ledger, plan, deck, sizes.draws)
    old = jax.tree.map(lambda field: field.at[truck].get(mode="clip").swapaxes(1, 2), plan)
    taken = _taken(terrain, plan)
    spare = jnp.maximum(terrain.stock - taken.sum(axis=0), 0)
    theirs = taken.at[truck].get(mode="clip").sum(axis=0).T
    new, left = drive_pairs(terrain, truck, site, wish, spare[:, None] + theirs)
    # Rounding must not make a move of nothing.
    crumb = 10 * NOTHING * take(terrain.capacity, truck)[:, None]
    new = new._replace(
        amount=jnp.where(abs(new.amount - old.amount) < crumb, old.amount, new.amount)
    )
    changes, listed = list_changes(terrain, old, new, sizes.changes)
    change = loss_change(terrain, ledger, changes, sizes.lanes, 4 * sizes.slots)

    differs = jnp.any((new.site != old.site) | (new.amount != old.amount), axis=1)
    longer = jnp.sum((new.site != PADDING) * 1 - (old.site != PADDING), axis=(0, 1))
    luck = jnp.log(random.uniform(luck_key, (sizes.lanes,), jnp.float32, 1e-7))
    score = change + temperature * (VISIT_PRICE * longer + luck)
    score = jnp.where(fits & listed & differs[0], score, jnp.inf)
    # Distinct scores, so that no two moves win the same thing.
    bits = lax.bitcast_convert_type(jnp.minimum(score, 1), jnp.int32)
    score = lax.bitcast_convert_type(
        bits & -sizes.lanes | lax.iota(jnp.int32, sizes.lanes), jnp.float32
    )
    truck = jnp.where(differs, truck, trucks - 1)
    wins = _winners(score, truck, changes, spare[:, None] - left, spare, trucks, sites)

    row = jnp.where(wins & differs, truck, trucks)
    plan = jax.tree.map(
        lambda field, rows: field.at[row].set(rows.swapaxes(1, 2), mode="drop"), plan, new
    )
    rerouted = jnp.any(new.site != old.site, axis=(0, 1))
    stirred = (score < 0) & rerouted & (abs(change) > NOTICEABLE * temperature)
    return State(plan, best, jnp.minimum(ledger.loss, state.best_loss)), stirred


def _taken(terrain: Terrain, plan: Tours) -> Array:
    """What each truck loads at each warehouse, as [V + 1, W]."""
    truck, depots = lax.broadcasted_iota(jnp.int32, plan.site.shape, 0), len(terrain.stock)
    cell = truck * depots + jnp.maximum(take(terrain.depot, plan.site), 0)
    taken = jnp.zeros(len(truck) * depots).at[cell.ravel()].add(jnp.maximum(plan.amount, 0).ravel())
    return taken.reshape(-1, depots)


def anneal(
    sizes: Sizes, seed: Array, terrain: Terrain, state: State, deck: Array, cooling: Cooling
) -> tuple[State, Array]:
    """The new state, and how often each lane's move passed and changed a route and the loss."""

    def one(number: Array, carry: tuple[State, Array]) -> tuple[State, Array]:
        key = search_key(seed, cooling.first + number)
        state, stirred = step(key, terrain, sizes, deck, cooling.temperature, carry[0])
        return state, carry[1] + stirred

    return lax.fori_loop(0, cooling.steps, one, (state, 0 * deck))
