"""Run an evolutionary algorithm until its last generation, its time limit or Ctrl-C."""

from collections.abc import Callable

from jaxpdel.kernels.devices import mesh_for
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.background import done_in_time, in_background
from jaxpdel.planners.evolution.batches import SECONDS_PER_CALL, Batch
from jaxpdel.planners.evolution.generations import Stepper
from jaxpdel.planners.evolution.search import Search
from jaxpdel.planners.evolution.state import State
from jaxpdel.planners.task import Task

MIN_MEMBERS_PER_DEVICE = 24  # fewer are not worth another device


def evolve(
    algorithm: Stepper,
    task: Task,
    start: Chromosome | None = None,
    watch: Callable[[State], None] | None = None,
) -> State:
    """Run one search, a few generations at a time, and look at the clock between them.

    Whenever a new route does not fit its slots, the slots are doubled for the next generation.

    Args:
        algorithm: The algorithm to run.
        task: The planning call, which gives the problem, the seed and the clock. Its `previous`
            plan, if it has one, becomes the first member.
        start: A `[P, V, L]` population to start from, in place of random walks.
        watch: A function that is called with the state after every generation.

    Returns:
        The last state. If the clock runs out while the first generation compiles, that state is
        still unscored, at generation -1.
    """
    clock = task.clock
    mesh = mesh_for(algorithm.population, MIN_MEMBERS_PER_DEVICE)
    search = Search(algorithm, task, mesh, start)
    batch = Batch([search], mesh)

    # A call that makes no step compiles the generation while the random walks compile.
    compiling = in_background(batch.compile, search.blank_state())
    search.draw_population()
    if not done_in_time(compiling, clock):
        return search.state

    while not search.finished and clock.left > 0:
        work = in_background(batch.advance, 0 if watch else min(SECONDS_PER_CALL, clock.left / 2))
        if not done_in_time(work, clock):
            break
        work.result()
        search.report_progress()
        if watch:
            watch(search.state)
    return search.state
