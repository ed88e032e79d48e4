"""Work out where the page's map draws each site."""

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance

LAYOUT_BUDGET = 5e7  # pairs of sites times rounds
FEWEST_TO_LAY_OUT = 4  # fewer sites have fixed places
KM_PER_DEGREE = 111.195


def _layout_from_road_times(instance: Instance) -> Floats:
    """Place sites that have no coordinates, so that their distances follow the driving times."""
    from scipy.sparse import csr_array  # slow to import, and not needed where there are coordinates
    from scipy.sparse.csgraph import shortest_path
    from scipy.sparse.linalg import eigsh

    roads, count = instance.roads, len(instance.sites.name)
    if count < FEWEST_TO_LAY_OUT:
        return np.array([[0, 0], [1, 0], [0.5, 0.8]])[:count]
    time = roads.believed[roads.open]
    typical = np.median(time) if len(time) else 1.0
    ends = (roads.source[roads.open], roads.target[roads.open])
    graph = csr_array((np.maximum(time, typical / 3), ends), shape=(count, count))
    distance = shortest_path(graph, directed=False)
    distance[np.isinf(distance)] = 1.2 * max(distance[np.isfinite(distance)].max(), typical)
    # Classical multidimensional scaling gives the start.
    centred = distance**2 - np.mean(distance**2, axis=0)
    rng = np.random.default_rng(0)
    products = (centred.mean(1, keepdims=True) - centred) / 2
    eigenvalues, eigenvectors = eigsh(products, 2, which="LA", v0=rng.random(count))
    positions = eigenvectors[:, ::-1] * np.sqrt(abs(eigenvalues[::-1])) + rng.normal(
        0, typical / 100, (count, 2)
    )
    # Stress majorisation improves it, in steps that are damped by half.
    weight = np.where(distance > 0, distance, np.inf) ** -2
    for _ in range(int(np.clip(LAYOUT_BUDGET / count**2, 3, 200))):
        pull = (
            weight * distance / np.maximum(np.hypot(*(x[:, None] - x for x in positions.T)), 1e-12)
        )
        moved = (weight - pull) @ positions + pull.sum(1, keepdims=True) * positions
        positions = (positions + moved / weight.sum(1, keepdims=True)) / 2
    return positions


def project_onto_page(instance: Instance, degrees: Floats) -> Floats:
    """Project coordinates onto the map, by the equirectangular projection.

    Args:
        instance: An instance whose sites all have coordinates. They set the map's frame.
        degrees: Points as rows of longitude and latitude.

    Returns:
        A row of x and y for each point, with y downward. The sites start at 0 and span at most 1.
    """
    sites = instance.sites
    lon, lat = np.vstack([np.column_stack([sites.lon, sites.lat]), degrees]).T
    east = (lon - sites.lon[0] + 180) % 360  # in one piece across the date line
    flat = np.column_stack([east * np.cos(np.radians(sites.lat.mean())), -lat])
    own, other = np.split(flat, [len(sites.name)])
    return (other - own.min(axis=0)) / max(np.ptp(own, axis=0).max(), 1e-12)


def site_positions(instance: Instance) -> Floats:
    """Place the sites on the map, by their coordinates or else by the road times.

    Args:
        instance: The instance to draw.

    Returns:
        `[N, 2]` positions, which start at 0 and span at most 1.
    """
    sites = instance.sites
    if sites.located:
        return project_onto_page(instance, np.column_stack([sites.lon, sites.lat]))
    positions = _layout_from_road_times(instance)
    return (positions - positions.min(axis=0)) / max(np.ptp(positions, axis=0).max(), 1e-12)


def map_scale(instance: Instance, positions: Floats) -> dict[str, float]:
    """Measure what a length of 1 on the map stands for.

    Args:
        instance: The instance that is drawn.
        positions: What `site_positions` gave.

    Returns:
        Its `km`, or without coordinates its typical driving `time`. It is empty if neither is
        known.
    """
    sites, roads = instance.sites, instance.roads
    if sites.located:
        south, north = project_onto_page(instance, np.array([[0.0, 0.0], [0.0, 1.0]]))[:, 1]
        return {"km": KM_PER_DEGREE / (south - north)} if positions.any() else {}
    drawn = np.hypot(*(positions[roads.source] - positions[roads.target]).T)
    telling = roads.open & (drawn > 0) & (roads.believed > 0)
    if len(positions) < FEWEST_TO_LAY_OUT or not telling.any():
        return {}
    return {"time": float(np.median(roads.believed[telling] / drawn[telling]))}
