"""Places on a round Earth."""

import numpy as np

from jaxpdel.model.instance import Floats, Sites, by_good

RADIUS_KM = 6371.0088
FAR = 8  # times the distance within which most sites lie of their middle,
FAR_KM = 100.0  # and at least this


def directions(lat: Floats, lon: Floats) -> Floats:
    """[..., 3] unit vectors, which know no antimeridian."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def degrees(where: Floats) -> Floats:
    """The [N, 2] longitudes and latitudes of [N, 3] directions."""
    x, y, z = where.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def flattened(where: Floats) -> Floats:
    """[N, 2] points on a plane that touches the globe in their middle. Circles stay circles."""
    middle, *across = np.linalg.svd(where.sum(axis=0, keepdims=True))[2]
    height = where @ middle
    return (
        where @ np.transpose(across) / (1 + 1e-9 + height * np.copysign(1, height.sum()))[:, None]
    )


def km_between(a: Floats, b: Floats) -> Floats:
    """Along the great circle between two directions."""
    return 2 * RADIUS_KM * np.arcsin(np.minimum(np.linalg.norm(a - b, axis=-1) / 2, 1))


def misplaced(sites: Sites) -> list[str]:
    """Warnings of sites that lie far from the rest, perhaps with their coordinates swapped."""
    placed = np.flatnonzero(np.isfinite(sites.lat + sites.lon))
    if len(placed) < 3:
        return []
    lat, lon = sites.lat[placed], sites.lon[placed]
    middle = np.median(directions(lat, lon), axis=0)
    middle /= np.linalg.norm(middle) or 1
    away, if_swapped = (
        km_between(directions(*angles), middle) for angles in ((lat, lon), (lon, lat))
    )
    near = max(FAR * np.quantile(away, 0.7, method="lower"), FAR_KM)
    # A warehouse may well be far off, as long as it is on the same side of the globe.
    odd = (away > near) & (
        (if_swapped <= near)
        | ~by_good(sites.stock)[placed].any(axis=1)
        | (away > 5000)
        | (abs(lat) + abs(lon) == 0)
    )
    return [
        f"{sites.name[placed[s]]} lies {away[s]:,.0f} km from the other sites"
        + (
            "; its latitude and longitude look swapped"
            if if_swapped[s] <= near
            else "; check its coordinates"
        )
        for s in np.flatnonzero(odd)
    ]
