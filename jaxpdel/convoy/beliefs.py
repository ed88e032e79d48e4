"""The road times to plan on, which need not be the bare estimates."""

import numpy as np

from jaxpdel.model.pytrees import NO_ROAD, Problem
from jaxpdel.search.task import Task

PRIOR_ROADS = 2.0  # what is assumed beforehand counts as this many measured roads
MEAN_OVERRUN = 0.8  # the mean of a normal error that is known to be positive, in its spread
LEAST_SHARE = 0.25  # of its estimate, that a corrected time keeps


def _measured(task: Task) -> np.ndarray:
    """The roads that have both a real time and an estimate."""
    known = ~np.asarray(task.problem.unknown)
    return known & (task.estimate is not None and np.isfinite(task.estimate))


def corrected(task: Task) -> np.ndarray:
    """Fit real times to estimates on the roads measured so far, and apply that to the others.

    The line is shrunk toward "the estimates are right". A road that a truck is still on takes
    longer than that truck has been on it.
    """
    time, unknown = np.asarray(task.problem.time, float), np.asarray(task.problem.unknown)
    guess, spread, measured = time.copy(), 0.0, _measured(task)
    if task.estimate is not None and (count := measured.sum()):
        x, y = task.estimate[measured], time[measured]
        prior = PRIOR_ROADS * task.estimate[measured | unknown].var() + 1e-12
        slope = max(
            (np.sum((x - x.mean()) * (y - y.mean())) + prior) / (count * x.var() + prior), 0
        )
        trust, line = count / (count + PRIOR_ROADS), y.mean() + slope * (time - x.mean())
        guess = np.maximum(trust * line + (1 - trust) * time, LEAST_SHARE * time)
        spread = np.std(y - y.mean() - slope * (x - x.mean()))
    if task.road_under is not None:
        travelling = task.road_under != NO_ROAD
        at_least = np.broadcast_to(task.elapsed, travelling.shape)[travelling]
        np.maximum.at(guess, task.road_under[travelling], at_least + MEAN_OVERRUN * spread)
    return np.where(unknown, guess, time)


def hedged(time: np.ndarray, task: Task, doubt: float) -> np.ndarray:
    """The mean of two scenarios: the times are right, or with the chance `doubt` they tell no
    unknown road from another. So no plan leans on one lucky estimate. Measuring roads ends it."""
    unknown = np.asarray(task.problem.unknown)
    if not unknown.any():
        return time
    doubt *= PRIOR_ROADS / (PRIOR_ROADS + _measured(task).sum())
    return np.where(unknown, time + doubt * (time[unknown].mean() - time), time)


def with_times(problem: Problem, task: Task, time: np.ndarray) -> Problem:
    """The problem on other road times, which also move the trucks that are under way."""
    ready = np.asarray(problem.ready)
    if task.road_under is not None:
        remaining = np.maximum(time[task.road_under] - task.elapsed, 0)
        ready = np.where(task.road_under == NO_ROAD, ready, remaining)
    return problem._replace(time=time.astype(np.float32), ready=ready.astype(np.float32))
