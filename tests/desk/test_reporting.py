"""Reports, positions and booking."""

import pytest

import jaxpdel
from jaxpdel import InputError
from jaxpdel.desk.booking import UnreportedStopsError
from tests.desk.district import all_goods, at, enter, stop, tables, vehicle


def whereabouts(desk, name):
    own, names = vehicle(desk, name), tables(desk).sites.name
    return names[own["origin"]], names[own["site"]], pytest.approx(own["share"])


def test_a_late_report_moves_the_later_stops_and_teaches_the_road(desk):
    assert stop(desk, "Lorry", "North")["expected"] == 3.5
    enter(desk, "report", row=stop(desk, "Lorry", "Bridge")["row"], time=2.5)
    assert stop(desk, "Lorry", "North")["expected"] == 4.5
    assert tables(desk).now == 0
    notes = enter(desk, "book", time=3, unreported="as planned")["notes"]
    assert "trucks late: Lorry by 1\N{NO-BREAK SPACE}h" in notes
    assert tables(desk).roads.time[0] == 2
    assert whereabouts(desk, "Lorry") == ("Bridge", "North", 0.25)
    assert stop(desk, "Lorry", "North")["expected"] == 4.5


def test_drivers_may_report_in_any_order_and_take_it_back(desk):
    enter(desk, "report", row=stop(desk, "Lorry", "North")["row"], time=5)
    said = enter(desk, "report", row=stop(desk, "Van", "South")["row"])
    assert said["text"] == "Van at South, Mon 2 Mar 07:30: unloaded 30 water"
    enter(desk, "withdraw", row=stop(desk, "Lorry", "North")["row"])
    assert stop(desk, "Lorry", "North")["expected"] == 3.5


def test_a_short_delivery_stays_on_board(desk):
    enter(desk, "report", row=stop(desk, "Lorry", "North")["row"], amounts=[50, None])
    enter(desk, "book", time=4, unreported="as planned")
    later = tables(desk)
    assert (at(later, "North", "received"), later.trucks.cargo[0].tolist()) == ([50, 40], [30, 0])
    assert all_goods(later) == [150, 60]


def test_as_planned_after_a_short_load_unloads_what_is_on_board(desk):
    enter(desk, "report", row=stop(desk, "Van", "Depot")["row"], amounts=[12])
    assert (
        "unloaded 12 water" in enter(desk, "report", row=stop(desk, "Van", "South")["row"])["text"]
    )


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"amounts": [31]}, "Van at South: cannot unload 31 water, since the truck holds 30"),
        ({"amounts": [-1]}, "amounts: must be from 0"),
        ({"amounts": [1, 2]}, "amounts: must list 1"),
        ({"time": "noon"}, "time: must be a number"),
        ({"time": float("nan")}, "time: must be from"),
        ({"time": -1}, "Mon 2 Mar 05:00 is too early"),
        ({"row": 99}, "row: must be from 0 to 9"),
    ],
)
def test_a_wrong_report_changes_nothing(desk, fields, cause):
    before = desk.version()
    with pytest.raises(InputError, match=cause):
        enter(desk, "report", **{"row": stop(desk, "Van", "South")["row"]} | fields)
    assert desk.version() == before


def test_reports_out_of_order_are_refused(desk):
    enter(desk, "report", row=stop(desk, "Lorry", "Bridge")["row"], time=3)
    with pytest.raises(InputError, match="08:00 does not fit its earlier stop at Bridge"):
        enter(desk, "report", row=stop(desk, "Lorry", "North")["row"], time=2)


def test_only_a_typed_time_measures_a_road(desk):
    enter(desk, "report", row=stop(desk, "Van", "South")["row"])
    assert desk.state()["clock"]["latest_report"] == 1.5
    enter(desk, "report", row=stop(desk, "Lorry", "Depot")["row"])
    said = enter(desk, "at_site", vehicle="Lorry", site="North", time=9)
    assert "its stops at North, Depot, South count as not made" in said["notes"][0]
    enter(desk, "book", time=9)
    later = tables(desk)
    assert (later.roads.unknown.all(), at(later, "South", "received")) == (True, [30, 0])
    assert whereabouts(desk, "Lorry") == ("North", "North", 1)


@pytest.mark.parametrize(
    ("time", "doubt"),
    [(0.6, "took 36"), (11.5, "took 11"), (13, "outside the working day"), (5, None)],
)
def test_an_unlikely_time_is_pointed_out(desk, time, doubt):
    notes = enter(desk, "report", row=stop(desk, "Lorry", "North")["row"], time=time)["notes"]
    assert doubt in notes[0] if doubt else notes == []


def test_a_new_plan_names_the_report_that_it_would_lose(desk):
    enter(desk, "report", row=stop(desk, "Lorry", "North")["row"])
    with pytest.raises(InputError, match="later report of Lorry at North, Mon 2 Mar 09:30"):
        desk.start_planning({"version": desk.version(), "time": 2})


def test_booking_asks_about_stops_without_a_report(desk):
    enter(desk, "report", row=stop(desk, "Lorry", "Depot")["row"])
    with pytest.raises(UnreportedStopsError) as asked:
        enter(desk, "book", time=2)
    assert asked.value.stops == ["Van at Depot, Mon 2 Mar 06:00", "Van at South, Mon 2 Mar 07:30"]


