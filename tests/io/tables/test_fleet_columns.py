"""The columns that say who may drive where, and when."""

import numpy as np
import pytest

import jaxpdel
from tests.io.small_tables import CLOCK, USUAL, read_quietly, save, with_column

DAYS = CLOCK + "workday,06:00-18:00\n"
BY_WEIGHT = "name,site,capacity,gross_weight\nP,Quay,10,3\nM,Quay,50,8\nH,Quay,100,18\n"
BY_TYPE = "name,site,capacity,type\nP,Quay,10,4WD\nM,Quay,50,Light truck\nH,Quay,100,heavy truck\n"
BY_OWN_TYPE = "name,site,capacity,type\nP,Quay,10,4x4\nM,Quay,50,Tractor\nH,Quay,100,\n"
MIXED_FLEET = "ignore:.*(too heavy for some roads|may use no open road)"


def with_cell(folder, table, title, cell, **tables):
    text = tables.get(table, USUAL[table])
    blanks = [""] * (text.count("\n") - 2)
    return save(folder, **tables | {table: with_column(text, title, *blanks, cell)})


def who_may_pass(instance, road=0):
    profile, may_use = instance.profiles
    return "".join(np.array(instance.trucks.name)[may_use[profile, road]])


@pytest.mark.filterwarnings(MIXED_FLEET)
@pytest.mark.parametrize(
    ("title", "cell", "vehicles", "passing"),
    [
        ("max_weight", "8", BY_WEIGHT, "PM"),
        ("Weight limit (kg)", "7500", BY_WEIGHT, "P"),
        ("max_weight", "3500 kg", BY_WEIGHT, "P"),
        ("max_weight", "no limit", BY_WEIGHT, "PMH"),
        ("max_weight", "Light truck", BY_WEIGHT, "PM"),
        ("allows", "4wd; LIGHT TRUCK", BY_TYPE, "PM"),
        ("Allowed vehicles", "all", BY_TYPE, "PMH"),
        ("mode", "Boat", BY_TYPE, ""),
        ("status", "4x4 only", BY_WEIGHT, "P"),
        ("status", "4x4 only", BY_TYPE, "P"),
        ("status", "Open to 4WD vehicles only", BY_OWN_TYPE, "P"),
        ("status", "tractors only", BY_OWN_TYPE, "M"),
        ("status", "Light truck", BY_TYPE, "PM"),
        ("Practicability", "Light Truck (<10MT)", BY_WEIGHT, "PM"),
        ("status", "4WD<3.5MT", BY_WEIGHT, "P"),
        ("status", "Heavy Truck (<20MT)", BY_WEIGHT, "PMH"),
        ("status", "Truck + Trailer (>20MT)", BY_OWN_TYPE, "PMH"),
        ("status", "Non-motorized traffic", BY_WEIGHT, ""),
        ("status", "Passable (motorbikes only)", BY_TYPE, ""),
        ("status", "max 5 t", BY_WEIGHT, "P"),
    ],
)
def test_who_may_use_a_road(title, cell, vehicles, passing, tmp_path):
    instance = jaxpdel.read(with_cell(tmp_path, "roads", title, cell, vehicles=vehicles))
    assert (who_may_pass(instance), instance.roads.open[0]) == (passing, True)


@pytest.mark.parametrize(
    ("table", "title", "cell", "settings", "cause"),
    [
        ("roads", "status", "4x4 only", None, "give them a gross_weight, or that type"),
        ("roads", "status", "Light truck", None, "give them a gross_weight"),
        ("roads", "status", "ambulances only", None, "give them that type"),
        ("roads", "allows", "4x4", None, "no vehicle has the type '4x4'"),
        ("roads", "mode", "rail", None, "'rail' is not road, water, air or foot"),
        ("roads", "max_weight", "0", None, "must be above 0"),
        ("roads", "max_weight", "3500", None, "counts tonnes"),
        ("roads", "max_weight", "3 m", None, "no unit of weight"),
        ("vehicles", "gross_weight", "heavy", None, "not a finite number"),
        ("vehicles", "speed_factor", "0", None, "must be from 0.01 to 100"),
        ("vehicles", "speed_factor", "60", None, "no speed in km/h"),
        ("vehicles", "home", "Quay", CLOCK, "needs a row for workday"),
        ("vehicles", "home", "Qauy", DAYS, "unknown site 'Qauy'"),
        ("vehicles", "available_from", "2026-03-03 06:00", None, "settings has no start"),
        ("sites", "overnight", "yes", CLOCK, "needs a row for workday"),
        ("sites", "overnight", "maybe", DAYS, "neither yes nor no"),
        ("sites", "open_hours", "08:00-16:00", None, "needs a row for start"),
        ("sites", "open_hours", "mornings", CLOCK, "not a span of each day"),
        ("sites", "open_hours", "08:00-12:00, 14:00-17:00", CLOCK, "not a span of each day"),
        ("sites", "open_hours", "8-4", CLOCK, "is ambiguous"),
        ("sites", "open_hours", "19:00-23:00", DAYS, "outside the workday"),
    ],
)
def test_a_mistake_is_named_once(table, title, cell, settings, cause, tmp_path):
    row = 3 if table == "sites" else 2
    with pytest.raises(jaxpdel.InputError) as refusal:
        jaxpdel.read(with_cell(tmp_path, table, title, cell, settings=settings))
    (message,) = str(refusal.value).splitlines()
    assert f"{table}.csv, row {row}, column {title}: " in message and cause in message


