"""Closing the roads that enter an area, and the files that say where."""

import json
from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from jaxpdel.maps.closed_areas import ClosedAreas
from tests.maps.drawing import KM, ROUND, STEP, TWO, hours_for, osm, ring, straight, write_areas
from tests.outputs import rows

FORD = 1.8, -0.2, 2.2, 0.2  # on the straight line from A to B, and with none of its ends
ONE_TRUCK = "site,capacity\nA,9\n"
RING = {"type": "Polygon", "coordinates": [ring(0, 0, 9, 9), ring(3, 3, 6, 6)]}


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


def polygon(*points):
    return {"type": "Polygon", "coordinates": [points]}


def entered(tmp_path, content, lines, encoding="utf-8"):
    (path := tmp_path / "flood.geojson").write_text(json.dumps(content), encoding)
    return ClosedAreas(path).entered_by_lines(*np.hsplit(np.array(lines, float), 2)).tolist()


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (RING, "utf-8-sig"),
        (feature(RING), "utf-16"),
        (collection(feature(RING), feature(RING)), "utf-8"),
        ({"type": "MultiPolygon", "coordinates": [RING["coordinates"]] * 2}, "utf-8"),
        ({"type": "GeometryCollection", "geometries": [RING]}, "utf-8"),
    ],
)
def test_lines_through_within_beside_and_in_a_hole(content, encoding, tmp_path):
    lines = STEP * np.array([(-1, 1, 10, 1), (1, 1, 2, 2), (-2, 1, 1, -2), (4, 4, 5, 5)])
    assert entered(tmp_path, content, lines, encoding) == [True, True, False, False]


def test_an_outline_may_cross_itself_be_unclosed_and_have_heights(tmp_path):
    bow_tie = polygon([0, 0, 7], [2, 2, 7], [2, 0, 7], [0, 2])
    lines = [(0.1, 1, 0.2, 1), (1.8, 1, 1.9, 1), (1, 0.1, 1, 0.2)]
    assert entered(tmp_path, bow_tie, lines) == [True, True, False]


@pytest.mark.parametrize(("west", "enters"), [(-180, True), (179.5, True), (0, False)])
def test_a_road_across_the_antimeridian_takes_the_short_way(west, enters, tmp_path):
    box = polygon([west, -1], [west + 0.5, -1], [west + 0.5, 1], [west, 1])
    assert entered(tmp_path, box, [(179, 0, -179, 0), (-179, 0, 179, 0)]) == [enters] * 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ": is empty"),
        ("<kml/>", ": is not GeoJSON"),
        ('{"type":\n', ", line 2, column 1: is not valid JSON"),
        ([1], ": is not GeoJSON, since it has no type"),
        (collection(feature(RING), feature({"type": "Point"})), ", feature 2: is a Point, but"),
        (collection(feature(None, name="Weir")), ", feature 1 ('Weir'): has no geometry"),
        ({"type": "Polygon"}, ": has no list of rings"),
        ({"type": "Polygon", "coordinates": ring(0, 0, 1, 1)}, ": has a ring that is no list"),
        (polygon([0, 0], [1, None], [1, 1]), ": has a ring that is no list"),
        (polygon([0, 0], [1, 1], [0, 0]), ": has a ring with fewer than three corners"),
        (polygon([0, 0], [1, 1], [2, 2]), ": has a polygon that encloses nothing"),
        (polygon([0, 0], [5, 120], [1, 1]), ": [5, 120] is no longitude and latitude"),
        (collection(crs={"properties": {"name": "EPSG:32736"}}), ": the areas are projected"),
    ],
)
def test_a_bad_file_gets_one_message(content, message, cli, folder):
    Path("bad.json").write_text(content if isinstance(content, str) else json.dumps(content))
    places = folder(sites=TWO, roads=None, vehicles=None)
    code, _, error = cli("roads", places, "speed=30", "closed_areas=bad.json", "out=new")
    assert (code, error.count("\n"), Path("new").exists()) == (2, 1, False)
    assert f"bad.json{message}" in error


@pytest.mark.parametrize(("column", "cell"), [("open", "yes"), ("closed", ""), ("status", "good")])
def test_old_roads_are_closed_by_shape_or_line_and_named(column, cell, cli, folder):
    roads = f"""from,to,estimate,name,mode,shape,{column}
A,B,1,Low,,,{cell}
B,A,1,Low,,,{cell}
A,B,2,High,,"LINESTRING (0 0, 0.02 0.01, 0.04 0)",{cell}
A,B,3,,foot,,{cell}
A,B,3,,water,,{cell}
A,B,3,,air,,{cell}
"""
    places = folder(sites=TWO, roads=roads, vehicles=ONE_TRUCK)
    flood = write_areas(Path("flood.geojson"), FORD)
    code, said, warned = cli("roads", places, f"closed_areas={flood}", "out=new")
    named = "closed 2 roads: A - B (Low), A - B by foot"
    assert (code, warned) == (0, "") and named in said
    with pytest.warns(jaxpdel.InputWarning) as caught:
        in_python = jaxpdel.roads(places, closed_areas=flood)
    assert [str(warning.message) for warning in caught] == [f"{flood}: {named}"]
    for instance in (in_python, jaxpdel.read("new")):
        assert instance.roads.open.tolist() == [False, False, True, False, True, True]


@pytest.mark.parametrize("old", [None, "from,to,estimate\nA,B,0.07\n"])
def test_a_map_gives_a_way_round_once(old, cli, folder):
    Path("m.osm").write_bytes(osm([straight(), ROUND]))
    options = "map=m.osm", f"closed_areas={write_areas(Path('flood.geojson'), FORD)}"
    places = folder(sites=TWO, roads=old, vehicles=ONE_TRUCK)
    assert cli("roads", places, *options, "out=new")[::2] == (0, "")
    new = jaxpdel.read("new")
    assert hours_for(new, 20)[0, 1] == pytest.approx(2 * KM / 65 + 4 * KM / 12, rel=1e-3)
    assert (~new.roads.open).sum() == 1
    assert cli("roads", "new", *options, "out=again")[::2] == (0, "")
    assert rows("again/roads.csv") == rows("new/roads.csv")


def test_what_is_cut_off_missed_or_unplaced_is_said(folder, tmp_path):
    places = folder(sites=TWO, roads=None, vehicles=None)
    ford, far = write_areas(tmp_path / "a.json", FORD), write_areas(tmp_path / "b", (5, 5, 6, 6))
    with pytest.warns(jaxpdel.InputWarning, match="leave no open road from A to: B$"):
        assert not jaxpdel.roads(places, speed=30, closed_areas=ford).roads.open.any()
    with pytest.warns(jaxpdel.InputWarning, match="no road enters these areas"):
        assert jaxpdel.roads(places, speed=30, closed_areas=far).roads.open.all()
    unplaced = folder(
        "u", sites=TWO + "C,area,,1,,\n", roads="from,to,time\nA,C,1\n", vehicles=None
    )
    with pytest.raises(jaxpdel.InputError, match=r"needs each road's shape.* for C$"):
        jaxpdel.roads(unplaced, closed_areas=ford)
