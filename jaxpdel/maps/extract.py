"""Read the roads of an OpenStreetMap extract, with what closes them and with the coast."""

from array import array
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium

from jaxpdel.maps.files import MapFile
from jaxpdel.maps.network import Links, RoadMap
from jaxpdel.maps.tags import (
    FORMER_ROAD_KEYS,
    LIMIT_KEYS,
    RUINED,
    STATE_KEYS,
    Passage,
    Way,
    interpret_way,
    limits,
    node_passage,
)
from jaxpdel.maps.weights import NODE_WEIGHT_KEYS, WeightLimit, weight_limit
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.errors import InputError
from jaxpdel.model.globe import directions_of, km_between

UNITS_IN_A_DEGREE = 1e7
NOWHERE = np.iinfo(np.int32).max  # the coordinate of a node that the file lacks
BYTES_FOR_A_POINT = 40  # roughly; the reader does not tell how far it has come
NODE_KEYS = ("barrier", "locked", "passable", *RUINED, *STATE_KEYS, *LIMIT_KEYS, *NODE_WEIGHT_KEYS)
WAY_KEYS = ("highway", "route", "natural", *FORMER_ROAD_KEYS)
# A map's first ways are the straight line and a barrier of each kind, numbered as their `Passage`.
FIRST_WAYS = (Way(), *(Way(passage, at_grade=False) for passage in list(Passage)[1:]))
COASTLINE = Way(Passage.BLOCKED, name="coastline")


class _WayVersion(NamedTuple):
    version: int
    way: Way | None
    nodes: "array[int]"  # the id, x and y of each


def _way_nodes(found: Any) -> "array[int]":
    nodes = array("q")
    for node in found.nodes:
        place = node.location
        nodes.extend((node.ref, place.x, place.y))
    return nodes


def _newest_ways(
    file: MapFile, locations: Any, profile: Mapping[str, float], progress: Callable[[float], None]
) -> dict[int, _WayVersion]:
    """Read the newest version of each way that matters to a truck, by its id."""
    newest: dict[int, _WayVersion] = {}
    read, expected = 0, file.path.stat().st_size / BYTES_FOR_A_POINT
    # XML does not say whether it has several versions, and a deleted version has no tags.
    filters = [] if file.is_xml else [osmium.filter.KeyFilter(*WAY_KEYS)]
    for found in file.objects(osmium.osm.WAY, *filters, locations):
        known = newest.get(found.id)
        if known and known.version > found.version:
            continue
        tags, way = dict(found.tags), None
        if not (found.deleted or found.id in file.deleted_ways):
            way = interpret_way(tags, profile)
            if way is None and tags.get("natural") == "coastline":
                way = COASTLINE
        if way or known or found.version > 1:
            nodes = _way_nodes(found) if way else array("q")
            newest[found.id] = _WayVersion(found.version, way, nodes)
            read += len(nodes)
            progress(read / (read + expected))
    return {id_: version for id_, version in newest.items() if version.way}


def _locate_the_rest(file: MapFile, nodes: Ints, lacking_ways: set[int]) -> None:
    """Fill in the places that are given on the ways themselves, or by nodes with negative ids."""
    places: dict[int, tuple[int, int]] = {}
    for found in file.objects(osmium.osm.WAY, osmium.filter.KeyFilter(*WAY_KEYS)):
        if found.id in lacking_ways:
            places |= {n.ref: (n.x, n.y) for n in found.nodes if n.location.valid()}
    if (nodes[:, 0] < 0).any():  # editors give these to new nodes; libosmium does not index them
        drawn = (node for node in file.objects(osmium.osm.NODE) if node.id < 0)
        places |= {node.id: (node.location.x, node.location.y) for node in drawn}
    lacking = nodes[:, 1] == NOWHERE
    nodes[lacking, 1:] = [places.get(id_, own) for id_, *own in nodes[lacking].tolist()]


