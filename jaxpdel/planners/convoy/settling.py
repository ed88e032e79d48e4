"""Time the search's plan by the rule that drivers follow, who wait no longer than needed."""

from dataclasses import replace

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import INSTANT
from jaxpdel.model.timing import timed

MOST_RETIMINGS = 10


def _timed_until_steady(instance: Instance, stops: Stops) -> Stops:
    """Time a plan until that no longer changes the order in which its trucks get their goods."""
    for _ in range(MOST_RETIMINGS):
        before, stops = stops, timed(instance, stops)
        if np.array_equal(before.arrival, stops.arrival):
            break
    return stops


def _span_starts(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """Find when the span began for which each stop delivers to a repeating need, or give 0."""
    events, starts = instance.supplies.events(horizon), np.zeros(len(stops))
    delivers = np.isin(stops.stop, stops.stop[stops.amount < 0])
    for site in np.unique(events.site[events.renews]).tolist():
        moments = np.append(0, events.moment[events.renews & (events.site == site)])
        rows = delivers & (stops.site == site)
        latest = np.searchsorted(moments, stops.arrival[rows] * (1 + INSTANT), "right") - 1
        starts[rows] = moments[latest]
    return starts


def settled(instance: Instance, stops: Stops, horizon: float) -> Stops:
    """Give a plan its final arrivals.

    The search may let a truck wait at a warehouse so that its delivery falls into a later span of a
    need. Such a truck waits at the area instead.

    Args:
        instance: The operation at the moment of planning.
        stops: The plan, with the search's arrivals at the stops that move goods.
        horizon: The moment at which the loss stops counting.

    Returns:
        The plan with all its arrivals, which timing it again does not change.
    """
    starts = _span_starts(instance, stops, horizon)
    for _ in range(MOST_RETIMINGS):
        steady = _timed_until_steady(instance, stops)
        early = (steady.arrival < starts * (1 - INSTANT)) & (stops.arrival > starts)
        if not early.any():
            break
        stops = replace(stops, arrival=np.where(early, starts, stops.arrival))
    return steady
