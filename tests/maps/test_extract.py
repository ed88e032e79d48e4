"""Reading OpenStreetMap files."""

import gzip

import osmium
import pytest

import jaxpdel
from tests.maps.drawing import KM, MAIN, ROUND, hours, osm, straight

REMARK = b"<remark> runtime error: Query timed out </remark>"
CUT_SHORT = osm([straight()]).replace(b"</osm>", REMARK + b"</osm>")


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
        (CUT_SHORT, "is not whole.*timed out"),
        (gzip.compress(CUT_SHORT, mtime=0), "is not whole"),
        (gzip.compress(CUT_SHORT, mtime=0)[:-20], "is damaged"),
        (osm([(MAIN, (900, 900), (901, 900))]), "shows another region"),
    ],
)
def test_a_bad_map_gets_one_message(content, message, mapped):
    with pytest.raises(jaxpdel.InputError, match=f"region.osm: .*{message}"):
        mapped(content)


def as_pbf(content, folder, kind):
    path = folder / "packed"
    with osmium.SimpleWriter(osmium.io.File(str(path), kind)) as writer:
        for thing in osmium.FileProcessor(osmium.io.FileBuffer(content, "osm")):
            writer.add(thing)
    return path.read_bytes()


DIRECT = '<nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="5"/>'
PRIMARY = '<tag k="highway" v="primary"/>'


@pytest.mark.parametrize(
    "newer",
    [
        f'<way id="1" version="2">{DIRECT}{PRIMARY}<tag k="impassable" v="yes"/></way>',
        f'<way id="1" version="2">{DIRECT}</way>',
        '<way id="1" version="2" visible="false"/>',
        f"<way id='1' action='delete'>{DIRECT}{PRIMARY}</way>",
    ],
)
@pytest.mark.parametrize("first", [False, True])
def test_only_the_newest_version_of_a_way_counts(newer, first, mapped):
    banks = (MAIN, (0, 0), (1, 0)), (MAIN, (3, 0), (4, 0))
    content = osm([straight(), ROUND, *banks])
    mark = b"<way" if first else b"<node"
    instance = mapped(content.replace(mark, newer.encode() + mark, 1))
    assert hours(instance)[0, 1] == pytest.approx(2 * KM / 65 + 4 * KM / 12, rel=1e-3)


def test_a_way_that_is_listed_twice_is_not_its_own_detour(mapped):
    again = f'<way id="1">{DIRECT}{PRIMARY}</way><node'.encode()
    instance = mapped(osm([straight(), ROUND]).replace(b"<node", again, 1))
    assert list(instance.roads.name).count("Hill") == 2


@pytest.mark.parametrize("packed", [False, True])
def test_coordinates_may_stand_on_the_ways(packed, mapped, tmp_path):
    nodes = '<nd ref="1" lat="0" lon="0"/><nd ref="2" lat="0" lon="0.04"/>'
    content = f'<osm version="0.6"><way id="1">{nodes}{PRIMARY}</way></osm>'.encode()
    if packed:
        content = as_pbf(content, tmp_path, "pbf,locations_on_ways=true")
    assert hours(mapped(content))[0, 1] == pytest.approx(4 * KM / 65, rel=1e-3)


def test_a_history_file_is_refused(mapped, tmp_path):
    with pytest.raises(jaxpdel.InputError, match="is a history file"):
        mapped(as_pbf(osm([straight()]), tmp_path, "osh.pbf"))
