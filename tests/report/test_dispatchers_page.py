"""What the page tells a dispatcher: its figures, its tables, its timeline and its map."""

import re
from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.model.labels import Labels
from jaxpdel.report import wording
from jaxpdel.report.layout import map_scale, site_positions
from jaxpdel.report.page import result_page
from jaxpdel.report.timeline import timeline_views
from tests.browser import opened
from tests.report.lakeside import lakeside
from tests.report.reading import key_figures, section, table_rows, text_of


@pytest.fixture
def result(tmp_path):
    """A bare result, with no spread and no bound."""
    instance = jaxpdel.read(lakeside(tmp_path))
    stops = jaxpdel.read_plan(tmp_path / "mine.csv", instance).stops
    return jaxpdel.Result("plan", instance, 36, stops)


def test_the_page_opens_with_tonnes_kilometres_and_stock(result):
    assert key_figures(result_page(result)) == {
        "Needs met": ("99.4%", "1 of 2 areas short"),
        "Delivered": ("4.2 t", "3,000 litres of water, 30 tents"),
        "Distance": ("235 km", "7 h 30 under way, 4 stops, loads 52% full"),
        "Stock left": ("2 t", "2,000 litres of water"),
    }


def test_a_weight_without_a_unit_gets_none(result):
    plain = replace(result, instance=replace(result.instance, labels=Labels()))
    assert key_figures(result_page(plain))["Delivered, by weight"][0] == "4,200"


def test_the_table_has_each_area_and_good_with_totals(result):
    page = result_page(result)
    assert table_rows(page, "needs") == [
        ["Total", "3,000 of 3,200 had 200", "30 of 50 20 short", "99.4%", "Mon 2 Mar 08:00"],
        ["Birch", "2,000 of 2,000", "20 of 40 20 short", "99.0%", "Tue 3 Mar 07:00"],
        [
            "Alder contact: Chief <b>Banda",
            *("1,000 of 1,200 had 200", "10 of 10", "100.0%", "Mon 2 Mar 08:00"),
        ],
    ]
    assert "water (litres)" in section(page, "needs")
    assert text_of(section(page, "needs")).endswith("the stock runs out 20 tents short at Birch")
    assert table_rows(page, "stock") == [["Total", "2,000", "0"], ["Depot", "2,000", "0"]]


def test_goods_that_stay_on_board_are_stock_that_is_left(result):
    page = result_page(replace(result, horizon=12))
    assert table_rows(page, "stock")[:2] == [
        ["Total", "4,000", "20"],
        ["On the vehicles", "2,000", "20"],
    ]
    assert table_rows(page, "needs")[1][-2:] == ["0.0%", "none"]


def test_calls_come_first_and_warnings_after_the_stock(result):
    call = {"truck": "Lorry", "by": 2.0, "tell": "go to <Birch>"}
    changed = replace(result, changed_trucks=["Lorry", "Van"], calls=[call])
    page = result_page(changed, ["a <doubt>"])
    order = re.findall(r'<section id="(\w+)"', page)
    assert order == ["phone", "needs", "day", "where", "stock", "warnings", "sheets", "analysis"]
    assert text_of(section(page, "phone")).endswith(
        "Lorry by Mon 2 Mar 08:00 driver: <i>Grace phone: +265 99 123 go to <Birch> "
        "There are changes that can wait, as they come after Mon 2 Mar 18:00: Van."
    )
    assert text_of(section(page, "warnings")) == "Warnings a <doubt>"
    assert "<i>Grace" not in page and "<b>Banda" not in page


def test_hours_without_a_date_are_shown_as_a_clock(result):
    undated = replace(result.instance, calendar=jaxpdel.Calendar("hours"))
    result = replace(result, instance=undated, stops=result.stops.shifted(0.877))
    assert table_rows(result_page(result), "needs")[0][-1] == "2:53"
    assert [view["title"] for view in timeline_views(result)] == ["Day 1", "Day 2", "All"]


def test_a_result_without_stops_or_time_has_a_page(result):
    page = result_page(replace(result, horizon=0, stops=jaxpdel.Stops.none()))
    assert key_figures(page)["Delivered"] == ("0 kg", "")


