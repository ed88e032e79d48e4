"""Roads from coordinates, and from small maps written here."""

import bz2
import gzip
import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
import pytest

import jaxpdel
from jaxpdel.io.output.geojson import line_geometry
from jaxpdel.maps import building
from jaxpdel.maps.profile import DEFAULT
from jaxpdel.maps.tags import drivable_way, node_blocks_road
from jaxpdel.model.globe import directions, km_between
from tests.outputs import GREEDY, rows

STEP, KM = 0.01, 1.11195  # of the grid on which the maps are drawn, at the equator
MAIN = {"highway": "primary", "name": "Main"}
TWO = "name,kind,stock,demand,lat,lon\nA,warehouse,9,,0,0\nB,area,,9,0,0.04\n"


def osm(ways, missing=(), tagged=None, sign=1):
    """Each way is its tags and its points on the grid."""
    ids = {
        point: sign * n
        for n, point in enumerate(dict.fromkeys(p for _, *own in ways for p in own), 1)
    }

    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    nodes = [
        f'<node id="{n}" lon="{x * STEP}" lat="{y * STEP}">'
        f"{tags((tagged or {}).get((x, y), {}))}</node>"
        for (x, y), n in ids.items()
        if (x, y) not in missing
    ]
    refs = ["".join(f'<nd ref="{ids[point]}"/>' for point in points) for _, *points in ways]
    lines = [f'<way id="{n + 1}">{refs[n]}{tags(way[0])}</way>' for n, way in enumerate(ways)]
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(lines + nodes)}</osm>'.encode()


def straight(tags=MAIN):
    return (tags, *((x, 0) for x in range(5)))


ROUND = ({"highway": "track", "name": "Hill"}, (1, 0), (1, 1), (3, 1), (3, 0))


@pytest.fixture
def mapped(folder, tmp_path):
    def make(content, sites=TWO, **options):
        (path := tmp_path / "region.osm").write_bytes(content)
        name = f"places{len(list(tmp_path.iterdir()))}"
        return jaxpdel.roads(
            folder(name, sites=sites, roads=None, vehicles="site,capacity\nA,9\n"),
            map=path,
            **options,
        )

    return make


def hours(instance):
    return jaxpdel.shortest_paths(instance.problem()).time


def test_chains_are_joined_and_a_detour_is_kept_apart_from_its_road(mapped):
    dead_end = ({"highway": "residential"}, (2, 0), (2, -1))
    instance = mapped(osm([straight(), ROUND, dead_end]))
    roads = instance.roads
    assert sorted(roads.name) == ["Hill", "Hill", "Main", "Main", "Main"]
    assert len({frozenset(pair) for pair in zip(roads.source, roads.target, strict=True)}) == 5
    assert hours(instance)[0, 1] == pytest.approx(4 * KM / 65, rel=1e-3)
    bridge = (roads.name == "Main") & (np.minimum(roads.source, roads.target) > 1)
    closed = replace(instance, roads=replace(roads, open=~bridge))
    assert hours(closed)[0, 1] == pytest.approx(2 * KM / 65 + 4 * KM / 12, rel=1e-3)


@pytest.mark.parametrize(("oneway", "quick"), [("yes", (0, 1)), ("-1", (1, 0))])
def test_one_way_roads(oneway, quick, mapped):
    back = ({"highway": "track"}, (0, 0), (0, 1), (4, 1), (4, 0))
    time = hours(mapped(osm([straight(MAIN | {"oneway": oneway}), back])))
    assert (time[quick], time[quick[::-1]]) == pytest.approx((4 * KM / 65, 6 * KM / 12), rel=1e-3)


