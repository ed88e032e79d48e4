"""Make the children of a generation, by crossover and then mutation."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax, random

from jaxpdel.kernels.modes import varying_like
from jaxpdel.kernels.primitive import native_on_cpu
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution import operators
from jaxpdel.planners.evolution.state import Arena, take_members


def _mutate_all_at_once(
    keys: Array, arena: Arena, rate: Array, children: Chromosome
) -> tuple[Chromosome, Array]:
    mutate = jax.vmap(operators.mutate, (0, None, None, 0, None))
    mutants, fits = mutate(keys, arena.problem, arena.paths, children, rate)
    return mutants, fits.all()


def _mutate_one_by_one(
    keys: Array, arena: Arena, rate: Array, children: Chromosome
) -> tuple[Chromosome, Array]:
    """Give the same result sooner on a CPU, by running only the mutations that are drawn."""
    drawn = jax.vmap(operators.mutation_chance)(keys) < rate
    order = jnp.argsort(~drawn)

    def mutate(turn: Array, state: tuple[Chromosome, Array]) -> tuple[Chromosome, Array]:
        population, fits = state
        child = order[turn]
        mutant, fit = operators.mutate(
            keys[child], arena.problem, arena.paths, take_members(population, child), rate
        )
        put = partial(lax.dynamic_update_index_in_dim, index=child, axis=0)
        return jax.tree.map(put, population, mutant), fits & fit

    return lax.fori_loop(0, drawn.sum(), mutate, varying_like((children, jnp.array(True))))


def breed(
    key: Array, arena: Arena, population: Chromosome, parents: Array, unchanged: Array
) -> tuple[Chromosome, Array]:
    """Give each pair of parents two children, by one-point crossover and mutation.

    Args:
        key: A JAX random key.
        arena: The arrays that the generation reads.
        population: Chromosomes of shape `[P, V, L]`.
        parents: Indices into the population, pair by pair. Their number is P, rounded up to even.
        unchanged: A bool scalar. If it is true, each member is its own child.

    Returns:
        The `[P, V, L]` children, and whether every new route fitted its slots.
    """
    cross_key, mutation_key = random.split(key)
    count, trucks, slots = population.sites.shape
    child = jnp.arange(count)
    pair_keys = random.split(cross_key, len(parents) // 2)
    heads = jax.vmap(operators.crossover_head, (0, None))(pair_keys, trucks)
    # For each child and truck, the member whose route it gets. `child ^ 1` is its sibling.
    donor = jnp.where(heads[child // 2], parents[child, None], parents[child ^ 1, None])
    donor = jnp.where(unchanged, child[:, None], donor)
    rows = (donor * trucks + jnp.arange(trucks)).ravel()

    def inherited(genes: Array) -> Array:
        return genes.reshape(-1, slots).at[rows].get(mode="promise_in_bounds").reshape(genes.shape)

    children = jax.tree.map(inherited, population)
    rate = jnp.where(unchanged, 0, arena.mutation_rate)
    operands = random.split(mutation_key, count), arena, rate, children
    if not native_on_cpu():
        return _mutate_all_at_once(*operands)
    return lax.platform_dependent(*operands, cpu=_mutate_one_by_one, default=_mutate_all_at_once)
