"""Roads that are closed, listed twice or take no time."""

import pytest

import jaxpdel
from jaxpdel import InputWarning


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
