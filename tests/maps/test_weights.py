"""The map's limits of weight, and the ways round them."""

import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from jaxpdel.maps import new_roads
from jaxpdel.maps.weights import weight_limit
from tests.maps.drawing import (
    KM,
    MAIN,
    ROUND,
    STEP,
    TWO,
    all_hours,
    hours_for,
    osm,
    straight,
    write_areas,
)
from tests.outputs import rows

DIRECT, OVER_THE_HILL = 4 * KM / 65, 2 * KM / 65 + 4 * KM / 12


@pytest.mark.parametrize(
    ("key", "value", "tonnes"),
    [
        *[("maxweight", text, 7.5) for text in ("7.5", "7.5 t", "7,5t", "7500 kg", "12;7.5")],
        *[("maxweight", text, 9.07) for text in ("10 st", "10 tons", "20000 lbs", "20,000 lbs")],
        ("maxweight", "10 lt", 10.16),
        ("maxweight", "500 t", 200),
        *[(key, "6", 6) for key in ("maxweightrating:hgv", "maxweight:backward", "maxgcweight")],
        ("maxweight:lanes", "|12|none", 12),
        ("maxweight:conditional", "none @ destination; 5 @ (Mo 08:00-10:00; Tu)", 5),
        ("hgv:conditional", "delivery @ (Sa); no @ (weight > 7.5 AND length>9)", 7.5),
        *[("maxweight", text, np.inf) for text in ("none", "unsigned")],
        *[(key, "5", np.inf) for key in ("maxweight:bus", "source:maxweight", "maxweight:note")],
    ],
)
def test_limits_and_their_units(key, value, tonnes):
    assert weight_limit({key: value}) == (tonnes, ())


@pytest.mark.parametrize(
    ("value", "tonnes"),
    [*product(["yes", "7500", "7,500", "7.500 kg", "-5", "nan", "inf", "9 m"], [3.5]), ("2 to", 2)],
)
def test_a_limit_that_is_not_understood_admits_only_light_vehicles(value, tonnes):
    assert weight_limit({"maxweight": value}) == (tonnes, (f"maxweight={value}",))


@pytest.mark.parametrize(
    ("way", "node", "tonnes"),
    [
        ({"maxweight": "12", "maxweightrating:hgv": "7.5"}, {}, 7.5),
        ({"hgv": "no"}, {}, 3.5),
        ({}, {"maxweight:hgv": "5"}, 5),
    ],
)
def test_heavier_trucks_go_round(way, node, tonnes, mapped):
    ways = [(MAIN, (0, 0), (1, 0)), (MAIN | way, (1, 0), (2, 0), (3, 0)), (MAIN, (3, 0), (4, 0))]
    instance = mapped(osm([*ways, ROUND], tagged={(2, 0): node}))
    times = [hours_for(instance, weight)[0, 1] for weight in (tonnes, tonnes + 0.1)]
    assert times == pytest.approx([DIRECT, OVER_THE_HILL], rel=1e-3)


def test_an_unread_limit_and_a_site_behind_a_limit_are_named(mapped):
    with pytest.warns(jaxpdel.InputWarning) as caught:
        mapped(osm([straight(MAIN | {"maxweight": "light"})]))
    behind, unread = (str(warning.message) for warning in caught)
    assert behind.endswith("trucks of 20 t no way from A to: B (3.5 t)")
    assert unread.endswith("A - B (Main) has maxweight=light")


def test_a_site_on_a_street_for_light_vehicles_is_still_served_from_the_road_nearby(mapped):
    ways = [straight(), ({"highway": "residential", "hgv": "no"}, (4, 0), (4, 0.1))]
    with pytest.warns(jaxpdel.InputWarning, match="beside a road that is closed to trucks"):
        instance = mapped(osm(ways), TWO.replace("9,0,0.04", "9,0.001,0.04"))
    assert np.isfinite(hours_for(instance, 40)[0, 1])


