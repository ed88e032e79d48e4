"""Change a chromosome by one of the paper's four mutations."""

from functools import reduce
from itertools import accumulate

import jax
import jax.numpy as jnp
from jax import Array, lax, random

from jaxpdel.kernels.modes import in_any_mode, varying_like
from jaxpdel.kernels.paths import Paths
from jaxpdel.kernels.pure.scans import positions, previous
from jaxpdel.model.pytrees import (
    AREA,
    PADDING,
    PASS,
    UNLOAD,
    Chromosome,
    Problem,
)
from jaxpdel.planners.evolution.keys import uniform, uniform_index
from jaxpdel.planners.evolution.operators.rerouting import splice
from jaxpdel.planners.evolution.operators.routes import (
    keep_slots,
    leg_times,
    look_up,
    route_lengths,
    select_routes,
)
from jaxpdel.planners.evolution.state import take_members

BLOCK = 16  # slots whose running sums are written out


@in_any_mode
def swap_tails(key: Array, paths: Paths, chromosome: Chromosome) -> tuple[Chromosome, Array]:
    """Let two random trucks exchange the ends of their routes (mutation 1, a 2-opt* move).

    Both trucks have more than one mission. Each route is cut at a random slot, and a shortest
    path joins it to the other's tail. Unless both new routes can be driven and fit, neither
    changes.

    Args:
        key: A JAX random key.
        paths: The result of `shortest_paths(problem)`.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        The new chromosome, and `fits`.
    """
    length = route_lengths(chromosome)
    if len(length) < 2:
        return chromosome, jnp.array(True)
    chance = uniform(key, len(length) + 2)
    # The two highest random scores pick the trucks.
    score = jnp.where(length > 1, chance[2:], -1)
    first = jnp.argmax(score)
    pair = jnp.stack([first, jnp.argmax(jnp.where(positions(score) == first, -2, score))])
    cut = 1 + uniform_index(chance[:2], length[pair] - 1)[:, None]
    chromosome = jax.tree.map(jnp.asarray, chromosome)
    own, other = take_members(chromosome, pair), take_members(chromosome, pair[::-1])
    new, joined, fits = splice(paths, own, cut, other, cut[::-1])
    possible = jnp.all(joined & (length[pair] > 1))
    new = select_routes((possible & fits.all()).repeat(2), new, own)
    swapped = jax.tree.map(lambda genes, rows: genes.at[pair].set(rows), chromosome, new)
    return swapped, fits.all() | ~possible


def _count_arrivals(problem: Problem, legs: Array) -> Array:
    """Count the slots of each route that are reached by the horizon, given `[V, L]` leg times.

    The running sums are written out, in blocks, so that they fuse with the count. On a CPU,
    `cumsum` adds up each of them afresh, which takes ten times as long.
    """
    blocks = jnp.pad(legs, [(0, 0), (0, -legs.shape[1] % BLOCK)]).reshape(len(legs), -1, BLOCK)
    within = list(accumulate(jnp.unstack(blocks, axis=2)))
    before = previous(jnp.cumsum(within[-1], axis=1), 0)
    in_time = (problem.ready[:, None] + (driven + before) <= problem.horizon for driven in within)
    return reduce(jnp.add, (each.astype(jnp.int32) for each in in_time)).sum(axis=1)


@in_any_mode
def trim(problem: Problem, chromosome: Chromosome) -> Chromosome:
    """Drop each mission that a truck would set out for after the horizon (mutation 2).

    Args:
        problem: The problem that gives the road times and the horizon.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        The chromosome with shorter routes, in the same shape.
    """
    reached = _count_arrivals(problem, leg_times(problem, chromosome))
    return keep_slots(positions(chromosome.sites) <= reached[:, None], chromosome)


@in_any_mode
def cut_stretches(key: Array, paths: Paths, chromosome: Chromosome) -> tuple[Chromosome, Array]:
    """Remove the missions between two random slots from every route (mutation 3).

    A shortest path closes the gap, and can take more slots than were removed.

    Args:
        key: A JAX random key.
        paths: The result of `shortest_paths(problem)`.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        The new chromosome, and `fits`.
    """
    ends = (
        1
        + uniform_index(uniform(key, 2, len(chromosome.sites)), route_lengths(chromosome) - 1)[
            ..., None
        ]
    )
    begin = jnp.minimum(jnp.maximum(*ends) + 1, route_lengths(chromosome)[:, None])
    new, joined, fits = splice(paths, chromosome, jnp.minimum(*ends), chromosome, begin)
    return select_routes(joined & fits, new, chromosome), fits.all()


@in_any_mode
def add_unloads(key: Array, problem: Problem, chromosome: Chromosome) -> Chromosome:
    """Turn each pass through an area into an unload, with a chance of one half (mutation 4).

    Args:
        key: A JAX random key.
        problem: The problem that tells which sites are areas.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        A chromosome with the same sites and new actions.
    """
    sites, actions = chromosome
    trucks, slots = sites.shape
    # Each random word tosses the coins of 32 slots.
    words = random.bits(key, (trucks, -(-slots // 32)), jnp.uint32)
    coin = (
        jnp.repeat(words, 32, axis=1)[:, :slots] >> (positions(sites) % 32).astype(jnp.uint32) & 1
    )
    passes = (sites != PADDING) & (look_up(problem.kind, sites) == AREA) & (actions == PASS)
    return Chromosome(sites, jnp.where(passes & (coin == 1), UNLOAD, actions))


@in_any_mode
def mutation_chance(key: Array) -> Array:
    """Draw the number that decides whether `mutate` acts, so that a caller can skip the call.

    Args:
        key: The key that `mutate` would be given.

    Returns:
        A float32 scalar in `[0, 1)`. `mutate` acts only if its rate is above this.
    """
    return uniform(random.split(key)[0])


@in_any_mode
def mutate(
    key: Array, problem: Problem, paths: Paths, chromosome: Chromosome, rate: Array | float = 1.0
) -> tuple[Chromosome, Array]:
    """Apply one of the four mutations, or none.

    `swap_tails`, `trim`, `cut_stretches` and `add_unloads` are equally likely.

    Args:
        key: A JAX random key.
        problem: The sites, roads and trucks.
        paths: The result of `shortest_paths(problem)`.
        chromosome: One chromosome of shape `[V, L]`.
        rate: The chance that any mutation is applied.

    Returns:
        The new chromosome, and `fits`.
    """
    chance = mutation_chance(key)
    fits = varying_like(jnp.array(True), key)
    key = random.split(key)[1]
    branches = [
        lambda: swap_tails(key, paths, chromosome),
        lambda: (trim(problem, chromosome), fits),
        lambda: cut_stretches(key, paths, chromosome),
        lambda: (add_unloads(key, problem, chromosome), fits),
        lambda: (chromosome, fits),
    ]
    # A draw under `rate` is still uniform there, so it also picks the mutation.
    return lax.switch(jnp.where(chance < rate, uniform_index(chance / rate, 4), 4), branches)
