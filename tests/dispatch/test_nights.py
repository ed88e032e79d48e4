"""Nights on the road, in the summary and on the drivers' sheets."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import jaxpdel
from jaxpdel.model.positions import positions_at
from tests.outputs import result
from tests.problems import random_operation

SETTINGS = "name,value\nunit,hours\nstart,2026-03-02 06:00\nworkday,06:00-18:00\n"


@pytest.fixture
def shuttle(folder):
    def make(time, demand=200):
        path = folder(
            sites=f"name,kind,stock,demand\nDepot,warehouse,200,\nA,area,,{demand}\n",
            roads=f"from,to,estimate\nDepot,A,{time}\n",
            vehicles="name,site,capacity\nT,Depot,100\n",
        )
        (path / "settings.csv").write_text(SETTINGS)
        return path

    return make


def test_a_night_on_the_road_is_counted_and_has_a_line_on_the_sheet(shuttle, cli):
    _, said, _ = cli("plan", shuttle(4.5), "horizon=36", "out=o")
    words = "night on the road Depot - A, 1 h 30 before A"
    assert "nights on the road: 1 (T)" in said and words in Path("o/report.html").read_text()
    lines = [row[:2] for row in openpyxl.load_workbook("o/dispatch.xlsx")["drivers"].values][-3:]
    assert lines == [
        (datetime(2026, 3, 2, 15), "Depot"),
        (datetime(2026, 3, 2, 18), words),
        (datetime(2026, 3, 3, 7, 30), "A"),
    ]


@pytest.mark.parametrize(("time", "nights"), [(12, 0), (12.5, 1), (24, 1), (30, 2), (1201, 100)])
def test_the_nights_of_one_long_leg(time, nights, shuttle):
    planned = jaxpdel.plan(jaxpdel.read(shuttle(time, 100)), horizon=1e4, bound=False)
    assert sum(night.nights for night in planned.nights) == nights
    assert len(planned.nights) == min(nights, 7)


@pytest.mark.parametrize("seed", range(10))
def test_the_nights_are_those_at_which_advancing_leaves_a_truck_on_a_road(seed):
    calendar = jaxpdel.Calendar("hours", datetime(2026, 3, 2, 22), (21, 2.37))
    instance = replace(random_operation(seed), calendar=calendar)
    planned = jaxpdel.plan(instance, jaxpdel.Convoy(effort=0), horizon=100, bound=False)
    expected = {
        (truck, round(dusk, 6))
        for dusk in np.arange(4.37, 100, 24)
        if dusk > instance.now
        for truck in np.flatnonzero(
            positions_at(planned.instance, planned.stops, dusk + 1).road >= 0
        )
    }
    assert {(night.truck, round(night.dusk, 6)) for night in planned.nights} == expected


@pytest.mark.parametrize("horizon", ["1e7", "1e12"])
def test_a_far_horizon_leaves_the_page_small(horizon, shuttle, cli):
    assert cli("plan", shuttle(1, 10), f"horizon={horizon}", "out=o")[0] == 0
    assert result("o")["loss"] == 10 and Path("o/report.html").stat().st_size < 1e5
