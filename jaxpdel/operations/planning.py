"""One plan from now to the horizon, on what is known."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from jaxpdel.dispatch.orders import calls
from jaxpdel.dispatch.sensitivity import roads_that_matter
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.operations import replanning as orders
from jaxpdel.operations.driving import drive, turned_back
from jaxpdel.operations.options import Options
from jaxpdel.operations.result import Result
from jaxpdel.planners.background import in_background
from jaxpdel.planners.bound import bound_of
from jaxpdel.planners.convoy.planner import Convoy
from jaxpdel.planners.registry import DEFAULT, as_algorithm, describe
from jaxpdel.planners.task import Algorithm, Clock, Situation, Solution, Task

Progress = Callable[[float], None]
# Of a time limit, these are kept for driving and scoring the plan.
SECONDS_TO_FINISH, SECONDS_FOR_A_TRUCK = 0.04, 1.4e-4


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


def starting_point(instance: Instance, options: dict[str, Any]) -> tuple[Instance, Options]:
    """The checked options, and the instance at their moment with its trucks off closed roads."""
    horizon, now = instance.until(options.get("horizon")), options.get("now")
    given: dict[str, Any] = options | {"horizon": horizon}
    settings = Options(**given)
    instance, notes = turned_back(instance.at(now))
    if instance.now > horizon:
        raise InputError(
            f"option horizon: {horizon:g} is before the tables' moment, {instance.now:g}"
        )
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    return instance, settings


def task_for(instance: Instance, horizon: float, clock: Clock, **details: Any) -> Task:
    """All that an algorithm may know of the instance."""
    roads, trucks = instance.roads, instance.trucks
    return Task(
        problem=None,
        situation=Situation(instance, horizon),
        known_share=roads.known_share,
        estimate=np.where(roads.open, roads.estimate, np.nan),
        road_under=trucks.road,
        elapsed=trucks.elapsed,
        clock=clock.until(SECONDS_TO_FINISH + SECONDS_FOR_A_TRUCK * len(trucks.name)),
        **details,
    )


def _without_news(algorithm: Algorithm, task: Task, previous: Stops | None) -> Solution | None:
    """The rest of the previous plan, if calls have a price and all has gone as planned."""
    priced = isinstance(algorithm, Convoy) and algorithm.call_price > 0
    if not (priced and previous and previous.outlook and task.previous):
        return None
    situation = task.described()
    instance = situation.instance
    rest = orders.as_it_stands(instance, task.previous)
    if rest is None or orders.outlook(instance, rest, situation.horizon) != previous.outlook:
        return None
    on_schedule = orders.on_schedule(task.previous, rest)
    return Solution(rest, {"news": False}) if on_schedule else None


def plan(
    instance: Instance,
    algorithm: str | Algorithm = DEFAULT,
    *,
    previous: Stops | None = None,
    log: Stops | None = None,
    progress: Progress = lambda done: None,
    **options: Any,
) -> Result:
    """Plan from `now` to the horizon. The keywords are those of `Options`.

    Given a `previous` plan, the search starts from it and the result names the changed orders.
    The operation's `log` helps to tell how far each truck has come in that plan.
    """
    (instance, settings), algorithm = starting_point(instance, options), as_algorithm(algorithm)
    horizon = instance.until(settings.horizon)
    ahead = None if previous is None else orders.still_ahead(instance, previous, log)
    with stop_on_interrupt() as stop:
        clock = Clock(settings.time_limit, stop)
        details: dict[str, Any] = {"seed": settings.seed, "previous": ahead, "progress": progress}
        details |= {"period": horizon - instance.now, "handed_out": ahead is not None}
        task = task_for(instance, horizon, clock, **details)
        bounded = wants_bound(algorithm, settings)
        bound = in_background(bound_of, instance, horizon, task.clock) if bounded else None
        try:
            solution = _without_news(algorithm, task, previous) or algorithm.solve(task)
        except BaseException:
            stop.set()  # or the bound would work on
            raise
        stops = drive(instance, solution.plan, instance.roads.believed)
        figures = dict(solution.figures)
        if ahead and figures.get("call_cost"):
            stops = orders.on_their_old_ways(instance, ahead, stops, horizon, figures["call_cost"])
        if ahead is not None:
            figures["changed_trucks"] = orders.changed_trucks(instance, ahead, stops)
            figures["calls"] = calls(instance, ahead, stops, figures["changed_trucks"])
        figures["roads_that_matter"] = roads_that_matter(instance, stops, horizon)
        if not (stop.is_set() or figures.get("cut_short")):  # such a plan may well be bettered
            figures["outlook"] = orders.outlook(instance, stops, horizon)
            stops = stops.with_outlook(figures["outlook"])
        result = Result("plan", instance, horizon, stops, figures=figures)
        result.config = asdict(settings) | {"algorithm": describe(algorithm)}
        result.bound = bound.result() if bound else None
        result.interrupted, result.seconds = stop.is_set(), clock.elapsed
    return result
