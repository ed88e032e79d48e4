"""Build roads for all sites as if they had none: straight lines, or the roads of a map."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jaxpdel.io.parsing.schemas import SITES
from jaxpdel.maps.chains import contract_chains
from jaxpdel.maps.cut_off import truck_weights
from jaxpdel.maps.labels_and_shapes import (
    road_name,
    road_shape,
    unheeded_tags,
    unread_weights,
)
from jaxpdel.maps.network import LinkGraph, Links, RoadMap
from jaxpdel.maps.parts import NO_LINK, ON_THE_ROAD_KM, SAME_PLACE_KM, Entrances, find_entrances
from jaxpdel.maps.snapping import LEAST_KM, snap_sites
from jaxpdel.maps.thinning import thin_network
from jaxpdel.model.arrays import Bools, Floats, Texts
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.errors import InputError
from jaxpdel.model.globe import directions, directions_of, flattened, km_between
from jaxpdel.model.instance import Instance
from jaxpdel.model.plane import neighbours
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.words import some

if TYPE_CHECKING:
    from jaxpdel.maps.closed_areas import ClosedAreas

MOST_STRETCH = 1.25  # neighbours get a road of their own if the way round is longer than this
FAR_KM = 1.0
MOST_PLACES = SITES.most_rows


class Network(NamedTuple):
    """Roads for all sites, as if they had none. New junctions are numbered after the sites."""

    roads: Roads
    junctions: Floats  # longitude and latitude
    unheeded: Texts  # each road's tags that are not taken into account
    unread: Texts  # its limits of weight that are not understood
    notes: list[str]


def as_network(instance: Instance, links: Links) -> Network:
    """Turn links between sites into open roads, with estimates in the instance's unit."""
    times = links.hours * SECONDS["hours"] / SECONDS[instance.calendar.unit or "hours"]
    estimate = np.array([float(f"{time:.4g}") for time in np.maximum(times, 1e-6)])
    roads = Roads(links.a, links.b, np.nan * estimate, estimate, links.oneway, estimate > 0)
    roads = replace(roads, km=links.km.round(3), max_weight=links.max_weight)
    no_tags = np.full(len(links), "")
    return Network(roads, np.zeros((0, 2)), no_tags, no_tags, [])


def _enter_areas(areas: "ClosedAreas | None", points: Floats, links: Links) -> Bools:
    if areas is None:
        return np.zeros(len(links), bool)
    return areas.entered_by_lines(points[links.a], points[links.b])


def roads_from_coordinates(
    instance: Instance, speed: float, detour: float, areas: "ClosedAreas | None" = None
) -> Network:
    """Join neighbouring sites: the Gabriel graph, and the Delaunay sides that save a long way."""
    where = directions(instance.sites.lat, instance.sites.lon)
    # Of the sides of the Delaunay triangles, those of the Gabriel graph are always kept.
    (a, b), kept = neighbours(flattened(where))
    km = np.maximum(km_between(where[a], where[b]) * detour, LEAST_KM)
    links = Links.straight(a, b, km, speed)
    closed = _enter_areas(areas, np.column_stack([instance.sites.lon, instance.sites.lat]), links)
    for usable in (np.ones(len(links), bool), ~closed)[: 1 + closed.any()]:
        way_round = dijkstra(LinkGraph(links[kept & usable], len(where)).matrix)[a, b]
        kept |= usable & (way_round > MOST_STRETCH * links.hours)
    network = as_network(instance, links[kept])
    network.roads.open[:] = ~closed[kept]
    return network


def _outside_the_map(path: Path, whole: RoadMap, places: Floats, away: Floats) -> Bools:
    mapped = whole.points[np.append(whole.links.a, whole.links.b)]
    (west, south), (east, north) = corners = mapped.min(axis=0), mapped.max(axis=0)
    outside = (away > FAR_KM) & ((places < corners[0]) | (places > corners[1])).any(axis=1)
    if outside.all():
        raise InputError(
            f"{path}: shows another region (latitudes {south:.2f} to {north:.2f}, longitudes "
            f"{west:.2f} to {east:.2f}); its nearest road is {away.min():,.0f} km from any site"
        )
    return outside


