"""Reading OpenStreetMap files."""

import pytest

import jaxpdel
from tests.maps.drawing import KM, MAIN, ROUND, hours, osm, straight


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
