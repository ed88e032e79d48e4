"""Measure, index, shorten and pad the rows of a chromosome, for the operators."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.pure.scans import previous, take
from jaxpdel.model.pytrees import (
    PADDING,
    Chromosome,
    Problem,
    Tensor,
)


def widen(population: Chromosome, slots: int, *, on_host: bool = False) -> Chromosome:
    """Pad the routes to more slots, without changing them.

    Args:
        population: Chromosomes of shape `[..., V, L]`.
        slots: The new number of slots, which is at least L.
        on_host: Whether to work in NumPy, which compiles nothing and returns NumPy arrays.

    Returns:
        Chromosomes of shape `[..., V, slots]`.
    """
    pad: Callable[..., Tensor] = np.pad if on_host else in_any_mode(jnp.pad)
    sites, actions = population
    padding = [(0, 0)] * (sites.ndim - 1) + [(0, slots - sites.shape[-1])]
    return Chromosome(pad(sites, padding, constant_values=PADDING), pad(actions, padding))


def route_lengths(chromosome: Chromosome) -> Array:
    """Count the slots that each route uses."""
    return jnp.sum(chromosome.sites != PADDING, axis=-1, dtype=jnp.int32)


def look_up(table: Tensor, *indices: Array | int) -> Array:
    """Read `table[indices]` by one flat index, which a CPU gathers with twice as fast."""
    flat: Array | int = 0
    for size, index in zip(table.shape, indices, strict=True):
        flat = flat * size + index
    return take(table, jnp.asarray(flat))


def gene_at(genes: Array, slot: Array) -> Array:
    """Read each row at its own slots. A slot beyond its row reads an arbitrary gene."""
    return look_up(genes, lax.broadcasted_iota(jnp.int32, slot.shape, 0), slot)


def keep_slots(keep: Array, chromosome: Chromosome) -> Chromosome:
    """Turn each slot into padding, except where `keep` is true."""
    return Chromosome(jnp.where(keep, chromosome.sites, PADDING), chromosome.actions * keep)


def select_routes(first: Array, a: Chromosome, b: Chromosome) -> Chromosome:
    """Take each truck's route from `a` where `first` is true, and else from `b`."""
    return jax.tree.map(lambda x, y: jnp.where(first[:, None], x, y), a, b)


def leg_times(problem: Problem, chromosome: Chromosome) -> Array:
    """Look up the time of the road into each slot, which is 0 where the truck does not move."""
    site, before = chromosome.sites, previous(chromosome.sites, chromosome.sites[:, 0])
    time = look_up(problem.time, look_up(problem.road, before, site))
    return jnp.where((site != before) & (site != PADDING), time, 0)
