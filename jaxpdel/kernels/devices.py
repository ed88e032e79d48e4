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
from jaxpdel.kernels.pure.population import HOST_MEMORY
from jaxpdel.model.checks import DEVICES
from jaxpdel.model.errors import InputError
from jaxpdel.native.cores import limit_cores, usable_cores

T = TypeVar("T")
AXIS = "population"
REPLICATED = PartitionSpec()  # every device holds the whole array
SHARDED = PartitionSpec(AXIS)  # the first axis is divided among the devices


def setup(device: str = "auto", cores: int | None = None) -> list[Any]:
    """Choose between the GPUs and the CPU, and limit the number of cores.

    Calling it is optional, since the kernels use every core without it. If it is called before
    JAX first computes, it also turns off the preallocation of GPU memory and makes one CPU device
    for each core, which a `shard_map` of your own can use.

    Args:
        device: `"cpu"`, `"gpu"`, or `"auto"` for a GPU wherever JAX finds one.
        cores: The most CPU cores to use. None allows all of them.

    Returns:
        The JAX devices that the work will run on.

    Raises:
        InputError: If `device` is none of the three, or is `"gpu"` and JAX finds no GPU.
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


def on_accelerator() -> bool:
    """Tell whether JAX computes on a GPU or TPU."""
    return jax.default_backend() != "cpu"


def should_shard() -> bool:
    """Tell whether to divide work among devices. The native kernel has threads of its own."""
    return on_accelerator() or not native_on_cpu()


def mesh_for(count: int, min_per_device: int) -> Mesh:
    """Make a mesh of as many of this process's devices as the work can keep busy.

    Args:
        count: The number of items to divide.
        min_per_device: The fewest items that are worth a device.

    Returns:
        A mesh with the one axis `AXIS` and at least one device.
    """
    devices = jax.local_devices()
    used = max(count // min_per_device, 1) if should_shard() else 1
    return mesh_of(devices[:used])


def mesh_of(devices: list[Any]) -> Mesh:
    """Make a mesh of the given devices, with the one axis `AXIS`."""
    return Mesh(np.array(devices), AXIS)


def device_memory() -> float:
    """Give the bytes of memory that one device has, unless `JAXPDEL_MEMORY_GB` says otherwise."""
    stats = jax.local_devices()[0].memory_stats() or {}
    given = float(os.environ.get("JAXPDEL_MEMORY_GB") or 0) * 2**30
    return given or stats.get("bytes_limit") or HOST_MEMORY


def replicate(mesh: Mesh, tree: T) -> T:
    """Copy arrays to every device of a mesh.

    Args:
        mesh: The devices that get a copy.
        tree: Any pytree of arrays.

    Returns:
        The same pytree, on those devices.
    """
    return jax.device_put(tree, NamedSharding(mesh, REPLICATED))


def map_across_devices(function: Callable[[Any], T], items: Any, axis: str | None) -> T:
    """Let each device of a `shard_map` work on its part of a batch, and gather the results.

    Args:
        function: A function that keeps the first axis of its argument.
        items: A pytree with a common first axis, which every device holds in full.
        axis: The name of the mesh axis, or None outside a `shard_map`.

    Returns:
        `function(items)`, in full on every device.
    """
    if axis is None:
        return function(items)
    count = len(jax.tree.leaves(items)[0])
    size = -(-count // lax.axis_size(axis))
    own = jnp.minimum(lax.axis_index(axis) * size + lax.iota(jnp.int32, size), count - 1)
    results = function(jax.tree.map(lambda x: x[own], items))
    gathered = lax.all_gather(results, axis, tiled=True, to="invarying")
    return jax.tree.map(lambda x: x[:count], gathered)
