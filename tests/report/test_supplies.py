"""The page and the workbook of an operation with a shipment, a hub and a daily need."""

import io

import openpyxl
import pytest

import jaxpdel
from jaxpdel.report import supply_charts
from jaxpdel.report.page import result_page
from jaxpdel.report.time_axis import TimeAxis
from jaxpdel.report.workbook import dispatch_workbook
from tests.browser import rendered
from tests.dispatch.ferry import ferry
from tests.dispatch.road_head import LORRY, road_head, scored


def test_the_charts_follow_the_stock_and_each_span(tmp_path):
    result = scored(road_head(tmp_path, every=25, horizon=100))
    shown = result, supply_charts.histories_of(result), TimeAxis.of(result)
    [curve], [chart] = supply_charts.supply_curves(*shown), supply_charts.span_charts(*shown)
    assert curve["path"] == "M0 100H9.0V0.0H25.0V50.0H50.0V100.0H100V100Z"
    assert curve["met"] == chart["met"] == 150 / 400
    assert [span[2:] for span in chart["spans"]] == [
        (0, 100, 100),
        (25, 100, 50),
        (50, 100, 0),
        (75, 100, 0),
    ]
    port, head = supply_charts.stock_curves(*shown)
    assert (port["most"], port["left"], port["shipments"]) == (150, 0, "M2.0 0v12")
    assert (head["most"], head["left"], head["shipments"]) == (150, 0, "")
    assert head["peaks"] == "M6.0 100V15"


def test_a_need_that_begins_on_a_later_day_joins_the_chart_of_its_good():
    result = jaxpdel.score(jaxpdel.read("delta"), jaxpdel.Stops.none())
    shown = result, supply_charts.histories_of(result), TimeAxis.of(result)
    [chart] = supply_charts.span_charts(*shown)
    assert [need for *_, need, _ in chart["spans"]] == [410, 410, 460, 460, 460]
    assert [site["begins"] for site in chart["sites"]] == [0, 0, 0, 0, 0, 40]


def test_only_such_a_page_has_those_charts_and_names_stay_text(tmp_path):
    page, plain = result_page(scored(road_head(tmp_path))), result_page(ferry(tmp_path))
    for heading in ("<h2>Stock over time", "<h2>Needs that repeat"):
        assert heading in page
        assert heading not in plain
    assert LORRY not in page
    assert "wait at Head for &lt;b&gt;{L}&lt;/b&gt;; it unloads 6" in page


def test_the_workbook_lists_shipments_and_hand_overs(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(dispatch_workbook(scored(road_head(tmp_path)))))
    assert [(row[0], row[1], row[2] or "", row[3]) for row in book["warehouses"].values][1:5] == [
        ("Port", 2, "", "gets a shipment"),
        ("Port", 2, LORRY, "loads"),
        ("Head", 6, LORRY, "takes in"),
        ("Head", 6, "B", "hands on"),
    ]
    assert list(book["areas"].values)[1] == ("Isle", 9, "B", "gets", 150)


@pytest.mark.slow
def test_the_map_follows_needs_that_come_again(tmp_path):
    (page := tmp_path / "report.html").write_text(result_page(scored(road_head(tmp_path))))
    assert "time 10.0: 0 unmet" in rendered(page, "#t=10")
    later = rendered(page, "#t=30")
    assert "time 30.0: 50 unmet" in later
    assert "Isle lacks 50%" in later
    assert "Head holds no stock" in later
