"""Compile and call the plain C++ evaluator that the kernels are timed against."""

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
    """Compile `experiments/evaluate.cpp` for this machine, and load it.

    Returns:
        The library, or None if there is no C++ compiler with OpenMP.
    """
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


def prepare_baseline_call(
    library: ctypes.CDLL, problem: Problem, population: Chromosome, times: np.ndarray | None
) -> Callable[[], np.ndarray]:
    """Lay out the baseline's arrays beforehand, so that only its own work is timed.

    Args:
        library: The result of `load_baseline`.
        problem: The problem to score against.
        population: Chromosomes of shape `[P, V, L]`.
        times: Scenario times of shape `[S, R]`, or None for the believed times.

    Returns:
        A function without arguments that computes the `[P]` fitness.
    """
    problem, population = jax.device_get((problem, population))
    between = problem.time[problem.road]
    scenarios = between if times is None else times[:, problem.road]
    sites = problem.kind, problem.stock, problem.demand, problem.urgency, problem.urgent_from
    inputs = *population, *sites, between, scenarios, problem.capacity, problem.cargo, problem.ready
    arrays = [np.ascontiguousarray(array) for array in inputs]
    sizes = *population.sites.shape, len(problem.kind), 0 if times is None else len(times)

    def call() -> np.ndarray:
        fitness = np.empty(sizes[0], np.float32)
        *pointers, result = (ctypes.c_void_p(array.ctypes.data) for array in (*arrays, fitness))
        library.evaluate(
            *sizes, *pointers, ctypes.c_float(problem.horizon), ctypes.c_float(ALPHA), result
        )
        return fitness

    return call
