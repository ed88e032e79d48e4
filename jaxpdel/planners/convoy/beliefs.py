"""The road times to plan on, which need not be the bare estimates."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD

PRIOR_ROADS = 2.0  # what is assumed beforehand counts as this many measured roads
MEAN_OVERRUN = 0.8  # the mean of a normal error that is known to be positive, in its spread
LEAST_SHARE = 0.25  # of its estimate, that a corrected time keeps
HURRY = 0.1  # share of the wait for an area's urgency that counts while no scale is known
FAR_APART = 5.0  # the factor from which one value stands apart from the others


def _huge(values: Floats, among: Bools, span: float) -> Bools:
    """What stands far above the rest, such as 9999 for "closed", or outlasts the whole plan."""
    rest = np.sort(values[among & (values < span) & (values > 0)])
    if len(rest) == 0:
        return values >= span
    upper = rest[(len(rest) - 1) // 2 :]
    gaps = np.flatnonzero(upper[1:] > FAR_APART * upper[:-1])
    return (values >= span) | (values > (upper[gaps[0]] if len(gaps) else np.inf))


class Ordinary(NamedTuple):
    """The roads that are no outliers."""

    unknown: Bools  # to be corrected
    measured: Bools  # to learn from


def _ordinary(instance: Instance, horizon: float) -> Ordinary:
    roads, span = instance.roads, horizon - instance.now
    usual = roads.open & (roads.estimate > 0) & ~_huge(roads.estimate, roads.open, span)
    measured = usual & (roads.time > 0) & (roads.time < span)
    surprise = np.log(roads.time[measured] / roads.estimate[measured])
    # One truck that was stuck for days tells nothing of the other roads.
    centre = np.median(surprise if len(surprise) > 2 else np.append(surprise, [0, 0]))
    measured[measured] = abs(surprise - centre) <= np.log(FAR_APART)
    return Ordinary(usual & roads.unknown, measured)


def _corrected(instance: Instance, ordinary: Ordinary) -> Floats:
    """Fit real times to estimates on the roads measured so far, and apply that to the others.

    The line is shrunk toward "the estimates are right". A road that a truck is still on takes
    longer than that truck has been on it.
    """
    roads, trucks, (unknown, measured) = instance.roads, instance.trucks, ordinary
    time, spread = roads.believed, 0.0
    x, y = roads.estimate[measured], roads.time[measured]
    if (x != y).any():
        prior = PRIOR_ROADS * roads.estimate[measured | unknown].var() + 1e-12
        together = np.sum((x - x.mean()) * (y - y.mean()))
        slope = max((together + prior) / (len(x) * x.var() + prior), 0)
        trust, line = len(x) / (len(x) + PRIOR_ROADS), y.mean() + slope * (time - x.mean())
        guess = np.maximum(trust * line + (1 - trust) * time, LEAST_SHARE * time)
        time = np.where(unknown, guess, time)
        spread = np.std(y - y.mean() - slope * (x - x.mean()))
    under_way = (trucks.road != NO_ROAD) & roads.unknown[trucks.road]
    np.maximum.at(time, trucks.road[under_way], trucks.elapsed[under_way] + MEAN_OVERRUN * spread)
    return time


def _hedged(time: Floats, ordinary: Ordinary, doubt: float) -> Floats:
    """The mean of two scenarios: the times are right, or with the chance `doubt` they tell no
    unknown road from another. So no plan leans on one lucky estimate. Measuring roads ends it."""
    unknown, measured = ordinary
    if not unknown.any():
        return time
    doubt *= PRIOR_ROADS / (PRIOR_ROADS + measured.sum())
    return np.where(unknown, time + doubt * (time[unknown].mean() - time), time)


def _hurried(instance: Instance, ordinary: Ordinary) -> Instance:
    """Estimates that are all alike are placeholders, which do not even tell the scale of the times.

    Trucks may then come far later than believed, so urgency is counted sooner.
    """
    unknown, measured = ordinary
    estimates, sites = instance.roads.estimate[unknown], instance.sites
    if measured.any() or len(estimates) < 2 or np.ptp(estimates) > 0:
        return instance
    sooner = sites.urgent_from - (1 - HURRY) * np.maximum(sites.urgent_from - instance.now, 0)
    return replace(instance, sites=replace(sites, urgent_from=sooner))


def believed(
    instance: Instance, horizon: float, *, correct: bool, doubt: float
) -> tuple[Instance, Floats]:
    """The instance to plan for, and its road times."""
    ordinary = _ordinary(instance, horizon)
    times = _corrected(instance, ordinary) if correct else instance.roads.believed
    if not doubt:
        return instance, times
    return _hurried(instance, ordinary), _hedged(times, ordinary, doubt)
