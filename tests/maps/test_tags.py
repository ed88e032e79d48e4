"""What OpenStreetMap's tags mean for a truck."""

import pytest

from jaxpdel.maps.profile import DEFAULT
from jaxpdel.maps.tags import drivable_way, node_blocks_road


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


def test_a_gate_is_open_unless_its_access_says_otherwise():
    assert not node_blocks_road({"barrier": "gate"}) and node_blocks_road(
        {"barrier": "gate", "access": "no"}
    )
