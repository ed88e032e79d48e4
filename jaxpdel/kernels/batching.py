"""Compute the fitness of a population, divided among all devices."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.sharding import Mesh, NamedSharding
from jax.typing import ArrayLike

from jaxpdel.kernels.devices import REPLICATED, SHARDED, mesh_for, replicate, should_shard
from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.scoring import assess
from jaxpdel.model.pytrees import ALPHA, Chromosome, Problem, Tensor

MIN_MEMBERS_PER_DEVICE = 8


@jax.jit
@in_any_mode
def _fitness(problem: Problem, population: Chromosome, times: Array | None, alpha: Array) -> Array:
    assessment = assess(problem, population, times)
    loss = assessment.loss if times is None else assessment.loss.mean(axis=-1)
    return loss + jnp.asarray(alpha, jnp.float32) * assessment.missions


@partial(jax.jit, static_argnums=0)
def _sharded_fitness(mesh: Mesh, *operands: Any) -> Array:
    specs = (REPLICATED, SHARDED, REPLICATED, REPLICATED)
    sharded = jax.shard_map(_fitness, mesh=mesh, in_specs=specs, out_specs=SHARDED, check_vma=False)
    return sharded(*operands)


def batch_fitness(
    problem: Problem,
    population: Chromosome,
    times: Tensor | None = None,
    *,
    alpha: ArrayLike = ALPHA,
) -> Array:
    """Compute only the fitness of each chromosome, on all devices.

    The fitness is `loss + alpha * missions` (eq. 9). Outside `jit`, a `[P, V, L]` population is
    divided among all GPUs. Inside a traced function or under `jax.set_mesh`, the caller's
    program places the work.

    Args:
        problem: The sites, roads and trucks to score against.
        population: Chromosomes of shape `[..., V, L]`.
        times: Road times of shape `[S, R]`, one scenario in each row. If they are given, the loss
            is the mean over the scenarios.
        alpha: The price of one mission, in units of the loss.

    Returns:
        A float32 array of shape `[...]`. An invalid chromosome has an infinite fitness.

    Raises:
        ValueError: If an array has the wrong shape or is too large.
    """
    operands = (problem, population, times, alpha)
    if not should_shard():
        return _fitness(*operands)
    shape = jnp.shape(population.sites)
    has_mesh = not jax.sharding.get_abstract_mesh().empty
    if len(shape) != 3 or has_mesh or _is_traced(operands):
        return _fitness(*operands)  # a caller's program places the work itself
    mesh = mesh_for(shape[0], MIN_MEMBERS_PER_DEVICE)
    if mesh.size == 1:
        return _fitness(*operands)
    filler = -shape[0] % mesh.size  # every device needs the same number of members
    if filler:
        population = jax.tree.map(lambda genes: _repeat_last(genes, filler), population)
    population = jax.device_put(population, NamedSharding(mesh, SHARDED))
    problem, times, alpha = replicate(mesh, (problem, times, alpha))
    fitness = _sharded_fitness(mesh, problem, population, times, alpha)
    return fitness[: shape[0]] if filler else fitness


def _is_traced(operands: Any) -> bool:
    """Whether the caller is being traced, even if all that it passes are constants."""
    leaves = [*jax.tree.leaves(operands), jax.lax.full((), 0)]
    return any(isinstance(leaf, jax.core.Tracer) for leaf in leaves)


def _repeat_last(genes: Tensor, count: int) -> Array:
    return jnp.concatenate([genes, jnp.repeat(genes[-1:], count, axis=0)])
