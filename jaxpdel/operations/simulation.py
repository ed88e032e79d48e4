"""`simulate`: run a whole operation of planning, driving and learning (the paper's section V)."""

import threading
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from jaxpdel.model.arrays import by_good
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import site_losses
from jaxpdel.model.pytrees import NO_ROAD, NOTHING
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import first_stops
from jaxpdel.operations.curfews import nights_out, warn_of_nights_out
from jaxpdel.operations.driving import PartlyDriven, drive, drive_until
from jaxpdel.operations.first_estimates import hide_times
from jaxpdel.operations.options import MOST_PERIODS, Options
from jaxpdel.operations.preparing import make_task, starting_point, wants_bound
from jaxpdel.operations.result import Period, Result
from jaxpdel.operations.solutions import drive_solution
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


def _untimed_rest(driven: PartlyDriven) -> Stops:
    """Give the stops that remain as a plan of their own, which begins where each truck is."""
    rest, starts = driven.remaining, first_stops(driven.instance)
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
        InputError: There would be too many periods, or a road has no real time.
    """

    def __init__(
        self,
        instance: Instance,
        algorithm: Algorithm,
        settings: Options,
        progress: Progress,
        stop: threading.Event,
    ) -> None:
        self.instance, self.algorithm, self.settings = instance, algorithm, settings
        self.progress, self.stop, self.horizon = progress, stop, instance.until(settings.horizon)
        if self.horizon - instance.now > MOST_PERIODS * settings.rtt_def:
            raise InputError(
                f"option rtt_def: {settings.rtt_def:g} makes over {MOST_PERIODS} periods"
            )
        self.periods: list[Period] = []
        self._believed = hide_times(instance, settings)
        self._known_from = np.where(self._believed.roads.unknown, np.inf, instance.now)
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
            last = dice.random() < last_period_chance(1 - believed.roads.known_share, settings)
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
        stops = drive_solution(believed, solution, self.horizon, real_times)
        driven = drive_until(believed, stops, end, real_times)
        self._log = self._log.then(driven.done)

        # A later plan must not learn real times from this one's arrivals or decoded amounts.
        self._previous = _untimed_rest(driven) if isinstance(solution.plan, Stops) else None
        self._known_from = np.minimum(self._known_from, driven.finished_at)
        learnt = np.where(np.isfinite(self._known_from), real_times, np.nan)
        self._believed = replace(driven.instance, roads=replace(believed.roads, time=learnt))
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
        return Result(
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
        instance: The operation at its start. Every open road needs its real `time`.
        algorithm: "convoy", "ma", "moea", "moea_ma" or "ro_ma", or any object with a method
            `solve`, such as `Memetic(generations=200)`.
        progress: A function that is called now and then with the share of the work that is done.
        **options: The keywords below.

    Keyword Args:
        horizon (float): The moment at which the loss stops counting. By default it is that of the
            instance's settings, or else the paper's.
        now (float): The moment at which the operation begins. By default it is the instance's.
        seed (int): The seed of the first estimates, of the last period's draw and of the algorithm.
        time_limit (float): The most wall seconds for each period's planning, and for the bound.
        bound (bool): Whether to compute the lower bound, on the real times. By default only Convoy
            gets one.
        scenario (str): How the first estimates are made: "accurate", "conservative", "optimistic",
            "constant", "random", "file" or "perfect".
        estimates (Estimates): The constants of those scenarios.
        rtt_def (float): The length of a period, which is how long each plan is driven.
        last_below (float): A period is surely the last when a smaller share of the roads than this
            is unknown. The last period runs to the horizon.
        last_above (float): A period is surely not the last when a larger share is unknown.

    Returns:
        The log of all stops in `stops`, with its loss and a record of each of the `periods`.

    Raises:
        InputError: An option is out of its range, a road has no real time, or the algorithm cannot
            model the instance.
    """
    instance, settings = starting_point(instance, options)
    with stop_on_interrupt() as stop:
        return Simulation(instance, as_algorithm(algorithm), settings, progress, stop).run()
