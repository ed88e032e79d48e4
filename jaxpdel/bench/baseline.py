"""The C++ yardstick, experiments/evaluate.cpp, compiled for this machine."""

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import jax
import numpy as np

from jaxpdel.model.pytrees import ALPHA, Chromosome, Problem

FLAGS = ("-O3", "-march=native", "-fopenmp", "-shared", "-fPIC")


def load_baseline() -> ctypes.CDLL | None:
    """None without a C++ compiler that has OpenMP."""
    package = Path(__file__).resolve().parents[1]
    sources = (package.parent / "experiments" / "evaluate.cpp", package / "bench" / "evaluate.cpp")
    source = next((path for path in sources if path.exists()), sources[0])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = str(Path(folder) / "evaluate.so")
        try:
            command = [os.environ.get("CXX", "g++"), *FLAGS, str(source), "-o", library]
            subprocess.run(command, check=True, capture_output=True)
            return ctypes.CDLL(library)
        except (OSError, subprocess.CalledProcessError):
            return None


def baseline_call(
    library: ctypes.CDLL, problem: Problem, population: Chromosome, times: np.ndarray | None
) -> Callable[[], np.ndarray]:
    """The baseline's fitness, with its arrays made beforehand so that only its work is timed."""
    p, population = jax.device_get((problem, population))
    between = p.time[p.road]
    scenarios = between if times is None else times[:, p.road]
    sites = p.kind, p.stock, p.demand, p.urgency, p.urgent_from
    inputs = *population, *sites, between, scenarios, p.capacity, p.cargo, p.ready
    arrays = [np.ascontiguousarray(array) for array in inputs]
    sizes = *population.sites.shape, len(p.kind), 0 if times is None else len(times)

    def call() -> np.ndarray:
        fitness = np.empty(sizes[0], np.float32)
        *pointers, result = (ctypes.c_void_p(array.ctypes.data) for array in (*arrays, fitness))
        library.evaluate(
            *sizes, *pointers, ctypes.c_float(p.horizon), ctypes.c_float(ALPHA), result
        )
        return fitness

    return call
