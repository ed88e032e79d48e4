"""Sites on islands and behind closures, and roads that cannot be entered."""

import numpy as np
import pytest

import jaxpdel
from tests.maps.drawing import KM, MAIN, TWO, hours, osm, straight

COAST = {"natural": "coastline"}
FERRY = {"route": "ferry", "motor_vehicle": "yes"}
NEAR_BANK, FAR_BANK = (MAIN, (0, 0), (3.85, 0)), (MAIN, (3.9, 0), (4, 0))
SPAN = (3.85, 0), (3.9, 0)


@pytest.mark.parametrize(
    "ways",
    [
        [FAR_BANK, (MAIN | {"bridge": "yes", "impassable": "yes"}, *SPAN)],
        [FAR_BANK, ({"destroyed:highway": "primary"}, *SPAN)],
        [FAR_BANK, ({"highway": "construction"}, *SPAN)],
        [FAR_BANK, ({"highway": "footway", "bridge": "yes"}, *SPAN)],
        [FAR_BANK, ({"route": "ferry"}, *SPAN)],
        [FAR_BANK, (COAST, (3.87, -1), (3.87, 1))],
        [(COAST, (3.87, -1), (3.87, 1))],
        [(MAIN | {"smoothness": "impassable"}, (3.85, 0), (4, 0))],
        [
            (MAIN | {"oneway": "yes"}, (4, 0), (3.9, 0.1), (3.85, 0)),
            (MAIN | {"oneway": "yes", "impassable": "yes"}, (3.85, 0), (4, 0)),
        ],
    ],
)
def test_no_line_leads_across_a_closure_or_the_sea_however_short(ways, mapped):
    with pytest.warns(jaxpdel.InputWarning, match="cut off from A, C, .*: B;"):
        time = hours(mapped(osm([NEAR_BANK, *ways]), TWO + "C,area,,1,0,0.01\n"))
    assert np.isinf(time[0, 1]) and time[0, 2] == pytest.approx(KM / 65, rel=1e-3)


def test_a_gap_in_the_map_is_bridged_if_it_is_short_and_then_named(mapped):
    with pytest.warns(jaxpdel.InputWarning, match=r"not joined to the rest.*B \(0.2 km\)"):
        time = hours(mapped(osm([NEAR_BANK, FAR_BANK])))
    assert time[0, 1] == pytest.approx(3.85 * KM / 65 + 0.15 * KM * 1.3 / 10, rel=1e-3)


def test_a_locked_gate_cuts_off_only_what_lies_behind_it(mapped):
    content = osm([straight()], tagged={(3, 0): {"barrier": "gate", "locked": "yes"}})
    with pytest.warns(jaxpdel.InputWarning, match="cut off .*: B;"):
        time = hours(mapped(content, TWO + "C,area,,1,0,0.029\n"))
    assert np.isinf(time[0, 1]) and time[0, 2] == pytest.approx(2.9 * KM / 65, rel=1e-3)


def test_an_island_has_its_own_roads(mapped):
    mainland = (MAIN, (-5, 5), (9, 5))
    with pytest.warns(jaxpdel.InputWarning, match="cut off from A, B, .*: C, D;"):
        instance = mapped(
            osm([straight(), mainland]), TWO + "C,area,,1,0.05,0\nD,area,,1,0.05,0.01\n"
        )
    time = hours(instance)
    assert [time[0, 1], time[2, 3]] == pytest.approx([4 * KM / 65, KM / 65], rel=1e-3)
    assert np.isinf(time[:2, 2:]).all()


def test_two_sites_that_nothing_joins_give_a_folder_that_plans(cli, folder, tmp_path):
    (tmp_path / "m.osm").write_bytes(
        osm([straight(MAIN | {"access": "no"}), (MAIN, (0, 0), (0, 1))])
    )
    places = folder(sites=TWO, roads=None, vehicles="site,capacity\nA,9\n")
    code, _, warned = cli("roads", places, "map=m.osm", "out=new")
    assert code == 0 and "cut off from A" in warned
    assert not jaxpdel.read("new").roads.open.any()
    assert "0.0% of the demand" in cli("plan", "new", "algorithm.effort=0", "out=plan")[1]


@pytest.mark.parametrize(
    ("tags", "speed"),
    [(MAIN | {"tunnel": "yes"}, 65), (MAIN | {"bridge": "viaduct"}, 65), (FERRY, 5)],
)
def test_a_tunnel_a_bridge_or_a_ferry_is_not_entered_halfway(tags, speed, mapped):
    back = (MAIN, (6, 0), (6, 0.2), (4, 0.2))
    time = hours(mapped(osm([(MAIN, (0, 0), (1, 0)), (tags, (1, 0), (4, 0), (6, 0)), back])))
    expected = KM * (3.2 / 65 + 5 / speed + 0.2 * 1.3 / 10)
    assert time[0, 1] == pytest.approx(expected, rel=1e-3)


def test_a_ferry_serves_a_site_at_its_terminal(mapped):
    ways = [(MAIN, (0, 0), (1, 0)), (FERRY, (1, 0), (4, 0)), (FERRY, (4, 0), (9, 0))]
    assert hours(mapped(osm(ways)))[0, 1] == pytest.approx(KM / 65 + 3 * KM / 5, rel=1e-3)
