"""Read the roads of an OpenStreetMap extract."""

from array import array
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from jaxpdel.maps.network import Links, RoadMap
from jaxpdel.maps.tags import DrivableWay, drivable_way, node_blocks_road
from jaxpdel.model.errors import InputError
from jaxpdel.model.globe import directions_of, km_between

# By a file's first bytes, since names such as map.xml or export (1) tell libosmium nothing.
FORMATS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2", b"\x00\x00": "pbf", b"<": "osm"}
UNITS_IN_A_DEGREE = 1e7
BYTES_FOR_A_POINT = 40  # roughly; the reader does not tell how far it has come


def _detect_format(path: Path) -> str:
    try:
        with path.open("rb") as file:
            start = file.read(1024).removeprefix(b"\xef\xbb\xbf").lstrip()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    for mark, kind in FORMATS.items():
        if start.startswith(mark):
            return kind
    cause = "is no OpenStreetMap extract (.osm.pbf or .osm)" if start else "is empty"
    raise InputError(f"{path}: {cause}")


def _read_objects(path: Path, kind: Any, *filters: Any) -> Iterator[Any]:
    # An absolute path, so that libosmium takes no name for an address to download.
    processor = osmium.FileProcessor(
        osmium.io.File(str(path.resolve()), _detect_format(path)), kind
    )
    for step in filters:
        processor.with_filter(step)
    try:
        yield from processor
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: the map is damaged ({error}); fetch it again") from None


def _read_ways(
    path: Path, profile: Mapping[str, float], progress: Callable[[float], None]
) -> tuple[list[DrivableWay], np.ndarray]:
    """Return the ways that trucks can drive, and a row of way, id, x and y for each node."""
    # Nodes are read first, since some exports list them after the ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    tagged, blocked = osmium.filter.KeyFilter("barrier", "impassable", "status"), set()
    for node in _read_objects(path, osmium.osm.NODE, locations, tagged):
        progress(0)
        if node_blocks_road(dict(node.tags)):
            blocked.add(node.id)
    ways: list[DrivableWay] = []
    rows, expected = array("q"), path.stat().st_size / BYTES_FOR_A_POINT
    roads = osmium.filter.KeyFilter("highway", "route")
    for found in _read_objects(path, osmium.osm.WAY, roads, locations):
        if not found.deleted and (way := drivable_way(dict(found.tags), profile)):
            for node in found.nodes:
                place = node.location
                rows.extend((len(ways), node.ref, place.x, place.y))
            ways.append(way)
            progress(len(rows) / (len(rows) + expected))
    nodes = np.frombuffer(rows, np.int64).reshape(-1, 4)
    new = nodes[:, 1] < 0  # editors give new nodes negative ids, which libosmium does not index
    if new.any():
        drawn = (node for node in _read_objects(path, osmium.osm.NODE) if node.id < 0)
        places = {node.id: (node.location.x, node.location.y) for node in drawn}
        nodes[new, 2:] = [places.get(id_, own) for id_, *own in nodes[new, 1:].tolist()]
    nodes[np.isin(nodes[:, 1], list(blocked)), 2:] = np.iinfo(np.int32).max  # as if missing
    return ways, nodes


def read_map(
    path: Path, profile: Mapping[str, float], progress: Callable[[float], None]
) -> RoadMap:
    """Read the roads that a truck can drive. A way is cut where a node is missing or blocked.

    Args:
        path: An OpenStreetMap extract. Its format is told by its first bytes.
        profile: A complete speed profile, from `complete_profile`.
        progress: Is called with the rough share of the file that has been read, from 0 to 1.

    Returns:
        The map, with a link between each two consecutive nodes of a way.

    Raises:
        InputError: If the file cannot be read, is damaged, or has no such road.
    """
    ways, nodes = _read_ways(path, profile, progress)
    _, first, point = np.unique(nodes[:, 1], return_index=True, return_inverse=True)
    points = nodes[first, 2:] / UNITS_IN_A_DEGREE
    known = (abs(points) <= (180, 90)).all(axis=1)[point]
    same_way = np.diff(nodes[:, 0]) == 0
    step = np.flatnonzero(same_way & known[:-1] & known[1:] & (np.diff(point) != 0))
    if not len(step):
        raise InputError(f"{path}: has no road that a truck can drive")
    names = {"": 0}
    columns = [(*way[:3], names.setdefault(way.name, len(names))) for way in ways]
    speed, forward, backward, name = np.array(columns, float)[nodes[step, 0]].T
    a, b = np.where(forward > 0, point[[step, step + 1]], point[[step + 1, step]])
    where = directions_of(points)
    km = km_between(where[a], where[b])
    links = Links(a, b, forward != backward, km, km / speed, name.astype(int))
    return RoadMap(points, links, list(names))
