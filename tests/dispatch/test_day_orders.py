"""Each driver's orders for the coming day, and the calls that a change in them is worth."""

from dataclasses import replace

import pytest

import jaxpdel
from jaxpdel.dispatch.calls import call_lines, calls_to_make
from jaxpdel.dispatch.day_orders import day_orders, end_of_coming_day
from jaxpdel.dispatch.orders import vehicle_titles
from tests.dispatch.ferry import ferry
from tests.io.small_tables import CLOCK, save
from tests.problems import random_fleet

TABLES = {
    "sites": (
        "name,kind,handling,contact,notes\nQuay,warehouse,1,,\nFord,junction,,,\n"
        "Alder,area,1,Chief Banda,not for drivers\n"
    ),
    "roads": "from,to,time,name\nQuay,Ford,1,M1\nFord,Alder,2,\n",
    "goods": "name,unit,weight (kg)\nrice,bag,25\ntents,tent,10\n",
    "supplies": "site,good,stock,demand\nQuay,rice,90,\nQuay,tents,9,\nAlder,rice,,90\n"
    "Alder,tents,,9\n",
    "vehicles": "name,site,capacity,driver\nLorry-1,Quay,1000,Grace\n",
    "settings": CLOCK + "workday,06:00-18:00\nhorizon,60\n",
}
TRIP = "Quay,{0},rice\nFord,0,\nAlder,-{0},rice\nFord,0,\n"


def scored(folder, *loads, **tables):
    """Score round trips of eight hours each."""
    instance = jaxpdel.read(save(folder / "in", **TABLES | tables))
    rows = "".join(TRIP.format(load) for load in loads).splitlines()
    plan = "vehicle,site,amount,good\n" + "".join(f"Lorry-1,{row}\n" for row in rows)
    (folder / "typed.csv").write_text(plan)
    return jaxpdel.score(instance, jaxpdel.read_plan(folder / "typed.csv", instance).stops)


def text_at(result, now):
    later = jaxpdel.advance(result.instance, result.stops, now).instance
    again = jaxpdel.plan(later, jaxpdel.Convoy(effort=0), bound=False)
    return day_orders(again.instance, again.stops)[0].splitlines()


def test_a_whole_day(tmp_path):
    result = scored(tmp_path, 30, 1, 30)
    assert day_orders(result.instance, result.stops)[0].splitlines() == [
        "Orders for Lorry-1, Mon 2 Mar.",
        "You are at Quay.",
        "On board: nothing.",
        "06:00 Quay: load 30 bags of rice.",
        "10:00 Alder via M1, Ford: unload 30 bags of rice (contact: Chief Banda).",
        "14:00 Quay via Ford, M1: load 1 bag of rice.",
        "18:00 Alder via M1, Ford: unload 1 bag of rice.",
        "18:00 night at Alder; leave Tue 3 Mar 07:00.",
        "Further orders will follow.",
    ]


def test_a_day_that_ends_on_the_road(tmp_path):
    result = scored(tmp_path, 30, 30, settings=TABLES["settings"].replace("18:00", "17:00"))
    assert day_orders(result.instance, result.stops)[0].splitlines()[-3:-1] == [
        "15:00 head for Alder via M1, Ford (arrival Tue 3 Mar 07:00).",
        "17:00 night on the road Ford - Alder, 1 h 00 before Alder.",
    ]


@pytest.mark.parametrize(("now", "end"), [(0, 12), (10.9, 12), (11.5, 36), (12, 36), (24, 36)])
def test_the_evening_needs_the_next_day_too(now, end, tmp_path):
    assert end_of_coming_day(scored(tmp_path, 30).instance.at(now)) == end


def test_orders_just_before_dusk_name_each_date_once(tmp_path):
    lines = text_at(scored(tmp_path, 30, 30), 11.5)
    assert lines[:3] == [
        "Orders for Lorry-1, Mon 2 Mar.",
        "You are on the way from Ford to Alder.",
        "On board: 30 bags of rice.",
    ]
    assert lines[4:6] == ["18:00 night at Alder; leave Tue 3 Mar 07:00.", "Tue 3 Mar:"]
    assert lines[6].startswith("10:00 Quay via Ford, M1: load 30 bags of rice, 9 tents")


