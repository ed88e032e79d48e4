"""Start JAX for a job, with its compiled code kept on disk."""

import hashlib
import logging
import os
import platform
from contextlib import suppress
from pathlib import Path

import jax

from jaxpdel.kernels.devices import setup


def _cache_folder() -> Path:
    """Name a folder for each kind of processor, as nodes that share a home may differ in it."""
    features = platform.processor()
    with suppress(OSError):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    kind = f"{platform.machine()}-{hashlib.sha256(features.encode()).hexdigest()[:8]}"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "jaxpdel" / kind


def start_jax(device: str, cores: int | None, *, cache: bool) -> None:
    """Choose JAX's devices and its compilation cache.

    Args:
        device: "auto", "cpu" or "gpu".
        cores: The most cores to use, or None for all.
        cache: Whether to keep compiled code on disk, where later runs and other workers find it.
    """
    logging.getLogger("jax").setLevel(logging.WARNING)  # Hydra would print its search for a TPU
    if not cache:
        jax.config.update("jax_enable_compilation_cache", False)
    elif jax.config.values["jax_compilation_cache_dir"] is None:
        with suppress(OSError, RuntimeError):  # no usable home: compile each time
            folder = _cache_folder()
            folder.mkdir(parents=True, exist_ok=True)
            jax.config.update("jax_compilation_cache_dir", str(folder))
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
    setup(device, cores)