@pytest.mark.parametrize(
    ("other", "limits"),
    [
        ({"maxspeed": "30"}, ["5", ""]),
        ({"maxspeed": "30", "maxweight": "30"}, ["5", "30"]),
        ({"maxspeed": "81.249"}, ["5", ""]),  # the two estimates round to the same
        ({"maxweight": "5", "maxspeed": "30"}, ["5"]),
        ({}, [""]),
    ],
)
def test_parallel_roads_with_other_limits_read_back_as_two(other, limits, cli, folder):
    ends = (0, 0), (4, 0)
    Path("m.osm").write_bytes(osm([(MAIN | {"maxweight": "5"}, *ends), (MAIN | other, *ends)]))
    places = folder(sites=TWO, roads=None, vehicles="site,capacity,gross_weight\nA,9,4\n")
    assert cli("roads", places, "map=m.osm", "out=new")[::2] == (0, "")
    assert [row.get("max_weight", "") for row in rows("new/roads.csv")] == limits
    assert jaxpdel.read("new").roads.open.all()


def town(seed, size=7):
    """Give a grid's streets, each with its ends, speed and limit, and a table of sites on it."""
    draw, points = np.random.default_rng(seed), list(product(range(size), repeat=2))
    streets = [
        (a, b, draw.integers(10, 90), draw.choice([3.5, 7.5, 12, np.inf], p=[0.1, 0.1, 0.1, 0.7]))
        for a, b in product(points, repeat=2)
        if a < b and abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1
    ]
    ways = [
        (MAIN | {"maxspeed": speed, "maxweight": str(limit).replace("inf", "none")}, a, b)
        for a, b, speed, limit in streets
    ]
    chosen = draw.choice(len(points), 4, replace=False)
    sites = "name,kind,demand,lon,lat\n" + "".join(
        f"{name},area,1,{points[point][0] * STEP},{points[point][1] * STEP}\n"
        for name, point in zip("ABCD", chosen, strict=True)
    )

    def on_the_map(tonnes, flooded=()):
        arcs = [
            (points.index(a), points.index(b), KM / (0.8 * speed))
            for a, b, speed, limit in streets
            if limit >= tonnes and a not in flooded and b not in flooded
        ]
        return all_hours(len(points), arcs)[np.ix_(chosen, chosen)]

    return osm(ways), sites, on_the_map


@pytest.mark.filterwarnings("ignore::jaxpdel.InputWarning")
@pytest.mark.parametrize("seed", range(8))
def test_each_weight_keeps_its_quickest_ways_with_and_without_a_flood(seed, mapped, tmp_path):
    content, sites, on_the_map = town(seed)
    flood = write_areas(tmp_path / "flood.geojson", (2.5, 1.5, 3.5, 4.5))
    flooded, dry = [(3, 2), (3, 3), (3, 4)], mapped(content, sites)
    wet = mapped(content, sites, closed_areas=flood)
    later = jaxpdel.roads(dry, map=tmp_path / "region.osm", closed_areas=flood)
    for tonnes in (2, 3.5, 5, 10, 40):
        np.testing.assert_allclose(hours_for(dry, tonnes)[:4, :4], on_the_map(tonnes), rtol=1e-3)
        best = on_the_map(tonnes, flooded)
        np.testing.assert_allclose(hours_for(wet, tonnes)[:4, :4], best, rtol=1e-3)
        found = hours_for(later, tonnes)[:4, :4]
        assert (np.isfinite(found) == np.isfinite(best)).all() and (found >= 0.999 * best).all()


def test_at_the_limit_of_sites_the_fleet_keeps_its_own_ways(mapped, monkeypatch):
    content, sites, on_the_map = town(1, size=9)
    monkeypatch.setattr(new_roads, "MOST_PLACES", 10)
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = mapped(content, sites)
    assert any(str(w.message).endswith("kept only for trucks of 20 t") for w in caught)
    assert len(instance.sites.name) <= 10
    np.testing.assert_allclose(hours_for(instance, 20)[:4, :4], on_the_map(20), rtol=1e-3)
