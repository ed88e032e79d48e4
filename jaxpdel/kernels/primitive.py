"""One JAX primitive for all kernels: native code on a CPU, and pure JAX everywhere else.

Its operands are a problem, a [P, V, L] population and perhaps [S, R] times, all behind the same
number of group axes. An operand that all groups of an axis share has length 1 there.

| Job | Results |
| --- | --- |
| to decode | sites, arrival and amount, each [P, V, L] |
| to assess | loss [P], or [P, S] with times; missions [P]; discovery [P], or zeros |
| ... and repair | also the repaired sites and actions |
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

from jaxpdel.kernels.bridge import Job, call_native
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.pure import population as pure
from jaxpdel.model.errors import InputError
from jaxpdel.model.pytrees import Chromosome, Problem

FIELDS = len(Problem._fields)
HORIZON, SITES, ACTIONS, TIMES = FIELDS - 1, FIELDS, FIELDS + 1, FIELDS + 2

if (_spelling := os.environ.get("JAXPDEL_KERNELS") or "native") not in ("native", "jax"):
    raise InputError(f"JAXPDEL_KERNELS must be native or jax, not {_spelling!r}")
_pure_on_cpu = jax.make_user_context(_spelling == "jax")


def pure_jax(on: bool = True) -> AbstractContextManager[None]:
    """Within this block, and in this thread, a CPU runs the kernels' pure-JAX definition."""
    return _pure_on_cpu(on)


def native_on_cpu() -> bool:
    return not _pure_on_cpu.value


def _parts(operands: Sequence[Any]) -> tuple[Problem, Chromosome, Any]:
    times = operands[TIMES] if len(operands) > TIMES else None
    return Problem(*operands[:FIELDS]), Chromosome(*operands[SITES:TIMES]), times


def _results(*operands: Any, job: Job, native: bool = True) -> list[Any]:
    problem, (sites, _), times = _parts(operands)
    axes = problem.horizon.ndim
    members = (*jnp.broadcast_shapes(*(x.shape[:axes] for x in operands)), sites.shape[axes])

    def like(dtype: type, *more: int) -> Any:
        whole = sites.sharding.update(spec=PartitionSpec())
        return sites.update(shape=(*members, *more), dtype=jnp.dtype(dtype), sharding=whole)

    if job.decode:
        return [like(dtype, *sites.shape[-2:]) for dtype in (jnp.int32, jnp.float32, jnp.float32)]
    loss = like(jnp.float32) if times is None else like(jnp.float32, times.shape[-2])
    genes = [like(jnp.int32, *sites.shape[-2:])] * (2 * job.repair)
    return [loss, like(jnp.int32), like(jnp.float32), *genes]


@in_32_bits
def _pure(*operands: Array, job: Job) -> list[Array]:
    if operands[HORIZON].ndim == 0:
        problem, population, times = _parts(operands)
        if job.decode:
            return list(pure.schedules(problem, population))
        return pure.assess(problem, population, times, discover=job.discover, repair=job.repair)
    axes = tuple(None if x.shape[0] == 1 else 0 for x in operands)
    operands = tuple(x[0] if axis is None else x for x, axis in zip(operands, axes, strict=True))
    size = None if 0 in axes else 1
    return jax.vmap(partial(_pure, job=job), axes, axis_size=size)(*operands)


def _lower(context: Any, *operands: Any, job: Job, native: bool, on_cpu: bool) -> Any:
    def natively(*operands: Array) -> Sequence[Array]:
        return call_native(job, context.avals_out, *_parts(operands))

    # An exported function must run where jaxpdel is not installed.
    native &= on_cpu and not context.module_context.lowering_parameters.for_export
    return mlir.lower_fun(natively if native else partial(_pure, job=job))(context, *operands)


def _derivative(primals: Sequence[Array], tangents: Sequence[Any], job: Job, native: bool) -> Any:
    moving = [i for i, tangent in enumerate(tangents) if not isinstance(tangent, ad.Zero)]

    def of_moving(*values: Array) -> list[Array]:
        new = dict(zip(moving, values, strict=True))
        return _pure(*(new.get(i, primal) for i, primal in enumerate(primals)), job=job)

    return jax.jvp(of_moving, [primals[i] for i in moving], [tangents[i] for i in moving])


def _mapped(operands: Sequence[Array], axes: Sequence[int | None], **parameters: Any) -> Any:
    """More members or more scenarios join those that there are. Anything else is a group axis."""
    moving = {i for i, axis in enumerate(axes) if axis is not None}
    at_front = [batching.bdim_at_front(x, a, 1) for x, a in zip(operands, axes, strict=True)]
    groups, size = operands[HORIZON].ndim, at_front[min(moving)].shape[0]

    def joined(i: int) -> Array:
        full = jnp.broadcast_to(at_front[i], (size, *at_front[i].shape[1:]))
        return lax.collapse(jnp.moveaxis(full, 0, groups), groups, groups + 2)

    def parted(result: Array, axis: int, i: int) -> Array:
        each = at_front[i].shape[groups + 1]
        return result.reshape(*result.shape[:axis], size, each, *result.shape[axis + 1 :])

    if moving <= {SITES, ACTIONS}:
        members = joined(SITES), joined(ACTIONS)
        results = _kernel.bind(*operands[:SITES], *members, *operands[TIMES:], **parameters)
        return [parted(result, groups, SITES) for result in results], [groups] * len(results)
    if moving == {TIMES}:
        loss, *others = _kernel.bind(*operands[:TIMES], joined(TIMES), **parameters)
        return [parted(loss, groups + 1, TIMES), *others], [groups + 1] + [None] * len(others)
    results = _kernel.bind(*at_front, **parameters)
    return results, [0] * len(results)


def _eagerly(*operands: Array, **parameters: Any) -> Any:
    with jax.disable_jit(False):
        return _compiled(*operands, **parameters)


@partial(jax.jit, static_argnames=("job", "native"))
def _compiled(*operands: Array, job: Job, native: bool) -> Any:
    return _kernel.bind(*operands, job=job, native=native)


_kernel = Primitive("jaxpdel_kernel")
_kernel.multiple_results = True
_kernel.def_abstract_eval(_results)
_kernel.def_impl(_eagerly)
mlir.register_lowering(_kernel, partial(_lower, on_cpu=False))
mlir.register_lowering(_kernel, partial(_lower, on_cpu=True), platform="cpu")
ad.primitive_jvps[_kernel] = _derivative
batching.primitive_batchers[_kernel] = _mapped


def run_kernel(job: Job, problem: Problem, population: Chromosome, times: Array | None) -> Any:
    """The results of a job, for checked operands in 32 bits with no group axes."""
    operands = jax.tree.leaves((problem, population, times))
    # Under shard_map, results differ between devices wherever any operand does.
    own = [jax.typeof(x).manual_axis_type.varying for x in operands]
    if varying := frozenset().union(*own):
        pairs = zip(operands, own, strict=True)
        operands = [lax.pcast(x, tuple(varying - axes), to="varying") for x, axes in pairs]
    return _kernel.bind(*operands, job=job, native=native_on_cpu())
