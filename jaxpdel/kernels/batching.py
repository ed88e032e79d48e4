"""The fitness of a population, spread over all devices."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.sharding import Mesh, NamedSharding
from jax.typing import ArrayLike

from jaxpdel.kernels.devices import CUT, WHOLE, mesh_for, replicated, runs_spread
from jaxpdel.kernels.scoring import assess
from jaxpdel.model.pytrees import ALPHA, Chromosome, Problem, Tensor

FEWEST_PER_DEVICE = 8


@jax.jit
def _fitness(problem: Problem, population: Chromosome, times: Array | None, alpha: Array) -> Array:
    outcome = assess(problem, population, times)
    loss = outcome.loss if times is None else outcome.loss.mean(axis=-1)
    return loss + jnp.asarray(alpha, jnp.float32) * outcome.missions


@partial(jax.jit, static_argnums=0)
def _spread_fitness(mesh: Mesh, *operands: Any) -> Array:
    specs = (WHOLE, CUT, WHOLE, WHOLE)
    spread = jax.shard_map(_fitness, mesh=mesh, in_specs=specs, out_specs=CUT, check_vma=False)
    return spread(*operands)


def batch_fitness(
    problem: Problem,
    population: Chromosome,
    times: Tensor | None = None,
    *,
    alpha: ArrayLike = ALPHA,
) -> Array:
    """The fitness of a [..., V, L] population, as [...]; with [S, R] `times`, its mean."""
    operands = (problem, population, times, alpha)
    shape = jnp.shape(population.sites)
    if not runs_spread() or len(shape) != 3 or _tracing(operands):
        return _fitness(*operands)  # a caller's program places the work itself
    if (mesh := mesh_for(shape[0], FEWEST_PER_DEVICE)).size == 1:
        return _fitness(*operands)
    if filler := -shape[0] % mesh.size:
        population = jax.tree.map(lambda genes: _repeat_last(genes, filler), population)
    population = jax.device_put(population, NamedSharding(mesh, CUT))
    problem, times, alpha = replicated(mesh, (problem, times, alpha))
    fitness = _spread_fitness(mesh, problem, population, times, alpha)
    return fitness[: shape[0]] if filler else fitness


def _tracing(operands: Any) -> bool:
    """Whether the caller is being traced, even if all that it passes are constants."""
    leaves = [*jax.tree.leaves(operands), jax.lax.full((), 0)]
    return any(isinstance(leaf, jax.core.Tracer) for leaf in leaves)


def _repeat_last(genes: Tensor, times: int) -> Array:
    return jnp.concatenate([genes, jnp.repeat(genes[-1:], times, axis=0)])
