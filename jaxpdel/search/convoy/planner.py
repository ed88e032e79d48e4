"""Convoy: a greedy start, batched annealing, and exact amounts by gradient."""

from concurrent.futures import Future, wait
from dataclasses import dataclass, replace

import jax
import numpy as np

from jaxpdel.kernels.paths import Paths, shortest_paths
from jaxpdel.kernels.scoring import schedule_losses
from jaxpdel.model.checks import Checks
from jaxpdel.model.pytrees import Problem
from jaxpdel.model.stops import Stops
from jaxpdel.search.background import in_background
from jaxpdel.search.convoy import amounts, beliefs, steering
from jaxpdel.search.convoy.greedy import extended
from jaxpdel.search.convoy.tours import terrain_of
from jaxpdel.search.convoy.visits import Visits, as_tours, as_visits, tidied, timed_visits, with_every_stop
from jaxpdel.search.task import Clock, Solution, Task

PROPOSALS_PER_VISIT = 2_000
FEWEST_VISITS = 150  # small plans are given this many visits' budget, up to their own square
WITH_A_TIME_LIMIT = 12  # times the budget: a tiny instance need not use up a long limit
REFINING_STEPS, REFINING_SHARE = 200, 0.06
SECONDS_TO_COMPILE = 2.0  # with less left, compiling is not even begun


@dataclass(frozen=True)
class Convoy:
    effort: float = 1.0  # scales the budget of work
    refine: bool = True  # exact amounts by gradient
    correct: bool = True  # correct the estimates from the roads measured so far
    hedge: float = 0.0
    scout: float = 0.0
    stretch: float = 1.0

    def __post_init__(self) -> None:
        with Checks(self, "algorithm.") as checks:
            checks.number("effort", 0, 1e6)
            checks.number("hedge", 0, 1)
            for flag in ("refine", "correct"):
                checks.choice(flag, (True, False))

    def solve(self, task: Task) -> Solution:
        problem, clock = self._believed(task), task.clock
        paths, trucks = shortest_paths(problem), len(problem.start)
        # A start there must be, so it may take a moment longer than the limit.
        grace = Clock(max(clock.left, 1.0))
        starts = [extended(problem, paths, [[]] * trucks, grace)]
        if task.previous is not None:
            kept = timed_visits(problem, paths, as_visits(task.previous, trucks))
            starts.insert(0, extended(problem, paths, tidied(problem, paths, kept), grace))
        best = min(starts, key=lambda visits: _loss(problem, paths, visits))
        figures = {"start_loss": _loss(problem, paths, best), "proposals": 0}
        if any(best) and self.effort > 0:
            best, figures = self._improve(task, problem, paths, best, warm=best is not starts[-1])
        return Solution(with_every_stop(problem, paths, best), figures)

    def _believed(self, task: Task) -> Problem:
        problem = jax.device_get(task.problem)
        time = beliefs.corrected(task) if self.correct else problem.time
        if not task.last:
            time = beliefs.hedged(time, task, self.hedge * (task.known_share == 0))
            time = np.where(problem.unknown, time * (1 - self.scout) * (self.stretch if task.known_share == 0 else 1), time)
        ready = problem.ready
        if task.road_under is not None:
            longer = np.maximum(time[task.road_under] - task.elapsed, 0)
            ready = np.where(task.road_under >= 0, longer, ready)
        return problem._replace(time=time.astype(np.float32), ready=ready.astype(np.float32))

    def _improve(
        self, task: Task, problem: Problem, paths: Paths, best: Visits, *, warm: bool
    ) -> tuple[Visits, dict]:
        clock, trucks, loss = task.clock, len(best), _loss(problem, paths, best)
        figures = {"start_loss": loss, "proposals": 0}
        start = timed_visits(problem, paths, best)
        sizes = steering.sizes_for(problem, max(map(len, best)))
        if clock.left < SECONDS_TO_COMPILE and not task.previous:
            return best, figures
        arguments = terrain_of(problem, paths), as_tours(start, trucks, sizes.slots)
        if not _done_in_time(ready := in_background(steering.compiled, sizes, *arguments), clock):
            return best, figures
        size = max(trucks * sizes.slots, 1 << (len(start) + 64).bit_length())
        refiner = in_background(_refined, problem, start, size, 0) if self.refine else None
        visits = max(len(start), min(FEWEST_VISITS, len(start) ** 2))
        budget = self.effort * PROPOSALS_PER_VISIT * visits
        tours, figures["proposals"] = steering.search(
            sizes,
            *ready.result(),
            replace(task, clock=clock.until(REFINING_SHARE * (clock.limit or 0))),
            steering.temperatures(start, loss, warm=warm),
            budget * (1 if clock.limit is None else WITH_A_TIME_LIMIT),
        )
        found = tidied(problem, paths, Stops.of((tours.site, tours.arrival, tours.amount)))  # type: ignore[arg-type]
        best = min(best, extended(problem, paths, found, Clock(max(clock.left, 1.0))), key=lambda v: _loss(problem, paths, v))
        figures["searched_loss"] = loss = _loss(problem, paths, best)
        stops = timed_visits(problem, paths, best)
        if refiner and len(stops) <= size and _done_in_time(refiner, clock):
            refined = tidied(problem, paths, _refined(problem, stops, size, REFINING_STEPS))
            if (lower := _loss(problem, paths, refined)) < loss:
                best = refined
            figures["refinement_gain"] = max(1 - lower / loss, 0) if loss else 0
        return best, figures


def _loss(problem: Problem, paths: Paths, visits: Visits) -> float:
    schedule = timed_visits(problem, paths, visits).flat_schedule()
    return float(np.sum(np.asarray(schedule_losses(problem, schedule), float)))


def _refined(problem: Problem, visits: Stops, size: int, steps: int) -> Stops:
    with jax.enable_x64(False):
        amount = amounts.refine(problem, amounts.trips_of(problem, visits, size), np.int32(steps))
    return replace(visits, amount=np.asarray(amount, float)[: len(visits)])


def _done_in_time(work: Future, clock: Clock) -> bool:
    while not work.done() and clock.left > 0:
        wait([work], timeout=min(clock.left, 0.1))
    return work.done()
