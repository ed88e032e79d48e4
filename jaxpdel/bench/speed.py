"""Time the kernels and the paper's algorithms against the C++ baseline, for `jaxpdel bench`.

The cases (a) and (b) are those of docs/performance.md: short and long random walks on chichi.
"""

import ctypes
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxpdel.bench.baseline import load_baseline, prepare_baseline_call
from jaxpdel.io.tables.instances import read
from jaxpdel.kernels.batching import batch_fitness
from jaxpdel.kernels.paths import shortest_paths
from jaxpdel.kernels.scoring import decode, evaluate
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import Chromosome, Problem, Scores
from jaxpdel.native import _native
from jaxpdel.native.cores import usable_cores
from jaxpdel.planners.evolution.driver import evolve
from jaxpdel.planners.evolution.keys import search_key
from jaxpdel.planners.evolution.memetic import Memetic
from jaxpdel.planners.evolution.multi_objective import MultiObjective
from jaxpdel.planners.evolution.operators import random_walk
from jaxpdel.planners.evolution.robust import RobustMemetic
from jaxpdel.planners.task import Task

POPULATION = 1024
ROUNDS = 11  # of which a kernel's time is the median
PERIOD_ROUNDS = 3
RELATIVE_TOLERANCE = 1e-4  # within which the baseline must agree
SHORT_WALKS, LONG_WALKS = (16, 8, 13), (32, 20, 32)  # slots, fewest and most stops


class SpeedComparison(NamedTuple):
    """The median time that one chromosome takes.

    Attributes:
        ours: The seconds in jaxpdel.
        baseline: The seconds in the C++ baseline, or None if it could not be compiled.
    """

    ours: float
    baseline: float | None

    def __str__(self) -> str:
        ours = f"{self.ours * 1e6:8.1f} us"
        if self.baseline is None:
            return ours
        ratio = self.baseline / self.ours
        return f"{ours}   C++ {self.baseline * 1e6:7.1f} us   speed ratio {ratio:.2f}"


def random_population(
    problem: Problem, count: int, shape: tuple[int, int, int] = SHORT_WALKS
) -> Chromosome:
    """Draw the random walks that a benchmark scores, the same ones each time.

    Args:
        problem: The problem whose roads are walked.
        count: The number of chromosomes P.
        shape: The slots L, and the fewest and the most stops of a route.

    Returns:
        Chromosomes of shape `[P, V, L]`.
    """
    slots, fewest, most = shape
    walk = partial(random_walk, slots=slots, fewest=fewest, most=most)
    keys = jax.random.split(search_key(0, 0), count)
    return jax.jit(jax.vmap(walk, (0, None, None)))(keys, problem, shortest_paths(problem))


def draw_scenarios(problem: Problem, count: int) -> np.ndarray:
    """Draw `count` scenarios as `ro_ma` would if every road of `problem` were unknown."""
    unknown = problem._replace(unknown=np.ones(len(problem.time), bool))
    return RobustMemetic(scenarios=count).draw_scenarios(Task(unknown, 0))


def time_call(function: Callable[[], Any]) -> float:
    """Return the seconds that one call of `function` takes until its result is ready."""
    time.sleep(0.02)  # lets the other side's threads stop spinning
    began = time.perf_counter()
    jax.block_until_ready(function())
    return time.perf_counter() - began


def _fitness_of(result: Any) -> np.ndarray:
    return np.asarray(result.fitness if isinstance(result, Scores) else result)


def time_kernel(
    library: ctypes.CDLL | None,
    problem: Problem,
    population: Chromosome,
    times: np.ndarray | None = None,
    kernel: Callable[..., Any] = batch_fitness,
) -> SpeedComparison:
    """Time a kernel and the baseline in turns, after checking that their fitness agrees.

    Args:
        library: The result of `load_baseline`. With None, only jaxpdel is timed.
        problem: The problem to score against.
        population: Chromosomes of shape `[P, V, L]`.
        times: Scenario times of shape `[S, R]`, or None for the believed times.
        kernel: The function to time. `decode` gives no fitness, so it is not checked.

    Returns:
        The median times for one chromosome.
    """
    operands = jax.device_put((problem, population) + (() if times is None else (times,)))
    calls: list[Callable[[], Any]] = [partial(kernel, *operands)]
    if library:
        calls.append(prepare_baseline_call(library, problem, population, times))
    results = [call() for call in calls]
    if kernel is not decode:
        np.testing.assert_allclose(
            _fitness_of(results[0]), _fitness_of(results[-1]), rtol=RELATIVE_TOLERANCE
        )
    medians = np.median([[time_call(call) for call in calls] for _ in range(ROUNDS)], axis=0)
    each = medians / len(population.sites)
    return SpeedComparison(each[0], each[1] if library else None)


