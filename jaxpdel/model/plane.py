"""Find which points of a plane are neighbours, so that a road may join them."""

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints


def neighbours(points: Floats) -> tuple[Ints, Bools]:
    """Find the edges of the Delaunay triangulation, and those of the Gabriel graph among them.

    An edge is in the Gabriel graph if no other point lies in the circle that has it as its
    diameter. That graph still connects all points.

    Args:
        points: `[N, 2]` The points.

    Returns:
        The `[2, E]` ends of the edges, and whether each edge is in the Gabriel graph.
    """
    from scipy.spatial import Delaunay, KDTree

    if len(points) < 5:
        pairs = np.transpose(np.triu_indices(len(points), 1))
    else:
        corners = Delaunay(points, qhull_options="QJ").simplices
        pairs = np.unique(np.sort(corners[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)), axis=0)
    a, b = points[pairs.T]
    nearest = KDTree(points).query((a + b) / 2)[0]
    return pairs.T, nearest >= np.linalg.norm(a - b, axis=1) / 2 * (1 - 1e-9)
