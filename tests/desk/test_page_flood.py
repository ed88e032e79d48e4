"""Three days of a flood, entered through the page alone."""

import json
import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

import jaxpdel
from tests.desk.browsing import chromium, desk_in
from tests.desk.district import all_goods, at

pytestmark = pytest.mark.slow
MADE = "Made as planned"
NEW_STOCK = {"Water": 300, "Food": 1200, "Tarpaulin": 500}


def next_unloading(tab, vehicle):
    """Which stops a plan has is the planner's business, so the story takes what comes."""
    tab.show("Today")
    return tab.stop(vehicle, re.compile(r"Unload \d"))


def report_late(tab, vehicle, minutes):
    tab.press("Differently", next_unloading(tab, vehicle))
    hour, minute = map(int, tab.dialog.get_by_label("Time").input_value().split(":"))
    tab.save({"Time": "{}{:02}".format(*divmod(60 * hour + minute + minutes, 60))})


def report_short(tab, vehicle, missing):
    tab.press("Differently", next_unloading(tab, vehicle))
    amount = tab.dialog.get_by_label("Unloaded").first
    amount.fill(str(float(amount.input_value()) - missing))
    tab.save()


def first_day(tab):
    tab.press("Make the first plan")
    tab.save({"Search": "Quick"})
    tab.accept()
    expect(tab.view).to_contain_text("Call 7 drivers")

    tab.show("Today")
    tab.press("As planned", tab.card("Truck-1"))
    expect(tab.stop("Truck-1")).to_contain_text("Reported")
    report_late(tab, "Truck-1", 90)
    expect(tab.card("Truck-1").get_by_role("heading")).to_contain_text("late")
    report_short(tab, "Truck-2", 5)
    expect(tab.stop("Truck-2", "Unloaded")).to_contain_text("Planned:")

    tab.show("News")
    tab.click_map_between("Nchalo", "Ngabu")
    assert "Nchalo - Ngabu, Mon 2 Mar 17:00: closed" in tab.save({"Time": "17"}, MADE)
    expect(tab.page.locator("#map > svg .road.closed")).to_have_count(1)
    tab.plan_and_accept({"Time": "18:00"}, MADE)


def wait_for_a_load_on_the_road(tab, day):
    tab.show("Today")
    cards = tab.view.get_by_role("article")
    loaded = cards.filter(has_text="On the road").filter(has_text="Carries")
    for hour in range(9, 15):
        tab.page.get_by_role("button", name="Move the clock").click()
        tab.save({"Time": hour, "Day": day}, MADE)
        if loaded.count():
            return loaded.first.get_attribute("aria-label")
    pytest.fail("no vehicle carries anything")


def second_day(tab):
    broken = wait_for_a_load_on_the_road(tab, "Tue 3 Mar")
    tab.press("Broken down", tab.card(broken))
    assert f"the new place '{broken} breakdown'" in tab.save({}, MADE)
    expect(tab.card(broken)).to_contain_text("Out of service")

    tab.show("News")
    expect(tab.view.get_by_role("row", name=f"{broken} breakdown")).to_be_visible()
    tab.click_map_between("Chapananga", "Chambuluka")
    tab.save({"Name": "Mwanza", "Water": 60, "Food": 40, "Urgency": 3})
    tab.press("New stock")
    tab.save({"Place": "Bangula", **NEW_STOCK, "Time": "1500"})
    expect(tab.view).to_contain_text(re.compile("Bangula gets 300 water.* Tue 3 Mar 15:00"))
    tab.plan_and_accept({}, MADE)
    tab.plan_and_accept({"Time": "6 pm"}, MADE)
    return broken


def third_day(tab, broken):
    tab.show("Today")
    tab.press("Repaired", tab.card(broken))
    tab.save({"Time": "12", "Day": "Wed 4 Mar"})
    expect(tab.card(broken)).to_contain_text("In service from Wed 12:00")
    tab.show("News")
    tab.press("Change: Nchalo - Ngabu")
    assert "open again" in tab.save({"Time": "12", "Day": "Wed 4 Mar"}, MADE)
    tab.plan_and_accept({"Time": "18"}, MADE)


def test_three_days_score_without_a_violation_and_lose_no_goods(tmp_path, data, cli):
    flood = shutil.copytree(data / "flood", tmp_path / "flood")
    with chromium() as browser, desk_in(browser, flood) as tab:
        first_day(tab)
        third_day(tab, second_day(tab))
        tab.show("History")
        with tab.page.expect_popup() as review:
            tab.view.get_by_role("link", name="Compare planned and delivered").click()
        expect(review.value.locator("body")).to_contain_text("Mwanza")

    for number, start in enumerate((data / "flood", flood / "desk/start")):
        code, _, errors = cli("score", start, f"plan={flood / 'executed.csv'}", f"out={number}")
        assert code == 0, errors
        assert json.loads((tmp_path / f"{number}/result.json").read_text())["violations"] == []

    first, last = jaxpdel.read(data / "flood"), jaxpdel.read(flood)
    assert last.calendar.text(last.now) == "Wed 4 Mar 18:00"
    assert all_goods(last) == pytest.approx(np.add(all_goods(first), list(NEW_STOCK.values())))
    assert sum(at(last, "Mwanza", "received")) > 0
    half_way = (at(first, "Chapananga", "lat") + at(first, "Chambuluka", "lat")) / 2
    assert at(last, "Mwanza", "lat") == pytest.approx(half_way, abs=0.01)
