"""What a title or a column of units says about numbers is read, or refused by name."""

import re

import pytest

import jaxpdel
from jaxpdel import InputError, InputWarning
from tests.io.small_tables import PLACES, USUAL, read_quietly, save, with_column


def amounts(stock, demand):
    return f'name,kind,"{stock}","{demand}"\nQuay,warehouse,3,\nAlder,area,,100\n'


@pytest.mark.parametrize("demand", ["demand (litres)", "demand (kg)", "demand"])
@pytest.mark.parametrize(
    "stock",
    [
        "gallons",
        "quintals",
        "cwt",
        "short tons",
        "thousands",
        "'000 kg",
        "x100",
        "50 kg bags",
        "%",
        "maunds",
        "as of 2 March, gallons",
        "WFP gallons",
        "from 2 March",
        "2020 kg",
        "吨",
    ],
)
def test_an_unknown_unit_is_never_taken_for_another(stock, demand, tmp_path):
    with pytest.raises(
        InputError, match=re.escape(f"row 2, column stock ({stock}):") + ".*=ignore"
    ):
        jaxpdel.read(save(tmp_path, sites=amounts(f"stock ({stock})", demand)))


def test_an_unknown_unit_will_do_if_all_agree_on_it(tmp_path):
    sites = amounts("stock (jerrycans)", "demand [Jerrycan]")
    with pytest.warns(InputWarning, match="plain numbers are read as jerrycans too"):
        jaxpdel.read(save(tmp_path, sites=sites))
    instance = read_quietly(
        save(tmp_path, sites=sites, vehicles="site,capacity (jerrycans)\nQuay,9")
    )
    assert (instance.sites.stock[0], instance.goods.unit) == (3, ("jerrycans",))


@pytest.mark.parametrize(
    "title",
    [
        "demand (kg per person)",
        "demand (litres/person/day)",
        "Need (monthly)",
        "demand (l/p/d)",
        "demand (litros por persona por día)",
    ],
)
def test_a_rate_per_person_or_month_is_no_amount(title, tmp_path):
    with pytest.raises(InputError, match=f"row 3, column {re.escape(title)}: .* is a rate"):
        jaxpdel.read(save(tmp_path, sites=amounts("stock", title)))


@pytest.mark.parametrize(
    "title",
    [
        "daily demand",
        "demand per day",
        "demand_weekly",
        "daily water demand",
        "water demand (l/day)",
        "water demand (gallons)",
        "demand water (gallons)",
    ],
)
def test_a_rate_or_unit_is_not_taken_for_a_good(title, tmp_path):
    with pytest.raises(InputError, match=re.escape(title)):
        jaxpdel.read(save(tmp_path, sites=amounts("water stock (litres)", title)))


@pytest.mark.parametrize(
    ("table", "title", "cells"),
    [
        ("roads", "estimate (round trip)", ["2"]),
        ("roads", "estimate (round trip)", ["2:30"]),
        ("roads", "estimate (d:h)", ["1:12"]),
        ("roads", "estimate (weeks)", ["2"]),
        ("roads", "estimate (h.mm)", ["1.30"]),
        ("roads", "open (dry season)", ["yes"]),
        ("roads", "closed (1=open)", ["0"]),
        ("sites", "urgency (1=highest)", ["", "1"]),
        ("sites", "urgency (days)", ["", "1"]),
        ("sites", "handling (min per tonne)", ["5", ""]),
        ("sites", "coordinates (radians)", ["0.1, 0.2", "0.1, 0.2"]),
        ("vehicles", "count (broken)", ["1"]),
    ],
)
def test_other_remarks_that_may_change_the_meaning(table, title, cells, tmp_path):
    save(tmp_path, **{table: with_column(USUAL[table], title, *cells)})
    with pytest.raises(InputError, match=f"column {re.escape(title)}: .*=ignore"):
        jaxpdel.read(tmp_path)
    assert read_quietly(tmp_path, columns={title: "ignore"}).roads.time == [4]


def test_harmless_remarks_are_passed_over(tmp_path):
    sites = (
        'Name (English),kind,"Stock (t, as of 2 March)",Demand (approx. kg),Urgency (1-5),'
        "lat (deg),lon (WGS 84)\nQuay,warehouse (depot),3,,,1,2\nAlder,area,,100,2,1,2.1\n"
    )
    roads = 'from,to,"Time (one way, minutes)",closed (Y/N),Distance (miles)\nQuay,Alder,90,N,3\n'
    vehicles = "site,Capacity (tonnes per truck),Count (#)\nQuay,2,3\n"
    instance = read_quietly(save(tmp_path, sites=sites, roads=roads, vehicles=vehicles))
    assert instance.sites.stock[0] / instance.sites.demand[1] == 30
    assert instance.trucks.capacity.tolist() == [2000] * 3


@pytest.mark.parametrize(
    "remark",
    ["WFP", "from survey", "verified by Ann", "2026", "2 March", "see note", "as of May 2, 2026"],
)
def test_a_date_or_source_is_passed_over_but_its_unit_is_not(remark, tmp_path):
    for unit, stock in (("", 3), (", t", 3000), (" in tonnes", 3000)):
        sites = amounts(f"stock ({remark}{unit})", "demand - kg")
        save(tmp_path, sites=sites, vehicles="site,capacity (kg)\nQuay,9\n")
        assert read_quietly(tmp_path).sites.stock[0] == stock


