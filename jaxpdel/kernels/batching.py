"""The tuned entry to the kernels: compiled, chunked and spread over all devices."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import Mesh
from jax.typing import ArrayLike

from jaxpdel.kernels.devices import CUT, TUNING, WHOLE, mesh_for
from jaxpdel.kernels.scoring import assess
from jaxpdel.model.pytrees import ALPHA, Chromosome, Problem, Tensor

FEWEST_PER_DEVICE = 8


@jax.jit
def _fitness(problem: Problem, population: Chromosome, times: Array | None, alpha: Array) -> Array:
    outcome = assess(problem, population, times)
    loss = outcome.loss if times is None else outcome.loss.mean(axis=-1)
    return loss + jnp.asarray(alpha, jnp.float32) * outcome.missions


@partial(jax.jit, static_argnums=0, compiler_options=TUNING)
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
    """The fitness of a [P, V, L] population, as [P]; with [S, R] `times`, their mean fitness."""
    operands = (problem, population, times, alpha)
    if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(operands)) or _tracing():
        return _fitness(*operands)  # the caller's program places the work
    if np.ndim(population.sites) != 3:
        raise ValueError(f"a population is [P, V, L], but this is {list(population.sites.shape)}")
    count = len(population.sites)
    if count == 0:
        return jnp.zeros(0, jnp.float32)
    mesh = mesh_for(count, FEWEST_PER_DEVICE)
    if mesh.size > 1:
        # CPU devices share the host's memory, so they take their parts of a view without a copy.
        problem, population, times, alpha = jax.tree.map(_free_to_move, operands)
    if filler := -count % mesh.size:
        population = jax.tree.map(lambda x: _repeat_last(x, filler), population)
    fitness = _spread_fitness(mesh, problem, population, times, alpha)
    return fitness[:count] if filler else fitness


def _tracing() -> bool:
    """Whether the caller is being traced, even if all that it passes are constants."""
    return isinstance(jax.lax.full((), 0), jax.core.Tracer)


def _free_to_move(leaf: Any) -> Any:
    if isinstance(leaf, Array) and (leaf.committed or jax.default_backend() == "cpu"):
        return np.asarray(leaf)
    return leaf


def _repeat_last(genes: Any, times: int) -> Any:
    library = np if isinstance(genes, np.ndarray) else jnp
    return library.concatenate([genes, library.repeat(genes[-1:], times, axis=0)])