def _straight_line_notes(
    sites: Sites, entrances: Entrances, outside: Bools, new: Bools
) -> list[str]:
    """Name the new sites whose straight line to the roads is long, or passes a nearer road."""
    away, far = entrances.km, entrances.km > FAR_KM
    passing = away > np.maximum(entrances.nearest_km + SAME_PLACE_KM, ON_THE_ROAD_KM)
    kinds = {
        "outside the map's roads": outside,
        "far from any road that is joined to the rest": far & ~outside,
        "beside a road that is closed to trucks or not joined to the rest": passing & ~far,
    }
    notes = []
    for what, which in kinds.items():
        chosen = np.flatnonzero(which & new & (entrances.link != NO_LINK))
        if named := [f"{sites.name[site]} ({away[site]:,.1f} km)" for site in chosen]:
            notes.append(
                f"{what}, and joined to the nearest open one by a straight line: {', '.join(named)}"
            )
    return notes


def on_rows(instance: Instance, rows: Bools) -> Bools:
    """Tell which sites lie at an end of any of these roads."""
    roads = instance.roads
    return np.isin(np.arange(len(instance.sites.name)), [roads.source[rows], roads.target[rows]])


def roads_from_map(
    instance: Instance,
    path: Path,
    whole: RoadMap,
    speed: float,
    detour: float,
    areas: "ClosedAreas | None",
) -> Network:
    """Put the sites on a map, and keep the roads that matter to them.

    Args:
        instance: The sites, and the trucks whose weights come first if not all roads fit.
        path: The map's file, for messages.
        whole: The map.
        speed: The speed on a straight line between a site and its road, in km/h.
        detour: How many times as long as the great circle such a line is taken to be.
        areas: Where roads are closed, if anywhere.

    Returns:
        The roads with their junctions, and warnings.

    Raises:
        InputError: If the map shows another region, or the sites cannot be joined on it.
    """
    sites = instance.sites
    places = np.column_stack([sites.lon, sites.lat])
    entrances = find_entrances(whole, directions_of(places))
    if entrances is None:
        raise InputError(f"{path}: has no road that a truck can drive there and back")
    new = ~on_rows(instance, instance.roads.mode == "road")
    outside = _outside_the_map(path, whole, places, entrances.nearest_km)
    notes = _straight_line_notes(sites, entrances, outside, new)
    roads, point, stand_in_km = snap_sites(whole, places, entrances, speed, detour)
    if stuck := [sites.name[site] for site in np.flatnonzero(stand_in_km * new)]:
        notes.append(
            f"one-way roads lead only to, or only from, {some(stuck)}; a straight line stands in "
            "for the other way"
        )
    closed = _enter_areas(areas, roads.points, roads.links)
    weights = truck_weights(instance)
    chains, left_out = thin_network(roads.links, point, closed, weights, MOST_PLACES)
    links = contract_chains(roads.links, chains)
    junctions = np.setdiff1d([links.a, links.b], point)
    site = np.zeros(len(roads.points), int)  # the site that each point of the map becomes
    site[np.append(point, junctions)] = np.arange(len(point) + len(junctions))
    links = replace(links, a=site[links.a], b=site[links.b])
    order = np.lexsort((links.b, links.a))
    name, shape, unheeded, unread = (
        np.array([describe(roads, chains[road]) for road in order], object)
        for describe in (road_name, road_shape, unheeded_tags, unread_weights)
    )
    is_open = np.array([not closed[chains[road].links].any() for road in order], bool)
    network = as_network(instance, links[order])
    return network._replace(
        roads=replace(network.roads, name=name, shape=shape, open=is_open),
        junctions=roads.points[junctions].round(6),
        unheeded=unheeded,
        unread=unread,
        notes=[f"{path}: {note}" for note in notes] + left_out,
    )
