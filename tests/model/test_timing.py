"""The rule for time, on a route that can be worked out by hand and against the plain replay."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Calendar, Stops
from jaxpdel.model.positions import positions_at
from jaxpdel.model.timing import arrivals_of, drive_legs, legs_of
from tests import replay
from tests.problems import random_operation

DAYTIME = Calendar("hours", datetime(2026, 3, 2, 6), (6, 12))
ROUTE = Stops(np.zeros(3, int), np.arange(3), np.zeros(3), np.array([10.0, 0, -10]))


@pytest.fixture
def line(folder):
    """Loading takes 1, the roads take 2 and 4, and the pass between them takes nothing."""
    return jaxpdel.read(
        folder(
            sites="name,kind,stock,demand,handling\nW,warehouse,10,,1\nB,area,,5,9\nA,area,,10,.5\n",
            roads="from,to,time\nW,B,2\nB,A,4\n",
            vehicles="site,capacity\nW,10\n",
        )
    )


@pytest.mark.parametrize(
    ("calendar", "arrival"),
    [(Calendar(), [0, 3, 7]), (DAYTIME, [0, 3, 25])],
    ids=["round the clock", "with nights"],
)
def test_goods_change_hands_on_arrival_and_handling_follows(calendar, arrival, line):
    assert drive_legs(calendar, legs_of(line, ROUTE), 0).tolist() == arrival


def test_legs_share_the_working_time_up_to_a_report(line):
    assert drive_legs(DAYTIME, legs_of(line, ROUTE), 0, until=50).tolist() == [0, 6, 50]


@pytest.mark.parametrize(
    ("moment", "position"),
    [(0.25, (0, -1, 0, 0.75)), (2, (1, 0, 1, 0)), (20, (2, 1, 3, 0)), (25, (2, -1, 0, 0.5))],
    ids=["loading", "driving", "at night", "unloading"],
)
def test_where_the_truck_is(moment, position, line):
    line = replace(line, calendar=DAYTIME)
    trucks = positions_at(line, replace(ROUTE, arrival=arrivals_of(line, ROUTE)), moment)
    assert (trucks.site[0], trucks.road[0], trucks.elapsed[0], trucks.busy[0]) == position


@pytest.mark.parametrize("seed", range(10))
def test_arrivals_are_as_early_as_the_replay_allows(seed):
    instance = random_operation(seed)
    stops = jaxpdel.plan(instance, jaxpdel.Convoy(effort=0), horizon=40, bound=False).stops
    replay.check_routes(instance, replace(stops, arrival=arrivals_of(instance, stops)), prompt=True)
