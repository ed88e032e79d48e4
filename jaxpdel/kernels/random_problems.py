"""Draw random problems on the device, by the recipe of `generate`."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax, random
from jax.typing import ArrayLike

from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.model.generator import DEMAND, MEAN_ROAD_TIME, SHORTEST_ROAD, URGENCY, URGENT_FROM
from jaxpdel.model.problem_checks import is_traced, require_valid
from jaxpdel.model.pytrees import AREA, HORIZON, NO_ROAD, WAREHOUSE, Problem
from jaxpdel.model.recipe import Recipe

MOST_TRIPLES = 2**24  # of sites, that are compared at once


def _gabriel_graph(squared: Array) -> Array:
    """Join two points unless a third lies in the circle that has them as its diameter.

    Even with rounding, such a point is nearer to both, so the minimum spanning tree is kept.
    """

    def neighbours(from_one: Array) -> Array:
        return jnp.all(from_one[None, :] + squared >= from_one[:, None], axis=1)

    if squared.size * len(squared) <= MOST_TRIPLES:
        return jax.vmap(neighbours)(squared)
    return lax.map(neighbours, squared, batch_size=max(MOST_TRIPLES // squared.size, 1))


@partial(jax.jit, static_argnums=(1, 2, 3))
@in_32_bits
def _draw(
    key: Array,
    areas: int,
    warehouses: int,
    trucks: int,
    capacity: Array,
    scarcity: Array,
    horizon: Array,
) -> Problem:
    sites = warehouses + areas
    x, y, demand, urgency, urgent_from = random.uniform(key, (5, sites), jnp.float32)
    is_area = jnp.arange(sites) >= warehouses

    def at_areas(chance: Array, limits: tuple[int, int], decimals: int, elsewhere: int) -> Array:
        drawn = limits[0] + (limits[1] - limits[0]) * chance
        return jnp.where(is_area, jnp.round(drawn, decimals), elsewhere)

    squared = (x[:, None] - x[None, :]) ** 2 + (y[:, None] - y[None, :]) ** 2
    joined = jnp.triu(_gabriel_graph(squared), 1)
    roads = 3 * sites  # which a planar graph cannot exceed
    number = jnp.cumsum(joined, dtype=jnp.int32).reshape(sites, sites) - 1
    road = jnp.where(joined & (number < roads), number, NO_ROAD)
    length = jnp.zeros(roads).at[jnp.where(joined, number, roads)].set(squared**0.5, mode="drop")
    count = joined.sum(dtype=jnp.int32)
    time = length * MEAN_ROAD_TIME * count.astype(jnp.float32) / length.sum()
    demand = 100 * at_areas(demand, (DEMAND[0] // 100, DEMAND[1] // 100), 0, 0)
    return Problem(
        kind=jnp.where(is_area, AREA, WAREHOUSE).astype(jnp.int32),
        stock=jnp.where(is_area, 0, jnp.ceil(demand.sum() / scarcity / warehouses)),
        demand=demand,
        unmet=demand,
        urgency=at_areas(urgency, URGENCY, 2, 1),
        urgent_from=at_areas(urgent_from, URGENT_FROM, 1, 0),
        road=jnp.maximum(road, road.T),
        time=jnp.where(jnp.arange(roads) < count, jnp.maximum(time, SHORTEST_ROAD).round(2), 0),
        unknown=jnp.zeros(roads, bool),
        start=jnp.arange(trucks) % warehouses,
        capacity=jnp.full(trucks, capacity, jnp.float32),
        cargo=jnp.zeros(trucks),
        ready=jnp.zeros(trucks),
        horizon=horizon,
    )


@in_any_mode
def random_problem(
    key: Array,
    areas: int = Recipe.areas,
    warehouses: int = Recipe.warehouses,
    trucks: int = Recipe.trucks,
    capacity: ArrayLike = Recipe.capacity,
    scarcity: ArrayLike = Recipe.scarcity,
    horizon: ArrayLike = HORIZON,
) -> Problem:
    """Draw a connected problem on the device, by the recipe of `generate`.

    Equal sizes give equal shapes, so `vmap` over keys gives a batch of problems. The warehouses
    come first among the sites. There are 3 N road times, of which those beyond the last road are 0.

    Args:
        key: A JAX random key.
        areas: The number of areas. It is static under `jit`, as the next two are.
        warehouses: The number of warehouses.
        trucks: The number of trucks, which stand empty at the warehouses in turn.
        capacity: The units that one truck carries. An area needs 5,000 to 21,000.
        scarcity: All demand divided by all stock. Above 1, the stock runs out.
        horizon: The moment at which the loss stops counting. A road takes 5.75 on average.

    Returns:
        A problem whose road times are the real ones, and are all known.

    Raises:
        InputError: A size or a number is out of its range.

    Example:
        >>> keys = jax.random.split(jax.random.key(0), 8)
        >>> jax.vmap(lambda key: random_problem(key, 6, 2, 3))(keys).road.shape
        (8, 8, 8)
    """
    Recipe(0, areas, warehouses, trucks)
    numbers = [jnp.asarray(x).astype(jnp.float32) for x in (capacity, scarcity, horizon)]
    if not is_traced(numbers):
        Recipe(capacity=float(numbers[0]), scarcity=float(numbers[1]))
    problem = _draw(key, areas, warehouses, trucks, *numbers)
    require_valid(problem, name="")
    return problem
