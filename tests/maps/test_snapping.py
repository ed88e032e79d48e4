"""Putting sites on a map's roads."""

import pytest

import jaxpdel
from tests.maps.drawing import KM, MAIN, TWO, hours, osm, straight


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
