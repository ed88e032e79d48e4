"""`simulate`: run a whole operation of planning, driving and learning (the paper's section V)."""

import threading
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from jaxpdel.model.arrays import by_good
from jaxpdel.model.doubt import cut_chances
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import site_losses
from jaxpdel.model.pytrees import NO_ROAD, NOTHING
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import first_stops
from jaxpdel.operations.curfews import nights_out, warn_of_nights_out
from jaxpdel.operations.driving import drive, drive_until
from jaxpdel.operations.first_estimates import default_scenario, hide_times
from jaxpdel.operations.options import MOST_PERIODS, REHEARSAL, Options
from jaxpdel.operations.preparing import make_task, starting_point, wants_bound
from jaxpdel.operations.rehearsal import Cut, Rehearsal, cuts_found, draw_world, drive_round_cuts
from jaxpdel.operations.result import Period, Result
from jaxpdel.operations.solutions import drive_solution, well_formed
from jaxpdel.planners.bound import bound_of
from jaxpdel.planners.clock import Clock, stop_on_interrupt
from jaxpdel.planners.registry import DEFAULT, as_algorithm, describe
from jaxpdel.planners.task import Algorithm, Progress, Situation, Solution, Task
from jaxpdel.planners.ways import first_safe_moments


def last_period_chance(unknown_share: float, options: Options) -> float:
    """Give the chance that a period is the last one, by the paper's eq. 14.

    Args:
        unknown_share: The share of the open roads whose time is still unknown.
        options: Its `last_below` and `last_above` are the shares at which the chance is 1 and 0.

    Returns:
        The chance, which falls in a straight line between those two.
    """
    return float(np.interp(unknown_share, [options.last_below, options.last_above], [1, 0]))


def _any_truck_is_out(instance: Instance) -> bool:
    """Whether a truck can still get to one of its overnight sites, and is not at one."""
    if not instance.restricts_nights:
        return False
    trucks, can_get_safe = instance.trucks, np.isfinite(first_safe_moments(instance))
    return any(
        allowed is not None and (trucks.road[truck] != NO_ROAD or not allowed[trucks.site[truck]])
        for truck in np.flatnonzero(can_get_safe)
        for allowed in [instance.overnight_sites(truck)]
    )


def _work_remains(instance: Instance, horizon: float) -> bool:
    """Whether there is time left, and a needed good at hand, supplies to come or a truck out."""
    sites, trucks = instance.sites, instance.trucks
    at_hand = np.vstack([by_good(sites.available), by_good(trucks.cargo)]).max(axis=0)
    smallest_truckload = trucks.capacity.min() / instance.goods.weight
    negligible = NOTHING * np.minimum(smallest_truckload, by_good(sites.demand).max(axis=0))
    deliverable = by_good(sites.unmet).any(axis=0) & (at_hand > negligible)
    is_coming = (instance.supplies.at < horizon).any()
    has_work = deliverable.any() or is_coming or _any_truck_is_out(instance)
    return bool(instance.now < horizon and has_work)


def _untimed_rest(instance: Instance, rest: Stops) -> Stops:
    """Give the stops that remain as a plan of their own, which begins where each truck is."""
    starts = first_stops(instance)
    elsewhere = rest.truck[rest.first & (rest.site != starts.site[rest.truck])]
    return starts[elsewhere].joined(
        Stops(rest.truck, rest.site, 0 * rest.amount, rest.amount, rest.good)
    )


