"""The lines that roads follow on a map, as points and as well-known text (WKT)."""

import re

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.globe import directions, directions_of, km_between
from jaxpdel.model.instance import Instance

LINE = re.compile(r"\s*(?:MULTI)?LINESTRING\s*Z?\s*\(+([^()]*)\)+\s*", re.IGNORECASE)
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


def as_points(text: str) -> Floats | None:
    """Read a line from well-known text.

    Args:
        text: What a cell of the column `shape` holds.

    Returns:
        `[points, 2]` Longitudes and latitudes, or None if the text is not one such line.
    """
    if not (line := LINE.fullmatch(text)):
        return None
    try:
        points = np.array([point.split()[:2] for point in line[1].split(",")], float)
    except ValueError:
        return None
    sound = len(points) > 1 and points.shape[1] == 2 and (abs(points) <= (180, 90)).all()
    return points if sound else None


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
