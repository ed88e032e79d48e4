"""Define the primitive that decodes and scores a population.

Its operands are a problem, a `[P, V, L]` population and perhaps `[S, R]` times.

The results depend on the `KernelMode`. Decoding gives the sites, arrivals and amounts, each
`[P, V, L]`. Scoring gives the loss (`[P]`, or `[P, S]` with times), the missions (`[P]`) and the
discovery (`[P]`, zeros unless asked for). Repairing adds the repaired sites and actions to those.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.interpreters import ad, batching

from jaxpdel.kernels.bridge import ACTIONS, SITES, TIMES, KernelMode, call_kernel, unflatten
from jaxpdel.kernels.modes import varying_like
from jaxpdel.kernels.operands import invalidate_if_out_of_range
from jaxpdel.kernels.primitive import (
    HORIZON,
    KernelPrimitive,
    differentiates_natively,
    native_on_cpu,
    perturbed_among,
)
from jaxpdel.kernels.pure import population as pure
from jaxpdel.kernels.time_derivatives import BELIEVED_TIMES, position_of_times, push_forward
from jaxpdel.model.pytrees import Chromosome, Problem


def _results(mode: KernelMode, *shapes: tuple[int, ...]) -> list[tuple[type, tuple[int, ...]]]:
    _, (genes, _), times = unflatten(shapes)
    if mode.decode:
        return [(jnp.int32, genes), (jnp.float32, genes), (jnp.float32, genes)]
    members, scenarios = genes[:1], () if times is None else times[:1]
    scores: list[Any] = [
        (jnp.float32, members + scenarios),
        (jnp.int32, members),
        (jnp.float32, members),
    ]
    return scores + [(jnp.int32, genes)] * (2 * mode.repair)


def _define(mode: KernelMode, *operands: Array) -> Sequence[Array]:
    problem, population, times = unflatten(operands)
    problem = invalidate_if_out_of_range(problem)
    if mode.decode:
        return list(pure.decode(problem, population))
    return pure.assess(problem, population, times, discover=mode.discover, repair=mode.repair)


def _jvp_rule(
    primals: Sequence[Array], tangents: Sequence[Any], mode: KernelMode, native: bool
) -> Any:
    """Use the native rules if only road times are perturbed."""
    times, perturbed = position_of_times(primals), perturbed_among(tangents)
    if times == TIMES and not mode.discover:  # then the believed times only decide the amounts
        perturbed = [i for i in perturbed if i != BELIEVED_TIMES]
    if mode.decode or perturbed != [times] or not differentiates_natively(native):
        return _kernel.jvp_of_definition(primals, tangents, mode, native)
    results = _kernel.bind(*primals, mode=mode, native=native)
    changes: list[Any] = [ad.Zero(jax.typeof(result).to_tangent_aval()) for result in results]
    discover = mode.discover and times != TIMES  # scenarios do not change the discovery
    changes[0], of_discovery = push_forward(primals, tangents[times], discover)
    if discover:
        changes[2] = of_discovery
    return results, changes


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
    return _kernel.add_group_axis(operands, axes, **parameters)


_kernel = KernelPrimitive("jaxpdel_kernel", _results, _define, call_kernel)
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
