"""The whole operation: plan, drive, learn, plan again (paper V)."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance, by_good
from jaxpdel.model.loss import site_losses
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.model.stops import Stops
from jaxpdel.operations.driving import advance_to, drive, standing_still
from jaxpdel.operations.estimates import hide_times
from jaxpdel.operations.options import MOST_PERIODS, Options
from jaxpdel.operations.planning import (
    Progress,
    starting_point,
    stop_on_interrupt,
    task_for,
    wants_bound,
)
from jaxpdel.operations.result import Result
from jaxpdel.planners.bound import bound_of
from jaxpdel.planners.registry import DEFAULT, as_algorithm, describe
from jaxpdel.planners.task import Algorithm, Clock


def last_period_chance(unknown_share: float, options: Options) -> float:
    """Eq. 14."""
    return float(np.interp(unknown_share, [options.last_below, options.last_above], [1, 0]))


def _work_remains(instance: Instance, horizon: float) -> bool:
    sites, trucks = instance.sites, instance.trucks
    there = np.vstack([by_good(sites.available), by_good(trucks.cargo)]).max(axis=0)
    smallest = np.minimum(
        trucks.capacity.min() / instance.goods.weight, by_good(sites.demand).max(axis=0)
    )
    wanted = by_good(sites.unmet).any(axis=0) & (there > NOTHING * smallest)
    return bool(instance.now < horizon and wanted.any())


def simulate(
    instance: Instance,
    algorithm: str | Algorithm = DEFAULT,
    *,
    progress: Progress = lambda done: None,
    **options: Any,
) -> Result:
    """Run the operation on real times that the planner learns only by driving.

    The keywords are those of `Options`. After Ctrl-C the best plan so far is driven to its end.
    """
    (instance, settings), algorithm = starting_point(instance, options), as_algorithm(algorithm)
    horizon = instance.until(settings.horizon)
    if horizon - instance.now > MOST_PERIODS * settings.rtt_def:
        raise InputError(f"option rtt_def: {settings.rtt_def:g} makes over {MOST_PERIODS} periods")
    known, real = hide_times(instance, settings), instance.roads.believed
    known_from = np.where(known.roads.unknown, np.inf, instance.now)
    dice, seeds = (np.random.default_rng([settings.seed, stream]) for stream in (1, 2))
    log, previous, periods = Stops.none(), None, []
    with stop_on_interrupt() as stop:
        whole = Clock(None, stop)
        while _work_remains(known, horizon):
            clock, start = Clock(settings.time_limit, stop), known.now
            last = dice.random() < last_period_chance(1 - known.roads.known_share, settings)
            end = horizon if last else min(start + settings.rtt_def, horizon)

            def report(done: float, start: float = start, end: float = end) -> None:
                progress((start + done * (end - start) - instance.now) / (horizon - instance.now))

            task = task_for(
                known,
                horizon,
                clock,
                period=end - start,
                last=end >= horizon,
                seed=int(seeds.integers(2**31)),
                previous=previous,
                progress=report,
            )
            solution = algorithm.solve(task)
            end = horizon if stop.is_set() else end
            driven = drive(known, solution.plan, real)
            after, done, remaining, finished_at = advance_to(known, driven, end)
            # A later plan must not learn real times from this one's arrivals or decoded amounts.
            exact = isinstance(solution.plan, Stops)
            previous = replace(remaining, arrival=0 * remaining.arrival) if exact else None
            known_from, log = np.minimum(known_from, finished_at), log.then(done)
            period = {"start": start, "end": end, "loss": site_losses(known, done, end).sum()}
            period |= {"known_before": known.roads.known_share, "met_before": known.met_share}
            learned = np.where(np.isfinite(known_from), real, np.nan)
            known = replace(after, roads=replace(after.roads, time=learned))
            period |= {"known": known.roads.known_share, "met": known.met_share}
            periods.append(period | {"seconds": clock.elapsed} | solution.figures)
        if not periods:
            log = drive(instance, standing_still(instance), real)
        result = Result("simulate", instance, horizon, log, known_from=known_from)
        result.config = asdict(settings) | {"algorithm": describe(algorithm)}
        result.figures = {"periods": periods}
        if wants_bound(algorithm, settings):
            result.bound = bound_of(instance, horizon, Clock(settings.time_limit, stop))
        result.interrupted, result.seconds = stop.is_set(), whole.elapsed
    return result
