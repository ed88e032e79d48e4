"""What `jaxpdel bench` measures."""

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

from jaxpdel.bench.baseline import baseline_call, load_baseline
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

POPULATION, ROUNDS, PERIOD_ROUNDS, AGREEMENT = 1024, 11, 3, 1e-4
SHORT, LONG = (16, 8, 13), (32, 20, 32)  # slots, fewest and most stops


class Timing(NamedTuple):
    """Median seconds for one chromosome."""

    ours: float
    baseline: float | None

    def __str__(self) -> str:
        ours = f"{self.ours * 1e6:8.1f} us"
        if self.baseline is None:
            return ours
        ratio = self.baseline / self.ours
        return f"{ours}   C++ {self.baseline * 1e6:7.1f} us   speed ratio {ratio:.2f}"


def walks(problem: Problem, count: int, shape: tuple[int, int, int] = SHORT) -> Chromosome:
    slots, fewest, most = shape
    walk = partial(random_walk, slots=slots, fewest=fewest, most=most)
    keys = jax.random.split(search_key(0, 0), count)
    return jax.jit(jax.vmap(walk, (0, None, None)))(keys, problem, shortest_paths(problem))


def scenarios(problem: Problem, count: int) -> np.ndarray:
    unknown = problem._replace(unknown=np.ones(len(problem.time), bool))
    return RobustMemetic(scenarios=count).draw_scenarios(Task(unknown, 0))


def seconds(function: Callable[[], Any]) -> float:
    time.sleep(0.02)  # lets the other side's threads stop spinning
    began = time.perf_counter()
    jax.block_until_ready(function())
    return time.perf_counter() - began


def _fitness_of(result: Any) -> np.ndarray:
    return np.asarray(result.fitness if isinstance(result, Scores) else result)


def compare(
    library: ctypes.CDLL | None,
    problem: Problem,
    population: Chromosome,
    times: np.ndarray | None = None,
    kernel: Callable[..., Any] = batch_fitness,
) -> Timing:
    """Time both in turns, after checking that they agree wherever they give the same thing."""
    operands = jax.device_put((problem, population) + (() if times is None else (times,)))
    calls: list[Callable[[], Any]] = [partial(kernel, *operands)]
    if library:
        calls.append(baseline_call(library, problem, population, times))
    results = [call() for call in calls]
    if kernel is not decode:
        np.testing.assert_allclose(
            _fitness_of(results[0]), _fitness_of(results[-1]), rtol=AGREEMENT
        )
    medians = np.median([[seconds(call) for call in calls] for _ in range(ROUNDS)], axis=0)
    each = medians / len(population.sites)
    return Timing(each[0], each[1] if library else None)


def first_call(kernel: str) -> float:
    """The seconds of a kernel's first call on (a), in a process of its own with no cache."""
    script = (
        "import jaxpdel; from jaxpdel.bench.speed import *; p = read('chichi').problem(40);"
        f"c = walks(p, POPULATION); print(seconds(lambda: jaxpdel.{kernel}(p, c)))"
    )
    cold = os.environ | {"JAX_ENABLE_COMPILATION_CACHE": "false"}
    return float(subprocess.check_output([sys.executable, "-c", script], env=cold))


def period_speeds(library: ctypes.CDLL | None, generations: int) -> Iterator[str]:
    """Compiled periods of ma and moea, in turns with as many of the baseline's evaluations."""
    near = read("chichi").problem(40)
    tasks = Task(near, 40.0), Task(near._replace(unknown=~near.unknown), 40.0)
    algorithms = Memetic(generations=generations), MultiObjective(generations=generations)
    calls: list[Callable[[], Any]] = []
    for algorithm, task in zip(algorithms, tasks, strict=True):
        evolve(replace(algorithm, generations=0), task)  # compiles
        calls.append(partial(evolve, algorithm, task))
    evaluations = algorithms[0].population * generations
    if library:
        call = baseline_call(library, near, walks(near, POPULATION), None)
        batches = math.ceil(evaluations / POPULATION)
        calls.append(lambda: [call() for _ in range(batches)])
    times = np.median([[seconds(call) for call in calls] for _ in range(PERIOD_ROUNDS)], axis=0)
    yield f"{generations} generations of ma: {times[0]:.1f} s"
    if library and evaluations:
        ratio = times[0] / (times[2] * evaluations / (batches * POPULATION))
        yield f"  over the baseline's time for {evaluations:,} of (a): {ratio:.2f}"
    yield f"a period of moea over one of ma: {times[1] / times[0]:.2f}"


def kernel_speeds(
    library: ctypes.CDLL | None, large: Instance | None, generations: int
) -> Iterator[tuple[str, Timing]]:
    chichi = read("chichi")
    near, far = chichi.problem(40), chichi.problem(150)
    short = walks(near, POPULATION)
    cases = {"(a)": (near, short), "(b)": (far, walks(far, POPULATION, LONG))}
    if large:
        cases[large.name] = (problem := large.problem(40), walks(problem, POPULATION))
    for name, case in cases.items():
        yield f"batch_fitness, {name}", compare(library, *case)
    evolved = evolve(Memetic(generations=generations), Task(far, 150)).population
    evolved = jax.tree.map(lambda genes: np.resize(genes, (POPULATION, *genes.shape[1:])), evolved)
    yield "batch_fitness, evolved", compare(library, far, evolved)
    yield "batch_fitness, 100 of (a)", compare(library, near, walks(near, 100))
    for name, case in cases.items():
        yield f"50 scenarios, {name}", compare(library, *case, scenarios(case[0], 50))
    unknown = near._replace(unknown=~near.unknown)  # so that discovery has all its work to do
    entries: dict[str, Callable[..., Any]] = {
        "evaluate": evaluate,
        "jit(vmap(evaluate))": jax.jit(jax.vmap(evaluate, (None, 0))),
        "decode": decode,
    }
    for name, kernel in entries.items():
        yield f"{name}, (a)", compare(library, unknown, short, kernel=kernel)


def measure_speed(large: Instance | None = None, generations: int = 1000) -> Iterator[str]:
    """The figures, line by line. `large` is one more instance to time the kernels on."""
    device, library = jax.local_devices()[0], load_baseline()
    cores = f"{usable_cores()} cores, {_native.instruction_sets()[-1]}"
    yield f"JAX {jax.__version__} on {cores if device.platform == 'cpu' else device.device_kind}"
    if not library:
        yield "no C++ compiler with OpenMP: the baseline is left out"
    yield "(a) is 8 to 13 stops and horizon 40 on chichi, (b) 20 to 32 stops and horizon 150"
    yield f"for each of {POPULATION} chromosomes:"
    for name, timing in kernel_speeds(library, large, min(generations, 200)):
        yield f"  {name:28}{timing}"
    slowest = max(map(first_call, ("batch_fitness", "evaluate", "decode")))
    yield f"the first call in a process: at most {slowest:.2f} s"
    yield from period_speeds(library, generations)
