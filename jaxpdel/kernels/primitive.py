"""Define the JAX primitive behind all kernels: native code on a CPU, and pure JAX elsewhere.

Its operands are a problem, a `[P, V, L]` population and perhaps `[S, R]` times. Each `vmap` over
problems puts one more *group axis* in front of all of them. An operand that all groups of an axis
share has length 1 there.

The results depend on the `KernelMode`. Decoding gives the sites, arrivals and amounts, each
`[P, V, L]`. Scoring gives the loss (`[P]`, or `[P, S]` with times), the missions (`[P]`) and the
discovery (`[P]`, zeros unless asked for). Repairing adds the repaired sites and actions to those.
"""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jax.sharding import PartitionSpec

from jaxpdel.kernels.bridge import KernelMode, call_native
from jaxpdel.kernels.modes import in_any_mode, varying_like
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.pure import population as pure
from jaxpdel.model.errors import InputError
from jaxpdel.model.pytrees import Chromosome, Problem

FIELDS = len(Problem._fields)
# Positions among the flat operands. The horizon is a scalar, so its rank counts the group axes.
HORIZON, SITES, ACTIONS, TIMES = FIELDS - 1, FIELDS, FIELDS + 1, FIELDS + 2

_backend = os.environ.get("JAXPDEL_KERNELS") or "native"
if _backend not in ("native", "jax"):
    raise InputError(f"JAXPDEL_KERNELS must be native or jax, not {_backend!r}")
_pure_on_cpu = jax.make_user_context(_backend == "jax")


def pure_jax(on: bool = True) -> AbstractContextManager[None]:
    """Make a CPU run the kernels' pure-JAX definition in place of the native code.

    The switch holds inside a `with` block, and only in the calling thread. To set it for a whole
    process, put `JAXPDEL_KERNELS=jax` in the environment.

    Args:
        on: True selects the pure definition, and False the native code.

    Returns:
        A context manager.
    """
    return _pure_on_cpu(on)


def native_on_cpu() -> bool:
    """Tell whether a CPU runs the native kernel in this thread at the moment."""
    return not _pure_on_cpu.value


def _unflatten(operands: Sequence[Any]) -> tuple[Problem, Chromosome, Any]:
    times = operands[TIMES] if len(operands) > TIMES else None
    return Problem(*operands[:FIELDS]), Chromosome(*operands[SITES:TIMES]), times


def _result_shapes(*operands: Any, mode: KernelMode, native: bool = True) -> list[Any]:
    problem, (sites, _), times = _unflatten(operands)
    axes = problem.horizon.ndim
    leading = (*jnp.broadcast_shapes(*(x.shape[:axes] for x in operands)), sites.shape[axes])

    def result_of(dtype: type, *more: int) -> Any:
        replicated = sites.sharding.update(spec=PartitionSpec())
        return sites.update(shape=(*leading, *more), dtype=jnp.dtype(dtype), sharding=replicated)

    if mode.decode:
        return [
            result_of(dtype, *sites.shape[-2:]) for dtype in (jnp.int32, jnp.float32, jnp.float32)
        ]
    loss = result_of(jnp.float32) if times is None else result_of(jnp.float32, times.shape[-2])
    genes = [result_of(jnp.int32, *sites.shape[-2:])] * 2 if mode.repair else []
    return [loss, result_of(jnp.int32), result_of(jnp.float32), *genes]


@in_32_bits
@in_any_mode
def _run_pure(*operands: Array, mode: KernelMode) -> list[Array]:
    if operands[HORIZON].ndim == 0:
        problem, population, times = _unflatten(operands)
        if mode.decode:
            return list(pure.decode(problem, population))
        return pure.assess(problem, population, times, discover=mode.discover, repair=mode.repair)
    axes = tuple(None if x.shape[0] == 1 else 0 for x in operands)
    operands = tuple(x[0] if axis is None else x for x, axis in zip(operands, axes, strict=True))
    size = None if 0 in axes else 1
    return jax.vmap(partial(_run_pure, mode=mode), axes, axis_size=size)(*operands)