@pytest.mark.parametrize(
    ("unit", "time", "text"),
    [
        ("hours", 0.877, "53 min"),
        ("hours", 2.08, "2 h 05"),
        ("hours", 1.999, "2 h"),
        ("minutes", 0.5, "30 s"),
        ("days", 1.5, "36 h"),
        (None, 0.877, "0.877"),
    ],
)
def test_durations(unit, time, text):
    assert text_of(wording.duration_text(jaxpdel.Calendar(unit), time)) == text


@pytest.mark.parametrize(
    ("weight", "unit", "text"),
    [
        (12_440, "kg", "12.4 t"),
        (950, "kg", "950 kg"),
        (0.5, "t", "0.5 t"),
        (12_440, "lb", "12,440 lb"),
        (3, "box", "3 boxes"),
    ],
)
def test_weights(weight, unit, text):
    assert text_of(wording.weight_text(weight, unit)) == text


def test_the_timeline_has_a_view_for_each_working_day(result):
    monday, tuesday, whole = timeline_views(result)
    assert (monday["title"], monday["start"], monday["end"]) == ("Mon 2 Mar", 0, 12)
    assert (tuesday["title"], tuesday["start"], tuesday["end"]) == ("Tue 3 Mar", 24, 36)
    assert tuesday["ticks"][:2] == [(0, "06:00"), (16.67, "08:00")]
    assert (monday["nights"], whole["nights"]) == ([], [(45.71, 91.43)])


def test_the_scale_is_in_kilometres_or_else_in_driving_time(result):
    assert map_scale(result.instance, site_positions(result.instance)) == {
        "km": pytest.approx(55.6, abs=0.01)
    }
    chichi = jaxpdel.read("chichi")
    bare = replace(chichi, sites=replace(chichi.sites, lat=chichi.sites.lat * np.nan))
    place = site_positions(bare)
    drawn = np.linalg.norm(place[:, None] - place, axis=2) * map_scale(bare, place)["time"]
    assert drawn.sum() == pytest.approx(jaxpdel.shortest_paths(bare.problem()).time.sum(), rel=0.1)


@pytest.mark.slow
def test_the_timeline_and_the_map_name_the_stops_in_order(result, tmp_path):
    (path := tmp_path / "report.html").write_text(result_page(result))
    with opened(path) as page:

        def texts(selector):
            return page.locator(selector).all_text_contents()

        assert texts(".lane text") == ["Depot", "Alder", "Depot", "no stops"]
        page.click("#days :text('Tue 3 Mar')")
        assert texts(".lane .unload title") == [
            "Tue 3 Mar 07:00, Birch: unload 2,000 litres of water, 20 tents"
        ]
        assert page.locator("#map .route").count() == 2
        assert texts("#map .scale") == ["10 km"]
        bar, road = (page.locator(f"#map .{kind}").first for kind in ("scale-bar", "road"))
        length = "shape => shape.getBBox().width"
        assert 10 * road.evaluate(length) / bar.evaluate(length) == pytest.approx(55.6, abs=0.1)
        page.click(".lane:has-text('Lorry')")
        page.wait_for_selector("#followed .sheet")
        assert texts("#map text:has(.step)") == ["1, 3 Depot", "2 Alder", "4 Birch"]
        assert "phone: +265 99 123" in page.inner_text("#followed")
        page.click("nav :text('Stock')")
        assert page.locator("#followed .sheet").count() == 1
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert texts("#timeline h3") == ["Mon 2 Mar", "Tue 3 Mar"]


@pytest.mark.slow
def test_a_large_fleet_unfolds_on_a_phone_and_nothing_scrolls_in_a_box(tmp_path):
    result = jaxpdel.plan(jaxpdel.read("chichi"), jaxpdel.Convoy(effort=0), bound=False)
    (path := tmp_path / "report.html").write_text(result_page(result, ["a warning"] * 9))
    with opened(path, width=390) as page:
        assert page.locator(".lane").count() == 25
        page.click("#day :text('Show all 92')")
        page.click("#sheets :text('Show all 92')")
        assert page.locator(".lane").count() == page.locator("summary:visible").count() == 92
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        boxes = """[...document.querySelectorAll("body *")].filter((box) =>
            /auto|scroll/.test(getComputedStyle(box).overflowY)
            && box.scrollHeight > box.clientHeight
        ).length"""
        assert page.evaluate(boxes) == 0
