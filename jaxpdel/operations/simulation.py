"""`simulate`: run a whole operation of planning, driving and learning (the paper's section V)."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from jaxpdel.model.arrays import by_good
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import site_losses
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import first_stops
from jaxpdel.operations.driving import PartlyDriven, drive, drive_until
from jaxpdel.operations.first_estimates import hide_times
from jaxpdel.operations.options import MOST_PERIODS, Options
from jaxpdel.operations.preparing import make_task, starting_point, wants_bound
from jaxpdel.operations.result import Period, Result
from jaxpdel.operations.solutions import drive_solution
from jaxpdel.planners.bound import bound_of
from jaxpdel.planners.clock import Clock, stop_on_interrupt
from jaxpdel.planners.registry import DEFAULT, as_algorithm, describe
from jaxpdel.planners.task import Algorithm, Progress, Situation


def last_period_chance(unknown_share: float, options: Options) -> float:
    """Give the chance that a period is the last one, by the paper's eq. 14.

    Args:
        unknown_share: The share of the open roads whose time is still unknown.
        options: Its `last_below` and `last_above` are the shares at which the chance is 1 and 0.

    Returns:
        The chance, which falls in a straight line between those two.
    """
    return float(np.interp(unknown_share, [options.last_below, options.last_above], [1, 0]))


def _work_remains(instance: Instance, horizon: float) -> bool:
    """Whether there is time left, and a good that is both needed and at hand."""
    sites, trucks = instance.sites, instance.trucks
    at_hand = np.vstack([by_good(sites.available), by_good(trucks.cargo)]).max(axis=0)
    smallest_truckload = trucks.capacity.min() / instance.goods.weight
    negligible = NOTHING * np.minimum(smallest_truckload, by_good(sites.demand).max(axis=0))
    deliverable = by_good(sites.unmet).any(axis=0) & (at_hand > negligible)
    return bool(instance.now < horizon and deliverable.any())


def _untimed_rest(driven: PartlyDriven) -> Stops:
    """Give the stops that remain as a plan of their own, which begins where each truck is."""
    rest, starts = driven.remaining, first_stops(driven.instance)
    elsewhere = rest.truck[rest.first & (rest.site != starts.site[rest.truck])]
    return starts[elsewhere].joined(replace(rest, arrival=np.zeros(len(rest))))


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
    algorithm, horizon = as_algorithm(algorithm), instance.until(settings.horizon)
    if horizon - instance.now > MOST_PERIODS * settings.rtt_def:
        raise InputError(f"option rtt_def: {settings.rtt_def:g} makes over {MOST_PERIODS} periods")
    believed, real_times = hide_times(instance, settings), instance.roads.believed
    known_from = np.where(believed.roads.unknown, np.inf, instance.now)
    dice, seeds = (np.random.default_rng([settings.seed, stream]) for stream in (1, 2))
    log, previous = Stops.none(), None
    periods: list[Period] = []
    with stop_on_interrupt() as stop:
        whole_run = Clock(None, stop)
        while _work_remains(believed, horizon):
            clock, start = Clock(settings.time_limit, stop), believed.now
            last = dice.random() < last_period_chance(1 - believed.roads.known_share, settings)
            end = horizon if last else min(start + settings.rtt_def, horizon)

            def show_progress(done: float, start: float = start, end: float = end) -> None:
                progress((start + done * (end - start) - instance.now) / (horizon - instance.now))

            task = make_task(
                Situation(believed, horizon),
                clock,
                period=end - start,
                last=end >= horizon,
                seed=int(seeds.integers(2**31)),
                previous=previous,
                progress=show_progress,
            )
            solution = algorithm.solve(task)
            end = horizon if stop.is_set() else end
            driven = drive_until(believed, drive_solution(believed, solution, real_times), end)
            log = log.then(driven.done)

            # A later plan must not learn real times from this one's arrivals or decoded amounts.
            previous = None
            if isinstance(solution.plan, Stops):
                previous = _untimed_rest(driven)
            known_from = np.minimum(known_from, driven.finished_at)
            learnt = np.where(np.isfinite(known_from), real_times, np.nan)
            after = replace(driven.instance, roads=replace(believed.roads, time=learnt))
            periods.append(
                Period(
                    start=start,
                    end=end,
                    loss=site_losses(believed, driven.done, end).sum(),
                    known_before=believed.roads.known_share,
                    met_before=believed.met_share,
                    known=after.roads.known_share,
                    met=after.met_share,
                    seconds=clock.elapsed,
                    figures=solution.figures,
                )
            )
            believed = after

        bound = None
        if wants_bound(algorithm, settings):
            bound = bound_of(instance, horizon, Clock(settings.time_limit, stop))
        return Result(
            "simulate",
            instance,
            horizon,
            log if periods else drive(instance, first_stops(instance)),
            seconds=whole_run.elapsed,
            bound=bound,
            interrupted=stop.is_set(),
            known_from=known_from,
            config=asdict(settings) | {"algorithm": describe(algorithm)},
            periods=periods,
        )