def test_stops_that_are_not_yet_made_move_no_goods_and_remain(desk):
    enter(desk, "report", row=stop(desk, "Lorry", "Depot")["row"])
    for moment in (5, 6):  # the second time, the lorry's stop is its first
        enter(desk, "book", time=moment, unreported="not yet")
        later = tables(desk)
        assert (later.sites.received.sum(), later.trucks.cargo.tolist()) == (0, [[80, 40], [0, 0]])
        for name, site in ("Lorry", "North"), ("Van", "Depot"):
            assert stop(desk, name, site)["expected"] == pytest.approx(moment + 1 / 60)
    enter(desk, "book", time=40, unreported="as planned")
    assert tables(desk).sites.received.sum(axis=0).tolist() == [130, 40]


@pytest.mark.parametrize("booked", [0, 2], ids=["from the depot", "already on that road"])
@pytest.mark.parametrize(("time", "share"), [(8, 0.25), (3, 0.5), (2.25, 0.75), (12, 0.5)])
def test_a_vehicle_is_booked_where_it_was_said_to_be(desk, booked, time, share):
    enter(desk, "book", time=booked, unreported="as planned")
    enter(desk, "on_route", row=stop(desk, "Lorry", "North")["row"], time=time, share=share)
    enter(desk, "book", time=time, unreported="as planned")
    assert whereabouts(desk, "Lorry") == ("Bridge", "North", share)
    assert tables(desk).trucks.cargo[0].tolist() == [80, 40]


def test_a_position_shows_as_a_delay_and_holds_whatever_others_report(desk):
    enter(desk, "on_route", row=stop(desk, "Lorry", "North")["row"], time=3, share=0.5)
    north = stop(desk, "Lorry", "North")
    assert (north["planned"], north["expected"]) == (3.5, 4)
    enter(desk, "at_site", vehicle="Van", site="Bridge", time=3)  # it makes the first road slow
    enter(desk, "book", time=3, unreported="as planned")
    assert whereabouts(desk, "Lorry") == ("Bridge", "North", 0.5)


def test_a_position_that_the_reports_rule_out_is_refused_or_named(desk):
    enter(desk, "report", row=stop(desk, "Lorry", "Bridge")["row"], time=2)
    north = stop(desk, "Lorry", "North")["row"]
    with pytest.raises(InputError, match="it has not left Bridge by then"):
        enter(desk, "on_route", row=north, time=2, share=0.5)
    (note,) = enter(desk, "on_route", row=north, time=2.5, share=0.9)["notes"]
    assert "only 25% of the way" in note


def test_a_report_is_not_mistaken_for_a_time_of_day(desk):
    enter(desk, "report", row=stop(desk, "Lorry", "North")["row"], time=9.45)
    assert stop(desk, "Lorry", "North")["expected"] == pytest.approx(9.45)


def test_a_vehicle_that_has_left_its_route_keeps_its_cargo(desk):
    enter(desk, "report", row=stop(desk, "Van", "Depot")["row"])
    enter(desk, "at_site", vehicle="Van", site="North", time=4)
    enter(desk, "book", time=5, unreported="as planned")
    assert whereabouts(desk, "Van") == ("North", "North", 1)
    assert tables(desk).trucks.cargo[1].tolist() == [30, 0]
    assert desk.document("review").result.violations == []


def test_booking_in_many_steps_gives_what_one_advance_gives(desk, district):
    first = tables(desk)
    plan = jaxpdel.read_plan(district / "desk" / "plan.csv", first).stops
    at_once = jaxpdel.advance(first, plan, 11)
    for moment in (0.25, 0.5, 1.5, 3.5, 3.75, 7, 7.25, 11):
        enter(desk, "book", time=moment, unreported="as planned")
    log = jaxpdel.read_plan(district / "executed.csv", first).stops
    for column in ("truck", "site", "arrival", "amount"):
        assert getattr(log, column).tolist() == pytest.approx(getattr(at_once.log, column).tolist())


def test_the_command_line_takes_over_and_hands_back(desk, district, cli):
    enter(desk, "book", time=1, unreported="as planned")
    enter(desk, "report", row=stop(desk, "Lorry", "North")["row"], time=4, amounts=[70, 40])
    orders = f"plan={district}/desk/plan.csv"
    assert cli("advance", district, orders, "now=11:00", "out=later")[0] == 0
    assert at(jaxpdel.read("later"), "North", "received") == [70, 40]
    with type(desk)(district.parent / "later") as again:
        again.take_over(district / "desk" / "plan.csv")
        assert [each["site"] for each in vehicle(again, "Lorry")["stops"]] == [1, 0, 3]
        enter(again, "book", time=12, unreported="as planned")
        assert at(tables(again), "South", "received") == [50, 0]
        assert again.document("review").result.met_share == pytest.approx(tables(again).met_share)
        version = again.version()
        assert "was taken over before" in again.take_over(district / "desk" / "plan.csv")[0]
        assert again.version() == version