@pytest.mark.parametrize(
    "gap", [{"missing": [(2, 0)]}, {"tagged": {(2, 0): {"barrier": "debris"}}}]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_missing_or_blocked_node_cuts_its_way(gap, sign, mapped):
    instance = mapped(osm([straight(), ROUND], sign=sign, **gap), profile={"track": 6})
    assert hours(instance)[0, 1] == pytest.approx(2 * KM / 65 + 4 * KM / 6, rel=1e-3)


@pytest.mark.parametrize(
    ("tags", "way"),
    [
        ("highway=motorway", (90, True, False)),
        ("highway=motorway oneway=no maxspeed=100", (80, True, True)),
        ("highway=primary maxspeed=50mph junction=roundabout", (64.37, True, False)),
        ("highway=primary maxspeed=walk surface=mud", (10, True, True)),
        ("highway=track access=no motor_vehicle=yes", (12, True, True)),
        ("highway=primary access=yes motorcar=private", None),
        ("highway=primary smoothness=impassable", None),
        ("highway=footway", None),
    ],
)
def test_tags(tags, way):
    found = drivable_way(dict(tag.split("=") for tag in tags.split()), DEFAULT)
    assert (found and found[:3]) == (way and pytest.approx(way, rel=1e-3))
    assert not node_blocks_road({"barrier": "gate"}) and node_blocks_road(
        {"barrier": "gate", "access": "no"}
    )


def test_a_site_is_put_on_the_nearest_point_of_a_joined_road(mapped):
    island = (MAIN, (2, 2.1), (2.1, 2.1))
    with pytest.warns(jaxpdel.InputWarning, match=r"far from any road.*C \(2.2 km\)"):
        instance = mapped(
            osm([straight(), island]), TWO + "C,area,,1,0.02,0.025\nD,area,,1,0,0.04\n"
        )
    assert hours(instance)[0, 2] == pytest.approx(2.5 * KM / 65 + 2 * KM * 1.3 / 10, rel=1e-3)
    assert 0 < hours(instance)[1, 3] < 0.01


def test_a_road_that_only_leaves_a_site_is_still_taken(mapped):
    out = (MAIN | {"oneway": "yes"}, (0, 0), (0, 1), (1, 1), (1, 0))
    with pytest.warns(jaxpdel.InputWarning, match="only from, A"):
        time = hours(mapped(osm([out, (MAIN, (1, 0), (4, 0))])))
    assert time[0, 1] == pytest.approx(6 * KM / 65, rel=1e-3) and time[0, 1] < time[1, 0] < 1


def test_a_town_is_thinned_to_the_limit_and_keeps_its_quickest_ways(mapped, monkeypatch):
    draw, size = np.random.default_rng(0), 12
    streets = [(a, b) for k in range(size) for a, b in pairwise((k, n) for n in range(size))]
    streets += [(a[::-1], b[::-1]) for a, b in streets]
    town = osm([(MAIN | {"maxspeed": draw.integers(10, 90)}, *street) for street in streets])
    sites = TWO + "".join(
        f"S{n},area,,1,{y * STEP},{x * STEP}\n"
        for n, (x, y) in enumerate([(11, 11), (2, 9), (9, 3)])
    )
    whole = mapped(town, sites)
    monkeypatch.setattr(building, "MOST_PLACES", 25)
    with pytest.warns(jaxpdel.InputWarning, match="detours round .* are left out"):
        small = mapped(town, sites)
    assert len(small.sites.name) <= 25 < len(whole.sites.name) < size**2
    np.testing.assert_allclose(hours(small)[:5, :5], hours(whole)[:5, :5], rtol=1e-3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"PK", "is no OpenStreetMap extract"),
        (osm([straight()])[:-30], "is damaged"),
        (b"\0\0\0\x0dOSMHeader", "is damaged"),
        (osm([]), "has no road"),
        (osm([(MAIN, (900, 900), (901, 900))]), "shows another region"),
    ],
)
def test_a_bad_map_gets_one_message(content, message, mapped):
    with pytest.raises(jaxpdel.InputError, match=f"region.osm: .*{message}"):
        mapped(content)


