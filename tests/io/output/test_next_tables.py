"""The tables that `advance` writes read back as they were meant."""

import shutil
import warnings
from pathlib import Path

import pytest

import jaxpdel
from tests.io.small_tables import PLACES, USUAL, read_quietly, save, with_column
from tests.outputs import GREEDY


@pytest.mark.parametrize("decimal", ["comma", "point", None])
def test_our_own_tables_read_back_under_any_option(decimal, cli, data):
    tables = data / "decimal-comma"
    assert cli("plan", tables, "decimal=comma", *GREEDY, "out=o")[0] == 0
    assert (
        cli("advance", tables, "decimal=comma", "plan=o/plan.csv", "now=1.125", "out=next")[0] == 0
    )
    later = jaxpdel.read("next", decimal=decimal)
    assert (later.roads.time[0], later.now, later.sites.demand[1]) == (2.125, 1.125, 1200)


def test_advance_writes_a_workbook_if_asked(cli, data):
    shutil.copytree(data / "workbook-with-plan", ".", dirs_exist_ok=True)
    assert cli("advance", "book.xlsx", "plan=plan.csv", "now=6", "out=h.xlsx")[0] == 0
    assert Path("h.xlsx").is_file() and jaxpdel.read("h.xlsx").now == 6


def advanced(cli, *options, out="next", plan="T,Quay,100\nT,Alder,-100", good="", **tables):
    """Advance small tables past the first delivery, and read the new ones with no options."""
    save(Path("in"), **tables)
    Path("orders.csv").write_text(f"vehicle,site,amount{good}\n{plan}\n")
    assert cli("advance", "in", "plan=orders.csv", "now=5", f"out={out}", *options)[0] == 0
    with warnings.catch_warnings(action="ignore"):
        return jaxpdel.read(out)


@pytest.mark.parametrize("out", ["next", "next.xlsx"])
def test_the_option_columns_is_not_needed_again(out, cli):
    later = advanced(
        cli,
        "columns=Severity=urgency,Cut=closed,status=ignore,Left=stock,stock=ignore,Mins=time",
        out=out,
        sites="name,Left (t),stock,demand (kg),Severity\nQuay,2,7,,\nAlder,,,100,5\n",
        vehicles="name,site,capacity (kg)\nT,Quay,100\n",
        roads="from,to,Mins,Cut,status,name\nQuay,Alder,4,,blocked,old\nQuay,Alder,1,yes,,new\n",
    )
    assert (later.sites.urgency[1], later.roads.open.tolist()) == (5, [True, False])
    assert (later.sites.stock[0], later.calendar.unit) == (1900, "minutes")


def test_nor_is_it_after_roads(cli):
    sites = with_column(USUAL["sites"], "gps", "10, 20", "10.1, 20")
    save(Path("in"), sites=sites, roads=None, vehicles="site,capacity,Lorries\nQuay,50,2\n")
    assert cli("roads", "in", "speed=30", "columns=Lorries=count", "out=next")[0] == 0
    assert len(read_quietly("next").trucks.name) == 2


def test_nor_are_the_options_decimal_and_encoding(cli):
    settings = "name;value\nunit;hours\nhorizon;1,125\n"
    save(Path("in"), vehicles="site;capacity\nQuay;1,500 t\n", settings=settings, roads=None)
    sites = "name;stock (t);demand (t);lat;lon\nQuay;3;;1;2\nŁódź;;1,250;1;3\n"
    Path("in/sites.csv").write_text(sites, encoding="cp1250")
    assert cli("roads", "in", "speed=30", "decimal=comma", "encoding=cp1250", "out=next")[0] == 0
    later = read_quietly("next")
    assert (later.trucks.capacity[0], later.calendar.horizon) == (1.5, 1.125)
    assert (later.sites.name[1], later.sites.demand[1]) == ("Łódź", 1.25)


@pytest.mark.parametrize(
    "sites",
    [
        "name,stock,demand,unit\nQuay,2,,MT\nAlder,,100,kg\n",
        "name,stock,demand\n,t,kg\nQuay,2,\nAlder,,100\n",
    ],
)
def test_units_beside_or_above_the_numbers_are_kept(sites, cli):
    later = advanced(cli, sites=sites, vehicles="name,site,capacity (kg)\nT,Quay,100\n")
    assert (later.sites.stock[0], later.sites.received[1]) == (1900, 100)


@pytest.mark.parametrize(
    "supplies",
    [
        "site,good,stock,demand\nQuay,rice,2 t,\nQuay,oil,9 l,\n"
        "Alder,rice,,50 kg\nAlder,oil,,5 l\n",
        "site,good,stock,demand,unit\nQuay,rice,2,,t\nQuay,oil,9,,tins\n"
        "Alder,rice,,50,kg\nAlder,oil,,5,tin\n",
    ],
)
def test_each_good_keeps_its_own_unit(supplies, cli):
    plan = "T,Quay,60,rice\nT,Quay,6,oil\nT,Alder,-50,rice\nT,Alder,-5,oil"
    goods = "name,weight\nrice,1\noil,2\n"
    later = advanced(cli, plan=plan, good=",good", sites=PLACES, goods=goods, supplies=supplies)
    assert later.sites.stock[0].tolist() == [1940, 3]
    assert (later.sites.received[1].tolist(), later.trucks.cargo[0].tolist()) == ([50, 5], [10, 1])
