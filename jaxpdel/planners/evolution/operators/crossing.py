"""Cross two chromosomes at one point."""

import jax.numpy as jnp
from jax import Array

from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.model.pytrees import (
    Chromosome,
)
from jaxpdel.planners.evolution.keys import uniform, uniform_index
from jaxpdel.planners.evolution.operators.routes import select_routes


@in_any_mode
def crossover_head(key: Array, trucks: int) -> Array:
    """Draw the cut of a one-point crossover.

    Args:
        key: A JAX random key. With the same key, `crossover` makes the same cut.
        trucks: The number of trucks V.

    Returns:
        bool `[V]`, which is true for the trucks before the cut. They keep their routes.
    """
    return jnp.arange(trucks) <= uniform_index(uniform(key), trucks - 1)


@in_any_mode
def crossover(key: Array, mother: Chromosome, father: Chromosome) -> tuple[Chromosome, Chromosome]:
    """Cross two chromosomes at one point: they exchange the routes of all trucks after it.

    Args:
        key: A JAX random key.
        mother: One chromosome of shape `[V, L]`.
        father: Another chromosome of the same shape.

    Returns:
        Two children. The first begins with the mother's routes, and the second with the father's.
    """
    head = crossover_head(key, len(mother.sites))
    return select_routes(head, mother, father), select_routes(head, father, mother)
