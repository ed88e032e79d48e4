"""One plan from now to the horizon, on what is known."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from jaxpdel.convoy.bound import lower_bound
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.online.algorithms import DEFAULT, as_algorithm, describe
from jaxpdel.online.driving import drive, standing_still
from jaxpdel.online.options import Options
from jaxpdel.online.orders import changed_trucks, still_ahead
from jaxpdel.online.result import Result, site_losses
from jaxpdel.online.sensitivity import roads_that_matter
from jaxpdel.search.background import in_background
from jaxpdel.search.evolution import Evolution
from jaxpdel.search.task import Algorithm, Clock, Task

Progress = Callable[[float], None]
SECONDS_TO_FINISH = 0.4  # of a time limit, kept for driving and scoring the plan


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into a request to stop. A second one interrupts as usual."""
    stop, usual = threading.Event(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or usual is None:
        yield stop
        return

    def request_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, request_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)


def wants_bound(algorithm: Algorithm, options: Options) -> bool:
    return describe(algorithm)["name"] == DEFAULT if options.bound is None else options.bound


def compile_ahead(instance: Instance, algorithm: Algorithm, horizon: float) -> None:
    """Compile what follows a search while it runs, so that its time limit holds."""
    if isinstance(algorithm, Evolution):
        drive(instance, standing_still(instance), instance.roads.believed)
    site_losses(instance, Stops.none(), horizon)


def task_for(instance: Instance, horizon: float, clock: Clock, **details: Any) -> Task:
    """All that an algorithm may know of the instance."""
    roads, trucks = instance.roads, instance.trucks
    return Task(
        problem=instance.problem(horizon),
        known_share=roads.known_share,
        estimate=np.where(roads.open, roads.estimate, np.nan),
        road_under=trucks.road,
        elapsed=trucks.elapsed,
        clock=clock.until(SECONDS_TO_FINISH),
        **details,
    )


def plan(
    instance: Instance,
    algorithm: str | Algorithm = DEFAULT,
    *,
    previous: Stops | None = None,
    progress: Progress = lambda done: None,
    **options: Any,
) -> Result:
    """Plan from `now` to the horizon. The keywords are those of `Options`.

    Given a `previous` plan, the search starts from it and the result names the changed orders.
    """
    settings, algorithm = Options(**options), as_algorithm(algorithm)
    instance, horizon = instance.at(settings.now), settings.horizon
    ahead = None if previous is None else still_ahead(instance, previous)
    with stop_on_interrupt() as stop:
        clock = Clock(settings.time_limit, stop)
        details = {"seed": settings.seed, "previous": ahead, "progress": progress}
        task = task_for(instance, horizon, clock, period=horizon - instance.now, **details)
        in_background(compile_ahead, instance, algorithm, horizon)
        in_background(roads_that_matter, instance, Stops.none(), horizon)  # likewise
        bounded = wants_bound(algorithm, settings)
        bound = in_background(lower_bound, task.problem, task.clock) if bounded else None
        solution = algorithm.solve(task)
        stops = drive(instance, solution.plan, instance.roads.believed)
        result = Result("plan", instance, horizon, stops, figures=dict(solution.figures))
        result.config = asdict(settings) | {"algorithm": describe(algorithm)}
        result.figures["roads_that_matter"] = roads_that_matter(instance, stops, horizon)
        if ahead is not None:
            result.figures["changed_trucks"] = changed_trucks(instance, ahead, stops)
        result.bound = bound.result() if bound else None
        result.interrupted, result.seconds = stop.is_set(), clock.elapsed
    return result