def test_porters_may_take_a_path_for_non_motorized_traffic(tmp_path):
    roads = "from,to,time,mode,status\nQuay,Alder,4,foot,Non-motorized\n"
    vehicles = "name,site,capacity,mode\nP,Quay,20,foot\n"
    assert who_may_pass(read_quietly(save(tmp_path, roads=roads, vehicles=vehicles))) == "P"


def test_a_home_that_cannot_be_reached_is_refused(tmp_path):
    roads = "from,to,time,max_weight\nQuay,Alder,4,10\n"
    tables = {"roads": roads, "vehicles": BY_WEIGHT, "settings": DAYS}
    with pytest.raises(jaxpdel.InputError, match="row 4, column home: cannot be reached"):
        jaxpdel.read(with_cell(tmp_path, "vehicles", "home", "Alder", **tables))


@pytest.mark.filterwarnings(MIXED_FLEET)
@pytest.mark.parametrize(("title", "cell"), [("allows", "4x4"), ("status", "4x4 only")])
def test_the_last_vehicle_of_a_type_may_leave_an_operation(title, cell, tmp_path):
    vehicles = "name,site,capacity,type,as_of\nH,Quay,100,lorry,5\n"
    with pytest.warns(jaxpdel.InputWarning, match=f"row 2, column {title}: .*4x4"):
        instance = jaxpdel.read(with_cell(tmp_path, "roads", title, cell, vehicles=vehicles))
    assert who_may_pass(instance) == ""


def test_the_default_weight_is_named_when_it_bars_a_vehicle(tmp_path):
    with pytest.warns(jaxpdel.InputWarning, match="count as 20 t, which is too heavy .*: T$"):
        jaxpdel.read(with_cell(tmp_path, "roads", "max_weight", "10"))
    read_quietly(with_cell(tmp_path, "roads", "max_weight", "20"))


def test_too_many_sets_of_roads_are_refused(tmp_path):
    vehicles = "site,capacity,gross_weight\n" + "".join(f"Quay,10,{t}\n" for t in range(1, 19))
    roads = "from,to,time,max_weight\n" + "".join(f"Quay,Alder,{t},{t}\n" for t in range(1, 19))
    with pytest.raises(jaxpdel.InputError, match=r"row 18, .* 18 different sets .* limit is 16"):
        jaxpdel.read(save(tmp_path, vehicles=vehicles, roads=roads))


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("08:00-16:30", [8, 16.5]),
        ("8am to 4pm", [8, 16]),
        ("22:00–07:00", [22, 7]),
        ("24/7", [0, 0]),
    ],
)
def test_opening_hours(cell, hours, tmp_path):
    folder = with_cell(tmp_path, "sites", "Opening hours", cell, settings=DAYS)
    assert read_quietly(folder).sites.open_hours.tolist() == [[0, 0], hours]


def test_availability_is_a_date_a_span_or_the_first_such_time_of_day(tmp_path):
    vehicles = "site,capacity,available_from,available_until\nQuay,1,90 min,2026-03-03 12:00\n"
    vehicles += "Quay,1,14:00,\n"
    with pytest.warns(jaxpdel.InputWarning, match="read as Mon 2 Mar 14:00"):
        trucks = jaxpdel.read(save(tmp_path, vehicles=vehicles, settings=DAYS)).trucks
    assert [*trucks.available_from, *trucks.available_until] == [1.5, 8, 30, np.inf]


def test_a_bridge_and_the_way_round_it_are_two_roads(tmp_path):
    roads = "from,to,time,max_weight,mode\nQuay,Alder,1,5,\nAlder,Quay,3,,\nQuay,Alder,3,,water\n"
    instance = read_quietly(save(tmp_path, roads=roads, vehicles=BY_WEIGHT))
    ends = np.zeros(3, int), np.ones(3, int)
    assert instance.roads.open.all() and instance.road_for(np.arange(3), *ends).tolist() == [
        0,
        1,
        1,
    ]


def test_a_limit_in_a_second_row_for_one_road_is_refused(tmp_path):
    roads = "from,to,time,max_weight\nQuay,Alder,3,\nAlder,Quay,3,5\n"
    with pytest.raises(
        jaxpdel.InputError, match=r"row 3, .*row 2 lists this road with other limits"
    ):
        jaxpdel.read(save(tmp_path, roads=roads, vehicles=BY_WEIGHT))


def test_the_rules_and_the_departures_survive_the_command_line(cli, tmp_path):
    cli("init", "first", "goods=true")
    quick = "algorithm.effort=0.01", "bound=false", "page=false"
    assert cli("plan", "first", "out=plan", *quick)[0] == 0
    header = (tmp_path / "plan" / "plan.csv").read_text().splitlines()[0]
    assert header == "vehicle,step,site,arrival,amount,departure,good"
    assert cli("score", "first", "plan=plan/plan.csv", "out=score")[0] == 0
    assert cli("advance", "first", "plan=plan/plan.csv", "now=26.2", "out=later")[0] == 0
    first, later = jaxpdel.read("first"), jaxpdel.read("later")
    assert later.profiles.may_use.tolist() == first.profiles.may_use.tolist()
    assert later.sites.open_hours.tolist() == first.sites.open_hours.tolist()
    code, printed, _ = cli("plan", "later", "plan=plan/plan.csv", "out=again", *quick)
    assert code == 0 and "trucks with changed orders: none" in printed
