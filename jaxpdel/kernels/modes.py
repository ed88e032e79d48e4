"""Let a function of arrays run in whichever mode its caller has put JAX.

JAX has modes in which it refuses implicit steps: strict dtype promotion, no rank promotion, meshes
with explicit axes, and the check of varying axes inside `shard_map`. None of them changes a value,
so each public function is traced under JAX's usual rules, and its results are typed for the caller.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import AbstractMesh, NamedSharding, PartitionSpec

T = TypeVar("T")
Parameters = ParamSpec("Parameters")


def _is_array(leaf: Any) -> bool:
    return isinstance(leaf, jax.Array | np.ndarray)


def _varying_axes(leaf: Any) -> frozenset[Any]:
    is_on_device = isinstance(leaf, jax.Array)
    return jax.typeof(leaf).manual_axis_type.varying if is_on_device else frozenset()


def varying_like(tree: T, *others: Any) -> T:
    """Inside `shard_map`, mark arrays as differing between devices wherever any of them does.

    A loop's carry and a switch's branches need this, since their types must agree.

    Args:
        tree: The pytree whose arrays are marked.
        *others: Further pytrees that the arrays will come to depend on.

    Returns:
        The same values. Outside `shard_map`, it is `tree` itself.
    """
    varying = frozenset().union(*map(_varying_axes, jax.tree.leaves((tree, others))))

    def mark(leaf: Any) -> Any:
        if not _is_array(leaf):
            return leaf
        return lax.pcast(leaf, tuple(varying - _varying_axes(leaf)), to="varying")

    return jax.tree.map(mark, tree) if varying else tree


def _explicit_mesh(arrays: list[Any]) -> AbstractMesh | None:
    """Find the mesh with explicit axes that is in force, or else that an array lies on."""
    if not (current := jax.sharding.get_abstract_mesh()).empty:
        return current if current.explicit_axes else None
    meshes = (jax.typeof(x).sharding.mesh for x in arrays if isinstance(x, jax.Array))
    return next((mesh for mesh in meshes if mesh.explicit_axes), None)


def _with_auto_axes(function: Callable[..., T], mesh: AbstractMesh, arrays: list[Any]) -> T:
    """Leave the sharding within a function to the compiler.

    A result is sharded as an argument of its shape and type is, so that it can be a loop's carry.
    """
    whole = NamedSharding(mesh, PartitionSpec())
    in_force = not jax.sharding.get_abstract_mesh().empty
    types = [jax.typeof(array) for array in arrays]
    sharded = {(t.shape, t.dtype): t.sharding for t in types if any(t.sharding.spec)}

    def place(result: Any) -> Any:
        sharding = sharded.get((result.shape, result.dtype))
        return jax.reshard(result, sharding) if sharding else result

    def onto_mesh(array: Any) -> Any:
        # JAX cannot map a gradient over a sharded axis if the array itself is on no mesh.
        if in_force and jnp.issubdtype(array.dtype, jnp.floating):
            return array * jnp.ones((), array.dtype, out_sharding=whole)
        return array

    def run(*arrays: Any) -> T:
        results = jax.sharding.auto_axes(function, axes=mesh.explicit_axes, out_sharding=whole)
        return jax.tree.map(place, results(*map(onto_mesh, arrays)))

    return jax.jit(run)(*arrays)  # outside jit, an abstract mesh names no devices


def in_any_mode(function: Callable[Parameters, T]) -> Callable[Parameters, T]:
    """Wrap a function so that it gives the same values in each of JAX's strict modes.

    Args:
        function: A pure function that returns a pytree of arrays.

    Returns:
        A function with the same arguments. In JAX's usual mode, it adds nothing to the program.
    """

    @wraps(function)
    def wrapped(*operands: Parameters.args, **options: Parameters.kwargs) -> T:
        leaves, structure = jax.tree.flatten((operands, options))
        arrays = varying_like([leaf for leaf in leaves if _is_array(leaf)])

        def of_arrays(*arrays: Any) -> T:
            remaining = iter(arrays)
            filled = [next(remaining) if _is_array(leaf) else leaf for leaf in leaves]
            operands, options = jax.tree.unflatten(structure, filled)
            with jax.numpy_dtype_promotion("standard"), jax.numpy_rank_promotion("allow"):
                return varying_like(function(*operands, **options), arrays)

        mesh = _explicit_mesh(arrays)
        return of_arrays(*arrays) if mesh is None else _with_auto_axes(of_arrays, mesh, arrays)

    return wrapped
