"""Make the JAX primitives behind the kernels: native code on a CPU, and pure JAX elsewhere.

The operands of each begin with the fields of a problem or a timetable. A `vmap` may put one more
*group axis* in front of all operands and results. An operand that all groups of an axis share has
length 1 there.
"""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jax.sharding import PartitionSpec

from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.model.errors import InputError
from jaxpdel.model.pytrees import Problem

FIELDS = len(Problem._fields)
HORIZON = Problem._fields.index("horizon")  # a scalar, so its rank counts the group axes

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


def differentiates_natively(native: bool) -> bool:
    """Tell whether the native rules apply to a kernel that was bound with this `native`.

    A derivative is traced before its platform is known. Beside a GPU, it is always that of the
    definition, which shares its work with the value.
    """
    return native and jax.default_backend() == "cpu"


def perturbed_among(tangents: Sequence[Any]) -> list[int]:
    """Return the positions of the `tangents` that are not known to be zero."""
    return [i for i, tangent in enumerate(tangents) if not isinstance(tangent, ad.Zero)]


class KernelPrimitive(Primitive):
    """A primitive that has a definition in pure JAX, and native code for a CPU.

    It is bound with a `mode`, which is any hashable value, and with `native`, which allows the
    native code. Until other rules are registered, it has the derivatives of its definition, and
    each `vmap` adds a group axis.

    Args:
        name: What a jaxpr calls it.
        results: From the mode and the operands' shapes, it gives the dtype and shape of each
            result. None of these shapes has group axes.
        define: From the mode and the operands of one group, it computes the results.
        call_native: From the mode, the results' abstract values and the operands of all groups, it
            computes the same.
        scalar: The position of an operand that has no axes of its own.
    """

    multiple_results = True

    def __init__(
        self,
        name: str,
        results: Callable[..., list[tuple[type, tuple[int, ...]]]],
        define: Callable[..., Sequence[Array]],
        call_native: Callable[..., Sequence[Array]],
        scalar: int = HORIZON,
    ) -> None:
        super().__init__(name)
        self._scalar = scalar
        self._results, self._define, self._call_native = results, define, call_native
        self._compiled = jax.jit(self.bind, static_argnames=("mode", "native"))
        self.def_abstract_eval(self._abstract_results)
        self.def_impl(self._run_eagerly)
        mlir.register_lowering(self, partial(self._lower, on_cpu=False))
        mlir.register_lowering(self, partial(self._lower, on_cpu=True), platform="cpu")
        ad.primitive_jvps[self] = self.jvp_of_definition
        batching.primitive_batchers[self] = self.add_group_axis

    def jvp_of_definition(
        self, primals: Sequence[Array], tangents: Sequence[Any], mode: Any, native: bool
    ) -> Any:
        """Differentiate the pure definition. The arguments are those of any JVP rule."""
        perturbed = perturbed_among(tangents)

        def of_perturbed(*values: Array) -> list[Array]:
            new = dict(zip(perturbed, values, strict=True))
            return self._run_pure(*(new.get(i, x) for i, x in enumerate(primals)), mode=mode)

        return jax.jvp(
            of_perturbed, [primals[i] for i in perturbed], [tangents[i] for i in perturbed]
        )

    def add_group_axis(
        self, operands: Sequence[Array], axes: Sequence[int | None], **parameters: Any
    ) -> Any:
        """Make a mapped axis a group axis. The arguments are those of any batching rule."""
        at_front = (batching.bdim_at_front(x, a, 1) for x, a in zip(operands, axes, strict=True))
        results = self.bind(*at_front, **parameters)
        return results, [0] * len(results)

    def _abstract_results(self, *operands: Any, mode: Any, native: bool) -> list[Any]:
        axes, like = operands[self._scalar].ndim, operands[self._scalar + 1]
        groups = jnp.broadcast_shapes(*(x.shape[:axes] for x in operands))
        replicated = like.sharding.update(spec=PartitionSpec())
        return [
            like.update(
                shape=(*groups, *shape),
                dtype=jnp.dtype(dtype),
                sharding=replicated,
                weak_type=False,
            )
            for dtype, shape in self._results(mode, *(x.shape[axes:] for x in operands))
        ]

    @in_32_bits
    @in_any_mode
    def _run_pure(self, *operands: Array, mode: Any) -> list[Array]:
        if operands[self._scalar].ndim == 0:
            return list(self._define(mode, *operands))
        axes = tuple(None if x.shape[0] == 1 else 0 for x in operands)
        operands = tuple(x[0] if a is None else x for x, a in zip(operands, axes, strict=True))
        size = None if 0 in axes else 1
        return jax.vmap(partial(self._run_pure, mode=mode), axes, axis_size=size)(*operands)

    def _lower(self, context: Any, *operands: Any, mode: Any, native: bool, on_cpu: bool) -> Any:
        run: Callable[..., Sequence[Array]]
        # An exported function must run where jaxpdel is not installed.
        if native and on_cpu and not context.module_context.lowering_parameters.for_export:
            run = partial(self._call_native, mode, context.avals_out)
        else:
            run = partial(self._run_pure, mode=mode)
        return mlir.lower_fun(run)(context, *operands)

    def _run_eagerly(self, *operands: Array, **parameters: Any) -> Any:
        with jax.disable_jit(False):
            return self._compiled(*operands, **parameters)
