"""A generation's offspring: crossover, then mutation."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax, random

from jaxpdel.kernels.primitive import native_on_cpu
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution import operators
from jaxpdel.planners.evolution.state import Arena, members


def _all_at_once(
    keys: Array, arena: Arena, rate: Array, children: Chromosome
) -> tuple[Chromosome, Array]:
    mutate = jax.vmap(operators.mutate, (0, None, None, 0, None))
    mutants, fits = mutate(keys, arena.problem, arena.paths, children, rate)
    return mutants, fits.all()


def _one_by_one(
    keys: Array, arena: Arena, rate: Array, children: Chromosome
) -> tuple[Chromosome, Array]:
    """The same result, from only the mutations that are drawn."""
    drawn = jax.vmap(operators.mutation_chance)(keys) < rate
    order = jnp.argsort(~drawn)

    def mutate(turn: Array, state: tuple[Chromosome, Array]) -> tuple[Chromosome, Array]:
        (population, fits), child = state, order[turn]
        mutant, fit = operators.mutate(
            keys[child], arena.problem, arena.paths, members(population, child), rate
        )
        put = partial(lax.dynamic_update_index_in_dim, index=child, axis=0)
        return jax.tree.map(put, population, mutant), fits & fit

    return lax.fori_loop(0, drawn.sum(), mutate, (children, jnp.array(True)))


def breed(
    key: Array, arena: Arena, population: Chromosome, parents: Array, unchanged: Array
) -> tuple[Chromosome, Array]:
    """Each pair of `parents` has two children. With `unchanged`, each member is its own child."""
    cross_key, mutation_key = random.split(key)
    count, trucks, slots = population.sites.shape
    child = jnp.arange(count)
    pair_keys = random.split(cross_key, len(parents) // 2)
    heads = jax.vmap(operators.crossover_head, (0, None))(pair_keys, trucks)
    whose = jnp.where(heads[child // 2], parents[child, None], parents[child ^ 1, None])
    whose = jnp.where(unchanged, child[:, None], whose)
    rows = (whose * trucks + jnp.arange(trucks)).ravel()

    def inherited(genes: Array) -> Array:
        return genes.reshape(-1, slots).at[rows].get(mode="promise_in_bounds").reshape(genes.shape)

    children = jax.tree.map(inherited, population)
    rate = jnp.where(unchanged, 0, arena.mutation_rate)
    operands = random.split(mutation_key, count), arena, rate, children
    if not native_on_cpu():
        return _all_at_once(*operands)
    return lax.platform_dependent(*operands, cpu=_one_by_one, default=_all_at_once)
