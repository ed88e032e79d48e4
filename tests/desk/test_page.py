"""The desk's page in a real browser, on the small district."""

import re
import shutil

import pytest
from playwright.sync_api import expect

import jaxpdel
from jaxpdel.io.tables.finding import BUNDLED
from tests.desk.browsing import PHONE, chromium, desk_in
from tests.desk.district import TABLES, at, write_district

pytestmark = pytest.mark.slow
VIEWS = ("Today", "News", "Plan", "Orders", "History")


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def tab(browser, district):
    with desk_in(browser, district, f"plan={district.parent / 'orders.csv'}") as opened:
        yield opened


def entries(tab):
    """The history on the server, the latest first, without the taking over of the orders."""
    return [entry["text"] for entry in tab.desk.get("/api/state").json["history"][:-1]]


def focus_on(tab, label):
    """Press Tab until the focus is on what has this label, and check that this shows."""
    name_of_focused = """() => {
        const own = document.activeElement;
        return own === document.body ? "" : own.ariaLabel ?? (own.labels?.[0] ?? own).textContent;
    }"""
    for _ in range(80):
        if tab.page.evaluate(name_of_focused).startswith(label):
            expect(tab.page.locator(":focus")).to_have_css("outline-style", "solid")
            return
        tab.page.keyboard.press("Tab")
    pytest.fail(f"the Tab key does not reach {label!r}")


def type_into(tab, fields):
    for label, text in fields.items():
        focus_on(tab, label)
        tab.page.keyboard.type(text)


def enter_on(tab, label):
    focus_on(tab, label)
    tab.page.keyboard.press("Enter")


def test_the_keyboard_alone_works_the_whole_loop(tab):
    keyboard, focused = tab.page.keyboard, tab.page.locator(":focus")
    enter_on(tab, "As planned: Lorry at Depot")
    expect(focused).to_have_accessible_name("Change: Lorry at Depot")
    enter_on(tab, "Differently…: Lorry at North")
    keyboard.press("Escape")
    expect(focused).to_have_accessible_name("Differently…: Lorry at North")
    keyboard.press("Enter")
    type_into(tab, {"Time": "1015", "Unloaded water": "70\n"})
    expect(focused).to_have_accessible_name("Change: Lorry at North")
    expect(tab.status).to_contain_text("10:15: unloaded 70 water, 40 food")

    enter_on(tab, "News")
    enter_on(tab, "Road closed or open")
    type_into(tab, {"Road": "South - N", "Time": "11\n"})
    expect(tab.dialog).to_contain_text("Van at South")
    enter_on(tab, "Made as planned")
    expect(tab.status).to_contain_text("South - North, Mon 2 Mar 11:00: closed")
    expect(focused).to_have_text("Road closed or open")
    enter_on(tab, "New village")
    type_into(tab, {"Name": "East", "Water": "10", "Latitude": "-0,1", "Longitude": "30.1\n"})
    expect(tab.status).to_contain_text("a new area that needs 10 water")
    focus_on(tab, "Map")
    keyboard.press("+")
    expect(focused).to_have_class(re.compile("zoomed"))

    enter_on(tab, "Plan further ahead")
    keyboard.press("Enter")
    expect(tab.status).to_contain_text("Plans now reach until Thu 5 Mar 18:00")
    enter_on(tab, "Today")
    enter_on(tab, "Move the clock")
    keyboard.type("1130\n")
    expect(tab.status).to_contain_text("Booked up to Mon 2 Mar 11:30")
    enter_on(tab, "Plan")
    enter_on(tab, "Plan again")
    type_into(tab, {"Search": "Q"})
    enter_on(tab, "Start planning")
    expect(tab.view).to_contain_text("Accept this plan")
    enter_on(tab, "Accept this plan")
    expect(focused).to_have_text("Orders")
    enter_on(tab, "Copy: Van")
    expect(tab.status).to_contain_text("copied")
    van = tab.desk.get("/api/state").json["vehicles"][1]
    assert tab.page.evaluate("navigator.clipboard.readText()") == van["orders"]

    enter_on(tab, "History")
    enter_on(tab, "Undo: Accepted")
    expect(focused).to_have_accessible_name(re.compile("Undo: Booked"))
    assert entries(tab)[0] == "Booked up to Mon 2 Mar 11:30"


def test_a_second_tab_is_noticed_and_never_overwritten(tab):
    other = tab.another()
    tab.press("Differently…: Lorry at North")
    tab.fill({"Unloaded water": 70})
    other.press("As planned: Van at Depot")
    expect(tab.page.locator("#today-view")).to_contain_text("Loaded 30 water")
    expect(tab.dialog.get_by_label("Unloaded water")).to_be_focused()
    tab.submit()
    expect(tab.dialog).to_contain_text(re.compile("Nothing was saved.*Van at Depot"))
    assert len(entries(tab)) == 1
    assert "unloaded 70 water" in tab.save()

    # Booking gives the rows other numbers, so this form must never get through.
    tab.press("Differently…: Van at South")
    expect(other.stop("Lorry", "North")).to_contain_text("Reported")
    other.page.get_by_role("button", name="Move the clock").click()
    other.save({"Time": "7"})
    for _ in range(2):
        tab.submit()
        expect(tab.dialog).to_contain_text("Cancel this form")
    assert entries(tab)[0] == "Booked up to Mon 2 Mar 07:00"


