"""Convoy's plans: only the visits that load or unload, joined by shortest paths.

A visit to an area has a wish. A truck loads what the unloads of its next trip wish for, as far as
room and stock allow, and scales them all down if it has less. Stock is a budget that the plan
never exceeds in total, so trucks do not depend on the order in which they arrive.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpdel.convoy.indexing import take
from jaxpdel.kernels.areas import Areas
from jaxpdel.kernels.paths import Paths
from jaxpdel.model.pytrees import PADDING, WAREHOUSE, Problem, Tensor

NO_DEPOT = -1


class Terrain(NamedTuple):
    """The problem as the search reads it. Truck V is a stand-in that can do nothing."""

    distance: Tensor  # float32 [N, N]
    areas: Areas  # [N]
    unmet: Tensor  # float32 [N]
    depot: Tensor  # int32 [N]: a warehouse's row in `stock`, or NO_DEPOT
    stock: Tensor  # float32 [W]
    nearest: Tensor  # int32 [2, N, N]: from each site, areas in need and stocked warehouses
    choices: Tensor  # int32 [2]: how many of each there are
    start: Tensor  # int32 [V + 1]
    capacity: Tensor  # float32 [V + 1]
    cargo: Tensor  # float32 [V + 1]
    ready: Tensor  # float32 [V + 1]
    horizon: Tensor  # float32 []


class Tours(NamedTuple):
    """All fields have one shape: [V + 1, M] for a plan, [2, M, B] for proposed pairs."""

    site: Tensor  # int32: padded at the end with -1
    wish: Tensor  # float32: 0 but at an area
    amount: Tensor  # float32: positive loads, negative unloads
    arrival: Tensor  # float32


def terrain_of(problem: Problem, paths: Paths) -> Terrain:
    """From a problem of NumPy arrays. Sizes are rounded up, so that later periods share them."""
    warehouses = np.flatnonzero(problem.kind == WAREHOUSE)
    depot = np.full(len(problem.kind), NO_DEPOT, np.int32)
    depot[warehouses] = np.arange(len(warehouses))
    wanted = np.stack([problem.unmet > 0, problem.stock > 0])
    ranked = np.where(wanted[:, None], np.minimum(paths.time, np.finfo("f").max), np.inf)
    return Terrain(
        distance=paths.time,
        areas=Areas.of(problem),
        unmet=problem.unmet,
        depot=depot,
        stock=np.pad(problem.stock[warehouses], (0, 8 - len(warehouses) % 8)),
        nearest=np.argsort(ranked, axis=2, kind="stable").astype(np.int32),
        choices=np.maximum(wanted.sum(axis=1), 1).astype(np.int32),
        start=np.pad(problem.start, (0, 1)),
        capacity=np.pad(problem.capacity, (0, 1)),
        cargo=np.pad(problem.cargo, (0, 1)),
        ready=np.pad(problem.ready, (0, 1)),
        horizon=problem.horizon,
    )


def drive_pairs(
    terrain: Terrain, truck: Array, site: Array, wish: Array, stock: Array
) -> tuple[Tours, Array]:
    """Time and load the [2, M, B] visits of [2, B] trucks from [W, B] stock, and say what is left.

    The first truck is served first, so it can take over what the second had.
    """
    sites = len(terrain.unmet)
    capacity, used = take(terrain.capacity, truck), site != PADDING
    before = jnp.concatenate([take(terrain.start, truck)[:, None], site[:, :-1]], axis=1)
    leg = jnp.where(used, take(terrain.distance.ravel(), before * sites + site), 0)
    depot = jnp.where(used, take(terrain.depot, site), NO_DEPOT)
    asked = jnp.minimum(wish, capacity[:, None])

    def look_ahead(ahead: Array, asked: Array) -> tuple[Array, Array]:
        """What the trip still asks for; negative at the loads that come before it."""
        ahead = jnp.where(asked > 0, jnp.maximum(ahead, 0) + asked, -abs(ahead))
        return ahead, abs(ahead)

    ahead = lax.scan(look_ahead, 0 * capacity, asked.swapaxes(0, 1), reverse=True)[1].swapaxes(0, 1)
    depots = lax.broadcasted_iota(jnp.int32, stock.shape, 0)
    lanes = lax.iota(jnp.int32, stock.shape[1])

    def drive(stock: Array, route: tuple[Array, ...]) -> tuple[Array, Array]:
        capacity, cargo, *visits = route

        def serve(state: tuple[Array, Array], visit: list[Array]) -> tuple[tuple, Array]:
            (stock, cargo), (depot, asked, ahead) = state, visit
            there = jnp.where(depot >= 0, take(stock.ravel(), depot * len(lanes) + lanes), 0)
            load = jnp.maximum(jnp.minimum(jnp.minimum(ahead, capacity) - cargo, there), 0)
            amount = jnp.where(asked > 0, -asked * jnp.minimum(cargo / ahead, 1), load)
            return (stock - (depots == depot) * amount, jnp.maximum(cargo + amount, 0)), amount

        (stock, _), amount = lax.scan(serve, (stock, cargo), visits)
        return stock, amount

    stock, amount = lax.scan(
        drive, stock, (capacity, take(terrain.cargo, truck), depot, asked, ahead)
    )
    clock = lax.scan(
        lambda t, leg: (t + leg, t + leg), take(terrain.ready, truck), leg.swapaxes(0, 1)
    )[1]
    return Tours(site, wish, amount, clock.swapaxes(0, 1)), stock
