"""The page, the workbook and the GeoJSON of an operation with the rules of a real fleet."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pytest

import jaxpdel
from jaxpdel.io.output.geojson import geojson
from jaxpdel.io.output.writing import to_json_types
from jaxpdel.report import timeline
from jaxpdel.report.workbook import dispatch_workbook
from tests.browser import opened
from tests.dispatch.ferry import MARKUP, ferry


@pytest.fixture
def result(tmp_path):
    return replace(ferry(tmp_path), command="plan")


def typed_workbook(result, path, reports):
    """Type an arrival on each line of the drivers' sheets that `reports` names by two cells."""
    path.write_bytes(dispatch_workbook(result))
    book = openpyxl.load_workbook(path)
    for row in book["drivers"].iter_rows():
        if typed := reports.get((row[0].value, row[1].value)):
            row[4].value = typed
    book.save(path)
    return book


def test_the_workbook_is_read_back_with_its_departures_and_reports(result, tmp_path, cli):
    reports = {
        (datetime(2026, 3, 2, 14), "Inn"): "15:00",
        (datetime(2026, 3, 3, 15), "Isle"): "15:15",
    }
    book = typed_workbook(result, path := tmp_path / "dispatch.xlsx", reports)
    assert {"Truck T", "Boat B"} < {row[0] for row in book["drivers"].values}
    stops = jaxpdel.read_plan(path, result.instance).stops
    np.testing.assert_array_equal(stops.departure, [np.nan, 24, np.nan, np.nan, 31, np.nan, np.nan])
    scored = jaxpdel.score(result.instance, stops)
    assert (scored.violations, scored.loss) == ([], result.loss)
    arrivals = jaxpdel.read_reports(path, result.instance).arrival
    assert np.nan_to_num(arrivals).tolist() == [0, 9, 0, 0, 0, 33.25, 0]
    assert cli("advance", tmp_path / "ferry", f"plan={path}", "now=11", "out=later")[0] == 0
    later = jaxpdel.read("later")
    assert (later.trucks.site[0], later.trucks.road[0], later.roads.time[0]) == (1, -1, 16)


def test_a_report_beside_a_wait_is_refused(result, tmp_path):
    wait = (datetime(2026, 3, 3, 8), "wait at Alder; its gate opens Tue 3 Mar 12:00")
    typed_workbook(result, path := tmp_path / "dispatch.xlsx", {wait: "08:30"})
    with pytest.raises(jaxpdel.InputError, match="type the report beside its stop"):
        jaxpdel.read_reports(path, result.instance)


def test_the_chart_tells_waits_from_work(result):
    truck, boat = timeline.bars_by_truck(result, timeline.laden_after_rows(result))
    assert truck[:4] == [
        (0, 8, "laden"),
        (8, 24, "waiting"),
        (24, 26, "laden"),
        (26, 30, "waiting"),
    ]
    assert boat[:3] == [(0, 27, "waiting"), (27, 28, "laden"), (28, 31, "waiting")]


def properties(result):
    return [feature["properties"] for feature in to_json_types(geojson(result))["features"]]


def test_the_geojson_has_the_rules_that_the_instance_uses(result):
    quay, _, alder, _, track, bridge, lake, truck, boat = properties(result)
    assert (quay["overnight"], alder["overnight"], alder["open_hours"]) == (
        True,
        False,
        "12:00-16:00",
    )
    assert (track["allows"], track["max_weight"], bridge["max_weight"]) == (MARKUP, None, 5)
    assert (lake["mode"], boat["mode"], boat["available_from"]) == ("water", "water", 27)
    assert (truck["type"], truck["speed_factor"]) == (MARKUP, 2)
    assert truck["departure"] == [None, 24, None, None] and "home" not in truck

    plain = jaxpdel.plan(jaxpdel.read("valley"), jaxpdel.Convoy(effort=0), bound=False)
    keys = {key for feature in properties(plain) for key in feature}
    assert not keys & {"overnight", "open_hours", "mode", "max_weight", "type", "departure"}


@pytest.mark.slow
def test_the_map_shows_modes_limits_and_waits(result, tmp_path):
    (path := tmp_path / "report.html").write_text(jaxpdel.result_page(result))
    with opened(path, "#t=0") as page:
        assert "by water" in page.inner_text("#legend")
        marks = (".road.water", ".truck.water", ".limit", ".moon")
        assert [page.locator(f"#map {mark}").count() for mark in marks] == [1, 1, 2, 2]
        assert {
            f"Quay - Inn (only {MARKUP})",
            "Inn - Alder (up to 5 t)",
            "Alder lacks 100% (open 12:00-16:00)",
            "Inn (overnight site)",
            f"Truck T ({MARKUP})",
        } < set(page.locator("#map title").all_text_contents())
        assert f"is of the type {MARKUP}" in page.text_content("#sheets")

        def east(time):
            page.fill("#slider", str(time))
            return float(page.get_attribute("#map .truck", "cx"))

        quay, alder = east(0), east(30)
        shares = [(east(time) - quay) / (alder - quay) for time in (1, 4.5, 8, 11, 25, 26, 29, 32)]
        assert shares == pytest.approx([0, 0.25, 0.5, 0.5, 0.75, 1, 1, 0.75], abs=1e-3)
        page.fill("#find", "Alder")
        page.press("#find", "Enter")
        assert page.inner_text("#followed h3") == "Alder: 1 visit"
        page.fill("#find", "b")
        page.press("#find", "Enter")
        assert page.inner_text("#followed h3").startswith("Boat B")
