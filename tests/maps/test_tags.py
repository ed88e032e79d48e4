"""What OpenStreetMap's tags mean for a truck."""

import pytest

import jaxpdel
from jaxpdel.maps.profile import DEFAULT
from jaxpdel.maps.speeds import duration_hours
from jaxpdel.maps.tags import Passage, interpret_way, node_passage
from tests.maps.drawing import KM, MAIN, ROUND, hours, osm, straight


def parsed(tags):
    return dict(tag.split("=") for tag in tags.split())


def driven(tags, profile=DEFAULT):
    way = interpret_way(parsed(tags), profile)
    return way if way and way.passage is Passage.OPEN else None


@pytest.mark.parametrize(
    ("tags", "way"),
    [
        ("highway=motorway", (90, True, False)),
        ("highway=motorway oneway=no maxspeed=100", (80, True, True)),
        ("highway=primary maxspeed=50mph junction=roundabout", (64.37, True, False)),
        ("highway=track access=no motor_vehicle=yes", (12, True, True)),
        ("highway=track motorcar=no hgv=delivery", (12, True, True)),
        ("highway=primary hgv:forward=no", (65, False, True)),
        ("highway=primary oneway:hgv=yes", (65, True, False)),
        ("highway=primary barrier=guard_rail impassable=no", (65, True, True)),
        ("highway=track abandoned:highway=primary", (12, True, True)),
        ("highway=primary access=yes motorcar=private", None),
        ("highway=primary hgv=no motor_vehicle=no", None),
        ("highway=primary maxweight=0", None),
        ("highway=primary access=emergency", None),
        ("highway=primary smoothness=impassable", None),
        ("highway=primary bridge=collapsed", None),
        ("highway=primary destroyed:bridge=yes", None),
        ("highway=primary barrier=debris", None),
        ("highway=primary oneway=reversible", None),
        ("route=ferry hgv=no", None),
        ("highway=footway", None),
    ],
)
def test_access_and_direction(tags, way):
    found = driven(tags)
    assert (found and found[1:4]) == (way and pytest.approx(way, rel=1e-3))


@pytest.mark.parametrize(
    ("tags", "speed"),
    [
        ("surface=asphalt smoothness=good tracktype=grade1", 65),
        ("surface=concrete:plates", 65),
        ("surface=laterite", 40),
        ("surface=murram", 40),
        ("surface=asphalt;mud", 10),
        ("smoothness=very_horrible", 5),
        ("smoothness=awful", 20),
        ("tracktype=grade4", 25),
        ("maxspeed=DE:zone30", 24),
        ("maxspeed=BE:zone:20", 16),
        ("maxspeed=walk", 5.6),
        ("maxspeed=RO:urban", 40),
        ("maxspeed=DE:rural", 65),
        ("maxspeed=90;30", 24),
        ("maxspeed=100 maxspeed:hgv=60", 48),
        ("maxspeed=0", 65),
    ],
)
def test_speed_on_a_primary_road(tags, speed):
    assert driven(f"highway=primary {tags}").speed == pytest.approx(speed)


def test_an_unknown_surface_follows_the_profile_for_unpaved_unless_it_has_its_own():
    own = DEFAULT | {"surface:unpaved": 15, "surface:murram": 50}
    speeds = [driven(f"highway=primary surface={name}", own).speed for name in ("shale", "murram")]
    assert speeds == [15, 50]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *[("00:30", 30), ("26:15", 1575), ("1:00:30", 60.5), ("45", 45), ("45 min", 45)],
        *[("PT1H30M", 90), ("P1DT2H", 1560), ("1 h 30", 90), ("2 hours", 120)],
        *[("P13M", 0), ("20-30", 0), ("varies", 0)],
    ],
)
def test_durations(text, minutes):
    assert duration_hours(text) * 60 == pytest.approx(minutes)


@pytest.mark.parametrize(
    "tags",
    [
        *(f"barrier={kind}" for kind in ("log", "ditch", "guard_rail", "tank_trap", "turnstile")),
        *("barrier=yes", "barrier=sandbags", "barrier=gate;chain", "barrier=kerb"),
        *("barrier=gate locked=yes", "barrier=lift_gate access=yes locked=yes"),
        *("barrier=gate access=no", "barrier=gate hgv=no", "impassable=yes"),
    ],
)
def test_a_barrier_that_is_not_known_to_be_harmless_is_driven_round(tags, mapped):
    instance = mapped(osm([straight(), ROUND], tagged={(2, 0): parsed(tags)}))
    assert hours(instance)[0, 1] == pytest.approx(2 * KM / 65 + 4 * KM / 12, rel=1e-3)


@pytest.mark.parametrize(
    "tags",
    [
        *("barrier=gate", "barrier=gate locked=no", "barrier=toll_booth", "barrier=cattle_grid"),
        *("barrier=bollard bollard=rising", "barrier=kerb kerb=flush", "barrier=chain hgv=yes"),
    ],
)
def test_harmless_barriers(tags):
    assert node_passage(parsed(tags)) is Passage.OPEN


def test_a_ferry_takes_its_duration_over_all_its_pieces(mapped):
    ferry = {"route": "ferry", "motor_vehicle": "yes", "duration": "00:30"}
    ways = [(MAIN, (0, 0), (1, 0)), (ferry, (1, 0), (2, 0), (3, 0)), (MAIN, (3, 0), (4, 0))]
    assert hours(mapped(osm(ways)))[0, 1] == pytest.approx(0.5 + 2 * KM / 65, rel=1e-3)


@pytest.mark.parametrize(
    ("way", "node", "named"),
    [
        ("maxaxleload:hgv=5 maxheight=default", "", "maxaxleload:hgv=5"),
        ("", "barrier=height_restrictor maxheight=2.1", "maxheight=2.1"),
        ("route=ferry motorcar=yes duration=varies", "", "duration=varies"),
    ],
)
def test_a_limit_that_plans_do_not_heed_is_named_with_its_road(way, node, named, mapped):
    with pytest.warns(jaxpdel.InputWarning, match=rf"A - B \(Main\) has {named}$"):
        mapped(osm([straight(MAIN | parsed(way))], tagged={(2, 0): parsed(node)}))
