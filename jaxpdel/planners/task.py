"""The contract of an algorithm: it is given a `Task`, and it gives back a `Solution`."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.problems import instance_of
from jaxpdel.model.pytrees import Chromosome, Problem
from jaxpdel.model.stops import Stops
from jaxpdel.planners.clock import Clock

Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Situation:
    """What there is to plan, as tables. Unlike a `Problem`, they can hold goods and nights.

    Attributes:
        instance: The operation at the moment of planning, with no hidden road time in it.
        horizon: The moment at which the loss stops counting.
    """

    instance: Instance
    horizon: float

    @cached_property
    def problem(self) -> Problem:
        """The same as arrays, which are made when they are first read."""
        return self.instance.problem(self.horizon)


@dataclass(frozen=True, eq=False, init=False)
class Task:
    """One planning call. It holds believed times only, so no algorithm can see a hidden one.

    `plan` and `simulate` make tasks from a `situation`. To call an algorithm yourself, make one
    from a `problem`, as in `Task(problem, period=40)`. Each argument is also an attribute.

    Args:
        problem: The arrays to plan on, up to the operation's horizon. By default they are those of
            the `situation`.
        period: How long the plan will be driven before the next one is made.
        seed: The seed for all of the algorithm's random draws.
        known_share: The share of the open roads whose real time is known.
        last: Whether this plan will be the last one.
        estimate: `[R]` The first estimates, also of the roads that are known by now.
        road_under: `[V]` The road that each truck is on, or -1.
        elapsed: `[V]` The time that each truck has spent on that road.
        previous: What remains of the last plan, which the search may start from.
        clock: The time limit and Ctrl-C.
        progress: A function that the algorithm may call with the share of its work that is done.
        situation: The tables to plan on.
        handed_out: Whether drivers hold the previous plan, so that changing it takes a phone call.
        given_problem: Where a task keeps a `problem` that it was given. Only
            `dataclasses.replace` passes it.

    Raises:
        TypeError: There is no `period`, or neither a `problem` nor a `situation`.
    """

    period: float
    seed: int
    known_share: float
    last: bool
    estimate: np.ndarray | None
    road_under: np.ndarray | None
    elapsed: np.ndarray | float
    previous: Stops | None
    clock: Clock
    progress: Progress
    situation: Situation | None
    handed_out: bool
    given_problem: Problem | None

    def __init__(
        self,
        problem: Problem | None = None,
        period: float | None = None,
        seed: int = 0,
        known_share: float = 0.0,
        last: bool = True,
        estimate: np.ndarray | None = None,
        road_under: np.ndarray | None = None,
        elapsed: np.ndarray | float = 0.0,
        previous: Stops | None = None,
        clock: Clock | None = None,
        progress: Progress = lambda done: None,
        situation: Situation | None = None,
        handed_out: bool = False,
        *,
        given_problem: Problem | None = None,
    ) -> None:
        given_problem = given_problem if problem is None else problem
        if period is None or (given_problem is None and situation is None):
            raise TypeError("a Task needs a problem or a situation, and a period")
        vars(self).update(
            period=period,
            seed=seed,
            known_share=known_share,
            last=last,
            estimate=estimate,
            road_under=road_under,
            elapsed=elapsed,
            previous=previous,
            clock=clock or Clock(),
            progress=progress,
            situation=situation,
            handed_out=handed_out,
            given_problem=given_problem,
        )

    @property
    def problem(self) -> Problem:
        """The arrays to plan on. Reading them imports JAX, and needs the paper's model."""
        return self.described().problem if self.given_problem is None else self.given_problem

    def described(self) -> Situation:
        """Give the tables to plan on, which are made from the problem if the task was given one."""
        given = self.given_problem
        if given is None or (self.situation and given is vars(self.situation).get("problem")):
            assert self.situation
            return self.situation
        instance = instance_of(given, self.estimate, self.road_under, self.elapsed)
        return Situation(instance, float(given.horizon))


@dataclass(frozen=True, eq=False)
class Solution:
    """What an algorithm gives back.

    Attributes:
        plan: One `[V, L]` chromosome, whose amounts follow from decoding, or `Stops` with exact
            amounts. The arrivals of `Stops` need not be filled in, as the caller times them.
        figures: Anything that should be saved with the result, by name. It is written as JSON.
        cut_short: Whether time ran out before every truck had its orders. A later `plan` then
            searches again, even if there is no news.
        call_cost: The loss that changing one driver's orders must save. A truck whose visits are
            unchanged keeps its old way between them, unless that loses more than this.
    """

    plan: Chromosome | Stops
    figures: dict[str, Any] = field(default_factory=dict)
    cut_short: bool = False
    call_cost: float = 0.0


@runtime_checkable
class Algorithm(Protocol):
    """Any object with a method `solve` is an algorithm. It may also have an attribute `traits`."""

    def solve(self, task: Task) -> Solution:
        """Make one plan.

        Args:
            task: All that may be known at the moment of planning.

        Returns:
            The plan.
        """
        ...


@dataclass(frozen=True)
class Traits:
    """What an algorithm may tell its callers about itself, in an attribute `traits`.

    Attributes:
        uses_jax: Whether the command line must start JAX for it, which takes about a second.
        keeps_orders: Whether the plan that the drivers hold should stand, without a search, while
            everything goes as it says.
    """

    uses_jax: bool = True
    keeps_orders: bool = False


def traits_of(algorithm: Algorithm) -> Traits:
    """Ask an algorithm about itself.

    Args:
        algorithm: Any algorithm.

    Returns:
        Its traits, or the default ones if it states none.
    """
    traits = getattr(algorithm, "traits", None)
    return traits if isinstance(traits, Traits) else Traits()


def part_of(task: Task, begin: float, end: float) -> Task:
    """Give a part of the work its span of a `task`'s time limit and progress, as two shares."""
    clock = task.clock
    return replace(
        task,
        clock=Clock(None if clock.limit is None else clock.limit * end, clock.stop, clock.started),
        progress=lambda done: task.progress(begin + done * (end - begin)),
    )