def time_first_call(kernel: str) -> float:
    """Return the seconds of the named `kernel`'s first call, in a new process with no cache."""
    script = (
        "import jaxpdel; from jaxpdel.bench.speed import *; p = read('chichi').problem(40);"
        "c = random_population(p, POPULATION);"
        f"print(time_call(lambda: jaxpdel.{kernel}(p, c)))"
    )
    cold = os.environ | {"JAX_ENABLE_COMPILATION_CACHE": "false"}
    return float(subprocess.check_output([sys.executable, "-c", script], env=cold))


def time_periods(library: ctypes.CDLL | None, generations: int) -> Iterator[str]:
    """Time compiled periods of `ma` and `moea`, in turns with as many baseline evaluations.

    Args:
        library: The result of `load_baseline`. With None, only jaxpdel is timed.
        generations: The length of each search.

    Yields:
        The lines to print.
    """
    short_horizon = read("chichi").problem(40)
    tasks = (
        Task(short_horizon, 40.0),
        Task(short_horizon._replace(unknown=~short_horizon.unknown), 40.0),
    )
    algorithms = Memetic(generations=generations), MultiObjective(generations=generations)
    calls: list[Callable[[], Any]] = []
    for algorithm, task in zip(algorithms, tasks, strict=True):
        evolve(replace(algorithm, generations=0), task)  # compiles
        calls.append(partial(evolve, algorithm, task))
    evaluations = algorithms[0].population * generations
    if library:
        call = prepare_baseline_call(
            library, short_horizon, random_population(short_horizon, POPULATION), None
        )
        batches = math.ceil(evaluations / POPULATION)
        calls.append(lambda: [call() for _ in range(batches)])
    times = np.median([[time_call(call) for call in calls] for _ in range(PERIOD_ROUNDS)], axis=0)
    yield f"{generations} generations of ma: {times[0]:.1f} s"
    if library and evaluations:
        ratio = times[0] / (times[2] * evaluations / (batches * POPULATION))
        yield f"  over the baseline's time for {evaluations:,} of (a): {ratio:.2f}"
    yield f"a period of moea over one of ma: {times[1] / times[0]:.2f}"


def time_kernels(
    library: ctypes.CDLL | None, large: Instance | None, generations: int
) -> Iterator[tuple[str, SpeedComparison]]:
    """Time each kernel on each case.

    Args:
        library: The result of `load_baseline`. With None, only jaxpdel is timed.
        large: One more instance to time `batch_fitness` on, or None.
        generations: How long `ma` runs to make the evolved population.

    Yields:
        The name of each case, with its timing.
    """
    chichi = read("chichi")
    short_horizon, long_horizon = chichi.problem(40), chichi.problem(150)
    short = random_population(short_horizon, POPULATION)
    cases = {
        "(a)": (short_horizon, short),
        "(b)": (long_horizon, random_population(long_horizon, POPULATION, LONG_WALKS)),
    }
    if large:
        problem = large.problem(40)
        cases[large.name] = (problem, random_population(problem, POPULATION))
    for name, case in cases.items():
        yield f"batch_fitness, {name}", time_kernel(library, *case)
    evolved = evolve(Memetic(generations=generations), Task(long_horizon, 150)).population
    evolved = jax.tree.map(lambda genes: np.resize(genes, (POPULATION, *genes.shape[1:])), evolved)
    yield "batch_fitness, evolved", time_kernel(library, long_horizon, evolved)
    yield (
        "batch_fitness, 100 of (a)",
        time_kernel(library, short_horizon, random_population(short_horizon, 100)),
    )
    for name, case in cases.items():
        yield f"50 scenarios, {name}", time_kernel(library, *case, draw_scenarios(case[0], 50))
    # With every road unknown, the discovery has all its work to do.
    unknown = short_horizon._replace(unknown=~short_horizon.unknown)
    entries: dict[str, Callable[..., Any]] = {
        "evaluate": evaluate,
        "jit(vmap(evaluate))": jax.jit(jax.vmap(evaluate, (None, 0))),
        "decode": decode,
    }
    for name, kernel in entries.items():
        yield f"{name}, (a)", time_kernel(library, unknown, short, kernel=kernel)


def measure_speed(large: Instance | None = None, generations: int = 1000) -> Iterator[str]:
    """Run the whole benchmark.

    Args:
        large: One more instance to time the kernels on.
        generations: The length of the searches that are timed.

    Yields:
        Each line to print, as soon as it is measured.
    """
    device, library = jax.local_devices()[0], load_baseline()
    cores = f"{usable_cores()} cores, {_native.instruction_sets()[-1]}"
    yield f"JAX {jax.__version__} on {cores if device.platform == 'cpu' else device.device_kind}"
    if not library:
        yield "no C++ compiler with OpenMP: the baseline is left out"
    yield "(a) is 8 to 13 stops and horizon 40 on chichi, (b) 20 to 32 stops and horizon 150"
    yield f"for each of {POPULATION} chromosomes:"
    for name, timing in time_kernels(library, large, min(generations, 200)):
        yield f"  {name:28}{timing}"
    slowest = max(map(time_first_call, ("batch_fitness", "evaluate", "decode")))
    yield f"the first call in a process: at most {slowest:.2f} s"
    yield from time_periods(library, generations)
