"""Waits and nights at sites, on the drivers' sheets and in the calls."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.dispatch.calls import calls_to_make
from jaxpdel.dispatch.orders import Errand, sheet_lines
from jaxpdel.model.positions import positions_at
from tests.dispatch.ferry import PLAN, TABLES, ferry
from tests.problems import random_fleet

pytestmark = pytest.mark.filterwarnings("ignore:caught out")


def lines_of(result):
    return [
        [
            (line.arrival, line.does) if isinstance(line, Errand) else (line.since, line.words)
            for line in sheet
        ]
        for sheet in sheet_lines(result.sheets, [*result.waits, *result.nights])
    ]


def test_the_sheets_show_each_night_and_each_wait(tmp_path):
    result = ferry(tmp_path)
    assert result.violations == [] and "nights on the road" not in str(result)
    truck, boat = lines_of(result)
    assert truck == [
        (0, "load 100"),
        (8, "stop for the night"),
        (12, "night at Inn; leave Tue 3 Mar 06:00"),
        (26, "wait at Alder; its gate opens Tue 3 Mar 12:00"),
        (30, "unload 100"),
        (33, "stop for the night"),
        (36, "night at Inn; stay until further orders"),
    ]
    assert boat[:3] == [
        (12, "night at Quay; the vehicle is available from Tue 3 Mar 09:00"),
        (27, "load 50"),
        (28, "wait at Quay; leave Tue 3 Mar 13:00"),
    ]


def test_a_boat_is_not_told_to_drive_or_to_sleep_on_a_road(tmp_path):
    roads = TABLES["roads"].replace("Isle,2,", "Isle,10,")
    boat = lines_of(ferry(tmp_path, "vehicle,site,amount\nB,Quay,0\nB,Isle,0\n", roads=roads))[1]
    assert boat[1:3] == [
        (27, "go on"),
        (36, "night on the way Quay - Isle by water, 1 h 00 before Isle"),
    ]


def test_an_instance_without_such_rules_has_no_waits():
    assert jaxpdel.plan(jaxpdel.read("valley"), jaxpdel.Convoy(effort=0), bound=False).waits == []


@pytest.mark.parametrize("seed", range(40))
def test_each_night_has_one_line_at_the_place_where_advancing_leaves_the_truck(seed):
    instance = random_fleet(seed)
    result = jaxpdel.plan(
        instance, jaxpdel.Convoy(effort=0), horizon=instance.now + 70, bound=False
    )
    instance, calendar = result.instance, result.instance.calendar
    if not (calendar.has_nights and instance.makes_trucks_wait):
        assert not any(wait.overnight for wait in result.waits)
        return
    for dusk in (calendar.dusk(day) for day in range(6)):
        if instance.now < dusk < result.horizon:
            trucks = positions_at(instance, result.stops, dusk + 0.01)
            on_roads = [night for night in result.nights if abs(night.dusk - dusk) < 1e-6]
            at_sites = [w for w in result.waits if w.overnight and w.since < dusk + 0.01 < w.until]
            told = sorted((line.truck, line.site) for line in on_roads + at_sites)
            assert told == list(enumerate(trucks.site))
            to_go = trucks.ready(instance.roads.believed) * (trucks.road >= 0)
            assert [night.truck for night in on_roads] == np.flatnonzero(to_go > 1e-6).tolist()


def call(folder, old, new):
    before, after = (ferry(folder, plan) for plan in (old, new))
    return calls_to_make(after.instance, before.stops, after.stops, ["T"])[0]["tell"]


def test_a_call_names_a_changed_place_for_the_night(tmp_path):
    told = call(tmp_path, PLAN.replace("100,\nT,Inn,0,24", "100,24\nT,Inn,0,"), PLAN)
    assert told.splitlines()[-4:] == [
        "06:00 Quay: load 100.",
        "14:00 Inn: stop.",
        "18:00 night at Inn; leave Tue 3 Mar 06:00.",
        "Further orders will follow.",
    ]


def test_a_call_sends_a_truck_that_only_drives_to_a_safe_site(tmp_path):
    stays = "vehicle,site,amount\nT,Quay,0\n"
    assert call(tmp_path, stays, f"{stays}T,Inn,0\n").splitlines()[-3:] == [
        "06:00 leave Quay.",
        "13:00 Inn: stop.",
        "18:00 night at Inn; stay until further orders.",
    ]
    assert call(tmp_path, PLAN, stays).endswith("nothing to do. Stay there until further orders.")


def test_a_plan_without_arrivals_may_be_the_old_one(tmp_path):
    result = ferry(tmp_path)
    old = replace(result.stops, arrival=result.stops.arrival * np.nan)
    assert calls_to_make(result.instance, old, result.stops, ["T"]) == []
