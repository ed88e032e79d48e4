"""Check each kernel and generation against its budget of work on an A100.

`jaxpdel bench counts=true` runs this module.
"""

import logging
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxpdel import env
from jaxpdel.bench.a100 import compile_and_count
from jaxpdel.bench.gpu_counts import ASSUMED_TRIPS, GpuCounts
from jaxpdel.io.tables.instances import read
from jaxpdel.kernels.batching import batch_fitness
from jaxpdel.kernels.paths import shortest_paths
from jaxpdel.kernels.random_keys import from_keys
from jaxpdel.kernels.random_problems import random_problem
from jaxpdel.kernels.replaying import replay
from jaxpdel.kernels.scoring import decode, evaluate, evaluate_scenarios
from jaxpdel.model.pytrees import Chromosome, Problem
from jaxpdel.native.cores import usable_cores
from jaxpdel.operations.planning import plan
from jaxpdel.operations.timetabling import timetable
from jaxpdel.planners.convoy.planner import Convoy
from jaxpdel.planners.evolution.base import FIRST_SLOTS, Evolution
from jaxpdel.planners.evolution.batches import searches_that_fit
from jaxpdel.planners.evolution.generations import Operands, run_generations
from jaxpdel.planners.evolution.keys import search_key
from jaxpdel.planners.evolution.memetic import Memetic
from jaxpdel.planners.evolution.multi_objective import MultiObjective
from jaxpdel.planners.evolution.robust import RobustMemetic
from jaxpdel.planners.task import Task

GB = 10**9
ANAHEIM_SIZES = {33: 416, 60: 634, 92: 920}  # its sites, roads and trucks, for those of chichi
RUNS = 16
BATCH = 1024
SWEEP_LAUNCHES = 70  # for each run and generation of the paper's sweep
SWEEP_FILL = 0.6  # the least share of its batches' places that a test of the lock step finds taken


class BudgetedProgram(NamedTuple):
    """A function to compile, with the most that it may ask of a GPU.

    Attributes:
        name: The title of its row in the printed table.
        budget: The counts that it must not exceed.
        function: The function to compile.
        operands: Its arguments, or only their shapes.
        shared_by: Into how many equal parts the counts are divided, rounding up.
    """

    name: str
    budget: GpuCounts
    function: Callable[..., Any]
    operands: tuple[Any, ...]
    shared_by: int = 1


def _abstract_array(*shape: int, dtype: type = jnp.float32) -> Any:
    return jax.ShapeDtypeStruct(shape, dtype)


def _calibration_programs() -> Iterator[BudgetedProgram]:
    """Yield programs whose counts are known exactly, to test the counting itself."""
    row, size = _abstract_array(1000), 4000
    yield BudgetedProgram(
        "one fused step", GpuCounts(1, 0, size), lambda x: jnp.sin(x) * 2 + 1, (row,)
    )

    def apart(x: Any) -> Any:
        return jnp.cos(lax.optimization_barrier(jnp.sin(x)))

    yield BudgetedProgram("two steps", GpuCounts(2, 0, 2 * size), apart, (row,))
    # A loop copies its operand in, and counts and tests in launches of their own.
    fixed = GpuCounts(2 + 2 * 10, 0, 11 * (size + 4))
    trips = ASSUMED_TRIPS
    yield BudgetedProgram(
        "ten trips", fixed, lambda x: lax.fori_loop(0, 10, lambda _, y: jnp.sin(y), x), (row,)
    )
    opened = GpuCounts(1 + trips + trips + 1, trips + 1, (1 + trips) * size + trips + 1)
    yield BudgetedProgram(
        "an open loop", opened, lambda x: lax.while_loop(lambda y: y[0] > 0.1, jnp.sin, x), (row,)
    )


def _generation(
    algorithm: Evolution, problem: Problem, runs: int = 0
) -> tuple[Any, tuple[Any, ...]]:
    key, arena = search_key(0, 0), algorithm.arena(Task(problem, 40.0))
    operands = key, arena, jax.eval_shape(algorithm.init, key, arena)
    if not runs:
        return algorithm.step, operands
    return jax.vmap(algorithm.step), jax.tree.map(
        lambda x: _abstract_array(runs, *x.shape, dtype=x.dtype), operands
    )


