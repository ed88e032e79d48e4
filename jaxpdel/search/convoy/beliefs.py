"""The road times to plan on, which need not be the bare estimates."""

import numpy as np

from jaxpdel.search.task import Task

PRIOR_ROADS = 2.0  # the estimates' own claim counts as this many measured roads
MEAN_OVERRUN = 0.8  # the mean of a normal error that is known to be positive, in its spread


def corrected(task: Task) -> np.ndarray:
    """Fit real times to estimates on the roads measured so far, and apply that to the others.

    The line is shrunk toward "the estimates are right". A road that a truck is still on takes
    longer than that truck has been on it.
    """
    time, unknown = np.asarray(task.problem.time, float), np.asarray(task.problem.unknown)
    if task.estimate is None or not unknown.any():
        return time
    measured = ~unknown & np.isfinite(task.estimate) & (time > 0)
    guess, spread = time, 0.0
    if count := measured.sum():
        x, y = task.estimate[measured], time[measured]
        trust, variance = count / (count + PRIOR_ROADS), task.estimate[measured | unknown].var() + 1e-12
        slope = np.sum((x - x.mean()) * (y - y.mean())) + PRIOR_ROADS * variance
        slope = max(slope / (count * x.var() + PRIOR_ROADS * variance), 0)
        line = y.mean() + slope * (time - x.mean())
        guess = np.maximum(trust * line + (1 - trust) * time, 0.25 * time)
        spread = np.std(y - y.mean() - slope * (x - x.mean()))
    if task.road_under is not None:
        guess, travelling = guess.copy(), task.road_under >= 0
        at_least = np.broadcast_to(task.elapsed, travelling.shape)[travelling]
        np.maximum.at(guess, task.road_under[travelling], at_least + MEAN_OVERRUN * spread)
    return np.where(unknown, guess, time)


def hedged(time: np.ndarray, task: Task, hedge: float) -> np.ndarray:
    """Pull the unknown roads toward their mean, so that no plan leans on a lucky estimate."""
    unknown = np.asarray(task.problem.unknown)
    return np.where(unknown, time + hedge * (time[unknown].mean() - time), time) if unknown.any() else time
