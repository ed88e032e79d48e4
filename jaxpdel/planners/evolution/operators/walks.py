"""Begin and extend routes by random walks."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.paths import Paths
from jaxpdel.kernels.pure.scans import positions
from jaxpdel.model.pytrees import (
    AREA,
    WAREHOUSE,
    Chromosome,
    Problem,
)
from jaxpdel.planners.evolution.keys import uniform, uniform_index
from jaxpdel.planners.evolution.operators.routes import (
    gene_at,
    keep_slots,
    leg_times,
    look_up,
    route_lengths,
    widen,
)

FEWEST_STOPS, MOST_STOPS = 8, 13  # of a random walk
MOST_ADDED = 5  # slots that `add_missions` appends at a time
LOAD_CHANCE, UNLOAD_CHANCE = 0.8, 0.5  # in a random walk, at a warehouse and at an area


def _walk(problem: Problem, paths: Paths, start: Array, count: Array, chance: Array) -> Chromosome:
    """Walk `count` slots from `start` at random, given `[2, V, slots]` uniform numbers."""

    def step(site: Array, chance: Array) -> tuple[Array, Array]:
        choice = uniform_index(chance, look_up(paths.degree, site))
        return look_up(paths.neighbours, site, choice), site

    sites = lax.scan(step, start, chance[0].T, unroll=MOST_ADDED + 1)[1].T
    used = positions(sites) < count[:, None]
    repeat = (sites == jnp.roll(sites, 1, axis=1)) & used & (positions(sites) > 0)
    repeated, kind = repeat | jnp.roll(repeat, -1, axis=1), look_up(problem.kind, sites)
    loads = (kind == WAREHOUSE) & (chance[1] < LOAD_CHANCE)
    unloads = (kind == AREA) & (repeated | (chance[1] < UNLOAD_CHANCE))
    return keep_slots(used, Chromosome(sites, loads.astype(jnp.int32) - unloads))


@in_any_mode
def random_walk(
    key: Array,
    problem: Problem,
    paths: Paths,
    slots: int,
    fewest: int = FEWEST_STOPS,
    most: int = MOST_STOPS,
) -> Chromosome:
    """Draw a new chromosome, in which each truck walks the roads at random.

    Each slot stays at the site before it or moves to a neighbour, all with equal chances. A slot
    at a warehouse loads with a chance of 0.8. A slot at an area unloads with a chance of 0.5, and
    always if the truck stays there for several slots.

    Args:
        key: A JAX random key.
        problem: The sites, roads and trucks.
        paths: The result of `shortest_paths(problem)`.
        slots: The length L of each route's row, padding included.
        fewest: The fewest slots that a route uses.
        most: The most slots that a route uses.

    Returns:
        One chromosome of shape `[V, slots]`.

    Raises:
        ValueError: Unless `1 <= fewest <= most <= slots`.

    Examples:
        >>> import jaxpdel
        >>> problem = jaxpdel.read("example").problem(horizon=48)
        >>> paths = jaxpdel.shortest_paths(problem)
        >>> walk = jax.jit(random_walk, static_argnames="slots")
        >>> walk(jaxpdel.search_key(0, 0), problem, paths, slots=16).sites.shape
        (4, 16)
    """
    if not 1 <= fewest <= most <= slots:
        raise ValueError(f"walks of {fewest} to {most} stops do not fit in {slots} slots")
    chance = uniform(key, 3, len(problem.start), most)
    count = fewest + uniform_index(chance[2, :, 0], most - fewest + 1)
    return widen(_walk(problem, paths, problem.start, count, chance), slots)


@in_any_mode
def add_missions(
    key: Array, problem: Problem, paths: Paths, chromosome: Chromosome
) -> tuple[Chromosome, Array]:
    """Extend each route that ends before the horizon by a random walk (local search 2).

    The walk has 1 to 5 slots, and follows the rules of `random_walk`.

    Args:
        key: A JAX random key.
        problem: The sites, roads and trucks.
        paths: The result of `shortest_paths(problem)`.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        The new chromosome, and `fits`.
    """
    length = route_lengths(chromosome)
    trucks, slots = chromosome.sites.shape
    chance = uniform(key, 3, trucks, MOST_ADDED + 1)
    idle = problem.ready + leg_times(problem, chromosome).sum(axis=1) < problem.horizon
    count = idle * (1 + uniform_index(chance[2, :, 0], MOST_ADDED))
    fits = length + count <= slots
    last_site = gene_at(chromosome.sites, length[:, None] - 1)[:, 0]
    walk = _walk(problem, paths, last_site, 1 + count * fits, chance)
    truck, slot = jnp.arange(trucks)[:, None], length[:, None] + jnp.arange(MOST_ADDED)

    def append(genes: Array, added: Array) -> Array:
        behind = jnp.asarray(genes).at[truck, slot]
        return behind.set(added[:, 1:], mode="drop", unique_indices=True)

    return jax.tree.map(append, chromosome, walk), fits.all()
