"""Compile for an A100 with XLA's real GPU compiler and ptxas, on a machine that has no GPU."""

import os
import shutil
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jaxpdel.bench.gpu_counts import GpuCounts, count_gpu_work
from jaxpdel.model.errors import InputError

MEMORY_GB = 80
TARGET_CONFIG = """
gpu_device_info {
  threads_per_block_limit: 1024 threads_per_warp: 32 threads_per_core_limit: 2048
  shared_memory_per_block: 49152 shared_memory_per_block_optin: 166912
  shared_memory_per_core: 167936 registers_per_core_limit: 65536 registers_per_block_limit: 65536
  core_count: 108 fpus_per_core: 64
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  memory_bandwidth: 2039040000000 l2_cache_size: 41943040 device_memory_size: 85100068864
  clock_rate_ghz: 1.41 cuda_compute_capability { major: 8 }
}
platform_name: "CUDA" dnn_version_info { major: 9 minor: 10 } device_description_str: "A100"
"""


def environment() -> dict[str, str]:
    """Build the environment in which a new process can compile for an A100.

    Returns:
        This process's variables, and those that must be set before JAX is imported.

    Raises:
        InputError: If JAX's CUDA plugin or ptxas is not installed.
    """
    nvidia = find_spec("nvidia")
    packaged = [
        Path(folder, "cu13") for folder in (nvidia and nvidia.submodule_search_locations) or []
    ]
    homes = [*packaged, Path(os.environ.get("CUDA_HOME", "/usr/local/cuda"))]
    home = next((home for home in homes if shutil.which(home / "bin" / "ptxas")), None)
    if home is None or not any(find_spec(f"jax_cuda{version}_plugin") for version in (12, 13)):
        raise InputError("the counts need JAX's CUDA plugin and ptxas; `make counts` fetches both")
    return os.environ | {
        "JAX_PLATFORMS": "cpu",
        "JAX_SKIP_CUDA_CONSTRAINTS_CHECK": "1",
        "JAX_ENABLE_COMPILATION_CACHE": "false",
        "JAXPDEL_MEMORY_GB": str(MEMORY_GB),
        "XLA_FLAGS": f"--xla_gpu_cuda_data_dir={home} --xla_gpu_autotune_level=0",
    }


def compile_and_count(function: Callable[..., Any], *operands: Any) -> tuple[GpuCounts, int]:
    """Compile a function for an A100, and count what it would ask of the card.

    Args:
        function: Any function that `jax.jit` accepts.
        *operands: Its arguments, of which only the shapes and types matter.

    Returns:
        The counts, and the bytes of memory in use at the peak.
    """
    import jax
    from jax.experimental import topologies

    machine = topologies.get_topology_desc(
        platform="cuda", target_config=TARGET_CONFIG, topology="1x1x1"
    )
    place = jax.sharding.SingleDeviceSharding(machine.devices[0])
    shapes = jax.tree.map(
        lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=place), operands
    )
    compiled = jax.jit(function).lower(*shapes).compile()
    memory: Any = compiled.memory_analysis()
    peak = memory.temp_size_in_bytes + memory.argument_size_in_bytes + memory.output_size_in_bytes
    return count_gpu_work(compiled.as_text() or ""), peak
