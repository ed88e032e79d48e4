"""Latitudes and longitudes as people write them."""

import math
import re

import numpy as np

from jaxpdel.io.parsing.cells import PLAIN_SIGNS, readings
from jaxpdel.io.parsing.columns import Columns
from jaxpdel.model.instance import Floats

NUMBER = r"\d{1,3}(?:[.,]\d+)?"
ANGLE = (
    rf"([NSEW])?\s*([+-])?({NUMBER})(?:(?:\s*(?:[°º˚:]|deg|d)\s*|\s+)({NUMBER})"
    rf"(?:(?:\s*['′’:m]\s*|\s+)({NUMBER})\s*(?:[\"″”]|'')?|\s*['′’])?|\s*[°º˚])?\s*(?(1)|([NSEW])?)"
)
ONE = re.compile(ANGLE)
POINT = re.compile(r"POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+)? ?\)")
SPLITS = (
    r"\s*[;/|]\s*",
    r",\s+",
    r"(?<=[NSEW]),?\s*(?=[\d+-])",
    r",?\s*(?<=.)(?=[NSEW]\s*\d)",
    r",",
    r"\s+",
)
AXES = {"N": "lat", "S": "lat", "E": "lon", "W": "lon"}
SWAPPED = "latitude and longitude look swapped"


def _angle(text: str) -> tuple[float, str | None] | None:
    """Degrees, and the axis that its letter names."""
    if plain := readings(text).values():
        return min(plain, key=lambda value: abs(value) > 360), None
    if not (match := ONE.fullmatch(text.strip())):
        return None
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side, fraction = before or after, (parts[1] and degrees % 1) or (parts[2] and minutes % 1)
    if minutes >= 60 or seconds >= 60 or fraction or (sign == "-" and side in ("N", "E")):
        return None
    size = degrees + minutes / 60 + seconds / 3600
    return -size if sign == "-" or side in ("S", "W") else size, AXES.get(side)


def _pair(text: str) -> tuple[float, float] | None:
    """Latitude first, unless letters say otherwise or it is a WKT point."""
    halves = [point.groups()[::-1]] if (point := POINT.fullmatch(text)) else []
    for parts in halves or (re.split(split, text.strip("()[] ")) for split in SPLITS):
        a, b = map(_angle, parts) if len(parts) == 2 else (None, None)
        if a and b and (a[1] != b[1] or not a[1]):
            return (b[0], a[0]) if a[1] == "lon" or b[1] == "lat" else (a[0], b[0])
    return None


def _tidy(text: str) -> str:
    text = text.translate(PLAIN_SIGNS)
    return re.sub(r"[nsew]$|^[nsew]|point", lambda match: match[0].upper(), text)[:100]


def read_coordinates(columns: Columns) -> tuple[Floats, Floats]:
    angles = {axis: np.full(len(columns), math.nan) for axis in ("lat", "lon")}
    for axis, values in angles.items():
        texts = columns.texts(axis)
        for row in np.flatnonzero(~columns.blank(axis)):
            if (angle := _angle(_tidy(texts[row]))) is None:
                columns.refuse(row, axis, f"{texts[row]!r} is not a number of degrees")
            elif angle[1] not in (None, axis):
                columns.refuse(row, axis, f"{texts[row]!r} belongs in {angle[1]}: {SWAPPED}")
            else:
                values[row] = angle[0]
    (lat, lon), texts = angles.values(), columns.texts("coordinates")
    blank = {axis: columns.blank(axis) for axis in angles}
    for row in np.flatnonzero(~columns.blank("coordinates") & blank["lat"] & blank["lon"]):
        if pair := _pair(_tidy(texts[row])):
            lat[row], lon[row] = pair
        else:
            columns.refuse(row, "coordinates", f"{texts[row]!r} is not a latitude and a longitude")
    north, east = (axis if axis in columns else "coordinates" for axis in angles)
    swapped = (abs(lat) > 90) & (abs(lat) <= 180) & (abs(lon) <= 90)
    columns.refuse_all(swapped, north, f"is beyond 90 degrees: {SWAPPED}")
    columns.refuse_all((abs(lat) > 90) & ~swapped, north, "must be from -90 to 90")
    columns.refuse_all(abs(lon) > 180, east, "must be from -180 to 180")
    for empty, other in (("lat", "lon"), ("lon", "lat")):
        columns.refuse_all(blank[empty] & ~blank[other], empty, f"is empty, but {other} is not")
    return lat, lon