@pytest.mark.parametrize(
    ("unit", "heading", "line"),
    [
        ("", "until 24.", "1.25 Alder: unload 100."),
        (" (h)", "until 24:00, in hours and minutes from the start.", "1:15 Alder: unload 100."),
    ],
)
def test_times_without_a_date(unit, heading, line, tmp_path):
    instance = jaxpdel.read(save(tmp_path, roads=f"from,to,time{unit}\nQuay,Alder,1.25\n"))
    lines = day_orders(instance, jaxpdel.plan(instance, horizon=48).stops)[0].splitlines()
    assert (lines[0], lines[-2]) == (f"Orders for Truck T {heading}", line)
    assert lines[-1] == "Then stay there until further orders."


def test_a_vehicle_that_begins_later_or_is_out_of_service(tmp_path):
    result = ferry(tmp_path)
    boat = day_orders(result.instance, result.stops)[1]
    assert boat.endswith("Stay there. Your next orders begin at Tue 3 Mar 09:00, and will follow.")
    vehicles = "name,site,capacity,cargo,available_until\nT,Quay,100,40,0\n"
    broken = jaxpdel.plan(jaxpdel.read(save(tmp_path / "b", vehicles=vehicles)), horizon=48)
    assert day_orders(broken.instance, broken.stops) == [
        "Orders for Truck T: none.\nThe vehicle is out of service at Quay.\nOn board: 40."
    ]


def test_a_driver_on_a_closed_road_is_called_at_once_to_turn_back(tmp_path):
    result = scored(tmp_path, 30)
    advanced = jaxpdel.advance(result.instance, result.stops, 3)
    roads = advanced.instance.roads
    closed = replace(advanced.instance, roads=replace(roads, open=roads.name == "M1"))
    with pytest.warns(jaxpdel.InputWarning, match="turns back"):
        again = jaxpdel.plan(closed, previous=result.stops, log=advanced.log)
    [call] = again.calls
    assert call["by"] == 3
    assert call["tell"].splitlines()[1:4] == [
        "Turn back to Ford now, since Ford - Alder is closed.",
        "On board: 30 bags of rice.",
        "10:00 Ford: stop.",
    ]
    assert "must turn back to Ford" in again.sheets[0].about
    assert text_at(again, 5)[1] == "You are at Ford."


def test_only_a_change_in_the_coming_day_is_worth_a_call(tmp_path):
    old, tomorrow, today = (scored(tmp_path, 30, *x) for x in ((30, 30), (30, 20), (20, 30)))
    instance, changed = old.instance, ["Lorry-1"]
    assert calls_to_make(instance, old.stops, tomorrow.stops, changed) == []
    assert call_lines(instance, changed, []) == [
        "  changes that can wait, as they come after Mon 2 Mar 18:00: Lorry-1"
    ]
    [call] = calls_to_make(instance, old.stops, today.stops, changed)
    whole_day = day_orders(instance, today.stops)[0].splitlines()
    assert call["by"] == 7  # at the ford, on the way back
    assert call["tell"].splitlines()[3:] == [
        "All is as before up to Alder (10:00).",
        *whole_day[3:],
    ]
    assert call_lines(instance, changed, [call])[0] == "  phone Lorry-1 (Grace):"


def test_a_heading_has_a_noun_only_if_the_name_has_no_word(tmp_path):
    names = "Truck-1", "T2", "3", "Truck 3"
    vehicles = "name,site,capacity\n" + "".join(f"{name},Quay,9\n" for name in names)
    titles = vehicle_titles(jaxpdel.read(save(tmp_path, vehicles=vehicles)))
    assert titles == ["Truck-1", "Truck T2", "Truck 3", "Truck Truck 3"]


@pytest.mark.filterwarnings("ignore::jaxpdel.InputWarning")
@pytest.mark.parametrize("seed", range(25))
def test_every_load_of_the_day_is_in_the_text_and_no_later_one(seed):
    instance = random_fleet(seed)
    horizon = instance.now + 70
    result = jaxpdel.plan(instance, jaxpdel.Convoy(effort=0), horizon=horizon, bound=False)
    until = end_of_coming_day(result.instance) + 1e-6
    for sheet, text in zip(result.sheets, day_orders(result.instance, result.stops), strict=True):
        due = [x.does for x in sheet.errands if "load " in x.does and x.arrival <= until]
        lines = [line for line in text.splitlines() if "load " in line]
        assert [line.partition(": ")[2].removesuffix(".") for line in lines] == due
