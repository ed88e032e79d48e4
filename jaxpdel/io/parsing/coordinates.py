"""Read latitudes and longitudes, in decimal degrees or in degrees, minutes and seconds."""

import math
import re

import numpy as np

from jaxpdel.io.parsing.cells import TO_ASCII, number_readings
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.model.arrays import Floats
from jaxpdel.model.shapes import wkt_parts

NUMBER = r"\d{1,3}(?:[.,]\d+)?"
ANGLE = (
    rf"([NSEW])?\s*([+-])?({NUMBER})(?:(?:\s*(?:[°º˚:]|deg|d)\s*|\s+)({NUMBER})"
    rf"(?:(?:\s*['′’:m]\s*|\s+)({NUMBER})\s*(?:[\"″”]|'')?|\s*['′’])?|\s*[°º˚])?\s*(?(1)|([NSEW])?)"
)
ANGLE_PATTERN = re.compile(ANGLE)
# KoboToolbox and ODK write the latitude, longitude, altitude and accuracy.
GEOPOINT = re.compile(r"(-?\d+\.\d+) (-?\d+\.\d+)(?: -?\d+(?:\.\d+)?){1,2}")
LONGITUDE_FIRST = re.compile(r"(lon|lng|\bx\b).*(lat|\by\b)", re.IGNORECASE)
PAIR_SEPARATORS = (
    r"\s*[;/|]\s*",
    r",\s+",
    r"(?<=[NSEW]),?\s*(?=[\d+-])",
    r",?\s*(?<=.)(?=[NSEW]\s*\d)",
    r",",
    r"\s+",
)
AXES = {"N": "lat", "S": "lat", "E": "lon", "W": "lon"}
PROJECTED = "if the points are projected, export them as WGS 84"
SWAPPED = "latitude and longitude look swapped"


def _parse_angle(text: str) -> tuple[float, str | None] | None:
    """Return the degrees, and the axis if a letter such as N names it."""
    if decimal_degrees := number_readings(text).values():
        return min(decimal_degrees, key=lambda value: abs(value) > 360), None
    if not (match := ANGLE_PATTERN.fullmatch(text.strip())):
        return None
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = before or after
    # Only the last part of an angle may have a fraction.
    fraction = (parts[1] and degrees % 1) or (parts[2] and minutes % 1)
    if minutes >= 60 or seconds >= 60 or fraction or (sign == "-" and side in ("N", "E")):
        return None
    size = degrees + minutes / 60 + seconds / 3600
    return -size if sign == "-" or side in ("S", "W") else size, AXES.get(side)


def _parse_pair(text: str, *, longitude_first: bool) -> tuple[float, float] | None:
    """Read both from one cell. Letters such as N, or a WKT point, overrule the expected order."""
    if points := wkt_parts(text, "POINT"):
        is_one = len(points) == len(points[0]) == 1 and np.isfinite(points[0]).all()
        return (points[0][0, 1], points[0][0, 0]) if is_one else None
    text = _normalize(text)
    if geopoint := GEOPOINT.fullmatch(text):
        text = f"{geopoint[1]} {geopoint[2]}"
    for parts in (re.split(split, text.strip("()[] ")) for split in PAIR_SEPARATORS):
        a, b = map(_parse_angle, parts) if len(parts) == 2 else (None, None)
        if a and b and (a[1] != b[1] or not a[1]):
            is_swapped = a[1] == "lon" or b[1] == "lat" if a[1] or b[1] else longitude_first
            return (b[0], a[0]) if is_swapped else (a[0], b[0])
    return None


def _normalize(text: str) -> str:
    text = text.translate(TO_ASCII)
    return re.sub(r"[nsew]$|^[nsew]", lambda match: match[0].upper(), text)[:100]


def read_coordinates(columns: ColumnReader) -> tuple[Floats, Floats]:
    """Read where each site is, from the columns `lat` and `lon` or else from `coordinates`.

    Args:
        columns: The reader of the table of sites, which records any mistakes.

    Returns:
        The latitudes and the longitudes in degrees, each `[N]`, with NaN where none is given.
    """
    angles = {axis: np.full(len(columns), math.nan) for axis in ("lat", "lon")}
    for axis, values in angles.items():
        texts = columns.texts(axis)
        for row in np.flatnonzero(~columns.blank(axis)):
            if (angle := _parse_angle(_normalize(texts[row]))) is None:
                columns.refuse(row, axis, f"{texts[row]!r} is not a number of degrees")
            elif angle[1] not in (None, axis):
                columns.refuse(row, axis, f"{texts[row]!r} belongs in {angle[1]}: {SWAPPED}")
            else:
                values[row] = angle[0]
    lat, lon = angles["lat"], angles["lon"]
    texts = columns.texts("coordinates")
    longitude_first = bool(LONGITUDE_FIRST.search(columns.table.title("coordinates")))
    blank = {axis: columns.blank(axis) for axis in angles}
    for row in np.flatnonzero(~columns.blank("coordinates") & blank["lat"] & blank["lon"]):
        if pair := _parse_pair(texts[row], longitude_first=longitude_first):
            lat[row], lon[row] = pair
        else:
            columns.refuse(row, "coordinates", f"{texts[row]!r} is not a latitude and a longitude")
    north, east = (axis if axis in columns else "coordinates" for axis in angles)
    swapped = (abs(lat) > 90) & (abs(lat) <= 180) & (abs(lon) <= 90)
    columns.refuse_all(swapped, north, f"is beyond 90 degrees: {SWAPPED}")
    projected = (abs(lat) > 360) & (abs(lon) > 360)
    columns.refuse_all(projected, north, f"must be from -90 to 90; {PROJECTED}")
    columns.refuse_all((abs(lat) > 90) & ~swapped & ~projected, north, "must be from -90 to 90")
    columns.refuse_all((abs(lon) > 180) & ~projected, east, "must be from -180 to 180")
    for empty, other in (("lat", "lon"), ("lon", "lat")):
        columns.refuse_all(blank[empty] & ~blank[other], empty, f"is empty, but {other} is not")
    return lat, lon
