"""Roads that are closed, listed twice or take no time."""

import pytest

import jaxpdel
from jaxpdel import InputWarning
from tests.io.small_tables import USUAL, read_quietly, save, with_column


def read_roads(folder, rows, warning):
    with pytest.warns(InputWarning, match=warning):
        instance = jaxpdel.read(
            folder(
                roads="from,to,time,closed\n"
                + rows.replace("H", "Harbour").replace("M", "Millbrook")
            )
        )
    problem = instance.problem()
    return [
        float(problem.time[r]) if r >= 0 else None for r in (problem.road[0, 3], problem.road[3, 0])
    ]


@pytest.mark.parametrize(
    ("rows", "warning", "there_and_back"),
    [
        ("H,M,0,\nH,Airfield,20,\n", "row 2: a time of zero is lifted to 0.02", [0.02, 0.02]),
        ("H,M,3,\nH,M,2,\n", "rows 2, 3: one road is listed differently; row 2", [3, 3]),
        ("H,M,3,\nH,M,3,Closed\n", "row 3 holds", [None, None]),
        ("H,M,3,\nM,H,2,\n", "the two directions differ", [3, 2]),
        ("H,M,3,\nM,H,3,\nH,H,0,\n", "row 4: a road from a site to itself", [3, 3]),
    ],
)
def test_road_rules(rows, warning, there_and_back, folder):
    assert read_roads(folder, rows, warning) == pytest.approx(there_and_back)


def test_a_closed_bridge_leaves_the_track_beside_it_open(data):
    assert jaxpdel.read(data / "parallel-road-closed").roads.open[:2].tolist() == [False, True]


def with_status(folder, status, title="status"):
    return save(folder, roads=with_column(USUAL["roads"], title, status))


@pytest.mark.parametrize(
    ("status", "is_open"),
    [
        ("Bridge collapsed", False),
        ("Not Passable", False),
        ("Road washed out by flood", False),
        ("Closed (bridge down)", False),
        ("Route coupée", False),
        ("Passable/Undamaged", True),
        ("Open to all vehicles", True),
        ("gravel, poor", True),
    ],
)
def test_a_status_in_words(status, is_open, tmp_path):
    assert read_quietly(with_status(tmp_path, status)).roads.open == [is_open]


@pytest.mark.parametrize("title", ["status", "Access", "open", "closed"])
@pytest.mark.parametrize(
    "status",
    [
        "Passable with restrictions/Damaged",
        "Light Truck (dry season)",
        "not for 4x4",
        "not blocked",
        "open?",
        "open until 14:00",
        "Under water",
        "Daraja limevunjika",
    ],
)
def test_a_status_that_is_not_understood_is_refused(status, title, tmp_path):
    with pytest.raises(jaxpdel.InputError, match=f"row 2, column {title}: .*'{title}=ignore'"):
        jaxpdel.read(with_status(tmp_path, status, title))


def test_a_no_with_a_reservation_is_refused(tmp_path):
    with pytest.raises(jaxpdel.InputError, match="row 2, column closed"):
        jaxpdel.read(with_status(tmp_path, "no (except trucks)", "closed"))


@pytest.mark.parametrize(
    ("title", "cell", "is_open", "warning"),
    [
        ("status", "closed (until noon)", False, "row 2: read as closed to all trucks"),
        ("notes", "Bridge collapsed", True, "row 2: read as open, though a note says"),
        ("State", "Jonglei", True, "column not used: 'State'"),
    ],
)
def test_what_is_left_unread_about_a_road_is_named(title, cell, is_open, warning, tmp_path):
    with pytest.warns(InputWarning, match=warning):
        assert jaxpdel.read(with_status(tmp_path, cell, title)).roads.open == [is_open]
