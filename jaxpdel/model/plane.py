"""Which points of a plane are neighbours."""

import numpy as np

from jaxpdel.model.instance import Bools, Floats, Ints


def neighbours(points: Floats) -> tuple[Ints, Bools]:
    """The [2, E] sides of the Delaunay triangles, and which of them are in the Gabriel graph.

    Those have no other point in the circle on their line, and still join all points.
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
