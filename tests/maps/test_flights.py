"""Flights between the sites at which aircraft can land."""

import numpy as np
import pytest

import jaxpdel
from jaxpdel.maps import building
from tests.maps.drawing import KM, all_hours
from tests.outputs import rows

SITES = """name,kind,stock,demand,lat,lon,landing
A,warehouse,9,,0,0,yes
B,area,,4,0,1,yes
C,area,,4,1,0,Y
D,area,,1,,,no
"""
FLEET = "site,capacity,mode\nA,9,air\nA,9,road\n"


def test_flights_are_added_once_and_flown(cli, folder):
    roads = "from,to,estimate (min),mode,closed\nA,D,5,,\nA,B,600,,\nC,B,70,air,yes\n"
    places = folder(sites=SITES, roads=roads, vehicles=FLEET)
    code, said, warned = cli("roads", places, "flights=200", "out=new")
    assert (code, warned) == (0, "") and "added 2 flights between 3 landing sites" in said
    added = rows("new/roads.csv")[3:]
    assert [(row["from"], row["to"], row["mode"]) for row in added] == [
        ("A", "B", "air"),
        ("A", "C", "air"),
    ]
    assert float(added[0]["estimate (min)"]) == pytest.approx(100 * KM / 200 * 60, rel=1e-3)
    assert "added 0 flights" in cli("roads", "new", "flights=100", "out=again")[1]
    assert rows("again/roads.csv") == rows("new/roads.csv")
    assert cli("plan", "again", "algorithm.effort=0", "horizon=300", "out=o")[0] == 0
    assert "C" in {row["site"] for row in rows("o/plan.csv")}


@pytest.mark.parametrize(
    ("sites", "speed", "message"),
    [
        (SITES.replace("yes", "no"), 200, "two sites or more .* landing, but only C has"),
        (SITES.replace("yes", "").replace("Y", ""), 200, "but none has"),
        (SITES.replace(",no", ",yes"), 200, "lat and lon .* give them for D$"),
        (SITES.replace(",no", ",maybe"), 200, "row 5, column landing: 'maybe' is neither"),
        (SITES, 0, "option flights: must be a speed above 0"),
    ],
)
def test_refusals(sites, speed, message, folder):
    with pytest.raises(jaxpdel.InputError, match=message):
        jaxpdel.roads(folder(sites=sites, roads=None, vehicles=None), flights=speed)


def test_at_the_limit_of_roads_all_landing_sites_stay_connected(folder, monkeypatch):
    lat, lon = np.random.default_rng(0).uniform(0, 0.1, (2, 20))
    lon[10:] += 0.7  # the shortest flights alone would leave two clusters
    sites = "name,lat,lon,landing\n" + "".join(f"s{s},{lat[s]},{lon[s]},yes\n" for s in range(20))
    places = folder(sites=sites, roads=None, vehicles=None)
    monkeypatch.setattr(building, "MOST_ROADS", 50)
    with pytest.warns(jaxpdel.InputWarning, match="140 long flights are left out"):
        roads = jaxpdel.roads(places, flights=200).roads
    arcs = zip(roads.source, roads.target, roads.estimate, strict=True)
    assert len(roads.source) == 50 and np.isfinite(all_hours(20, arcs)).all()
    monkeypatch.setattr(building, "MOST_ROADS", 10)
    with pytest.raises(jaxpdel.InputError, match="do not fit within the limit of 10 roads"):
        jaxpdel.roads(places, flights=200)
