"""The rule for doubt: how far the real time of an unknown road may be from its estimate.

The real time is the estimate times `exp(doubt * z)`, with z standard normal. Half of the variance
of z is shared by all roads, so the roads that have been measured tell something of the others. A
road that has not been driven is also cut with the chance `risk`.
"""

from typing import Any, NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.roads import Roads

SHARED = 0.5  # share of the variance of z
MOST_SURPRISE = 3.0  # of one road's z, since one truck that was stuck says little of other roads


class TimeDistribution(NamedTuple):
    """The log-normal distribution of all road times, given those that have been measured.

    Attributes:
        median: `[R]` The time that each road is as likely to exceed as not.
        shared: `[R]` The standard deviation of the part of its logarithm that all roads share.
        own: `[R]` That of the rest. Both are 0 for a road that is known.
    """

    median: Floats
    shared: Floats
    own: Floats

    @property
    def mean(self) -> Floats:
        """The `[R]` expected times."""
        return self.median * np.exp((self.shared**2 + self.own**2) / 2)

    def log_factors(self, normal: Any) -> Any:
        """Turn standard normal numbers into the logarithms of factors on the medians.

        Args:
            normal: `[..., 1 + R]` The shared number and then each road's own, in NumPy or JAX.

        Returns:
            `[..., R]` The logarithms.
        """
        return normal[..., :1] * self.shared + normal[..., 1:] * self.own


def time_distribution(roads: Roads) -> TimeDistribution:
    """Work out what the real times may be.

    Args:
        roads: The roads. Those that have both a time and an estimate count as measured.

    Returns:
        The distribution, with the shared part updated by Bayes's rule.
    """
    measured = (roads.time > 0) & (roads.estimate > 0) & (roads.doubt > 0)
    z = np.log(roads.time[measured] / roads.estimate[measured]) / roads.doubt[measured]
    if len(z):
        centre = np.median(z if len(z) > 2 else np.append(z, 0))
        z = np.clip(z, centre - MOST_SURPRISE, centre + MOST_SURPRISE)
    variance = 1 / (1 / SHARED + len(z) / (1 - SHARED))
    mean, doubt = variance * z.sum() / (1 - SHARED), roads.doubt * roads.unknown
    median = roads.believed * np.exp(doubt * mean)
    return TimeDistribution(median, doubt * np.sqrt(variance), doubt * np.sqrt(1 - SHARED))


def cut_chances(instance: Instance) -> Floats:
    """Find the chance that each road is cut.

    Args:
        instance: The operation.

    Returns:
        `[R]` The road's `risk`, or 0 if it is closed, its time is known or a truck is on it.
    """
    roads, under = instance.roads, instance.trucks.road
    chance = roads.risk * roads.unknown
    chance[under[under != NO_ROAD]] = 0
    return chance


def is_in_doubt(instance: Instance) -> bool:
    """Tell whether any road of an `instance` may turn out other than it is believed to be."""
    roads = instance.roads
    return bool((roads.doubt * roads.believed)[roads.unknown].any() or cut_chances(instance).any())


class Scenarios(NamedTuple):
    """Draws of how the roads really are.

    Attributes:
        times: `[S, R]` The time of each road.
        cut: `[S, R]` Whether it is cut.
    """

    times: Floats
    cut: Bools


def draw_scenarios(instance: Instance, count: int, random: np.random.Generator) -> Scenarios:
    """Draw real times and cuts.

    Args:
        instance: The operation, with what is known of its roads.
        count: The number of scenarios, S.
        random: The source of the draws. The times do not depend on any road's `risk`.

    Returns:
        The scenarios.
    """
    distribution, roads = time_distribution(instance.roads), len(instance.roads.time)
    factors = np.exp(distribution.log_factors(random.standard_normal((count, 1 + roads))))
    cut = random.random((count, roads)) < cut_chances(instance)
    return Scenarios(distribution.median * factors, cut)