def _lowering_rule(
    context: Any, *operands: Any, mode: KernelMode, native: bool, on_cpu: bool
) -> Any:
    def run_native(*operands: Array) -> Sequence[Array]:
        return call_native(mode, context.avals_out, *_unflatten(operands))

    # An exported function must run where jaxpdel is not installed.
    native &= on_cpu and not context.module_context.lowering_parameters.for_export
    return mlir.lower_fun(run_native if native else partial(_run_pure, mode=mode))(
        context, *operands
    )


def _jvp_rule(
    primals: Sequence[Array], tangents: Sequence[Any], mode: KernelMode, native: bool
) -> Any:
    perturbed = [i for i, tangent in enumerate(tangents) if not isinstance(tangent, ad.Zero)]

    def of_perturbed(*values: Array) -> list[Array]:
        new = dict(zip(perturbed, values, strict=True))
        return _run_pure(*(new.get(i, primal) for i, primal in enumerate(primals)), mode=mode)

    return jax.jvp(of_perturbed, [primals[i] for i in perturbed], [tangents[i] for i in perturbed])


def _batching_rule(operands: Sequence[Array], axes: Sequence[int | None], **parameters: Any) -> Any:
    """Merge a mapped axis into the members or the scenarios, or else make it a group axis."""
    mapped = {i for i, axis in enumerate(axes) if axis is not None}
    at_front = [batching.bdim_at_front(x, a, 1) for x, a in zip(operands, axes, strict=True)]
    groups, size = operands[HORIZON].ndim, at_front[min(mapped)].shape[0]

    def merge_axis(i: int) -> Array:
        full = jnp.broadcast_to(at_front[i], (size, *at_front[i].shape[1:]))
        return lax.collapse(jnp.moveaxis(full, 0, groups), groups, groups + 2)

    def split_axis(result: Array, axis: int, i: int) -> Array:
        each = at_front[i].shape[groups + 1]
        return result.reshape(*result.shape[:axis], size, each, *result.shape[axis + 1 :])

    if mapped <= {SITES, ACTIONS}:
        genes = merge_axis(SITES), merge_axis(ACTIONS)
        results = _kernel.bind(*operands[:SITES], *genes, *operands[TIMES:], **parameters)
        return [split_axis(result, groups, SITES) for result in results], [groups] * len(results)
    if mapped == {TIMES}:
        loss, *others = _kernel.bind(*operands[:TIMES], merge_axis(TIMES), **parameters)
        return [split_axis(loss, groups + 1, TIMES), *others], [groups + 1] + [None] * len(others)
    results = _kernel.bind(*at_front, **parameters)
    return results, [0] * len(results)


def _run_eagerly(*operands: Array, **parameters: Any) -> Any:
    with jax.disable_jit(False):
        return _compiled(*operands, **parameters)


@partial(jax.jit, static_argnames=("mode", "native"))
def _compiled(*operands: Array, mode: KernelMode, native: bool) -> Any:
    return _kernel.bind(*operands, mode=mode, native=native)


_kernel = Primitive("jaxpdel_kernel")
_kernel.multiple_results = True
_kernel.def_abstract_eval(_result_shapes)
_kernel.def_impl(_run_eagerly)
mlir.register_lowering(_kernel, partial(_lowering_rule, on_cpu=False))
mlir.register_lowering(_kernel, partial(_lowering_rule, on_cpu=True), platform="cpu")
ad.primitive_jvps[_kernel] = _jvp_rule
batching.primitive_batchers[_kernel] = _batching_rule


def run_kernel(
    mode: KernelMode, problem: Problem, population: Chromosome, times: Array | None
) -> Any:
    """Apply the primitive to checked operands, which are in 32 bits and have no group axes.

    Args:
        mode: What to compute.
        problem: The result of `check_problem`.
        population: Chromosomes of shape `[P, V, L]`.
        times: Scenario times of shape `[S, R]`, or None for the believed times.

    Returns:
        The list of arrays that this module's docstring gives for the mode.
    """
    operands = varying_like(jax.tree.leaves((problem, population, times)))
    return _kernel.bind(*operands, mode=mode, native=native_on_cpu())
