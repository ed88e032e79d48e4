"""News of roads, places, supplies and the fleet."""

import json

import numpy as np
import openpyxl
import pytest

from jaxpdel import InputError
from jaxpdel.desk.desk import Desk
from tests.desk.district import all_goods, at, enter, stop, tables, vehicle, write_district


def test_a_closure_stops_the_orders_until_the_road_is_open_again(desk):
    enter(desk, "close", road=1, time=1, unreported="as planned")
    assert "no open road leads from 'Bridge' to 'North'" in vehicle(desk, "Lorry")["obstacle"]
    enter(desk, "reopen", road=1, time=5, unreported="as planned")
    assert stop(desk, "Lorry", "North")["expected"] == 7


def test_a_vehicle_on_a_closed_road_turns_back_unless_it_reports_from_beyond(desk):
    enter(desk, "close", road=1, time=2, unreported="as planned")
    assert "turns back" in vehicle(desk, "Lorry")["obstacle"]
    enter(desk, "report", row=stop(desk, "Lorry", "North")["row"], time=4)
    enter(desk, "book", time=4)
    assert at(tables(desk), "North", "received") == [80, 40]


@pytest.mark.parametrize(
    "roads",
    [
        "from,to,estimate,status\nDepot,South,1,Bridge collapsed\nDepot,North,3,good\n",
        "from,to,estimate,passable\nDepot,South,1,no\nDepot,North,3,\nSouth,Depot,1,yes\n",
        "from,to,time (min)\nDepot,South,closed\nDepot,North,180\n",
        ",Depot,South,North\nDepot,,closed,3\nSouth,closed,,6\nNorth,3,6,\n",
    ],
    ids=["status", "two rows", "a word for the time", "matrix"],
)
def test_a_road_opens_and_closes_however_the_table_says_so(tmp_path, roads, recwarn):
    with Desk(write_district(tmp_path / "district", roads=roads)) as desk:
        for kind, is_open in ("reopen", True), ("close", False), ("reopen", True):
            road = next(each for each in desk.state()["roads"] if "South" in each["name"])
            enter(desk, kind, road=road["number"], time=0, drive=1.5)
            later = tables(desk).roads
            both_ways = later.joining(np.array([0, 3]), np.array([3, 0]))
            assert (both_ways >= 0).tolist() == [is_open] * 2
        assert later.believed[both_ways].tolist() == [1.5, 1.5]


def test_a_limit_bars_heavy_vehicles_until_it_is_lifted(desk, recwarn):
    enter(desk, "restrict", road=2, time=0, max_weight=3.5)
    assert "may not use the road" in vehicle(desk, "Van")["obstacle"]
    enter(desk, "restrict", road=2, time=0)
    assert vehicle(desk, "Van")["obstacle"] is None


def test_stock_and_needs_count_from_their_moment(desk):
    enter(desk, "stock", site="Depot", time=6, amounts=[None, 25])
    enter(desk, "need", site="South", time=7, amounts=[10, 5])
    enter(desk, "book", time=5, unreported="as planned")
    assert all_goods(tables(desk)) == [150, 60]
    enter(desk, "book", time=7, unreported="as planned")
    assert (all_goods(tables(desk)), at(tables(desk), "South", "demand")) == ([150, 85], [60, 5])
    review, notes, planned, until = desk.document("review")
    assert (len(planned), until) == (10, 7)
    assert (review.needed.sum(axis=0).tolist(), notes) == ([160, 45], [])