def test_clicks_made_during_a_save_each_count_once(tab):
    held = []
    tab.page.route("**/api/enter", lambda route: held.append(route), times=1)
    for stop in ("Lorry at Depot", "Van at Depot", "Van at Depot", "Van at South"):
        tab.view.get_by_role("button", name=f"As planned: {stop}").first.click(force=True)
    while not held:
        tab.page.wait_for_timeout(50)
    held[0].continue_()
    tab.settle()
    places = [text.split(",")[0] for text in entries(tab)]
    assert places == ["Van at South", "Van at Depot", "Lorry at Depot"]
    tab.press("Take back: Van at South")
    expect(tab.stop("Van", "South")).to_contain_text("As planned")
    tab.page.locator("#status").get_by_role("button", name="Undo").click()
    expect(tab.stop("Van", "South")).to_contain_text("Reported")


def test_a_form_names_its_mistakes_and_keeps_what_was_typed(tab):
    tab.press("Differently…: Lorry at North")
    for fields, complaint in [
        ({"Time": "25:00"}, "Time: type a time of day"),
        ({"Time": "5"}, "Time: Mon 2 Mar 05:00 is too early"),
        ({"Time": "9.45", "Unloaded water": "1,200"}, "type either 1200 or 1.200"),
        ({"Unloaded water": "some"}, "Unloaded water: type a number"),
        ({"Unloaded water": "90"}, "cannot unload 90 water"),
    ]:
        tab.submit(fields)
        expect(tab.dialog.get_by_role("alert")).to_contain_text(complaint)
    assert "09:45: unloaded 70 water, 40 food" in tab.save({"Unloaded water": 70})
    expect(tab.card("Lorry")).to_contain_text("Carries 10 water")
    tab.press("Change: Lorry at North")
    assert "09:45: unloaded 70 water, 35 food" in tab.save({"Unloaded food": 35})

    # The browser's own clocks go forward on 8 March.
    tab.show("News")
    tab.press("New need")
    need = {"Place": "South", "Food": 5, "Time": "230", "Day": "Mon 9 Mar"}
    assert "South, Mon 9 Mar 02:30" in tab.save(need)


def test_positions_limits_and_a_new_vehicle_reach_the_tables(tab, district):
    tab.press("Where is it now?: Lorry")
    tab.fill({"Time": "9"})
    tab.dialog.get_by_label("Stretch").select_option(index=2)
    assert "09:00: is 50% of the way to North" in tab.save()
    expect(tab.stop("Lorry", "North")).to_contain_text("10:00")
    tab.press("Where is it now?: Van")
    assert "09:00: is at South" in tab.save({"It is": "Somewhere else", "Place": "South"})

    tab.show("News")
    tab.press("Road closed or open")
    tab.fill({"Road": "Depot - South"})
    limit = {"The road is": "Open with limits, or with none", "Weight limit (t)": "0.5"}
    assert "too heavy" in tab.save(limit)
    expect(tab.page.locator("#map > svg .road.restricted")).to_have_count(1)
    tab.press("New vehicle")
    tab.save({"Name": "Jeep", "Place": "South", "It is like": "Van", "Capacity": 200, "Phone": 77})
    tab.show("Today")
    expect(tab.card("Lorry")).to_contain_text("from Bridge to North, 50% of the way")
    expect(tab.card("Lorry")).to_contain_text("It cannot finish its orders")
    expect(tab.card("Jeep")).to_contain_text("Phone 77")
    with pytest.warns(jaxpdel.InputWarning, match="too heavy"):
        assert jaxpdel.read(district).trucks.capacity.tolist() == [1000, 300, 200]


def test_the_page_says_when_tables_are_edited_or_broken_or_the_desk_is_gone(tab, district):
    notices, vehicles = tab.page.locator("#notices"), district / "vehicles.csv"
    vehicles.write_text(TABLES["vehicles"].replace("300", "plenty"))
    expect(notices).to_contain_text(re.compile("The tables have mistakes.*plenty"))
    expect(tab.view).to_have_count(0)
    vehicles.write_text(TABLES["vehicles"].replace("0991", "0992"))
    expect(tab.card("Van")).to_contain_text("0992")
    expect(notices).to_contain_text("edited outside the desk")

    tab.desk.process.kill()
    expect(notices).to_contain_text("The desk does not answer")
    tab.press("As planned")
    expect(tab.status).to_contain_text("Not confirmed")