def test_a_remark_on_a_kind_is_not_dropped(tmp_path):
    sites = USUAL["sites"].replace("warehouse", "warehouse (closed)")
    with pytest.raises(InputError, match=r"row 2, column kind: 'warehouse \(closed\)'"):
        jaxpdel.read(save(tmp_path, sites=sites))


@pytest.mark.parametrize("title", ["unit", "UoM", "Unit of measure"])
def test_a_column_of_units(title, tmp_path):
    sites = with_column(amounts("stock", "demand"), title, "MT", "kg")
    instance = read_quietly(save(tmp_path, sites=sites, vehicles="site,capacity,unit\nQuay,2,t\n"))
    assert (*instance.sites.stock, *instance.sites.demand) == (3000, 0, 0, 100)
    assert instance.trucks.capacity == [2000]


@pytest.mark.parametrize(
    ("stock", "unit", "message"),
    [
        ("stock", "quintal", "row 2, column stock: is in 'quintal'.*columns='unit=ignore'"),
        ("stock", "pcs", "cannot be set against"),
        ("stock", "kg/month", "row 2, column unit: 'kg/month' is a rate"),
        ("stock (kg)", "t", "row 2, column unit: 't' contradicts the title"),
    ],
)
def test_a_column_of_units_that_do_not_fit(stock, unit, message, tmp_path):
    with pytest.raises(InputError, match=message):
        jaxpdel.read(
            save(tmp_path, sites=with_column(amounts(stock, "demand"), "unit", unit, "kg"))
        )


def test_the_unit_of_a_good_is_what_its_weight_is_for(tmp_path):
    tables = {
        "sites": PLACES,
        "vehicles": "site,capacity (kg)\nQuay,100\n",
        "supplies": "site,good,stock,demand\nQuay,rice,2 t,\nAlder,rice,,0.5 t\nQuay,oil,7,\n",
    }
    goods = "name,unit,weight (kg/unit)\nrice,kg,1\noil,20 l jerrycan,19\n"
    instance = read_quietly(save(tmp_path, goods=goods, **tables))
    assert instance.sites.stock[0].tolist() == [2000, 7]
    with pytest.raises(InputError, match=r"row 2, column weight: is 1 kg, but .* weighs 1000"):
        jaxpdel.read(save(tmp_path, goods="name,weight\nrice,1\noil,19\n", **tables))


def test_a_unit_or_rate_in_the_name_of_a_good(tmp_path):
    supplies = "site,good,stock,demand\nQuay,rice (MT),2,\nAlder,rice (MT),,1\n"
    save(tmp_path, sites=PLACES, vehicles="site,capacity (kg)\nQuay,100\n", supplies=supplies)
    assert read_quietly(tmp_path).sites.stock[0] == [2000]
    with pytest.raises(InputError, match=r"row 2, column good: .* is a rate"):
        jaxpdel.read(save(tmp_path, sites=PLACES, supplies=supplies.replace("MT", "kg/day")))


def test_an_arrival_date_is_no_good(tmp_path):
    supplies = "site,ready meals,ETA (h)\nQuay,5,10\nAlder,2,\n"
    instance = read_quietly(save(tmp_path, sites=PLACES, supplies=supplies))
    assert (instance.goods.name, instance.supplies.at.tolist()) == (("ready meals",), [10])


def test_a_row_of_units_holds_for_goods_too(tmp_path):
    sites = "name,rice stock,rice demand\n,t,kg\nQuay,2,\nAlder,,100\n"
    instance = read_quietly(save(tmp_path, sites=sites, vehicles="site,capacity (kg)\nQuay,9\n"))
    assert instance.sites.stock[0] == [2000]


def test_a_unit_above_the_header_is_named(tmp_path):
    with pytest.warns(InputWarning, match="row 1: 'All in tonnes' stands above the header"):
        jaxpdel.read(save(tmp_path, sites="All in tonnes\n" + USUAL["sites"]))


def test_minutes_and_seconds(tmp_path):
    def time(title, cell):
        roads = f"from,to,{title}\nQuay,Alder,{cell}\n"
        return read_quietly(
            save(tmp_path, roads=roads, settings="name,value\nunit,minutes")
        ).roads.time

    assert time("time (mm:ss)", "45:30") == time("time (minutes)", "45 min 30 s") == [45.5]
    assert time("time (hh:mm)", "1:30") == time("time (min:sec)", "1:30:00") == [90]
    assert (
        time("time (mins:secs)", "45:30") == time("time (minutes and seconds)", "45:30") == [45.5]
    )
    assert time("time (hours:minutes)", "1:30") == time("time (Google Maps)", "1h30") == [90]
    for title in ("time (minutes)", "time_min", "minutes", "time (s)"):
        with pytest.raises(InputError, match=r"row 2, column .*: '45:30' is ambiguous"):
            time(title, "45:30")
    with pytest.raises(InputError, match="the title asks for a colon"):
        time("time (hh:mm)", "1.30")


def test_a_setting_may_state_its_unit(tmp_path):
    settings = "name,value\nunit,hours\nhorizon (days),3\n"
    assert read_quietly(save(tmp_path, settings=settings)).calendar.horizon == 72
    with pytest.raises(InputError, match="row 3, column value: 'working days' is not understood"):
        jaxpdel.read(save(tmp_path, settings=settings.replace("days", "working days")))
