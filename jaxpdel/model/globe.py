"""Distances and directions on a round Earth."""

import numpy as np

from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.sites import Sites

RADIUS_KM = 6371.0088
# A site is far off beyond both this factor of most sites' distance from their middle, and FAR_KM.
FAR_FACTOR = 8
FAR_KM = 100.0
FARTHEST_WAREHOUSE_KM = 5000.0  # a warehouse may well be far off


def directions(lat: Floats, lon: Floats) -> Floats:
    """Convert coordinates to unit vectors from the Earth's centre, which know no antimeridian.

    Args:
        lat: `[...]` Latitudes in degrees.
        lon: `[...]` Longitudes in degrees.

    Returns:
        `[..., 3]` The directions.
    """
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def directions_of(points: Floats) -> Floats:
    """Convert points to unit vectors from the Earth's centre.

    Args:
        points: `[N, 2]` Longitudes and latitudes in degrees.

    Returns:
        `[N, 3]` The directions.
    """
    return directions(points[:, 1], points[:, 0])


def degrees(where: Floats) -> Floats:
    """Convert directions back to points.

    Args:
        where: `[N, 3]` The directions.

    Returns:
        `[N, 2]` Longitudes and latitudes in degrees.
    """
    x, y, z = where.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def flattened(where: Floats) -> Floats:
    """Project directions stereographically onto the plane that touches the globe in their middle.

    Circles stay circles, so points keep their neighbours in a Delaunay triangulation.

    Args:
        where: `[N, 3]` The directions.

    Returns:
        `[N, 2]` Points on that plane.
    """
    middle, *across = np.linalg.svd(where.sum(axis=0, keepdims=True))[2]
    height = where @ middle
    from_the_antipode = 1 + 1e-9 + height * np.copysign(1, height.sum())
    return where @ np.transpose(across) / from_the_antipode[:, None]


def km_between(a: Floats, b: Floats) -> Floats:
    """Measure great-circle distances.

    Args:
        a: `[..., 3]` Directions.
        b: `[..., 3]` The directions to measure to.

    Returns:
        `[...]` The distances in kilometres.
    """
    return 2 * RADIUS_KM * np.arcsin(np.minimum(np.linalg.norm(a - b, axis=-1) / 2, 1))


def misplaced(sites: Sites) -> list[str]:
    """Find sites that lie far from the rest, perhaps because their coordinates are swapped.

    Args:
        sites: The sites, of which those without coordinates are passed over.

    Returns:
        A warning for each such site.
    """
    placed = np.flatnonzero(np.isfinite(sites.lat + sites.lon))
    if len(placed) < 3:
        return []
    lat, lon = sites.lat[placed], sites.lon[placed]
    middle = np.median(directions(lat, lon), axis=0)
    middle /= np.linalg.norm(middle) or 1
    away = km_between(directions(lat, lon), middle)
    near = max(FAR_FACTOR * np.quantile(away, 0.7, method="lower"), FAR_KM)
    swapped = km_between(directions(lon, lat), middle) <= near
    warehouse = by_good(sites.stock)[placed].any(axis=1) & (away <= FARTHEST_WAREHOUSE_KM)
    odd = (away > near) & (swapped | ~warehouse | ((lat == 0) & (lon == 0)))
    advice = np.where(swapped, "its latitude and longitude look swapped", "check its coordinates")
    return [
        f"{sites.name[placed[s]]} lies {away[s]:,.0f} km from the other sites; {advice[s]}"
        for s in np.flatnonzero(odd)
    ]
