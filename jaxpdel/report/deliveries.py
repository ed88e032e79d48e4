"""Add up what stops bring to the areas, and hold that against what was planned."""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import is_by
from jaxpdel.operations.result import Result


def delivered(instance: Instance, stops: Stops) -> Floats:
    """Add up what stops leave at the sites that have a need.

    Args:
        instance: The operation at their start.
        stops: The rows that count.

    Returns:
        `[N, G]` amounts. What a truck takes on from such a site is subtracted, so that goods which
        change hands on their way count once.
    """
    amounts = np.zeros((len(instance.sites.name), instance.goods.count))
    np.subtract.at(amounts, (stops.site, stops.good), stops.amount)
    return np.maximum(amounts.round(9), 0) * instance.in_need[:, None]


def first_deliveries(instance: Instance, stops: Stops) -> Floats:
    """Find when each site first gets anything.

    Args:
        instance: The operation at the start of the stops.
        stops: The rows that count.

    Returns:
        `[N]` moments, which are NaN where nothing is unloaded or no arrival is stated.
    """
    first, unloads = np.full(len(instance.sites.name), np.nan), stops[stops.amount < 0]
    np.fmin.at(first, unloads.site, unloads.arrival)
    return first


class Comparison(NamedTuple):
    """The rows of a plan and those of its outcome, over one stretch of time.

    Attributes:
        since: The moment at which that stretch begins.
        until: The moment at which it ends.
        planned: The plan's rows within it.
        done: The outcome's rows within it.
        later: The plan's rows after it, which are not due yet.
    """

    since: float
    until: float
    planned: Stops
    done: Stops
    later: Stops


def end_of_log(result: Result, until: float | None) -> float:
    """Find the moment up to which a log tells what happened.

    Args:
        result: The score of the log.
        until: The moment up to which it was kept, if that is known.

    Returns:
        That moment or its last stop, whichever is later, but at most the horizon.
    """
    last_stop = result.stops.arrival.max(initial=result.instance.now)
    return float(min(max(last_stop, until or 0), result.horizon))


def compare(result: Result, planned: Stops, until: float | None = None) -> Comparison:
    """Choose the rows that can fairly be held against each other.

    A log is compared over the time that both it and the plan cover. A scored plan is held to all
    that its rows ask for.

    Args:
        result: The score of a log or of a plan.
        planned: The plan, in the numbering of the result's instance.
        until: The moment up to which the log was kept, if that is known.

    Returns:
        The rows on both sides.
    """
    stops, now = result.stops, result.instance.now
    if not result.recorded:
        done = stops[stops.arrival <= result.horizon]
        return Comparison(now, result.horizon, planned, done, Stops.none())
    end = end_of_log(result, until)
    begins = planned.arrival[planned.first]
    since = max(now, float(begins.min())) if len(begins) and np.isfinite(begins).all() else now
    due = np.isnan(planned.arrival) | is_by(planned.arrival, end)
    done = stops[is_by(since, stops.arrival) & (stops.arrival <= end)]
    return Comparison(since, end, planned[due], done, planned[~due])
