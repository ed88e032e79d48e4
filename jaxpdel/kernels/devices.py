"""Choose the devices, and spread work over them."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxpdel.kernels.primitive import native_on_cpu
from jaxpdel.model.checks import DEVICES
from jaxpdel.model.errors import InputError
from jaxpdel.native.cores import limit_cores, usable_cores

T = TypeVar("T")
AXIS = "population"
WHOLE, CUT = PartitionSpec(), PartitionSpec(AXIS)


def setup(device: str = "auto", cores: int | None = None) -> list[Any]:
    """Choose GPUs or the CPU, limit the cores, and return the devices.

    The kernels need none of this to use every core. Called before JAX first computes, it also makes
    one CPU device for each core, for a `shard_map` of your own.
    """
    if device not in DEVICES:
        raise InputError(f"device must be auto, cpu or gpu, not {device!r}")
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # leave room for other jobs
    if device == "cpu":
        jax.config.update("jax_platforms", "cpu")
    if cores:
        os.environ.setdefault("PJRT_NPROC", str(cores))  # XLA's own threads, which spin when idle
    limit_cores(cores)
    with suppress(RuntimeError):  # JAX has started, and keeps its devices
        jax.config.update("jax_num_cpu_devices", usable_cores())
    devices = jax.devices()
    if device == "gpu" and devices[0].platform == "cpu":
        raise InputError(
            "device=gpu, but JAX finds no GPU. With an NVIDIA card and its driver, install the "
            "cuda extra: pip install '.[cuda13]' or '.[cuda12]' in jaxpdel's folder. Or use "
            "device=cpu."
        )
    return devices


def runs_spread() -> bool:
    """Whether to spread work over devices. The native kernel finds the cores from one device."""
    return jax.default_backend() != "cpu" or not native_on_cpu()


def mesh_for(count: int, least: int) -> Mesh:
    """As many of this process's devices as can each have `least` of `count` items."""
    devices = jax.local_devices()
    return Mesh(np.array(devices[: max(runs_spread() * count // least, 1)]), AXIS)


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