def _read_ways(
    file: MapFile, profile: Mapping[str, float], progress: Callable[[float], None]
) -> tuple[list[Way], Ints, Ints, Ints, Floats]:
    """Return the ways, and for each of their nodes its way, id, x and y, passage and tonnes."""
    # Nodes are read first, since some exports list them after the ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    passages: dict[int, Passage] = {}
    node_limits: dict[int, tuple[tuple[str, ...], WeightLimit]] = {}
    for node in file.objects(osmium.osm.NODE, locations, osmium.filter.KeyFilter(*NODE_KEYS)):
        progress(0)
        tags = dict(node.tags)
        passages[node.id] = max(node_passage(tags), passages.get(node.id, Passage.OPEN))
        node_limits[node.id] = limits(tags), weight_limit(tags)
    versions = _newest_ways(file, locations, profile, progress)
    ways = [*FIRST_WAYS, *(version.way for version in versions.values() if version.way)]
    counts = [len(version.nodes) // 3 for version in versions.values()]
    way = np.repeat(np.arange(len(FIRST_WAYS), len(ways)), counts)
    joined = bytearray().join(version.nodes for version in versions.values())
    nodes = np.frombuffer(joined, np.int64).reshape(-1, 3)
    if (lacking := nodes[:, 1] == NOWHERE).any():
        _locate_the_rest(file, nodes, set(np.repeat(list(versions), counts)[lacking].tolist()))
    passage, tonnes = np.zeros(len(nodes), int), np.full(len(nodes), np.inf)
    for row in np.flatnonzero(np.isin(nodes[:, 0], list(passages))).tolist():
        id_, own = nodes.item(row, 0), ways[way[row]]
        if own is not COASTLINE:
            passage[row] = passages[id_]
            unheeded, (tonnes[row], unread) = node_limits[id_]
            ways[way[row]] = own._replace(
                unheeded=own.unheeded + unheeded, unread_weights=own.unread_weights + unread
            )
    return ways, way, nodes, passage, tonnes


def _cut_at_barriers(roads: RoadMap, passage: Ints) -> RoadMap:
    """Give each link that ends at a barrier a point of its own there, with a closed link to it."""
    ends = np.array([roads.links.a, roads.links.b])
    at_barrier = passage[ends] != Passage.OPEN
    barriers = ends[at_barrier]
    ends[at_barrier] = own = len(roads.points) + np.arange(len(barriers))
    through = replace(Links.straight(own, barriers, np.zeros(len(own)), 1), way=passage[barriers])
    return replace(
        roads,
        points=np.vstack([roads.points, roads.points[barriers]]),
        links=replace(roads.links, a=ends[0], b=ends[1]),
        closed=roads.closed + through,
    )


def read_map(
    path: Path, profile: Mapping[str, float], progress: Callable[[float], None]
) -> RoadMap:
    """Read the roads of a map. A way is cut where a node is missing or is a barrier.

    Args:
        path: An OpenStreetMap extract. Its format is told by its first bytes.
        profile: A complete speed profile, from `complete_profile`.
        progress: Is called with the rough share of the file that has been read, from 0 to 1.

    Returns:
        The map, with a link between each two consecutive nodes of a way.

    Raises:
        InputError: If the file cannot be read, is damaged or not whole, or has no road that a
            truck can drive.
    """
    ways, way, nodes, passage, tonnes = _read_ways(MapFile(path), profile, progress)
    _, first, point = np.unique(nodes[:, 0], return_index=True, return_inverse=True)
    points = nodes[first, 1:] / UNITS_IN_A_DEGREE
    known = (abs(points[point, 0]) <= 180) & (abs(points[point, 1]) <= 90)
    step = np.flatnonzero((np.diff(way) == 0) & known[:-1] & known[1:] & (np.diff(point) != 0))
    columns = [(*w[:4], w.hours, w is COASTLINE) for w in ways]
    closed, speed, forward, backward, crossing, coast = np.array(columns, float)[way[step]].T
    if closed.all():
        raise InputError(f"{path}: has no road that a truck can drive")
    a, b = np.where(forward > 0, point[[step, step + 1]], point[[step + 1, step]])
    where = directions_of(points)
    km = km_between(where[a], where[b])
    share = km / np.maximum(np.bincount(way[step], km)[way[step]], 1e-12)
    hours = np.where(crossing > 0, crossing * share, km / speed)
    of_way = np.array([w.max_weight for w in ways])[way[step]]
    max_weight = np.minimum.reduce([of_way, tonnes[step], tonnes[step + 1]])
    links = Links(a, b, forward != backward, km, hours, way[step], max_weight)
    roads = RoadMap(
        points, links[closed == 0], ways, links[(closed > 0) & (coast == 0)], links[coast > 0]
    )
    at_point = np.zeros(len(points), int)
    np.maximum.at(at_point, point, passage)
    return _cut_at_barriers(roads, at_point)
