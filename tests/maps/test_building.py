"""Roads from coordinates, and the command `roads` from end to end."""

import bz2
import gzip
import json
from pathlib import Path

import numpy as np
import osmium
import pytest

import jaxpdel
from jaxpdel.model.globe import directions, km_between
from tests.maps.drawing import KM, MAIN, TWO, hours, osm
from tests.outputs import GREEDY, rows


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


def test_a_site_without_coordinates_is_named_by_its_row_or_its_name(cli, folder):
    places = folder(sites=TWO + "C,area,,1,,\n", roads=None, vehicles=None)
    code, _, error = cli("roads", places, "speed=30", "out=new")
    assert code == 2 and "row 4, column lat: is empty" in error
    with pytest.raises(jaxpdel.InputError, match="lat and lon, which C lack"):
        jaxpdel.roads(places, speed=30)
