"""Choose the sites that a truck passes on its way from one visit to the next."""

from collections import Counter
from collections.abc import Callable
from functools import cache

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance
from jaxpdel.planners.ways import FleetWays

NextSite = Callable[[int, int, int], int]  # for a truck, the site where it is, and its goal
ROUNDING = 1 + 1e-12


def by_the_table(ways: FleetWays) -> NextSite:
    """Send all trucks of a profile by the one quickest way that `ways` lists."""
    toward = [ways.of(truck).toward for truck in range(len(ways.profile))]
    return lambda truck, here, goal: toward[truck].item(here, goal)


def over_all_quickest_ways(instance: Instance, times: Floats, ways: FleetWays) -> NextSite:
    """Where several ways are equally quick, send a truck by the road that has been used least.

    Then one slow road holds up fewer trucks, and more roads are measured for the next plan.

    Args:
        instance: The operation at the moment of planning.
        times: `[R]` or `[profiles, R]` The road times.
        ways: The shortest paths on those times.

    Returns:
        A function that counts its answers, and so serves for one plan.
    """
    roads, may_use = instance.roads, instance.profiles.may_use
    arcs = [roads.directed(roads.open & own) for own in may_use]
    own_times, sent = np.broadcast_to(times, may_use.shape), Counter[frozenset[int]]()

    @cache
    def choices(profile: int, here: int, goal: int) -> list[int]:
        (begin, end, road), (time, toward) = arcs[profile], ways.by_profile[profile]
        end, road = end[begin == here], road[begin == here]
        ahead, least = time[end, goal], time[here, goal]
        # Only a site that is nearer will do, or roads that take no time could form a loop.
        tied = (own_times[profile, road] + ahead <= least * ROUNDING) & (ahead < least)
        return list(dict.fromkeys([toward.item(here, goal), *end[tied].tolist()]))

    def next_site(truck: int, here: int, goal: int) -> int:
        tied = choices(ways.profile.item(truck), here, goal)
        site = min(tied, key=lambda each: sent[frozenset((here, each))])
        sent[frozenset((here, site))] += 1
        return site

    return next_site
