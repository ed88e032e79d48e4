"""Select the survivors of a generation by tournament."""

import jax.numpy as jnp
from jax import Array, lax, random

from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.planners.evolution.keys import permutation


@in_any_mode
def tournament(key: Array, fitness: Array, survivors: int) -> Array:
    """Select by removing the worse of two random members, again and again.

    The best member always survives. The duels are not played one by one. They merge the members
    into groups as Kingman's coalescent does, whose groups are those of a random row that is cut
    at random places. So that row is drawn, and the best of each group survives.

    Args:
        key: A JAX random key.
        fitness: One value for each member, of shape `[P]`. Lower is better.
        survivors: How many members to keep. It must be a Python integer.

    Returns:
        int32 `[survivors]` indices into `fitness`.
    """
    row_key, cut_key = random.split(key)
    row, gaps = permutation(row_key, len(fitness)), permutation(cut_key, len(fitness) - 1)
    begins = jnp.append(True, gaps < survivors - 1)
    group = jnp.cumsum(begins, dtype=jnp.int32)
    ranked = lax.sort((group, jnp.asarray(fitness)[row], row), num_keys=2, is_stable=True)[2]
    winners = jnp.zeros(survivors, jnp.int32)
    return winners.at[jnp.where(begins, group - 1, survivors)].set(ranked, mode="drop")
