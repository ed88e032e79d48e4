"""What an algorithm is given, and what it gives back."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from threading import Event
from typing import Any, Protocol, runtime_checkable

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.problems import instance_of
from jaxpdel.model.pytrees import Chromosome, Problem
from jaxpdel.model.stops import Stops


@dataclass(frozen=True)
class Clock:
    """The wall time of one planning call."""

    limit: float | None = None
    stop: Event = field(default_factory=Event)  # set by Ctrl-C
    started: float = field(default_factory=time.perf_counter)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        if self.stop.is_set():
            return 0.0
        return math.inf if self.limit is None else self.limit - self.elapsed

    @property
    def share_used(self) -> float:
        return min(self.elapsed / self.limit, 1) if self.limit else 0.0

    def until(self, seconds_before_end: float) -> "Clock":
        """The same clock with an earlier end."""
        limit = None if self.limit is None else self.limit - seconds_before_end
        return Clock(limit, self.stop, self.started)


@dataclass(frozen=True, eq=False)
class Situation:
    """An instance with no hidden time in it, and the horizon to plan for."""

    instance: Instance
    horizon: float

    @cached_property
    def problem(self) -> Problem:
        return self.instance.problem(self.horizon)


class _Problem:
    """A task that was given a situation in place of a problem makes that when it is first read."""

    def __get__(self, task: "Task | None", _: type | None = None) -> Problem:
        if task is None:
            raise AttributeError("problem has no default")
        given = vars(task)["given_problem"]
        return task.situation.problem if given is None and task.situation else given

    def __set__(self, task: "Task", problem: Problem | None) -> None:
        vars(task)["given_problem"] = problem


@dataclass(frozen=True, eq=False)
class Task:
    """One planning call. It holds believed times only, so no algorithm can see a hidden one."""

    problem: _Problem = _Problem()  # up to the operation's horizon
    period: float  # type: ignore[misc]  # how long the plan will be driven before the next one
    seed: int = 0
    known_share: float = 0.0  # of the open roads
    last: bool = True  # no plan will follow this one
    estimate: np.ndarray | None = None  # [R]: the first estimates, also of roads known by now
    road_under: np.ndarray | None = None  # [V]: the road that each truck is on, or -1
    elapsed: np.ndarray | float = 0.0  # [V]: and for how long
    previous: Stops | None = None  # what remains of the last plan
    clock: Clock = field(default_factory=Clock)
    progress: Callable[[float], None] = lambda done: None  # told the share of the work done
    situation: Situation | None = None  # also what a problem cannot hold, such as several goods
    handed_out: bool = False  # drivers hold the previous plan, so changing it takes a call

    def described(self) -> Situation:
        """The situation, unless the task has been given a problem that differs from it."""
        given = vars(self)["given_problem"]
        if self.situation and (given is None or given is vars(self.situation).get("problem")):
            return self.situation
        instance = instance_of(given, self.estimate, self.road_under, self.elapsed)
        return Situation(instance, float(given.horizon))


@dataclass(frozen=True, eq=False)
class Solution:
    """A [V, L] chromosome, whose amounts follow from decoding, or stops with exact amounts."""

    plan: Chromosome | Stops
    figures: dict[str, Any] = field(default_factory=dict)  # saved with the period, as JSON


@runtime_checkable
class Algorithm(Protocol):
    def solve(self, task: Task) -> Solution: ...