def test_a_village_gets_a_road_from_the_nearest_site_at_the_usual_speed(desk):
    enter(desk, "village", name="=Ford", lat=0.8, lon=30, time=0, amounts=[20, 0])
    later = tables(desk)
    assert (later.road_name(4), at(later, "=Ford", "demand")) == ("North - =Ford", [20, 0])
    assert later.roads.estimate[4] == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"name": "north"}, "'North' is already in use"),
        ({"name": " "}, "name: is missing"),
        ({"name": "a\x00b"}, "has a character"),
        ({"lat": 91}, "lat: must be from -90 to 90"),
        ({"amounts": [0, None]}, "at least one must be above 0"),
        ({"near": "Atlantis"}, "'Atlantis' is not known"),
    ],
)
def test_a_wrong_village_changes_nothing(desk, fields, cause):
    before, right = desk.version(), {"name": "Ford", "lat": 1, "lon": 30, "amounts": [20, 0]}
    with pytest.raises(InputError, match=cause):
        enter(desk, "village", time=0, **right | fields)
    assert desk.version() == before


def test_a_new_vehicle_takes_the_units_of_its_like(tmp_path):
    fleet = "name,site,capacity (t),type,phone\nLorry,Depot,1,6x6,0991\n"
    goods = "name,weight (kg)\nwater,10\nfood,5\n"
    with Desk(write_district(tmp_path / "district", vehicles=fleet, goods=goods)) as desk:
        half = vehicle(desk, "Lorry")["capacity"] / 2
        fields = {"like": "Lorry", "capacity": half, "own": {"phone": "+1 555"}}
        enter(desk, "vehicle", name="Spare", site="South", time=3, **fields)
        spare = vehicle(desk, "Spare")
        assert (spare["capacity"], spare["type"], spare["own"]) == (half, "6x6", fields["own"])
        assert tables(desk).trucks.available_from.tolist() == [0, 3]


@pytest.mark.parametrize(
    ("time", "site"),
    [(0.25, "Depot"), (1.5, "Bridge"), (2, "Lorry breakdown")],
    ids=["at a warehouse", "at a junction", "on a road"],
)
def test_a_breakdown_leaves_the_cargo_for_others_to_fetch(desk, tmp_path, cli, time, site):
    enter(desk, "breakdown", vehicle="Lorry", time=time, unreported="as planned")
    later = tables(desk)
    assert at(later, site, "stock") == ([120, 60] if site == "Depot" else [80, 40])
    assert (all_goods(later), vehicle(desk, "Lorry")["in_service"]) == ([150, 60], False)

    assert cli("plan", desk.files.path, "algorithm.effort=0.1", "out=next", "page=false")[0] == 0
    desk.take_over(tmp_path / "next" / "plan.csv")
    enter(desk, "book", time=60, unreported="as planned")
    assert (tables(desk).met_share, all_goods(tables(desk))) == (1, [150, 60])
    log = f"plan={desk.files.path}/executed.csv"
    for first in (write_district(tmp_path / "untouched"), desk.files.path / "desk" / "start"):
        assert cli("score", first, log, "out=score", "page=false")[0] == 0
        assert json.loads((tmp_path / "score" / "result.json").read_text())["met"] == 1


def test_a_breakdown_on_a_road_lies_where_the_vehicle_has_got_to(desk):
    enter(desk, "breakdown", vehicle="Lorry", time=2, unreported="as planned")
    later = tables(desk)
    assert at(later, "Lorry breakdown", "lat") == pytest.approx(0.3, abs=1e-4)
    assert (later.road_name(4), later.roads.estimate[4]) == ("Bridge - Lorry breakdown", 0.5)
    enter(desk, "repair", vehicle="Lorry", time=4)
    trucks = tables(desk).trucks
    assert (trucks.available_from[0], trucks.available_until[0], trucks.site[0]) == (4, np.inf, 4)


def test_a_breakdown_keeps_the_end_of_a_hire_and_the_limits_of_its_road(tmp_path):
    fleet = (
        "name,site,capacity,gross_weight,available_until\nLorry,Depot,1000,7,30\nVan,Depot,300,3,\n"
    )
    roads = "from,to,estimate,max_weight\nDepot,Bridge,1,\nBridge,North,2,8\nDepot,South,1,\n"
    with Desk(write_district(tmp_path / "district", vehicles=fleet, roads=roads)) as desk:
        desk.take_over(tmp_path / "orders.csv")
        enter(desk, "breakdown", vehicle="Lorry", time=2, unreported="as planned")
        enter(desk, "repair", vehicle="Lorry", time=4)
        assert (tables(desk).trucks.available_until[0], tables(desk).roads.max_weight[3]) == (30, 8)


