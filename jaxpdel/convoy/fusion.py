"""Keep XLA from fusing long index arithmetic into gathers and concatenations.

On a CPU such a fusion runs as scalar code, and repeats the arithmetic for every user.
"""

from typing import TypeVar

import jax
import numpy as np
from jax import lax

T = TypeVar("T")
NEVER = np.iinfo(np.int32).min


def stored(indices: T) -> T:
    """The same int32 arrays, written to memory: they pass through a loop that never runs.

    An optimization barrier would say this better, but JAX 0.10 removes it before it fuses.
    """

    def runs(indices: T) -> jax.Array:
        first = jax.tree.leaves(indices)[0]
        return first[(0,) * first.ndim] == NEVER

    return lax.while_loop(runs, lambda indices: jax.tree.map(lambda x: x + 1, indices), indices)
