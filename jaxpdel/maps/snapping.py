"""Snap sites to a map: put each on the nearest point of a road."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from jaxpdel.maps.network import Links, RoadMap, links_within, reach_main_component
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.globe import RADIUS_KM, degrees, directions_of, km_between

SAMPLE_KM = 0.2
ON_THE_ROAD_KM = 0.05  # a site this near is taken to lie on it
SAME_PLACE_KM = 0.002
LEAST_KM = 0.01  # between two sites


class SnappedSites(NamedTuple):
    """A map on which every site has a point.

    Attributes:
        map: The map, with links split at the sites, and with approach roads to those off the road.
        point: The map's point for each site, `[N]`. No two sites share one.
        km: The distance from each site to its road, `[N]`.
        stand_in_km: The length of the straight line that stands in for a missing way to or from
            each site, or 0, `[N]`.
    """

    map: RoadMap
    point: Ints
    km: Floats
    stand_in_km: Floats


def _nearest_links(where: Floats, links: Links, sites: Floats) -> tuple[Ints, Floats]:
    """Find each site's nearest link, and the share of that link before the nearest point."""
    a, along = where[links.a], where[links.b] - where[links.a]
    count = np.ceil(links.km / SAMPLE_KM).astype(int).clip(1, 10_000)
    link = np.repeat(np.arange(len(links)), count)
    share = (np.arange(len(link)) - np.repeat(count.cumsum() - count, count) + 0.5) / count[link]
    # A k-d tree of samples along the links finds the candidates, which are then measured exactly.
    tree = KDTree(a[link] + share[:, None] * along[link], balanced_tree=False)
    found = []
    for site, radius in zip(sites, tree.query(sites)[0] + SAMPLE_KM / RADIUS_KM, strict=True):
        near = np.unique(link[tree.query_ball_point(site, radius)])
        squares = np.maximum((along[near] ** 2).sum(axis=1), 1e-30)
        shares = (((site - a[near]) * along[near]).sum(axis=1) / squares).clip(0, 1)
        best = np.argmin(np.linalg.norm(a[near] + shares[:, None] * along[near] - site, axis=1))
        found.append((near[best], shares[best]))
    return np.array([x[0] for x in found]), np.array([x[1] for x in found])


def _split_links(roads: RoadMap, where: Floats, link: Ints, share: Floats) -> tuple[RoadMap, Ints]:
    """Put a point at each given share of a link, and return the new map and those points."""
    links, point, pieces = roads.links, np.zeros(len(link), int), []
    added: list[Floats] = []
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
    new = Links(begin, end, old.oneway, old.km * part, old.hours * part, old.name)
    points = np.vstack([roads.points, degrees(np.reshape(added, (-1, 3)))])
    return RoadMap(points, links[~np.isin(np.arange(len(links)), link)] + new, roads.names), point


def _connect_both_ways(
    roads: RoadMap, point: Ints, speed: float, detour: float
) -> tuple[RoadMap, Floats]:
    """Add a straight line the other way where one-way roads lead only to a site, or from it."""
    to_main, from_main = reach_main_component(roads.links, len(roads.points))
    where, main = directions_of(roads.points), np.flatnonzero(to_main & from_main)
    stand_in_km, stuck = np.zeros(len(point)), np.flatnonzero(~(to_main & from_main)[point])
    own, links = point[stuck], roads.links
    if len(stuck):
        near = main[KDTree(where[main], balanced_tree=False).query(where[own])[1]]
        stand_in_km[stuck] = km = np.maximum(km_between(where[own], where[near]) * detour, LEAST_KM)
        a, b = np.where(to_main[own], [near, own], [own, near])
        links += Links.straight(a, b, km, speed, oneway=True)
        to_main, from_main = reach_main_component(links, len(where))
    return replace(roads, links=links_within(links, to_main & from_main)), stand_in_km


def snap_sites(roads: RoadMap, places: Floats, speed: float, detour: float) -> SnappedSites:
    """Put each site on the nearest road, or join it to that road by a straight line.

    Args:
        roads: The map.
        places: The longitude and latitude of each site in degrees, `[N, 2]`.
        speed: The speed on a straight line, in km/h.
        detour: How many times as long as the great circle such a line is taken to be.

    Returns:
        The strongly connected part of the map, with the sites on it.
    """
    where, sites = directions_of(roads.points), directions_of(places)
    roads, point = _split_links(roads, where, *_nearest_links(where, roads.links, sites))
    roads, stand_in_km = _connect_both_ways(roads, point, speed, detour)
    away = km_between(sites, directions_of(roads.points[point]))
    # Of several sites at one point, the nearest takes it and the others get an approach road.
    order = np.argsort(away, kind="stable")
    first = np.zeros(len(point), bool)
    first[order[np.unique(point[order], return_index=True)[1]]] = True
    off = np.flatnonzero(~first | (away > ON_THE_ROAD_KM))
    km = np.maximum(away[off] * detour, LEAST_KM)
    own = len(roads.points) + np.arange(len(off))
    approaches = Links.straight(point[off], own, km, speed)
    point[off] = own
    roads = RoadMap(np.vstack([roads.points, places[off]]), roads.links + approaches, roads.names)
    return SnappedSites(roads, point, away, stand_in_km)