def _programs() -> Iterator[BudgetedProgram]:
    problem, times = read("chichi").problem(40), _abstract_array(50, 60)
    population = Chromosome(*[_abstract_array(1024, 92, 16, dtype=jnp.int32)] * 2)
    plain, under = (problem, population), (problem, population, times)
    large = jax.tree.map(
        lambda x: _abstract_array(*(ANAHEIM_SIZES.get(n, n) for n in x.shape), dtype=x.dtype), plain
    )

    def budget(launches: int, round_trips: int, gigabytes: float) -> GpuCounts:
        return GpuCounts(launches, round_trips, int(gigabytes * GB))

    # The local search scores six times in a row where its loop makes three trips: three rounds of
    # simplifying and three additions. Each has the budget of batch_fitness.
    alone, searching = budget(300, 8, 0.25), budget(300 + 6 * 80, 8 + 6 * 4, 0.25)
    many = budget(1000, searching.round_trips, RUNS * 0.3)
    yield BudgetedProgram("a generation of ma", searching, *_generation(Memetic(), problem))
    yield BudgetedProgram(
        f"... of {RUNS} seeds and arenas", many, *_generation(Memetic(), problem, RUNS)
    )
    yield BudgetedProgram(
        "... of ro_ma",
        searching._replace(written=11 * GB // 10),
        *_generation(RobustMemetic(), problem),
    )
    yield BudgetedProgram(
        "... of ma without local search", alone, *_generation(Memetic(local_search=0), problem)
    )
    yield BudgetedProgram("... of moea", alone, *_generation(MultiObjective(), problem))
    yield BudgetedProgram("batch_fitness, (a)", budget(100, 4, 0.55), batch_fitness, plain)
    yield BudgetedProgram("... with 50 scenarios", budget(200, 8, 3), batch_fitness, under)
    yield BudgetedProgram("... at anaheim's size", budget(140, 4, 10.5), batch_fitness, large)
    yield BudgetedProgram("evaluate, (a)", budget(105, 4, 0.55), evaluate, plain)
    yield BudgetedProgram("decode, (a)", budget(95, 4, 0.6), decode, plain)
    gradient = jax.grad(lambda *operands: evaluate_scenarios(*operands).sum(), 2)
    yield BudgetedProgram("the gradient in 50 scenarios", budget(200, 8, 6), gradient, under)


def _sweep_programs() -> Iterator[BudgetedProgram]:
    """Yield the loops that `launcher=batched` runs for the paper's sweep, in its batch sizes.

    The hybrid runs those of `moea` and of `ma`. Routes outgrow their first slots in some periods.
    The counts are those of one run and generation in a full batch.
    """
    task, key = Task(read("chichi").problem(40), 40.0), search_key(0, 0)
    for name, algorithm, slots, gigabytes in (
        ("a sweep's run and generation: ma", Memetic(), FIRST_SLOTS, 0.37),
        ("... with twice the slots", Memetic(), 2 * FIRST_SLOTS, 1.05),
        ("... of moea", MultiObjective(), FIRST_SLOTS, 0.3),
        ("... of ro_ma", RobustMemetic(), FIRST_SLOTS, 1.55),
    ):
        arena = algorithm.arena(task)
        state = jax.eval_shape(partial(algorithm.init, slots=slots), key, arena)
        size = searches_that_fit(arena, state)
        searches = [Operands(jnp.uint32(0), arena, state, jnp.int32(0))] * size
        loop = partial(run_generations, algorithm.sizes_only(), None)
        budget = GpuCounts(round(SWEEP_FILL * SWEEP_LAUNCHES), 2, int(gigabytes * GB))
        yield BudgetedProgram(name, budget, loop, (searches,), size * ASSUMED_TRIPS)


def _library_programs() -> Iterator[BudgetedProgram]:
    keys = jax.eval_shape(lambda: jax.random.split(jax.random.key(0), BATCH))
    draw = jax.vmap(random_problem)
    states = jax.eval_shape(lambda keys: jax.vmap(env.reset)(keys, draw(keys))[0], keys)
    actions = env.Action(_abstract_array(BATCH, dtype=jnp.int32), _abstract_array(BATCH))
    problem = read("chichi").problem(40)
    genomes = problem, shortest_paths(problem), _abstract_array(BATCH, 92, 8, 2)
    to_plans = jax.vmap(partial(from_keys, slots=32), (None, None, 0))
    step = jax.vmap(env.step)
    yield BudgetedProgram(
        "env.step, 1,024 at once", GpuCounts(45, 0, GB // 40), step, (states, actions)
    )
    yield BudgetedProgram("random_problem, likewise", GpuCounts(30, 0, GB // 25), draw, (keys,))
    yield BudgetedProgram("from_keys, likewise", GpuCounts(35, 0, GB // 5), to_plans, genomes)


def _replay_programs() -> Iterator[BudgetedProgram]:
    """Yield the replays of a plan with no waits, and of one whose vehicles wait for each other."""

    def operands(name: str) -> tuple[Any, ...]:
        instance = read(name)
        stops = plan(instance, Convoy(effort=0), bound=False).stops
        return timetable(instance, stops), _abstract_array(BATCH, len(instance.roads.time))

    chichi, delta = operands("chichi"), operands("delta")
    gradient = jax.grad(lambda *operands: replay(*operands).loss.sum(), 1)
    yield BudgetedProgram("replay, 1,024 scenarios", GpuCounts(110, 0, GB // 10), replay, chichi)
    yield BudgetedProgram("... its gradient", GpuCounts(470, 0, GB // 4), gradient, chichi)
    yield BudgetedProgram("... with hubs and nights", GpuCounts(770, 4, GB // 10), replay, delta)


def main() -> int:
    """Print the counts, and return the number of programs that are miscounted or over budget."""
    failures = 0
    for program in _calibration_programs():
        counted, _ = compile_and_count(program.function, *program.operands)
        if counted != program.budget:
            print(f"the counter is wrong on {program.name}: {counted}, not {program.budget}")
            failures += 1
    print(
        f"{'compiled for an A100 (budget)':32} {'launches':>12} {'round trips':>12} "
        f"{'GB written':>14} {'GB at the peak':>15}"
    )
    programs = [*_programs(), *_sweep_programs(), *_library_programs(), *_replay_programs()]
    with ThreadPoolExecutor(usable_cores()) as threads:
        costs = threads.map(
            lambda program: compile_and_count(program.function, *program.operands), programs
        )
        for (name, allowed, *_, shared_by), (total, peak) in zip(programs, costs, strict=True):
            used = GpuCounts(*(-(-count // shared_by) for count in total))
            over = any(a > b for a, b in zip(used, allowed, strict=True))
            cells = [f"{a} ({b})" for a, b in zip(used[:2], allowed[:2], strict=True)]
            written = f"{used.written / GB:.2f} ({allowed.written / GB:g})"
            print(
                f"{name:32} {cells[0]:>12} {cells[1]:>12} {written:>14} "
                f"{peak / GB:15.2f}{'  over its budget' if over else ''}",
                flush=True,
            )
            failures += over
    return failures


if __name__ == "__main__":
    logging.getLogger("jax").setLevel(logging.CRITICAL)  # or the plugin reports a missing driver
    sys.exit(main())
