"""Choose the devices, and spread work over them."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxpdel.model.errors import InputError, SetupWarning

T = TypeVar("T")
DEVICES = ("auto", "cpu", "gpu")
AXIS = "population"
WHOLE, CUT = PartitionSpec(), PartitionSpec(AXIS)
# Only a program's outermost jit can carry these, and only the CPU's compiler reads them.
TUNING = {"xla_cpu_prefer_vector_width": 512, "xla_cpu_enable_fast_min_max": True}
# LLVM would unroll the copy of a row into scalar moves. No single program can switch that off.
NO_UNROLLING = "--xla_backend_extra_options=xla_cpu_disable_loop_unrolling"


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def setup(device: str = "auto", cores: int | None = None) -> list[Any]:
    """Take every GPU, or else every core, and return those devices.

    Call it before JAX's first computation: only then can the CPU be split into one device a core.
    It also turns off LLVM's loop unrolling, unless XLA_FLAGS has backend options of your own.
    """
    if device not in DEVICES:
        raise InputError(f"device must be auto, cpu or gpu, not {device!r}")
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # leave room for other jobs
    flags = os.environ.get("XLA_FLAGS", "")
    if "xla_backend_extra_options" not in flags:
        os.environ["XLA_FLAGS"] = f"{flags} {NO_UNROLLING}".strip()
    if device == "cpu":
        jax.config.update("jax_platforms", "cpu")
    if cores:
        os.environ.setdefault("PJRT_NPROC", str(cores))  # XLA's own threads, which spin when idle
    cores = cores or usable_cores()
    with suppress(RuntimeError):  # JAX has started; warned of below
        jax.config.update("jax_num_cpu_devices", cores)
    devices = jax.devices()
    on_cpu = devices[0].platform == "cpu"
    if device == "gpu" and on_cpu:
        raise InputError(
            "device=gpu, but JAX finds no GPU. With an NVIDIA card and its driver, install the "
            "cuda extra: pip install '.[cuda]' in jaxpdel's folder. Or use device=cpu."
        )
    if on_cpu and len(devices) < cores:
        message = f"JAX started before jaxpdel.setup(), so {len(devices)} of {cores} cores are used"
        warnings.warn(message, SetupWarning, stacklevel=2)
    return devices


def mesh_for(count: int, least: int) -> Mesh:
    """As many of this process's devices as can each have `least` of `count` items."""
    devices = jax.local_devices()
    return Mesh(np.array(devices[: max(count // least, 1)]), AXIS)


def replicated(mesh: Mesh, tree: T) -> T:
    """A copy on every device of the mesh."""
    return jax.device_put(tree, NamedSharding(mesh, WHOLE))


def shared_out(function: Callable[[Any], T], items: Any, axis: str | None) -> T:
    """Inside a `shard_map` over `axis`: each device maps its part of `items`, and all get all."""
    if axis is None:
        return function(items)
    count = len(jax.tree.leaves(items)[0])
    size = -(-count // lax.axis_size(axis))
    own = jnp.minimum(lax.axis_index(axis) * size + lax.iota(jnp.int32, size), count - 1)
    results = function(jax.tree.map(lambda x: x[own], items))
    return jax.tree.map(lambda x: lax.all_gather(x, axis, tiled=True)[:count], results)