@pytest.mark.parametrize("name", ["m.osm.gz", "m.osm.bz2", "m.osm.pbf"])
def test_from_a_map_to_the_drivers_sheets(name, cli, folder):
    places = folder(sites=TWO, roads=None, vehicles="site,capacity\nA,9\n")
    assert "jaxpdel roads" in cli("plan", places)[2]
    Path("m.osm").write_bytes(text := osm([(MAIN, (0, 0), (2, -1), (4, 0))]))
    if name.endswith("pbf"):
        with osmium.SimpleWriter(name) as writer:
            for thing in osmium.FileProcessor("m.osm"):
                writer.add(thing)
    else:
        Path(name).write_bytes((gzip if name.endswith("gz") else bz2).compress(text))
    Path("slow.csv").write_text("name,value\nprimary,10\n")
    assert cli("roads", places, f"map={name}", "profile=slow.csv", "out=new")[0] == 0
    [road] = rows("new/roads.csv")
    assert list(road) == ["from", "to", "estimate", "oneway", "km", "name", "shape"]
    assert float(road["estimate"]) == pytest.approx(float(road["km"]) / 10, rel=1e-3)
    assert cli("plan", "new", *GREEDY, "out=o")[::2] == (0, "")
    page, drawn = Path("o/report.html").read_text(), json.loads(Path("o/map.geojson").read_text())
    assert (
        "via Main" in page and "OpenStreetMap" in page and "OpenStreetMap" in drawn["attribution"]
    )
    assert all([0.02, -0.01] in x["geometry"]["coordinates"] for x in drawn["features"][2:])
    assert cli("advance", "new", "plan=o/plan.csv", "now=1", "out=later")[0] == 0
    assert rows("later/roads.csv")[0].items() >= road.items()


@pytest.mark.parametrize(("count", "east"), [(2, 20), (5, 180), (80, 180), (80, -70)])
def test_roads_from_coordinates_are_few_and_nearly_straight(count, east, folder):
    lat, lon = np.random.default_rng(count).uniform(-0.3, 0.3, (2, count)) + np.array(
        [[-17], [east]]
    )
    lat[-1], lon[-1] = (lat[1], lon[1]) if count > 2 else (lat[-1], lon[-1])
    sites = "name,kind,demand,lat,lon\n" + "".join(
        f"s{s},area,1,{lat[s]},{(lon[s] + 180) % 360 - 180}\n" for s in range(count)
    )
    instance = jaxpdel.roads(
        folder(sites=sites, roads=None, vehicles="site,capacity\ns0,1\n"), speed=26
    )
    where = directions(lat, lon)
    direct = km_between(where[:, None], where) * 1.3 / 26
    assert len(instance.roads.time) < 3 * count
    assert (hours(instance) >= 0.999 * direct).all() and (
        hours(instance) <= 1.7 * direct + 1e-3
    ).all()


def test_a_bare_list_of_places_as_people_write_them(cli, folder):
    sites = 'Place,GPS\nA,"12°30\'N, 1°15\'W"\nB,12.6 -1.25\nC,"N 12 42, W 1 15"\nD,"-1.3, 12.5"\n'
    code, said, warned = cli(
        "roads", folder(sites=sites, roads=None, vehicles=None), "speed=30", "out=new"
    )
    assert (
        code,
        "add a table of vehicles" in said,
        "D lies" in warned and "swapped" in warned,
    ) == (0, True, True)
    km = {row["from"] + row["to"]: float(row["km"]) for row in rows("new/roads.csv")}
    assert [km["AB"], km["BC"]] == pytest.approx([10 * KM * 1.3] * 2, rel=1e-3)


def test_lines_are_cut_at_the_antimeridian():
    parts = [[[179, 0], [180, 1]], [[-180, 1], [-178, 3], [-180, 4]], [[180, 4], [178, 5]]]
    assert line_geometry(np.array([[179.0, 0], [-178, 3], [178, 5]])) == {
        "type": "MultiLineString",
        "coordinates": parts,
    }
