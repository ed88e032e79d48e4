"""Make the children of a generation, by crossover and then mutation."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax, random
from jax.custom_batching import custom_vmap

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


def _mutate_in_place(
    keys: Array, arena: Arena, rate: Array, children: Chromosome, first: Array | int
) -> tuple[Chromosome, Array]:
    """Run only the mutations that are drawn, on one child for each key from index `first` on."""
    drawn = jax.vmap(operators.mutation_chance)(keys) < rate
    order = jnp.argsort(~drawn)

    def mutate(turn: Array, state: tuple[Chromosome, Array]) -> tuple[Chromosome, Array]:
        population, fits = state
        child = order[turn]
        genes = take_members(population, first + child)
        mutant, fit = operators.mutate(keys[child], arena.problem, arena.paths, genes, rate)
        put = partial(lax.dynamic_update_index_in_dim, index=first + child, axis=0)
        return jax.tree.map(put, population, mutant), fits & fit

    return lax.fori_loop(0, drawn.sum(), mutate, varying_like((children, jnp.array(True))))


@custom_vmap
def _mutate_one_by_one(
    keys: Array, arena: Arena, rate: Array, children: Chromosome
) -> tuple[Chromosome, Array]:
    """Give the result of `_mutate_all_at_once`, but sooner on a CPU."""
    return _mutate_in_place(keys, arena, rate, children, 0)


@_mutate_one_by_one.def_vmap
def _mutate_run_by_run(runs: int, mapped: Any, *operands: Any) -> tuple[Any, Any]:
    """Let the runs of a `vmap` take turns.

    Mapped as it stands, the loop would try all four mutations and copy all children on each trip.
    """
    children = jax.tree.map(
        lambda is_mapped, genes: genes if is_mapped else lax.broadcast(genes, [runs]),
        mapped[3],
        operands[3],
    )
    shape = children.sites.shape

    def mutate(children: Chromosome, run: Array) -> tuple[Chromosome, Array]:
        keys, arena, rate = jax.tree.map(
            lambda is_mapped, x: x[run] if is_mapped else x, tuple(mapped[:3]), operands[:3]
        )
        return _mutate_in_place(keys, arena, rate, children, run * shape[1])

    in_a_row = jax.tree.map(lambda genes: lax.collapse(genes, 0, 2), children)
    mutants, fits = lax.scan(mutate, in_a_row, lax.iota(jnp.int32, runs))
    results = jax.tree.map(lambda genes: genes.reshape(shape), mutants), fits
    return results, jax.tree.map(lambda _: True, results)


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
    rows = donor * trucks + jnp.arange(trucks)

    def inherited(genes: Array) -> Array:
        return genes.reshape(-1, slots).at[rows].get(mode="promise_in_bounds")

    children = jax.tree.map(inherited, population)
    rate = jnp.where(unchanged, 0, arena.mutation_rate)
    # Genes have no gradient, and `custom_vmap` could not pass one back.
    operands = random.split(mutation_key, count), *lax.stop_gradient((arena, rate)), children
    if not native_on_cpu():
        return _mutate_all_at_once(*operands)
    return lax.platform_dependent(*operands, cpu=_mutate_one_by_one, default=_mutate_all_at_once)
