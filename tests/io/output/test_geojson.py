"""Geometries for a GIS."""

import numpy as np

from jaxpdel.io.output.geojson import line_geometry


def test_lines_are_cut_at_the_antimeridian():
    parts = [[[179, 0], [180, 1]], [[-180, 1], [-178, 3], [-180, 4]], [[180, 4], [178, 5]]]
    assert line_geometry(np.array([[179.0, 0], [-178, 3], [178, 5]])) == {
        "type": "MultiLineString",
        "coordinates": parts,
    }
