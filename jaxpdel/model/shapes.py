"""The lines that roads follow on a map, as points and as well-known text (WKT)."""

import re

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.globe import directions, directions_of, km_between
from jaxpdel.model.instance import Instance

# PostGIS puts the coordinate system in front. Z and M add numbers to each point.
GEOMETRY = re.compile(
    r"\s*(?:SRID=4326\s*;\s*)?(?:MULTI)?(POINT|LINESTRING)\s*(?:ZM|Z|M)?\s*(\(.*\))\s*",
    re.IGNORECASE | re.DOTALL,
)
MOST_PARTS = 1000  # of one line, since each is compared with all the others
CREDIT = "© OpenStreetMap contributors"
Shapes = dict[int, Floats]  # by road


def as_text(points: Floats) -> str:
    """Write a line as well-known text.

    Args:
        points: `[points, 2]` Longitudes and latitudes.

    Returns:
        A `LINESTRING` with six decimals.
    """
    return f"LINESTRING ({', '.join(f'{lon:.6f} {lat:.6f}' for lon, lat in points.tolist())})"


def wkt_parts(text: str, kind: str) -> list[Floats]:
    """Read a geometry from well-known text, in any case and with or without heights.

    Args:
        text: The text, such as `SRID=4326;Point Z (21 38 410)`.
        kind: "POINT" or "LINESTRING". Its `MULTI` form is read too.

    Returns:
        `[points, 2]` The x and y of each of its parts, or no parts if it is no such geometry.
    """
    geometry = GEOMETRY.fullmatch(text)
    if not geometry or geometry[1].upper() != kind:
        return []
    try:
        parts = [
            np.array([point.split()[:2] for point in part.split(",")], float)
            for part in re.findall(r"\(([^()]*)\)", geometry[2])
        ]
    except ValueError:
        return []
    return parts if all(part.shape[1] == 2 for part in parts) else []


def _joined(parts: list[Floats]) -> Floats:
    """Chain the parts of a line by their nearest ends, in whatever order they were drawn."""
    line, *rest = parts
    while rest:
        ends = np.array([part[[0, -1]] for part in rest])
        gaps = np.linalg.norm(ends - line[[-1, 0], None, None], axis=-1)
        at_start, nearest, backwards = np.unravel_index(gaps.argmin(), gaps.shape)
        part = rest.pop(nearest)[:: -1 if backwards else 1]
        if gaps.min() == 0:
            part = part[1:]
        line = np.concatenate([part[::-1], line] if at_start else [line, part])
    return line


def as_points(text: str) -> Floats | None:
    """Read a line from well-known text. The parts of a `MULTILINESTRING` are joined.

    Args:
        text: What a cell of the column `shape` holds.

    Returns:
        `[points, 2]` Longitudes and latitudes, or None if the text is not such a line.
    """
    parts = wkt_parts(text, "LINESTRING")
    sound = all(len(part) > 1 and (abs(part) <= (180, 90)).all() for part in parts)
    return _joined(parts) if sound and 0 < len(parts) <= MOST_PARTS else None


def road_shapes(instance: Instance) -> Shapes:
    """Read the lines of all roads that have one.

    Args:
        instance: The roads, and the sites that tell which way round each line was drawn.

    Returns:
        By road, its points from its source to its target. There are none unless every site has
        coordinates.
    """
    sites, roads, shapes = instance.sites, instance.roads, {}
    for road in np.flatnonzero(roads.shape != "").tolist() if sites.located else ():
        if (points := as_points(roads.shape[road])) is not None:
            ends = [roads.source[road], roads.target[road]]
            own = directions(sites.lat[ends], sites.lon[ends])
            drawn = directions_of(points[[0, -1]])
            backwards = km_between(own, drawn[::-1]).sum() < km_between(own, drawn).sum()
            shapes[road] = points[::-1] if backwards else points
    return shapes
