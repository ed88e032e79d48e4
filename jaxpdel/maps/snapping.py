"""Snap sites to a map: put each on the nearest point of a road."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from jaxpdel.maps.network import Links, RoadMap, find_parts, links_within, reach_main_components
from jaxpdel.maps.parts import NO_LINK, ON_THE_ROAD_KM, SAME_PLACE_KM, Entrances, crosses_coast
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.globe import degrees, directions_of, km_between

LEAST_KM = 0.01  # between two sites


class SnappedSites(NamedTuple):
    """A map on which every site has a point.

    Attributes:
        map: The map, with links split at the sites, and with approach roads to those off the road.
        point: The map's point for each site, `[N]`. No two sites share one.
        stand_in_km: The length of the straight line that stands in for a missing way to or from
            each site, or 0, `[N]`.
    """

    map: RoadMap
    point: Ints
    stand_in_km: Floats


def _split_links(roads: RoadMap, link: Ints, share: Floats) -> tuple[RoadMap, Ints]:
    """Put a point at each given share of a link, and return the new map and those points."""
    links, point, pieces = roads.links, np.zeros(len(link), int), []
    where = directions_of(roads.points)
    added: list[Floats] = []
    if not len(link):
        return roads, point
    for cut in np.unique(link).tolist():
        a, b, km = links.a[cut], links.b[cut], links.km[cut]
        last, done = a, 0.0
        for site in sorted(np.flatnonzero(link == cut), key=share.item):
            if (share[site] - done) * km < SAME_PLACE_KM:
                point[site] = last
            elif (1 - share[site]) * km < SAME_PLACE_KM:
                point[site] = b
            else:
                point[site] = len(where) + len(added)
                added.append(where[a] + share[site] * (where[b] - where[a]))
                pieces.append((cut, last, point[site], share[site] - done))
                last, done = point[site], share[site]
        pieces.append((cut, last, b, 1 - done))
    whole, begin, end, part = map(np.array, zip(*pieces, strict=True))
    old = links[whole]
    new = replace(old, a=begin, b=end, km=old.km * part, hours=old.hours * part)
    points = np.vstack([roads.points, degrees(np.reshape(added, (-1, 3)))])
    uncut = links[~np.isin(np.arange(len(links)), link)]
    return replace(roads, points=points, links=uncut + new), point


def _connect_both_ways(
    roads: RoadMap, point: Ints, speed: float, detour: float
) -> tuple[RoadMap, Floats]:
    """Add a straight line the other way where one-way roads lead only to a site, or from it.

    No line stands in for a way that is mapped and closed, and none crosses the sea.
    """
    where, links, stand_in_km = directions_of(roads.points), roads.links, np.zeros(len(point))
    to_main, from_main = reach_main_components(links, len(where))
    stuck = np.flatnonzero(~(to_main & from_main)[point])
    if len(stuck):
        own, near, part = point[stuck], point[stuck], find_parts(links, len(where))
        for each in np.unique(part[own]):
            main, here = np.flatnonzero(to_main & from_main & (part == each)), part[own] == each
            near[here] = main[KDTree(where[main], balanced_tree=False).query(where[own[here]])[1]]
        if_all_open = find_parts(links + roads.closed, len(where), "strong")
        unmapped = if_all_open[own] != if_all_open[near]
        allowed = unmapped & ~crosses_coast(roads, where[own], where[near])
        stuck, own, near = stuck[allowed], own[allowed], near[allowed]
        stand_in_km[stuck] = km = np.maximum(km_between(where[own], where[near]) * detour, LEAST_KM)
        a, b = np.where(to_main[own], [near, own], [own, near])
        links += Links.straight(a, b, km, speed, oneway=True)
        to_main, from_main = reach_main_components(links, len(where))
    return replace(roads, links=links_within(links, to_main & from_main)), stand_in_km


def snap_sites(
    roads: RoadMap, places: Floats, entrances: Entrances, speed: float, detour: float
) -> SnappedSites:
    """Put each site on its road, or join it to that road by a straight line.

    Args:
        roads: The map.
        places: The longitude and latitude of each site in degrees, `[N, 2]`.
        entrances: Where each site joins the roads, from `find_entrances`.
        speed: The speed on a straight line, in km/h.
        detour: How many times as long as the great circle such a line is taken to be.

    Returns:
        The roads that can be driven there and back, with the sites on them. A site that is cut off
        from all of them has a point without links.
    """
    joined = np.flatnonzero(entrances.link != NO_LINK)
    roads, on_road = _split_links(roads, entrances.link[joined], entrances.share[joined])
    point, stand_in_km = len(roads.points) + np.arange(len(places)), np.zeros(len(places))
    roads, stand_in_km[joined] = _connect_both_ways(roads, on_road, speed, detour)
    away = km_between(directions_of(places[joined]), directions_of(roads.points[on_road]))
    # Of several sites at one point, the nearest takes it and the others get an approach road.
    order = np.argsort(away, kind="stable")
    first = np.zeros(len(joined), bool)
    first[order[np.unique(on_road[order], return_index=True)[1]]] = True
    off = ~first | (away > ON_THE_ROAD_KM)
    km = np.maximum(away[off] * detour, LEAST_KM)
    approaches = Links.straight(on_road[off], point[joined[off]], km, speed)
    point[joined[~off]] = on_road[~off]
    points = np.vstack([roads.points, places])
    roads = replace(roads, points=points, links=roads.links + approaches)
    return SnappedSites(roads, point, stand_in_km)