def test_a_measured_road_can_be_given_another_time(desk):
    enter(desk, "report", row=stop(desk, "Van", "South")["row"], time=2)
    enter(desk, "reopen", road=2, drive=4, time=2, unreported="as planned")
    assert (tables(desk).roads.believed[2], tables(desk).roads.unknown[2]) == (4, True)


def test_the_first_tables_score_a_log_with_a_new_vehicle_and_stock_at_an_area(desk, tmp_path, cli):
    enter(desk, "book", time=2, unreported="as planned")
    enter(desk, "stock", site="South", time=2, amounts=[45, 0])
    enter(desk, "vehicle", name="Spare", site="South", time=2, like="Van")
    (tmp_path / "more.csv").write_text("vehicle,site,amount,good\nSpare,South,25,water\n")
    desk.take_over(tmp_path / "more.csv")
    enter(desk, "book", time=3, unreported="as planned")
    first, log = write_district(tmp_path / "untouched"), desk.files.path / "executed.csv"
    code, _, errors = cli("score", first, f"plan={log}", "out=score", "page=false")
    assert (code, "more stock must have come in than the tables have: South" in errors) == (0, True)


def test_the_horizon_can_be_put_off(desk):
    with pytest.raises(InputError, match="enter a later horizon first"):
        desk.start_planning({"version": desk.version(), "time": 60, "unreported": "as planned"})
    enter(desk, "horizon", time=84)
    assert (tables(desk).calendar.horizon, tables(desk).now) == (84, 0)


def test_three_plain_tables_without_coordinates_take_news_too(folder):
    sites = "name,stock,demand\nHarbour,50,\nHill,,40\n"
    fleet, roads = "site,capacity\nHarbour,10\n", "from,to,time\nHarbour,Hill,2 h\n"
    with Desk(folder(sites=sites, roads=roads, vehicles=fleet)) as desk:
        before = tables(desk)
        with pytest.raises(InputError, match="unknown site 'Total'"):  # its row reads as totals
            enter(desk, "village", name="Total", near="Harbour", drive=2, time=0, amounts=[70])
        enter(desk, "village", name="Ford", near="Harbour", drive=2, time=0, amounts=[70])
        enter(desk, "stock", site="Harbour", time=0, amounts=[5])
        enter(desk, "horizon", time=30)
        later = tables(desk)
        assert (at(later, "Ford", "demand"), later.calendar.horizon) == (70, 30)
        assert at(later, "Harbour", "stock") == at(before, "Harbour", "stock") + 5


def test_a_workbook_keeps_its_other_sheets_and_its_text(tmp_path, cli):
    cli("init", "district.xlsx", "goods=true")
    book = openpyxl.load_workbook(path := tmp_path / "district.xlsx")
    book["sites"].title = "Places"
    book.create_sheet("Budget")["A1"] = "=1+1"
    book.create_sheet("plan")["A1"] = "Our own notes, which are neither orders nor the log"
    book.save(path)
    original = path.read_bytes()
    with Desk(path) as desk:
        enter(desk, "village", name="=1+1", lat=38.1, lon=21, time=0, amounts=[1, 2, 3])
        assert at(tables(desk), "=1+1", "demand") == [1, 2, 3]
        book = openpyxl.load_workbook(path)
        *_, (name, *_) = book["Places"].rows
        assert (name.data_type, book["Budget"]["A1"].data_type) == ("s", "f")
        assert (tmp_path / "district-desk" / "original" / "district.xlsx").read_bytes() == original
        desk.undo(desk.version())
        assert path.read_bytes() == original
        enter(desk, "book", time=1)
        assert desk.state()["has_log"]
