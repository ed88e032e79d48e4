"""`plan`: make one plan from now to the horizon, on what is known."""

from dataclasses import asdict, replace
from typing import Any

from jaxpdel.dispatch.calls import calls_to_make
from jaxpdel.dispatch.day_orders import end_of_coming_day
from jaxpdel.dispatch.sensitivity import roads_that_matter
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.operations.curfews import nights_out, warn_of_nights_out
from jaxpdel.operations.fingerprint import fingerprint_of, rest_if_no_news
from jaxpdel.operations.keeping_days import keep_coming_days
from jaxpdel.operations.preparing import make_task, starting_point, wants_bound
from jaxpdel.operations.remaining_orders import remaining_orders
from jaxpdel.operations.replanning import changed_trucks, keep_old_routes
from jaxpdel.operations.replaying import seconds_to_replay, spread_of
from jaxpdel.operations.result import Result, completed
from jaxpdel.operations.solutions import drive_solution
from jaxpdel.planners.background import in_background
from jaxpdel.planners.bound import bound_of
from jaxpdel.planners.clock import Clock, stop_on_interrupt
from jaxpdel.planners.registry import DEFAULT, as_algorithm, describe
from jaxpdel.planners.task import Algorithm, Progress, Situation, Solution, Task, part_of, traits_of

FIRST_SEARCH_END = 0.75  # share of the time limit, whose rest is for sparing the drivers calls


def _solve(algorithm: Algorithm, task: Task, fingerprint: str | None) -> Solution:
    """Call the algorithm, unless it lets the previous plan stand and there is no news."""
    if traits_of(algorithm).keeps_orders and fingerprint and task.previous:
        situation = task.described()
        rest = rest_if_no_news(situation.instance, task.previous, situation.horizon, fingerprint)
        if rest is not None:
            return Solution(rest, {"news": False})
    return algorithm.solve(task)


def _rest_of(task: Task) -> Task:
    """Give the time and the progress that the first search has left, as a task of their own."""
    clock = Clock(None if task.clock.limit is None else task.clock.left, task.clock.stop)
    return replace(part_of(task, FIRST_SEARCH_END, 1), clock=clock)


def plan(
    instance: Instance,
    algorithm: str | Algorithm = DEFAULT,
    *,
    previous: Stops | None = None,
    log: Stops | None = None,
    progress: Progress = lambda done: None,
    **options: Any,
) -> Result:
    """Make one plan from now to the horizon, on the road times that are known or estimated.

    After Ctrl-C, it returns the best plan so far and marks the result as `interrupted`.

    Args:
        instance: The operation as it stands.
        algorithm: "convoy", "ma", "moea", "moea_ma" or "ro_ma", or any object with a method
            `solve`, such as `Convoy(effort=4)`.
        previous: The plan that the drivers hold. The search starts from it, and the result names
            the changed orders. Convoy changes only those that are worth a phone call.
        log: The `log` of the last `advance`. It tells how far each truck has come in `previous`.
        progress: A function that is called now and then with the share of the work that is done.
        **options: The keywords below. Those of `simulate` are accepted too, and have no effect.

    Keyword Args:
        horizon (float): The moment at which the loss stops counting. By default it is that of the
            instance's settings, or else the paper's.
        now (float): The moment at which the plan begins. By default it is the instance's.
        seed (int): Without a time limit, one seed always gives the same plan.
        time_limit (float): The most wall seconds to plan for, including any compiling.
        bound (bool): Whether to compute the lower bound. By default only Convoy gets one.
        scenarios (int): The number of draws of the unknown roads under which the plan is replayed
            for its `spread`, from 0 for none to 10,000. The default is 1,000. A time limit or
            Ctrl-C may leave fewer.

    Returns:
        The plan in `stops`, with its loss and what a dispatcher should know of it.

    Raises:
        InputError: An option is out of its range, the algorithm cannot model the instance, or
            its plan cannot be driven.

    Example:
        >>> import jaxpdel
        >>> result = jaxpdel.plan(jaxpdel.read("example"), horizon=48)
        >>> result.bound <= result.loss < result.idle_loss
        True
    """
    instance, settings = starting_point(instance, options)
    algorithm, horizon = as_algorithm(algorithm), instance.until(settings.horizon)
    ahead = None if previous is None else remaining_orders(instance, previous, log)
    with stop_on_interrupt() as stop:
        clock = Clock(settings.time_limit, stop)
        task = make_task(
            Situation(instance, horizon),
            clock.until(seconds_to_replay(instance, settings)),
            period=horizon - instance.now,
            seed=settings.seed,
            previous=ahead,
            progress=progress,
            handed_out=ahead is not None,
        )
        bound = None
        if wants_bound(algorithm, settings):
            bound = in_background(bound_of, instance, horizon, task.clock)
        has_later_days = end_of_coming_day(instance) < horizon
        spares_calls = bool(ahead) and traits_of(algorithm).keeps_orders and has_later_days
        first = part_of(task, 0, FIRST_SEARCH_END) if spares_calls else task
        try:
            solution = _solve(algorithm, first, previous.fingerprint if previous else None)
        except BaseException:
            stop.set()  # or the bound would work on
            raise

        stops, changed, calls = drive_solution(instance, solution, horizon), None, None
        if ahead and solution.call_cost:
            stops = keep_old_routes(instance, ahead, stops, horizon, solution.call_cost)
        if ahead and solution.call_cost and spares_calls:
            rest = _rest_of(task)
            stops = keep_coming_days(instance, stops, solution.call_cost, algorithm, rest)
        warn_of_nights_out(nights_out(instance, stops, horizon).forced)
        if ahead is not None:
            changed = changed_trucks(instance, ahead, stops)
            calls = calls_to_make(instance, ahead, stops, changed)
        if not (stop.is_set() or solution.cut_short):  # such a plan may well be bettered
            stops = stops.with_fingerprint(fingerprint_of(instance, stops, horizon))
        result = Result(
            "plan",
            instance,
            horizon,
            stops,
            config=asdict(settings) | {"algorithm": describe(algorithm)},
            figures=solution.figures,
            changed_trucks=changed,
            calls=calls,
        )
        spread, shares = spread_of(result, settings, clock)
        return completed(
            result,
            spread=spread,
            roads_that_matter=roads_that_matter(instance, stops, horizon, shares),
            bound=bound.result() if bound else None,
            interrupted=stop.is_set(),
            seconds=clock.elapsed,
        )
