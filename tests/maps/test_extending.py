"""Running `roads` on tables that have roads already."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from tests.maps.drawing import KM, MAIN, TWO, hours, hours_for, osm, straight
from tests.outputs import rows

SITES = """name,kind,stock,demand,lat,lon
Depot,warehouse,100,,-16.0,34.8
A,area,,50,-16.1,34.8
B,area,,50,-16.05,34.9
"""
ROADS = """from,to,estimate (min),time (min),closed,distance (miles),notes
Depot,A,30,,yes,7,Ana
Depot,B,30,120,,8,Ben
A,B,30,,,,
"""
ON_ITS_WAY = "name,site,capacity,from,elapsed,as_of\nT,B,100,Depot,15,15\n"
LOG = "vehicle,step,site,arrival,amount\nT,0,Depot,0,0\n"


@pytest.fixture
def operation(folder):
    def make(new_site):
        path = folder(sites=SITES + new_site, roads=ROADS, vehicles=ON_ITS_WAY)
        (path / "executed.csv").write_text(LOG)
        return path

    return make


@pytest.mark.parametrize("by_way_of", ["between", "between.xlsx"])
def test_a_new_village_gets_a_road_and_all_else_is_kept(by_way_of, operation, cli):
    before = operation("New,area,,20,-16.0,35.0\n")
    code, said, warned = cli("roads", before, "speed=30", f"out={by_way_of}")
    assert (code, warned) == (0, "") and "kept 3 roads; added 1 road" in said
    code, _, warned = cli("roads", by_way_of, "speed=30", "out=new")
    assert code == 0 and "none is added" in warned
    *kept, added = rows("new/roads.csv")
    assert kept == rows(before / "roads.csv")
    assert (added["from"], added["to"], added["estimate (min)"]) == ("B", "New", "31.32")
    assert jaxpdel.read("new").roads.km[[0, 3]] == pytest.approx([7 * 1.609, 15.66], rel=1e-3)
    assert Path("new/executed.csv").read_text() == LOG
    assert jaxpdel.read("new").trucks.road.tolist() == [1]


@pytest.mark.parametrize("load", [Path, jaxpdel.read])
def test_python_keeps_the_roads_too(load, operation):
    instance = jaxpdel.roads(load(operation("New,area,,20,-16.0,35.0\n")), speed=30)
    assert instance.roads.open.tolist() == [False, True, True, True]
    assert (instance.roads.time[1], instance.trucks.road[0]) == (120, 1)


@pytest.mark.parametrize(
    ("place", "road"),
    [("-16.04,34.79", "closed road Depot - A"), ("-16.01,34.84", "measured road Depot - B")],
)
def test_a_new_site_opens_no_way_round_what_is_known(place, road, operation):
    before = jaxpdel.read(operation(f"New,area,,20,{place}\n"))
    with pytest.warns(jaxpdel.InputWarning, match=f"would lead round .*{road}"):
        after = jaxpdel.roads(before, speed=30)
    np.testing.assert_array_equal(hours(after)[:3, :3], hours(before)[:3, :3])
    assert after.road_name(3) == "Depot - New"


def test_fresh_roads_replace_the_old_ones_only_if_asked(folder, operation, cli):
    places = folder("parked", sites=SITES, roads=ROADS, vehicles="site,capacity\nDepot,9\n")
    assert cli("roads", places, "speed=30", "fresh=true", "out=new")[0] == 0
    assert jaxpdel.read("new").roads.unknown.all()
    travelling = operation("")
    with pytest.raises(jaxpdel.InputError, match="no truck on its way"):
        jaxpdel.roads(jaxpdel.read(travelling), speed=30, fresh=True)
    code, _, error = cli("roads", travelling, "speed=30", "fresh=true", "out=other")
    assert code == 2 and "no truck on its way" in error


def test_a_map_adds_a_side_road_without_reopening_the_closed_road(folder, tmp_path):
    (path := tmp_path / "m.osm").write_bytes(osm([straight(), (MAIN, (1, 0), (1, 1))]))
    places = folder(
        sites=TWO + "C,area,,1,0.01,0.01\n",
        roads="from,to,estimate\nA,B,0.07\n",
        vehicles="site,capacity\nA,9\n",
    )
    before = jaxpdel.read(places)
    time = hours(jaxpdel.roads(before, map=path))
    assert [time[0, 2], time[1, 2]] == pytest.approx([2 * KM / 65, 4 * KM / 65], rel=1e-3)
    closed = replace(before, roads=replace(before.roads, open=np.array([False])))
    with pytest.warns(jaxpdel.InputWarning, match="would lead round the closed road A - B"):
        time = hours(jaxpdel.roads(closed, map=path))
    assert np.isinf(time[0, 1]) and time[0, 2] == pytest.approx(2 * KM / 65, rel=1e-3)


FLEET_TABLES = {
    "sites": """name,kind,stock,demand,lat,lon,overnight,open_hours,landing