class Simulation:
    """One operation in progress, which hands out a task for each period and drives its solution.

    Args:
        instance: The operation at its start, from `starting_point`.
        algorithm: The algorithm that will solve the tasks.
        settings: The checked options.
        progress: A function that is called with the share of the work that is done.
        stop: The event that Ctrl-C sets.

    Raises:
        InputError: There would be too many periods, or a road lacks a time that it needs.
    """

    def __init__(
        self,
        instance: Instance,
        algorithm: Algorithm,
        settings: Options,
        progress: Progress,
        stop: threading.Event,
    ) -> None:
        self.algorithm, self.settings = algorithm, settings
        self.progress, self.stop, self.horizon = progress, stop, instance.until(settings.horizon)
        if self.horizon - instance.now > MOST_PERIODS * settings.rtt_def:
            raise InputError(
                f"option rtt_def: {settings.rtt_def:g} makes over {MOST_PERIODS} periods"
            )
        self.periods: list[Period] = []
        if settings.scenario == REHEARSAL:
            self.instance, self._believed = draw_world(instance, settings.seed), instance
        else:
            self.instance, self._believed = instance, hide_times(instance, settings)
        self._unknown_at_first = self._believed.roads.unknown
        self._cuts: list[Cut] = []
        self._known_from = np.where(self._unknown_at_first, np.inf, instance.now)
        self._log, self._end = Stops.none(), instance.now
        self._previous: Stops | None = None

    def run(self) -> Result:
        """Let the algorithm solve each task, and give the result."""
        for task in self.tasks():
            self.drive(self.algorithm.solve(task), task.clock)
        return self.result()

    def tasks(self) -> Iterator[Task]:
        """Yield each period's task. The caller must `drive` a solution before it takes the next."""
        settings, horizon = self.settings, self.horizon
        dice, seeds = (np.random.default_rng([settings.seed, stream]) for stream in (1, 2))
        while _work_remains(self._believed, horizon):
            clock, believed = Clock(settings.time_limit, self.stop), self._believed
            last = dice.random() < self._last_period_chance()
            self._end = horizon if last else min(believed.now + settings.rtt_def, horizon)
            yield make_task(
                Situation(believed, horizon),
                clock,
                period=self._end - believed.now,
                last=self._end >= horizon,
                seed=int(seeds.integers(2**31)),
                previous=self._previous,
                progress=partial(self._show_progress, believed.now, self._end),
            )

    def drive(self, solution: Solution, clock: Clock, waited: float = 0.0) -> None:
        """Drive the latest task's solution to the end of its period, and learn the roads.

        Args:
            solution: The algorithm's answer.
            clock: The task's clock.
            waited: How many of that clock's seconds went to other runs.
        """
        believed, real_times = self._believed, self.instance.roads.believed
        end = self.horizon if self.stop.is_set() else self._end
        is_open = self.instance.roads.open
        passable = replace(believed, roads=replace(believed.roads, open=is_open))
        stops = drive_solution(believed, solution, self.horizon, real_times)
        rest, found_at = stops[stops.arrival > end], np.full(len(is_open), np.inf)
        if (believed.roads.open & ~is_open).any():
            given = solution.plan
            plan = well_formed(believed, given, "the plan") if isinstance(given, Stops) else stops
            stops, rest, finds = drive_round_cuts(believed, passable, plan, end, real_times)
            found_at[list(finds)] = [find.at for find in finds.values()]
            self._cuts += cuts_found(believed, finds)
        driven = drive_until(passable, stops, end, real_times)
        self._log = self._log.then(driven.done)

        # A later plan must not learn real times from this one's arrivals or decoded amounts.
        has_stops = isinstance(solution.plan, Stops)
        self._previous = _untimed_rest(driven.instance, rest) if has_stops else None
        self._known_from = np.minimum.reduce([self._known_from, driven.finished_at, found_at])
        learnt = replace(
            believed.roads,
            time=np.where(np.isfinite(driven.finished_at), real_times, believed.roads.time),
            open=believed.roads.open & np.isinf(found_at),
        )
        self._believed = replace(driven.instance, roads=learnt)
        self.periods.append(
            Period(
                start=believed.now,
                end=end,
                loss=site_losses(believed, driven.done, end).sum(),
                known_before=believed.roads.known_share,
                met_before=believed.met_share,
                known=self._believed.roads.known_share,
                met=self._believed.met_share,
                seconds=clock.elapsed - waited,
                figures=solution.figures,
            )
        )

    def result(self) -> Result:
        """Compute the bound if it is wanted, and give the result, once no task is left."""
        instance, settings = self.instance, self.settings
        clock, bound = Clock(settings.time_limit, self.stop), None
        if wants_bound(self.algorithm, settings):
            bound = bound_of(instance, self.horizon, clock)
        nights = nights_out(instance, self._log, self.horizon)
        warn_of_nights_out(nights.avoidable + nights.forced)
        cut = int((self._unknown_at_first & ~instance.roads.open).sum())
        out = len(nights.avoidable + nights.forced)
        rehearsal = partial(Rehearsal, cuts=self._cuts, roads_cut=cut, caught_out=out)
        return (rehearsal if settings.scenario == REHEARSAL else Result)(
            "simulate",
            instance,
            self.horizon,
            self._log if self.periods else drive(instance, first_stops(instance)),
            seconds=clock.elapsed + sum(period.seconds for period in self.periods),
            bound=bound,
            interrupted=self.stop.is_set(),
            known_from=self._known_from,
            config=asdict(settings) | {"algorithm": describe(self.algorithm)},
            periods=self.periods,
        )

    def _last_period_chance(self) -> float:
        """A district may begin with few unknown roads, so a rehearsal counts only among those."""
        roads = self._believed.roads
        if self.settings.scenario != REHEARSAL:
            return last_period_chance(1 - roads.known_share, self.settings)
        if cut_chances(self._believed).any():
            return 0.0  # one cut could strand a truck for good
        share = roads.unknown.sum() / max(self._unknown_at_first.sum(), 1)
        return last_period_chance(share, self.settings)

    def _show_progress(self, start: float, end: float, done: float) -> None:
        began = self.instance.now
        self.progress((start + done * (end - start) - began) / (self.horizon - began))


