"""Convoy: a greedy start, batched annealing, and exact amounts by gradient."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import jax
import numpy as np

from jaxpdel.convoy import amounts, beliefs, steering, visits
from jaxpdel.convoy.bound import is_ample
from jaxpdel.convoy.greedy import extended
from jaxpdel.convoy.retargeting import retargeted
from jaxpdel.convoy.tours import terrain_of
from jaxpdel.kernels.paths import Paths, shortest_paths
from jaxpdel.kernels.scoring import schedule_losses
from jaxpdel.model.checks import Checks
from jaxpdel.model.pytrees import Problem, Schedule
from jaxpdel.model.stops import Stops
from jaxpdel.search.background import done_in_time, in_background
from jaxpdel.search.task import Clock, Solution, Task

DOUBT = 0.3  # the hedge when another plan will follow
PROPOSALS_PER_VISIT = 2_000
FEWEST_VISITS = 150  # a smaller plan gets the budget of this many, up to its own size squared
WITH_A_TIME_LIMIT = 12  # times the budget, for a fresh plan; a tiny one need not use the limit up
REFINING_STEPS, REFINING_SHARE = 200, 0.05
SECONDS_TO_RETARGET = 2.0  # if the annealing has not compiled by then, the host goes to work
SECONDS_OF_GRACE = 1.0  # a plan there must be, so building one may pass the limit by this


@dataclass(frozen=True, eq=False)
class Draft:
    """A feasible plan, scored by the kernels when that is first needed."""

    problem: Problem
    visits: visits.Visits
    timed: Stops

    @cached_property
    def loss(self) -> float:
        return float(
            np.asarray(schedule_losses(self.problem, self.timed.flat_schedule()), float).sum()
        )


@dataclass(frozen=True)
class _Desk:
    """Makes drafts for one problem."""

    problem: Problem
    paths: Paths
    clock: Clock

    def draft(self, stops: Stops) -> Draft:
        """Tidy any visits, and go on greedily from where they end."""
        kept = visits.tidied(self.problem, self.paths, stops)
        whole = extended(
            self.problem, self.paths, kept, Clock(max(self.clock.left, SECONDS_OF_GRACE))
        )
        return Draft(self.problem, whole, visits.timed_visits(self.problem, self.paths, whole))

    def retargeted(self, draft: Draft, going: Callable[[], bool]) -> Draft:
        stops = retargeted(self.problem, self.paths, draft.timed, draft.loss, going)
        return min(draft, self.draft(stops), key=lambda draft: draft.loss)

    def refined(self, stops: Stops, size: int, steps: int) -> Stops:
        with jax.enable_x64(False):
            trips = amounts.trips_of(self.problem, stops, size)
            amount = amounts.refine(self.problem, trips, np.int32(steps))
        return replace(stops, amount=np.asarray(amount, float)[: len(stops)])


@dataclass(frozen=True)
class Convoy:
    effort: float = 1.0  # scales the budget of work; 0 keeps the greedy start
    refine: bool = True  # exact amounts by gradient
    correct: bool = True  # correct the estimates from the roads measured so far
    hedge: float | None = None  # the doubt in the estimates; by default only before a later plan

    def __post_init__(self) -> None:
        with Checks(self, "algorithm.") as checks:
            checks.number("effort", 0, 1e6)
            checks.choice("refine", (True, False))
            checks.choice("correct", (True, False))
            if self.hedge is not None:
                checks.number("hedge", 0, 1)

    def solve(self, task: Task) -> Solution:
        time = beliefs.corrected(task) if self.correct else np.asarray(task.problem.time)
        time = beliefs.hedged(
            time, task, DOUBT * (not task.last) if self.hedge is None else self.hedge
        )
        problem = beliefs.with_times(jax.device_get(task.problem), task, time)
        desk = _Desk(problem, shortest_paths(problem), task.clock)
        best = fresh = desk.draft(Stops.none())
        if task.previous is not None:
            best = min(desk.draft(task.previous), fresh, key=lambda draft: draft.loss)
        figures: dict[str, Any] = {"proposals": 0}
        start = best
        if task.clock.left > 0 and self.effort > 0 and (best.timed.amount < 0).any():
            best = self._improved(task, desk, best, figures, warm=best is not fresh)
        stops = visits.with_every_stop(problem, desk.paths, best.visits)
        return Solution(stops, {"start_loss": start.loss} | figures)

    def _improved(
        self, task: Task, desk: _Desk, best: Draft, figures: dict[str, Any], *, warm: bool
    ) -> Draft:
        """Compiling runs in the background, so that the time limit holds even if it is slow."""
        problem, clock, trucks, count = desk.problem, task.clock, len(best.visits), len(best.timed)
        sizes = steering.sizes_for(problem, max(map(len, best.visits)))
        operands = terrain_of(problem, desk.paths), visits.as_tours(best.timed, trucks, sizes.slots)
        compiled = in_background(steering.compiled, sizes, *operands)
        temperatures = steering.temperatures(best.timed, best.loss, warm=warm)
        if not done_in_time(compiled, clock.until(SECONDS_TO_RETARGET)):
            best = desk.retargeted(best, lambda: not compiled.done() and clock.left > 0)
        if not done_in_time(compiled, clock):
            return best
        room = trucks * sizes.slots << (count // (trucks * sizes.slots)).bit_length()
        # Refining compiles too, which would starve a search that has little time left.
        refines = self.refine and not is_ample(problem) and clock.left > clock.elapsed / 2
        refiner = in_background(desk.refined, best.timed, room, 0) if refines else None
        budget = self.effort * PROPOSALS_PER_VISIT * max(count, min(FEWEST_VISITS, count**2))
        found, figures["proposals"] = steering.search(
            sizes,
            *compiled.result(),
            replace(task, clock=clock.until(REFINING_SHARE * refines * (clock.limit or 0))),
            temperatures,
            budget * (1 if clock.limit is None or warm else WITH_A_TIME_LIMIT),
        )
        searched = desk.draft(Stops.of(Schedule(found.site, found.arrival, found.amount)))
        best = min(best, searched, key=lambda draft: draft.loss)
        figures["searched_loss"] = best.loss
        if refiner and len(best.timed) <= room and done_in_time(refiner, clock) and best.loss > 0:
            refined = desk.draft(desk.refined(best.timed, room, REFINING_STEPS))
            figures["refinement_gain"] = max(1 - refined.loss / best.loss, 0)
            best = min(best, refined, key=lambda draft: draft.loss)
        return best
