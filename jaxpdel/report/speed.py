"""What `jaxpdel bench` measures."""

import ctypes
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxpdel.files.instances import read
from jaxpdel.kernels.batching import batch_fitness
from jaxpdel.kernels.paths import shortest_paths
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import Chromosome, Problem
from jaxpdel.report.baseline import baseline_call, load_baseline
from jaxpdel.search.driver import evolve
from jaxpdel.search.keys import search_key
from jaxpdel.search.ma import Memetic
from jaxpdel.search.moea import MultiObjective
from jaxpdel.search.operators import random_walk
from jaxpdel.search.ro_ma import RobustMemetic
from jaxpdel.search.task import Task

POPULATION, ROUNDS, AGREEMENT = 1024, 11, 1e-4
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


def compare(
    library: ctypes.CDLL | None,
    problem: Problem,
    population: Chromosome,
    times: np.ndarray | None = None,
) -> Timing:
    """Time both in turns, after checking that they agree."""
    calls: list[Callable[[], Any]] = [partial(batch_fitness, problem, population, times)]
    if library:
        calls.append(baseline_call(library, problem, population, times))
    results = [np.asarray(call()) for call in calls]
    np.testing.assert_allclose(results[0], results[-1], rtol=AGREEMENT)
    medians = np.median([[seconds(call) for call in calls] for _ in range(ROUNDS)], axis=0)
    each = medians / len(population.sites)
    return Timing(each[0], each[1] if library else None)


def _period(algorithm: Memetic | MultiObjective, problem: Problem) -> tuple[float, float]:
    """The seconds of compiling and of a compiled period."""
    task = Task(problem, float(problem.horizon))
    compiling = seconds(lambda: evolve(replace(algorithm, generations=0), task))
    return compiling, seconds(lambda: evolve(algorithm, task))


def measure_speed(large: Instance | None = None, generations: int = 1000) -> Iterator[str]:
    """The figures, line by line. Times for each stop are compared on `large`, if it is given."""
    devices, library, chichi = jax.local_devices(), load_baseline(), read("chichi")
    yield f"JAX {jax.__version__} on {len(devices)} x {devices[0].device_kind}"
    if not library:
        yield "no C++ compiler with OpenMP: the baseline is left out"
    near, far = chichi.problem(40), chichi.problem(150)
    short, long = walks(near, POPULATION), walks(far, POPULATION, LONG)
    yield f"batch_fitness on chichi, for each of {POPULATION} chromosomes"
    plain = compare(library, near, short)
    yield f"  (a) 8 to 13 stops, horizon 40     {plain}"
    yield f"  (b) 20 to 32 stops, horizon 150   {compare(library, far, long)}"
    for name, problem, population in (("a", near, short), ("b", far, long)):
        timing = compare(library, problem, population, scenarios(problem, 50))
        yield f"  ({name}) with 50 scenarios             {timing}"
    yield f"  (a) with a population of 100      {compare(library, near, walks(near, 100))}"
    if large:
        population = walks(problem := large.problem(40), POPULATION)
        timing = compare(library, problem, population)
        stops = np.sum(np.asarray(population.sites) >= 0) / np.sum(np.asarray(short.sites) >= 0)
        yield f"  (a) on {large.name:27}{timing}"
        yield f"time for each stop over that on chichi: {timing.ours / stops / plain.ours:.2f}"
    compiling, memetic = _period(Memetic(generations=generations), near)
    yield f"{generations} generations of ma: {memetic:.1f} s, after {compiling:.1f} s of compiling"
    if plain.baseline:
        ratio = memetic / (100 * generations * plain.baseline)
        yield f"  over the baseline's time for {100 * generations:,} of (a): {ratio:.2f}"
    unknown = near._replace(unknown=~near.unknown)
    _, both_objectives = _period(MultiObjective(generations=generations), unknown)
    yield f"a period of moea over one of ma: {both_objectives / memetic:.2f}"
    evolved = evolve(Memetic(generations=min(generations, 200)), Task(far, 150)).population
    evolved = jax.tree.map(lambda genes: np.resize(genes, (POPULATION, *genes.shape[1:])), evolved)
    yield f"an evolved population, horizon 150  {compare(library, far, evolved)}"
