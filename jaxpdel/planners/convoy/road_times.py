"""The road times to plan on, which need not be the bare estimates."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.calendar import SLACK
from jaxpdel.model.doubt import time_distribution
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.planners.ways import first_safe_moments

PRIOR_ROADS = 2.0  # what is assumed beforehand counts as this many measured roads
MEAN_OVERRUN = 0.8  # the mean of a normal error that is known to be positive, in its spread
LEAST_SHARE = 0.25  # of its estimate, that a corrected time keeps
SHARE_OF_THE_WAIT = 0.1  # for an area's urgency, which counts while no scale is known
FAR_APART = 5.0  # the factor from which one value stands apart from the others


def _outliers(values: Floats, among: Bools, span: float) -> Bools:
    """What stands far above the rest, such as 9999 for "closed", or outlasts the whole plan."""
    rest = np.sort(values[among & (values < span) & (values > 0)])
    if len(rest) == 0:
        return values >= span
    upper = rest[(len(rest) - 1) // 2 :]
    gaps = np.flatnonzero(upper[1:] > FAR_APART * upper[:-1])
    return (values >= span) | (values > (upper[gaps[0]] if len(gaps) else np.inf))


class TypicalRoads(NamedTuple):
    """These are the open roads that are no outliers.

    Attributes:
        unknown: `[R]` The roads whose estimates are to be corrected.
        measured: `[R]` The roads to learn the correction from.
    """

    unknown: Bools  # to be corrected
    measured: Bools  # to learn from


def _typical_roads(instance: Instance, horizon: float) -> TypicalRoads:
    roads, span = instance.roads, horizon - instance.now
    usual = roads.open & (roads.estimate > 0) & ~_outliers(roads.estimate, roads.open, span)
    measured = usual & (roads.time > 0) & (roads.time < span)
    surprise = np.log(roads.time[measured] / roads.estimate[measured])
    # One truck that was stuck for days tells nothing of the other roads.
    centre = np.median(surprise if len(surprise) > 2 else np.append(surprise, [0, 0]))
    measured[measured] = abs(surprise - centre) <= np.log(FAR_APART)
    return TypicalRoads(usual & roads.unknown, measured)


def _corrected(instance: Instance, typical: TypicalRoads) -> Floats:
    """Fit real times to estimates on the roads measured so far, and apply that to the others.

    The rule for doubt tells how much slower or quicker all roads are than their estimates. A line
    is shrunk toward that, and takes over as roads are measured. A road that a truck is still on
    takes longer than that truck has been on it.
    """
    roads, trucks, (unknown, measured) = instance.roads, instance.trucks, typical
    time, spread = roads.believed, 0.0
    x, y = roads.estimate[measured], roads.time[measured]
    if (x != y).any():
        median = time_distribution(replace(roads, time=np.where(measured, time, np.nan))).median
        ratio = median[unknown].sum() / time[unknown].sum() if unknown.any() else 1.0
        prior = PRIOR_ROADS * roads.estimate[measured | unknown].var() + 1e-12
        together = np.sum((x - x.mean()) * (y - y.mean()))
        slope = max((together + prior * ratio) / (len(x) * x.var() + prior), 0)
        trust, line = len(x) / (len(x) + PRIOR_ROADS), y.mean() + slope * (time - x.mean())
        line += median - ratio * time  # a road in more doubt than others follows them further
        guess = np.maximum(trust * line + (1 - trust) * median, LEAST_SHARE * time)
        time = np.where(unknown, guess, time)
        spread = np.std(y - y.mean() - slope * (x - x.mean()))
    under_way = (trucks.road != NO_ROAD) & roads.unknown[trucks.road]
    at_least = (trucks.elapsed * trucks.speed_factor)[under_way]
    np.maximum.at(time, trucks.road[under_way], at_least + MEAN_OVERRUN * spread)
    return time


def _hedged(time: Floats, typical: TypicalRoads, doubt: float) -> Floats:
    """Take the mean of two scenarios, so that no plan leans on one lucky estimate.

    Either the times are right or, with the chance `doubt`, they tell no unknown road from another.
    The doubt fades as roads are measured.
    """
    unknown, measured = typical
    if not unknown.any():
        return time
    doubt *= PRIOR_ROADS / (PRIOR_ROADS + measured.sum())
    return np.where(unknown, time + doubt * (time[unknown].mean() - time), time)


def _with_earlier_urgency(instance: Instance, typical: TypicalRoads) -> Instance:
    """Estimates that are all alike are placeholders, which do not even tell the scale of the times.

    Trucks may then come far later than believed, so urgency is counted sooner.
    """
    unknown, measured = typical
    estimates, sites = instance.roads.estimate[unknown], instance.sites
    if measured.any() or len(estimates) < 2 or np.ptp(estimates) > 0:
        return instance
    sooner = sites.urgent_from - (1 - SHARE_OF_THE_WAIT) * np.maximum(
        sites.urgent_from - instance.now, 0
    )
    return replace(instance, sites=replace(sites, urgent_from=sooner))


def within_deadlines(instance: Instance, times: Floats) -> Floats:
    """Let a plan keep its nights and hours on the believed times, by which it is checked.

    Longer times leave it some slack, unless they give up on a night that a truck can still keep.

    Args:
        instance: The operation at the moment of planning.
        times: `[R]` or `[profiles, R]` The times that Convoy would plan on.

    Returns:
        Those times, but none below the believed ones if a truck can be too late.
    """
    if not instance.has_deadlines:
        return times
    believed, calendar = instance.roads.believed, instance.calendar
    longer = np.maximum(times, believed)
    if not instance.restricts_nights or (longer == believed).all():
        return longer
    longest = np.atleast_2d(longer).max(axis=0)
    safe = (first_safe_moments(instance, each) for each in (longest, believed))
    late, early = (np.ceil((moments - calendar.dusk(0)) / calendar.day - SLACK) for moments in safe)
    return longer if np.array_equal(late, early) else believed


def planning_inputs(
    instance: Instance, horizon: float, *, correct: bool, doubt: float
) -> tuple[Instance, Floats]:
    """Choose the instance and the road times that Convoy plans on.

    Args:
        instance: The operation at the moment of planning.
        horizon: The moment at which the loss stops counting.
        correct: Whether to correct the estimates by what the measured roads have shown.
        doubt: The chance, from 0 to 1, that the estimates tell no unknown road from another.

    Returns:
        The instance, whose areas become urgent sooner if the estimates are doubted placeholders,
        and the `[R]` road times.
    """
    typical = _typical_roads(instance, horizon)
    times = _corrected(instance, typical) if correct else instance.roads.believed
    if doubt:
        instance, times = _with_earlier_urgency(instance, typical), _hedged(times, typical, doubt)
    return instance, times
