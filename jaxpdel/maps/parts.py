"""Choose for each site the part of a map from which trucks reach it, if there is one.

A *part* is a set of roads that are joined to each other: a weakly connected component. Islands,
cut bridges and mistakes in the map all make parts.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from jaxpdel.maps.network import Links, RoadMap, find_parts, reach_main_components
from jaxpdel.maps.tags import Passage
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.globe import RADIUS_KM, directions_of, km_between

SAMPLE_KM = 0.2
ON_THE_ROAD_KM = 0.05  # a site this near is taken to lie on it
SAME_PLACE_KM = 0.002
GAP_KM = 0.25  # how much farther than its nearest road a site may look for a larger part
STRAY_KM = 1.0  # a part with less road may be a mistake in the map
NO_LINK = -1


class Entrances(NamedTuple):
    """The places at which sites join a map's roads. Each array has an entry for each site.

    Attributes:
        link: The link on which the place lies, or `NO_LINK` if the site is cut off from all.
        share: The share of that link that lies before the place.
        km: The distance from the site to the place.
        nearest_km: The distance from the site to its nearest road, which may be closed.
    """

    link: Ints
    share: Floats
    km: Floats
    nearest_km: Floats


class _Nearest(NamedTuple):
    link: Ints
    share: Floats
    place: Floats
    km: Floats


class _Stretches:
    """The pieces of links at which a truck can join or leave them."""

    def __init__(self, roads: RoadMap, links: Links, where: Floats) -> None:
        at_grade, ferry = np.array([(way.at_grade, way.ferry) for way in roads.ways])[links.way].T
        # A tunnel or a bridge is entered only where the road ends, and a ferry at its terminals.
        ends = np.array([links.a, links.b])
        meeting = np.where(ferry, links.way, 0) * len(where) + ends
        _, index, count = np.unique(meeting.ravel(), return_inverse=True, return_counts=True)
        side, ending = np.nonzero((count[index] == 1).reshape(ends.shape) & ~at_grade)
        is_open = ending < len(roads.links)
        whole = np.flatnonzero(at_grade)
        self.link = np.append(whole, ending[is_open])
        self.first = np.append(np.zeros(len(whole)), side[is_open])
        self.length = at_grade[self.link].astype(float)  # both as a share of the link
        along = where[links.b[self.link]] - where[links.a[self.link]]
        self.start = where[links.a[self.link]] + self.first[:, None] * along
        self.along = self.length[:, None] * along
        self.km = self.length * links.km[self.link]

    def nearest(self, among: Bools, sites: Floats) -> _Nearest:
        chosen = np.flatnonzero(among[self.link])
        count = np.ceil(self.km[chosen] / SAMPLE_KM).astype(int).clip(1, 10_000)
        stretch = np.repeat(chosen, count)
        number = np.arange(len(stretch)) - np.repeat(count.cumsum() - count, count)
        samples = ((number + 0.5) / np.repeat(count, count))[:, None] * self.along[stretch]
        # A k-d tree of samples along the links finds candidates, which are then measured exactly.
        tree = KDTree(self.start[stretch] + samples, balanced_tree=False)
        best, share = np.zeros(len(sites), int), np.zeros(len(sites))
        for site, radius in enumerate(tree.query(sites)[0] + SAMPLE_KM / RADIUS_KM):
            near = np.unique(stretch[tree.query_ball_point(sites[site], radius)])
            offset, along = sites[site] - self.start[near], self.along[near]
            squares = np.maximum((along**2).sum(axis=1), 1e-30)
            shares = ((offset * along).sum(axis=1) / squares).clip(0, 1)
            closest = np.argmin(np.linalg.norm(shares[:, None] * along - offset, axis=1))
            best[site], share[site] = near[closest], shares[closest]
        place = self.start[best] + share[:, None] * self.along[best]
        place /= np.linalg.norm(place, axis=1, keepdims=True)
        share = self.first[best] + share * self.length[best]
        return _Nearest(self.link[best], share, place, km_between(sites, place))


def crosses_coast(roads: RoadMap, begin: Floats, end: Floats) -> Bools:
    """Tell which straight lines cross the coastline. One of a few steps never does.

    Args:
        roads: The map.
        begin: The direction from the Earth's centre to the start of each line, `[lines, 3]`.
        end: Likewise for its end.

    Returns:
        The answer for each line.
    """
    a, b = directions_of(roads.points[roads.coast.a]), directions_of(roads.points[roads.coast.b])
    crosses = np.zeros(len(begin), bool)
    for line in np.flatnonzero(km_between(begin, end) > ON_THE_ROAD_KM):
        pole = np.cross(begin[line], end[line])
        near = np.flatnonzero(((a @ pole > 0) != (b @ pole > 0)) & (a @ begin[line] > 0))
        poles = np.cross(a[near], b[near])
        crosses[line] = ((poles @ begin[line] > 0) != (poles @ end[line] > 0)).any()
    return crosses


def _entrances_to_parts(roads: RoadMap, sites: Floats) -> Entrances | None:
    links, points = roads.links + roads.closed, len(roads.points)
    passage = np.array([way.passage for way in roads.ways])[links.way]
    stretches = _Stretches(roads, links, directions_of(roads.points))
    to_main, from_main = reach_main_components(roads.links, points)
    usable = (passage == Passage.OPEN) & (to_main[links.b] | from_main[links.a])
    if not usable[stretches.link].any():
        return None
    part = find_parts(roads.links, points)[links.a]
    unblocked_part = find_parts(links[passage != Passage.BLOCKED], points)[links.a]
    mapped_part = find_parts(links, points)[links.a]
    part_km = np.bincount(part, links.km * usable)

    # A scrap of road that is joined to nothing says little about a site that does not lie at it.
    own = stretches.nearest(np.ones(len(links), bool), sites)
    mapped_km = np.bincount(mapped_part, links.km)[mapped_part]
    stray = mapped_km[own.link] < np.minimum(own.km, STRAY_KM)
    if stray.any() and (mapped_km >= STRAY_KM)[stretches.link].any():
        others = stretches.nearest(mapped_km >= STRAY_KM, sites[stray])
        own.link[stray], own.km[stray] = others.link, others.km

    nearest_open = stretches.nearest(usable, sites)
    largest = max(np.unique(part[stretches.link]), key=part_km.item)
    found = Entrances(np.full(len(sites), NO_LINK), 0 * own.km, own.km.copy(), own.km)
    for candidate in sorted({largest, *part[nearest_open.link]}, key=lambda p: -part_km[p]):
        waiting = np.flatnonzero(found.link == NO_LINK)
        if not len(waiting):
            break
        there = stretches.nearest(usable & (part == candidate), sites[waiting])
        link, km = own.link[waiting], own.km[waiting]
        behind_obstacle = (passage[link] == Passage.BLOCKED) | (
            (mapped_part[link] == mapped_part[there.link])
            & (unblocked_part[link] != unblocked_part[there.link])
        )
        reach = km + np.where(behind_obstacle, SAME_PLACE_KM, GAP_KM)
        fits = there.km <= np.maximum(reach, ON_THE_ROAD_KM)
        fits[fits] = ~crosses_coast(roads, sites[waiting[fits]], there.place[fits])
        placed = waiting[fits]
        found.link[placed], found.share[placed] = there.link[fits], there.share[fits]
        found.km[placed] = there.km[fits]
    return found


def find_entrances(roads: RoadMap, sites: Floats) -> Entrances | None:
    """Find the place at which each site joins the roads.

    A site belongs to the part of its nearest road. It joins a larger part instead if that passes
    within a few steps, or if it is little farther and no obstacle lies between the two parts. It
    joins a road that is only for light vehicles if it can join no other.

    Args:
        roads: The map.
        sites: The direction from the Earth's centre to each site, `[N, 3]`.

    Returns:
        The places, or None if the map has no road that can be driven there and back.
    """
    found = _entrances_to_parts(roads, sites)
    light = np.array([way.light_only for way in roads.ways])[roads.links.way]
    if found is None or light.all() or not light.any():
        return found
    ways = [
        way._replace(passage=Passage.FORBIDDEN if way.at_grade else Passage.BLOCKED)
        if way.light_only
        else way
        for way in roads.ways
    ]
    closed = roads.closed + roads.links[light]
    for_heavy = replace(roads, links=roads.links[~light], ways=ways, closed=closed)
    if heavy := _entrances_to_parts(for_heavy, sites):
        joined = heavy.link != NO_LINK
        found.link[joined] = np.flatnonzero(~light)[heavy.link[joined]]
        found.share[joined], found.km[joined] = heavy.share[joined], heavy.km[joined]
    return found
