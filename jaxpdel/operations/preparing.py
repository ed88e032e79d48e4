"""The steps that `plan` and `simulate` share before they call an algorithm."""

import warnings
from typing import Any

import numpy as np

from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance, require_instance
from jaxpdel.model.stops import Stops
from jaxpdel.operations.driving import turn_back
from jaxpdel.operations.options import Options
from jaxpdel.planners.clock import Clock
from jaxpdel.planners.registry import DEFAULT, describe
from jaxpdel.planners.task import Algorithm, Progress, Situation, Task

# Of a time limit, these are kept for driving and scoring the plan.
SECONDS_TO_FINISH, SECONDS_FOR_A_TRUCK = 0.04, 1.4e-4


def starting_point(instance: Instance, keywords: dict[str, Any]) -> tuple[Instance, Options]:
    """Check a run's options, and bring the instance to the moment at which it begins.

    Args:
        instance: The instance that the caller gave.
        keywords: The options that the caller gave.

    Returns:
        The instance at `now`, with its trucks turned back from closed roads, and the options with
        their horizon filled in.

    Raises:
        InputError: An option is out of its range, or the horizon is before `now`.
    """
    require_instance(instance)
    horizon = instance.until(keywords.get("horizon"))
    with_horizon: dict[str, Any] = keywords | {"horizon": horizon}
    options = Options(**with_horizon)
    instance, notes = turn_back(instance.at(options.now))
    if instance.now > horizon:
        raise InputError(
            f"option horizon: {horizon:g} is before the tables' moment, {instance.now:g}"
        )
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    return instance, options


def wants_bound(algorithm: Algorithm, options: Options) -> bool:
    """Decide whether to compute the lower bound.

    Args:
        algorithm: The algorithm that will run.
        options: The run's options.

    Returns:
        The option `bound` if it is set, or else whether this is the default algorithm.
    """
    return describe(algorithm)["name"] == DEFAULT if options.bound is None else options.bound


def make_task(
    situation: Situation,
    clock: Clock,
    *,
    period: float,
    seed: int,
    previous: Stops | None,
    progress: Progress,
    last: bool = True,
    handed_out: bool = False,
) -> Task:
    """Gather all that an algorithm may know.

    Args:
        situation: The operation with its hidden times removed, and the horizon.
        clock: The time limit of the whole call. The task's clock runs out a little earlier.
        period: How long the plan will be driven.
        seed: The seed of the algorithm's random draws.
        previous: What remains of the last plan.
        progress: The function that the algorithm tells how far it is.
        last: Whether no plan will follow this one.
        handed_out: Whether drivers hold the previous plan.

    Returns:
        The task.
    """
    roads, trucks = situation.instance.roads, situation.instance.trucks
    return Task(
        situation=situation,
        period=period,
        seed=seed,
        known_share=roads.known_share,
        last=last,
        estimate=np.where(roads.open, roads.estimate, np.nan),
        road_under=trucks.road,
        elapsed=trucks.elapsed,
        previous=previous,
        clock=clock.until(SECONDS_TO_FINISH + SECONDS_FOR_A_TRUCK * len(trucks.name)),
        progress=progress,
        handed_out=handed_out,
    )
