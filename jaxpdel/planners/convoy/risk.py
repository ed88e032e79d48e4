"""Weigh the risk that a road is cut against the way round it."""

from collections.abc import Iterator
from heapq import heappop, heappush
from math import inf

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.doubt import cut_chances
from jaxpdel.model.instance import Instance
from jaxpdel.planners.ways import Arcs, arcs_by_site

SHARE_LOST_IF_STRANDED = 0.5  # of the working time that is left, with a day's work as the most


def _nearest_first(arcs: Arcs, start: int, avoided: int) -> Iterator[tuple[int, float]]:
    """Yield each site with its time from `start` without one road, by Dijkstra's algorithm."""
    queue, reached = [(0.0, start)], set()
    while queue:
        so_far, site = heappop(queue)
        if site not in reached:
            reached.add(site)
            yield site, so_far
            for road, other, time in arcs[site]:
                if road != avoided and other not in reached:
                    heappush(queue, (so_far + time, other))


def _way_round(out: Arcs, into: Arcs, road: int, begin: int, end: int) -> float:
    """Search from both ends, so that a dead end is told by its few sites and not by all others."""
    both = zip(_nearest_first(out, begin, road), _nearest_first(into, end, road), strict=False)
    for (ahead, time_ahead), (behind, time_behind) in both:
        if ahead == end or behind == begin:
            return time_ahead if ahead == end else time_behind
    return inf


def times_with_risk(instance: Instance, horizon: float, times: Floats) -> Floats:
    """Add to each road's time the chance of a cut, times what the way round takes longer.

    Where there is no way round, a cut costs the work that the stranded truck would have done.

    Args:
        instance: The operation at the moment of planning.
        horizon: The moment at which the loss stops counting.
        times: `[R]` The time of each road if it is not cut.

    Returns:
        `[profiles, R]` The expected times, since the way round depends on the roads that a truck
        may use. None is shorter than in `times`.
    """
    roads, calendar, sites = instance.roads, instance.calendar, len(instance.sites.name)
    chance, left = cut_chances(instance), float(calendar.worked(instance.now, horizon))
    stranded = SHARE_LOST_IF_STRANDED * (min(left, calendar.shift) if calendar.has_nights else left)
    delay = np.zeros((len(instance.profiles.may_use), len(times)))
    for own, may_use in zip(delay, instance.profiles.may_use, strict=True):
        begin, end, road = roads.directed(roads.open & may_use)
        out, into = (arcs_by_site(sites, *x, road, times) for x in ((begin, end), (end, begin)))
        directions = np.bincount(road, minlength=len(times))
        for arc in np.flatnonzero(chance[road]).tolist():
            each = road.item(arc)
            longer = _way_round(out, into, each, begin.item(arc), end.item(arc)) - times[each]
            own[each] += (max(longer, 0) if longer < inf else stranded) / directions[each]
    return times + chance * delay