def simulate(
    instance: Instance,
    algorithm: str | Algorithm = DEFAULT,
    *,
    progress: Progress = lambda done: None,
    **options: Any,
) -> Result:
    """Run a whole operation on real road times that the planner learns only by driving them.

    In each period the algorithm plans on what is known, the plan is driven on the real times, and
    the roads that were driven become known. After Ctrl-C, the best plan so far is driven to its
    end.

    Args:
        instance: The operation at its start. Except in a rehearsal, every open road needs its real
            `time`.
        algorithm: "convoy", "ma", "moea", "moea_ma" or "ro_ma", or any object with a method
            `solve`, such as `Memetic(generations=200)`.
        progress: A function that is called now and then with the share of the work that is done.
        **options: The keywords below.

    Keyword Args:
        horizon (float): The moment at which the loss stops counting. By default it is that of the
            instance's settings, or else the paper's.
        now (float): The moment at which the operation begins. By default it is the instance's.
        seed (int): The seed of the first estimates or of a rehearsal's times and cuts, of the last
            period's draw and of the algorithm.
        time_limit (float): The most wall seconds for each period's planning, and for the bound.
        bound (bool): Whether to compute the lower bound, on the real times. By default only Convoy
            gets one.
        scenario (str): How the first estimates are made: "accurate", "conservative", "optimistic",
            "constant", "random", "file" or "perfect". A "rehearsal" keeps the estimates, and draws
            the real times and cuts of the unknown roads by their `doubt` and `risk`. By default it
            is "rehearsal" if an open road has no real time, and otherwise "accurate".
        estimates (Estimates): The constants of those scenarios.
        rtt_def (float): The length of a period, which is how long each plan is driven.
        last_below (float): A period is surely the last when a smaller share of the roads than this
            is unknown. The last period runs to the horizon.
        last_above (float): A period is surely not the last when a larger share is unknown.

    Returns:
        The log of all stops in `stops`, with its loss and a record of each of the `periods`. A
        rehearsal's result has the drawn roads in its `instance`, and the `cuts` that were met.

    Raises:
        InputError: An option is out of its range, a road lacks a time that the scenario needs, or
            the algorithm cannot model the instance.
    """
    options.setdefault("scenario", default_scenario(instance))
    instance, settings = starting_point(instance, options)
    with stop_on_interrupt() as stop:
        return Simulation(instance, as_algorithm(algorithm), settings, progress, stop).run()
