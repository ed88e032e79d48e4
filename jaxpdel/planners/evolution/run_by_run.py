"""Keep the rounding of a sum under `vmap` as it is for one run."""

from collections.abc import Callable
from functools import partial

import jax
from jax import Array, lax
from jax.custom_batching import sequential_vmap

from jaxpdel.kernels.modes import in_any_mode


def run_by_run_on_cpu(function: Callable[..., Array], *operands: Array) -> Array:
    """Call a function, in a way that makes the runs of a `vmap` take turns on a CPU.

    XLA's CPU compiler picks the order of a sum by the size of the whole array. A batch would thus
    round differently from a lone run, and one last bit can change the course of a search.

    Args:
        function: A function of arrays that closes over no traced value.
        *operands: Its arguments.

    Returns:
        `function(*operands)`.
    """
    function = in_any_mode(function)  # its derivative is traced later, in the caller's mode
    in_turn = jax.custom_jvp(sequential_vmap(function))
    in_turn.defjvp(partial(jax.jvp, function))  # `sequential_vmap` has no reverse mode
    return lax.platform_dependent(*operands, cpu=in_turn, default=function)
