"""Points and lines as survey forms and geographic information systems export them."""

import json

import pytest

import jaxpdel
from jaxpdel import InputError, InputWarning
from jaxpdel.model.shapes import road_shapes
from tests.io.small_tables import USUAL, read_quietly, save, with_column

LOCATED = with_column(USUAL["sites"], "coordinates", "38, 21", "38, 21.1")


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("gps", "10.1021 20.0517 398.0 5.0"),
        ("geopoint", "10.1021 20.0517 0 0"),
        ("coordinates", "Point (20.0517 10.1021)"),
        ("wkt", "SRID=4326;POINT ZM(20.0517 10.1021 3 4)"),
        ("geometry", "MultiPoint ((20.0517 10.1021))"),
        ("coordinates (lon, lat)", "20.0517, 10.1021"),
        ("coordinates (lat/long)", "10.1021, 20.0517"),
    ],
)
def test_a_point_in_one_cell(title, cell, tmp_path):
    sites = read_quietly(save(tmp_path, sites=with_column(USUAL["sites"], title, cell, cell))).sites
    assert (sites.lat[1], sites.lon[1]) == (10.1021, 20.0517)


@pytest.mark.parametrize(
    ("crs", "message"),
    [
        ("urn:ogc:def:crs:EPSG::32634", r"projected \(EPSG:32634\); export them as WGS 84"),
        ("EPSG:3857", r"projected \(EPSG:3857\)"),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", "if the points are projected, export them as WGS 84"),
    ],
)
def test_projected_points(crs, message, tmp_path):
    point = {"type": "Point", "coordinates": [390399.2, 1105578.6]}
    features = [{"properties": {"name": "Quay", "stock": 1}, "geometry": point}]
    collection = {"crs": {"type": "name", "properties": {"name": crs}}, "features": features}
    (save(tmp_path, sites=None) / "sites.geojson").write_text(json.dumps(collection))
    with pytest.raises(InputError, match=message):
        jaxpdel.read(tmp_path)


@pytest.mark.parametrize(
    "shape",
    [
        "MULTILINESTRING ((21 38, 21.05 38.1), (21.05 38.1, 21.1 38))",
        "MultiLineString((21.05 38.1,21.1 38),(21.05 38.1,21 38))",
        "LINESTRING ZM (21 38 1 2, 21.05 38.1 1 2, 21.1 38 1 2)",
        "SRID=4326;LineStringM(21.1 38 0, 21.05 38.1 0, 21 38 0)",
    ],
)
def test_a_line_in_any_dialect(shape, tmp_path):
    save(tmp_path, sites=LOCATED, roads=with_column(USUAL["roads"], "shape", shape))
    assert road_shapes(read_quietly(tmp_path))[0].tolist() == [[21, 38], [21.05, 38.1], [21.1, 38]]


@pytest.mark.parametrize(
    "shape",
    ["LINESTRING (390399 1105578, 390400 1105600)", "SRID=3857;LINESTRING (1 2, 3 4)", "bendy"],
)
def test_a_shape_that_cannot_be_drawn_is_named(shape, tmp_path):
    with pytest.warns(InputWarning, match="row 2: the shape is no WKT line"):
        jaxpdel.read(
            save(tmp_path, sites=LOCATED, roads=with_column(USUAL["roads"], "shape", shape))
        )