A,warehouse,9,,0,0,yes,08:00-16:00,yes
B,area,,9,0,0.04,,,
Isle,area,,1,0.01,0.01,yes,09:00-12:00,yes
""",
    "roads": """from,to,estimate,mode,allows,max_weight (kg),status
A,B,1,,4x4; lorry,9000,Light truck
A,Isle,2,boat,,,
Isle,A,0.1,air,,,
""",
    "vehicles": """site,capacity,type,mode,gross_weight,home
A,9,4x4,,3,A
A,9,lorry,,8,
A,9,skiff,water,,
""",
}


@pytest.fixture
def fleet(folder, cli):
    places = folder(**FLEET_TABLES)
    (places / "settings.csv").write_text(
        "name,value\nunit,hours\nstart,2026-03-02 08:00\nworkday,08:00-18:00\n"
    )
    ways = [straight(MAIN | {"maxweight": "9"}), (MAIN | {"maxweight": "8.5"}, (1, 0), (1, 1))]
    Path("m.osm").write_bytes(osm(ways))
    return places


def test_a_fleets_rules_are_kept_and_a_boat_is_no_road(fleet, cli):
    assert cli("roads", fleet, "map=m.osm", "flights=150", "out=new")[0] == 0
    before, after = jaxpdel.read(fleet), jaxpdel.read("new")
    for table in ("sites", "roads", "trucks"):
        for column, old in vars(getattr(before, table)).items():
            new = getattr(getattr(after, table), column)
            np.testing.assert_array_equal(new[: len(old)], old, f"{table}.{column}")
    assert set(after.roads.mode[3:]) == {"road"} and np.isfinite(hours_for(after, 8)[0, 2])
    assert after.roads.max_weight[3:].min() == 8.5


def test_new_junctions_get_the_defaults_and_fresh_keeps_other_modes(fleet, cli):
    assert cli("roads", fleet, "map=m.osm", "fresh=true", "out=new")[::2] == (0, "")
    for new in (jaxpdel.read("new"), jaxpdel.roads(fleet, map="m.osm", fresh=True)):
        assert new.roads.mode.tolist() == ["water", "air", "road", "road", "road"]
        assert not any(new.roads.allows) and new.sites.name[3:] == ("junction 1",)
        assert not (new.sites.overnight[3] or new.sites.landing[3] or new.sites.open_hours[3].any())
    flown = jaxpdel.roads(fleet, flights=KM, fresh=True).roads
    assert flown.mode.tolist() == ["road", "water", "air"]
    assert flown.estimate[2] == pytest.approx(2**0.5, rel=1e-3)


@pytest.mark.parametrize("limit", ["max_weight\nA,B,1,5", "allows\nA,B,1,4x4"])
def test_a_new_site_opens_no_way_round_a_limit(limit, folder):
    sites = TWO + "C,area,,1,0.01,0.01\n"
    places = folder(sites=sites, roads=f"from,to,estimate,{limit}\n", vehicles=None)
    with pytest.warns(jaxpdel.InputWarning, match="would lead round the restricted road A - B"):
        assert len(jaxpdel.roads(places, speed=30).roads.source) == 2
