"""Read the polygons of a GeoJSON file, such as a flood's outline."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from jaxpdel.io.parsing.files import IN_DEGREES
from jaxpdel.model.arrays import Floats
from jaxpdel.model.errors import InputError

REMEDY = "export the areas as WGS 84 (EPSG:4326), with the longitude first"


def _load(path: Path) -> Any:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if not content.strip():
        raise InputError(f"{path}: is empty")
    try:
        # Only names could be in another code page, and they decide nothing.
        return json.loads(content.decode(json.detect_encoding(content), "replace"))
    except json.JSONDecodeError as error:
        if not error.doc.lstrip().startswith("{"):
            raise InputError(f"{path}: is not GeoJSON; export the areas in that format") from None
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}, {place}: is not valid JSON ({error.msg})") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error})") from None


def _member(holder: Any, *keys: str) -> Any:
    for key in keys:
        holder = holder.get(key) if isinstance(holder, dict) else None
    return holder


def _listed(where: str, items: Any, what: str) -> list[Any]:
    if not isinstance(items, list) or not items:
        raise InputError(f"{where}: has no list of {what}")
    return items


def _ring(where: str, positions: Any) -> Floats:
    try:
        points = np.array([(x, y) for x, y, *_ in positions])
    except (TypeError, ValueError):
        points = np.array(None)
    if points.ndim != 2 or points.dtype.kind not in "if" or not np.isfinite(points).all():
        raise InputError(f"{where}: has a ring that is no list of [longitude, latitude] in numbers")
    if (outside := (abs(points) > (360, 90)).any(axis=1)).any():
        point = points[outside][0].tolist()
        raise InputError(f"{where}: {point} is no longitude and latitude; {REMEDY}")
    if len(np.unique(points, axis=0)) < 3:
        raise InputError(f"{where}: has a ring with fewer than three corners")
    return points


def _polygon(where: str, rings: Any) -> shapely.Geometry:
    outline, *holes = (_ring(where, ring) for ring in _listed(where, rings, "rings"))
    # An outline that was drawn by hand often crosses itself. All that it goes round counts.
    polygon = shapely.make_valid(
        shapely.Polygon(outline, holes), method="structure", keep_collapsed=False
    )
    if polygon.is_empty:
        raise InputError(f"{where}: has a polygon that encloses nothing")
    return polygon


def _polygons(where: str, thing: Any) -> Iterator[shapely.Geometry]:
    kind = _member(thing, "type")
    match kind.strip().lower() if isinstance(kind, str) else None:
        case "featurecollection":
            if thing.get("features") != []:  # a flood may have receded
                features = _listed(where, thing.get("features"), "features")
                for number, feature in enumerate(features, 1):
                    yield from _polygons(f"{where}, feature {number}", feature)
        case "feature":
            name = _member(thing, "properties", "name")
            where += f" ({name!r})" if name else ""
            if thing.get("geometry") is None:
                raise InputError(f"{where}: has no geometry")
            yield from _polygons(where, thing["geometry"])
        case "geometrycollection":
            for geometry in _listed(where, thing.get("geometries"), "geometries"):
                yield from _polygons(where, geometry)
        case "multipolygon":
            for rings in _listed(where, thing.get("coordinates"), "polygons"):
                yield _polygon(where, rings)
        case "polygon":
            yield _polygon(where, thing.get("coordinates"))
        case str():
            raise InputError(f"{where}: is a {kind}, but an area is a Polygon or a MultiPolygon")
        case _:
            raise InputError(f"{where}: is not GeoJSON, since it has no type such as Polygon")


def read_polygons(path: Path) -> list[shapely.Geometry]:
    """Read all polygons of a GeoJSON file.

    Args:
        path: A Polygon or a MultiPolygon, or a feature or a collection that holds only those.

    Returns:
        The polygons with their holes, in longitudes and latitudes.

    Raises:
        InputError: If the file holds anything else. It names the first such feature.
    """
    content = _load(path)
    system = _member(content, "crs", "properties", "name")  # older files may state one
    if system and not IN_DEGREES.search(str(system)):
        raise InputError(f"{path}: the areas are projected ({system}); {REMEDY}")
    return list(_polygons(str(path), content))
