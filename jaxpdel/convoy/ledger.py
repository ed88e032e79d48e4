"""Each area's shortage over time under the current plan, and what a change does to the loss."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.convoy.fusion import stored
from jaxpdel.convoy.indexing import take
from jaxpdel.convoy.tours import Terrain, Tours
from jaxpdel.model.pytrees import PADDING

FEWEST_TIME_BITS = 12
UNCHECKED: dict = {"mode": "promise_in_bounds", "wrap_negative_indices": False}
NEIGHBOURS = 4  # compared on each side in one pass


class Ledger(NamedTuple):
    """The shortage as K steps for each area. More deliveries than that are merged."""

    begins: Array  # float32 [N, K]: on the urgency-weighted clock
    ends: Array  # float32 [N, K]
    unmet: Array  # float32 [N, K]: negative after a surplus
    visits: Array  # int32 [(V + 1) * M]: slots by site, then by time
    first: Array  # int32 [N + 1]: where each site's visits begin
    loss: Array  # float32 []


class Changes(NamedTuple):
    """Deliveries that proposals add or take away, proposal by proposal. All fields are [E]."""

    lane: Array  # int32: B in the padding
    site: Array  # int32
    time: Array  # float32
    amount: Array  # float32: negative if taken away


def _by_site_and_time(site: Array, time: Array, sites: int) -> tuple[Array, Array]:
    slot, slot_bits = lax.iota(jnp.uint32, len(site)), (len(site) - 1).bit_length()
    time_bits = min(32 - slot_bits - sites.bit_length(), 22)
    if time_bits < FEWEST_TIME_BITS:
        site, _, slot = lax.sort((site, time, slot), num_keys=2)
        return site, slot.astype(jnp.int32)
    # XLA sorts single words four times as fast, and near ties hardly change the loss.
    coarse = (time * ((2**time_bits - 2) / jnp.maximum(time.max(), 1e-20))).astype(jnp.uint32)
    word = lax.sort(
        (site.astype(jnp.uint32) << time_bits | coarse) << slot_bits | slot, is_stable=False
    )
    site, slot = word >> (time_bits + slot_bits), word & (2**slot_bits - 1)
    return site.astype(jnp.int32), slot.astype(jnp.int32)


def _cube(unmet: Array) -> Array:
    return jnp.maximum(unmet, 0) ** 3


def ledger_of(terrain: Terrain, plan: Tours, steps: int) -> Ledger:
    sites = len(terrain.unmet)
    time = jnp.minimum(plan.arrival.ravel(), terrain.horizon)
    site = jnp.where(plan.site == PADDING, sites, plan.site).ravel()
    site, visits = _by_site_and_time(site, time, sites)
    first = jnp.searchsorted(site, lax.iota(jnp.int32, sites + 1)).astype(jnp.int32)
    rank, count = lax.iota(jnp.int32, len(site)) - take(first, site), take(jnp.diff(first), site)
    step = 1 + rank * (steps - 1) // jnp.maximum(count, steps - 1)
    amount = jnp.maximum(-take(plan.amount.ravel(), visits), 0)
    both = lax.complex(amount, amount * take(time, visits))
    sums = jnp.zeros(sites * steps, both.dtype).at[site * steps + step].add(both, mode="drop")
    brought = sums.real.reshape(sites, steps)
    areas = terrain.areas.at(jnp.s_[:, None])
    when = jnp.where(brought > 0, sums.imag.reshape(sites, steps) / brought, 0)
    begins = areas.clock(lax.cummax(when, axis=1))
    ends = jnp.concatenate([begins[:, 1:], areas.clock(terrain.horizon)], axis=1)
    unmet = terrain.unmet[:, None] - jnp.cumsum(brought, axis=1)
    loss = jnp.sum(_cube(unmet) * areas.per_unit**2 * (ends - begins))
    return Ledger(begins, ends, unmet, visits, first, loss)


def list_changes(terrain: Terrain, old: Tours, new: Tours, room: int) -> tuple[Changes, Array]:
    """The deliveries that differ, and for which of the B proposals the list had `room`."""
    lanes = old.site.shape[2]
    same = (old.site == new.site) & (old.amount == new.amount) & (old.arrival == new.arrival)
    counts = [(x.amount < 0) & (x.arrival < terrain.horizon) & ~same for x in (old, new)]
    rows = jnp.concatenate(stored([x.astype(jnp.int32).reshape(-1, lanes) for x in counts]))
    count, rank = lax.scan(lambda n, row: (n + row, n), 0 * rows[0], rows)
    end = jnp.cumsum(count)
    place = stored(jnp.where(rows > 0, jnp.minimum(rank + end - count, room), room)).ravel()
    cell = jnp.full(room + 1, -1).at[place].set(lax.iota(jnp.int32, rows.size), **UNCHECKED)[:-1]
    site, time, amount = (
        take(jnp.append(getattr(old, field), getattr(new, field)), cell)
        for field in ("site", "arrival", "amount")
    )
    amount *= jnp.where(cell < rows.size // 2, 1, -1) * (cell >= 0)
    return Changes(jnp.where(cell >= 0, cell & (lanes - 1), lanes), site, time, amount), end <= room


def _earlier_changes(changes: Changes, most: int) -> Array:
    """What each proposal's other changes have added to the same area before."""
    group, margin = stored(changes.lane * 2**12 + changes.site), most + NEIGHBOURS
    padded = [jnp.pad(x, margin, constant_values=-1) for x in (group, changes.time, changes.amount)]

    def compare(step: Array, earlier: Array) -> Array:
        for offset in range(1, NEIGHBOURS + 1):
            for side, comes_first in ((-1, lax.le), (1, lax.lt)):
                start = (margin + side * (step * NEIGHBOURS + offset)).astype(jnp.uint32)
                other, time, amount = (
                    lax.dynamic_slice_in_dim(x, start, len(group)) for x in padded
                )
                earlier += jnp.where((other == group) & comes_first(time, changes.time), amount, 0)
        return earlier

    reach = jnp.zeros(len(group), jnp.int32).at[changes.lane].add(changes.amount != 0).max()
    return lax.fori_loop(0, (reach + NEIGHBOURS - 2) // NEIGHBOURS, compare, 0 * changes.amount)


def loss_change(terrain: Terrain, ledger: Ledger, changes: Changes, lanes: int, most: int) -> Array:
    """By proposal, as [B]. Taken in order of time, each change lowers the shortage from then on."""
    area = terrain.areas.at(changes.site, take)
    since, earlier = area.clock(changes.time)[:, None], _earlier_changes(changes, most)[:, None]
    begins, ends, unmet = (x.at[changes.site].get(mode="clip") for x in ledger[:3])
    lasts = jnp.maximum(ends - jnp.maximum(begins, since), 0)
    change = lasts * (_cube(unmet - earlier - changes.amount[:, None]) - _cube(unmet - earlier))
    change = jnp.matmul(change, jnp.ones(change.shape[1]), precision="highest") * area.per_unit**2
    return jnp.zeros(lanes).at[changes.lane].add(change, mode="drop")
