"""The driving time, distance, stops and fill that the summary gives."""

from pathlib import Path

import pytest

import jaxpdel
from tests.dispatch.ferry import ferry
from tests.outputs import result

PLAN = """vehicle,site,amount,good
T,A,-2,rice
T,W,5,rice
T,W,3,tents
T,J,,
T,B,-5,rice
T,B,-3,tents
"""


@pytest.fixture
def district(folder, cli):
    """T is halfway to A with a fifth of its weight. Its second load takes 3/4 of its volume."""

    def make(title, *lengths):
        roads = zip(("W,A,2", "W,J,1", "J,B,3"), lengths, strict=True)
        path = folder(
            sites="name,kind,handling\nW,warehouse,9\nJ,junction,\nA,area,\nB,area,\n",
            roads=f"from,to,time,{title}\n" + "".join(f"{road},{km}\n" for road, km in roads),
            vehicles="name,site,capacity,volume,from,elapsed\nT,A,100,4,W,1\n",
        )
        (path / "goods.csv").write_text("name,weight,volume\nrice,10,0\ntents,1,1\n")
        (path / "cargo.csv").write_text("vehicle,good,amount\nT,rice,2\n")
        supplies = "W,rice,9,\nW,tents,9,\nA,rice,,2\nB,rice,,5\nB,tents,,3\n"
        (path / "supplies.csv").write_text(f"site,good,stock,demand\n{supplies}")
        Path("p.csv").write_text(PLAN)
        return path

    return make


def test_the_summary_and_the_result_give_the_fleets_work(district, cli):
    said = cli("score", district("km", 40, 10, 50), "plan=p.csv", "out=o")[1]
    assert "driving: 7.0 time units, 120 km; 3 stops; trucks 48% full on average" in said
    expected = {"driving_time": 7, "distance_km": 120, "stops": 3, "mean_fill": 0.475}
    assert {key: result("o")[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("title", "lengths", "km"),
    [
        ("length (m)", (4000, 1000, 5000), 12),
        ("distance", ("40 km", "10 km", "50 km"), 120),
        ("distance", (40, 10, 50), None),
        ("km", (40, "", 50), None),
        ("km", (40, "far", 50), None),
    ],
)
def test_the_distance_is_given_only_where_it_is_known(title, lengths, km, district):
    instance = jaxpdel.read(district(title, *lengths))
    scored = jaxpdel.score(instance, jaxpdel.read_plan("p.csv", instance).stops)
    assert scored.fleet_use.distance_km == pytest.approx(km)


def test_a_plan_with_no_stops(example):
    assert jaxpdel.score(example, jaxpdel.Stops.none()).fleet_use == (0, None, 0, None)


def test_a_faster_truck_drives_as_far_in_less_time_and_waits_do_not_count(tmp_path):
    assert ferry(tmp_path).fleet_use[:2] == pytest.approx((22 / 2 + 4, 260))