def test_the_map_moves_under_a_drag_and_opens_a_place_under_a_click(tab):
    tab.show("News")
    label, mouse = tab.page.locator("#map text", has_text="Bridge"), tab.page.mouse
    before = label.bounding_box()
    mouse.move(before["x"] + 200, before["y"])
    mouse.down()
    mouse.move(before["x"] + 300, before["y"], steps=4)
    mouse.up()
    assert label.bounding_box()["x"] == pytest.approx(before["x"] + 100, abs=1)
    assert tab.page.get_by_role("dialog").count() == 0
    label.click()
    tab.press("New stock", tab.dialog)
    tab.save({"Water": 7})
    expect(tab.view.get_by_role("row", name="Total").first).to_contain_text("157")


def test_orders_name_the_drivers_that_the_plan_said_to_call(tab):
    tab.plan_and_accept()
    expect(tab.view).to_contain_text("Call ")
    tab.start_planning({"Time": "7"}, "Made as planned")
    expect(tab.view).to_contain_text("Accept this plan")
    proposed = tab.desk.get("/api/planning").json["vehicles"]
    tab.accept()
    marked = tab.view.get_by_role("heading", name=re.compile("Call$")).all_text_contents()
    assert marked == [f"{each['name']}Call" for each in proposed if each["needs_call"]]


def test_each_driver_gets_a_sheet_of_paper(tab):
    def sheets():
        return len(re.findall(rb"/Type\s*/Page\b", tab.page.pdf()))

    tab.show("Orders")
    assert sheets() == 2
    tab.page.evaluate("window.print = () => {}")
    tab.press("Print: Van")
    assert sheets() == 1


def test_hostile_and_long_names_stay_text_on_a_phone(browser, tmp_path):
    markup, long = "<img src=x onerror=console.log(1)>", "W" * 60
    renamed = {"North": markup, "Lorry": f"{markup}'\\]", "water": f"<b>{long}", "0991": markup}
    tables = {
        name: re.sub("|".join(renamed), lambda found: renamed[found[0]], text)
        for name, text in TABLES.items()
    }
    with desk_in(browser, write_district(tmp_path / "<i>d", **tables), width=PHONE) as tab:

        def check(text):
            expect(tab.page.locator("body")).to_contain_text(text, use_inner_text=True)
            assert tab.page.locator("img, b, i").count() == 0
            assert not tab.scrolls_sideways()

        tab.show("News")
        tab.press("New village")
        check(long)
        tab.save({"Name": f"<i>{long}", "Food": 5, "Latitude": 0.3, "Longitude": 30.2})
        tab.start_planning()
        check("Accept this plan")
        tab.accept()
        check("Call 2 drivers")
        tab.show("Today")
        tab.press("Differently")
        check(markup)
        tab.save()
        for view in VIEWS:
            tab.show(view)
            check("present orders" if view == "Plan" else markup)


def test_an_operation_needs_no_dates_and_no_coordinates(browser, tmp_path, data):
    folder = shutil.copytree(data / "without-coordinates", tmp_path / "plain")
    with desk_in(browser, folder) as tab:
        tab.plan_and_accept()
        tab.view.get_by_label("Driver told").check()
        tab.page.reload()
        expect(tab.view).to_contain_text("Every driver with new orders has been told")
        tab.show("Today")
        tab.press("Differently…: Truck at Alder")
        assert "2.5: unloaded 30" in tab.save({"Time": 2.5, "Unloaded": 30})
        tab.show("News")
        expect(tab.view).to_contain_text("sketch")
        tab.press("New village")
        tab.save({"Name": "Birch", "Amount": 15, "Road from": "Fork", "Driving time": 1.5})
        tab.plan_and_accept()
        expect(tab.card("Truck")).to_contain_text("Birch")
    later = jaxpdel.read(folder)
    assert (later.now, at(later, "Alder", "received")) == (2.5, 30)


def test_a_search_for_a_large_fleet_can_be_stopped_and_discarded(browser, tmp_path):
    with desk_in(browser, shutil.copytree(BUNDLED / "chichi", tmp_path / "chichi")) as tab:
        # No choice on the page makes a search so long that it cannot end before the click.
        tab.page.route(
            "**/api/start_planning",
            lambda route: route.continue_(post_data=route.request.post_data_json | {"effort": 100}),
        )
        tab.start_planning()
        tab.press("Discard")
        expect(tab.view).to_contain_text("The drivers have no orders")
        tab.start_planning()
        expect(tab.view.get_by_role("progressbar")).to_be_visible()
        tab.press("Stop")
        expect(tab.view).to_contain_text("The search was stopped early")
        tab.accept()
        expect(tab.view.get_by_role("article")).to_have_count(92)
        tab.show("Today")
        tab.view.get_by_role("searchbox").fill("92")
        expect(tab.view.get_by_role("heading", level=2)).to_have_text(["Truck 92"])
