"""`simulate_many`: run many operations together, with their searches in batches."""

from collections.abc import Callable, Generator, Iterable, Mapping
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.operations.first_estimates import default_scenario
from jaxpdel.operations.lock_step import LockStep, Run
from jaxpdel.operations.preparing import starting_point
from jaxpdel.operations.result import Result
from jaxpdel.operations.simulation import Simulation
from jaxpdel.planners.clock import stop_on_interrupt
from jaxpdel.planners.registry import DEFAULT, as_algorithm
from jaxpdel.planners.task import Algorithm, Progress, traits_of

if TYPE_CHECKING:
    from jaxpdel.planners.evolution.search import Search


def can_be_batched(algorithm: Algorithm, time_limit: float | None) -> bool:
    """Tell whether a simulation's searches can run in batches.

    Args:
        algorithm: Its algorithm, which must be an `Evolution` with no `solve` of its own.
        time_limit: Its time limit, under which a search would need the whole machine.

    Returns:
        Whether `simulate_in_batches` can run it.
    """
    if time_limit is not None or not traits_of(algorithm).uses_jax:
        return False
    from jaxpdel.planners.evolution.base import Evolution

    return getattr(algorithm.solve, "__func__", None) is Evolution.solve


def check_batch_size(name: str, size: Any) -> None:
    """Refuse a batch size that is neither None nor a whole number above 0.

    Args:
        name: What the user calls it.
        size: Its value.

    Raises:
        InputError: It is neither.
    """
    if size is not None and (isinstance(size, bool) or not isinstance(size, Integral) or size < 1):
        raise InputError(f"option {name}: must be a whole number above 0, not {size!r}")


def simulate_in_batches(simulation: Simulation) -> Generator["Search", None, Result | None]:
    """Do what `Simulation.run` does, as a run for `LockStep`.

    Args:
        simulation: A simulation for which `can_be_batched` holds.

    Yields:
        The search of each period.

    Returns:
        The result, or None if Ctrl-C came before the run's first generation.
    """
    from jaxpdel.planners.evolution.base import begin_search, solution_of

    for task in simulation.tasks():
        search = begin_search(simulation.algorithm, task)
        prepared = task.clock.elapsed
        yield search
        if search.generation < 0 and simulation.stop.is_set() and not simulation.periods:
            return None
        waited = task.clock.elapsed - prepared - search.seconds
        simulation.drive(solution_of(search), task.clock, waited)
    return simulation.result()


def simulate_many(
    instance: Instance,
    runs: Iterable[Mapping[str, Any]],
    *,
    batch_size: int | None = None,
    progress: Progress = lambda done: None,
    finished: Callable[[int, Result], None] = lambda index, result: None,
    return_exceptions: bool = False,
    **options: Any,
) -> list[Any]:
    """Simulate many operations together, which keeps every GPU or core busy.

    Each run gives the result that `simulate` gives for it, but its `seconds` are its share of the
    batches' time. The searches of the paper's algorithms and of subclasses of `Evolution` advance
    in lock step, and those of equal shapes run as one `vmap`. Other algorithms, subclasses with a
    `solve` of their own, and runs with a time limit take their turns.

    After Ctrl-C, the runs under way are driven to their ends on their best plans so far.

    Args:
        instance: The operation at its start, for every run that names no `instance` of its own.
        runs: For each run, the arguments of `simulate` by name, such as
            `{"algorithm": "ma", "seed": 3, "rtt_def": 40}`.
        batch_size: The most searches in one `vmap`. By default a GPU takes as many as fit its
            memory, up to 32, and a CPU takes one on each core.
        progress: A function that is called now and then with the share of all work that is done.
        finished: A function that is called with a run's index and result as soon as it ends.
        return_exceptions: Whether the error of a failing run takes the place of its result, so
            that the other runs go on. Otherwise it is raised at once.
        **options: Arguments of `simulate` for every run that does not give them itself.

    Returns:
        A `Result` for each run, in the order of `runs`. It is None for a run that Ctrl-C kept from
        beginning.

    Raises:
        InputError: A run has an option that is out of its range, which is found before any run
            begins, or `simulate` would refuse it.
    """
    check_batch_size("batch_size", batch_size)
    checked = []
    for index, run in enumerate(runs):
        if not isinstance(run, Mapping):
            raise InputError(f"runs[{index}]: must be a dictionary of options, not {run!r}")
        given = {"instance": instance, "algorithm": DEFAULT, **options, **run}
        try:
            algorithm = as_algorithm(given.pop("algorithm"))
            given.setdefault("scenario", default_scenario(given["instance"]))
            checked.append((algorithm, *starting_point(given.pop("instance"), given)))
        except InputError as error:
            raise InputError(*(f"runs[{index}]: {each}" for each in error.mistakes)) from None
    results: list[Any] = [None] * len(checked)
    shares = [0.0] * len(checked)

    def show_progress(index: int, done: float) -> None:
        shares[index] = done
        progress(sum(shares) / len(shares))

    def one_run(index: int, lock_step: LockStep) -> Run:
        algorithm, start, settings = checked[index]
        try:
            own_progress = partial(show_progress, index)
            simulation = Simulation(start, algorithm, settings, own_progress, lock_step.stop)
            if can_be_batched(algorithm, settings.time_limit):
                results[index] = yield from simulate_in_batches(simulation)
            else:
                lock_step.pause()
                results[index] = simulation.run()
        except Exception as error:
            if not return_exceptions:
                error.add_note(f"in runs[{index}]")
                raise
            results[index] = error
        if isinstance(results[index], Result):
            finished(index, results[index])
        show_progress(index, 1)

    with stop_on_interrupt() as stop:
        lock_step = LockStep(stop, batch_size)
        lock_step.run(one_run(index, lock_step) for index in range(len(checked)))
    return results
