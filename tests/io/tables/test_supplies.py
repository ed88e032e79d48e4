"""Stock that arrives later, needs that begin or repeat, and transfer sites are read as typed."""

import math
from dataclasses import replace

import pytest

import jaxpdel
from jaxpdel import InputError, InputWarning
from jaxpdel.cli.digests import tables_digest
from tests.io.small_tables import CLOCK, PLACES, read_quietly, save

ONCE = math.inf


def tables(folder, supplies=None, **others):
    return save(folder, **{"sites": PLACES, "settings": CLOCK, "supplies": supplies} | others)


def later(instance):
    rows = instance.supplies
    columns = rows.site, rows.good, rows.stock, rows.demand, rows.at, rows.every
    return sorted(zip(*(column.tolist() for column in columns), strict=True))


@pytest.mark.parametrize(
    ("title", "cell", "moment"),
    [
        ("at", "10", 10),
        ("ETA", "2026-03-03 08:00", 26),
        ("available from", "09:30", 3.5),
        ("at", "0500", 23),
        ("at", "Mon 05:00", 167),
        ("due date", "4 Mar", 42),
        ("ETA (days)", "2", 48),
        ("at", "90 min", 1.5),
    ],
)
def test_a_later_stock(title, cell, moment, tmp_path):
    instance = read_quietly(tables(tmp_path, f"site,stock,{title}\nQuay,5,\nQuay,7,{cell}\n"))
    assert instance.sites.stock.tolist() == [5, 0]
    assert later(instance) == [(0, 0, 7, 0, moment, ONCE)]
    assert instance.supplies.place[0].endswith("supplies.csv, row 3")


@pytest.mark.parametrize("cell", ["06:00", "2026-03-02", "2026-02-20 10:00"])
def test_what_is_due_by_the_start_is_there(cell, tmp_path):
    instance = read_quietly(tables(tmp_path, f"site,stock,at\nQuay,7,{cell}\n"))
    assert (instance.sites.stock[0], later(instance)) == (7, [])


@pytest.mark.parametrize(
    ("supplies", "span"),
    [
        ("site,demand,every\nAlder,9,12", 12),
        ("site,demand,every\nAlder,9,daily", 24),
        ("site,demand,every\nAlder,9,24 h", 24),
        ("site,demand,every\nAlder,9,2 days", 48),
        ("site,demand,every\nAlder,9,Every 2 weeks", 336),
        ("site,demand,every (days)\nAlder,9,3", 72),
        ("site,demand,every\nAlder,4,daily\nAlder,5,24", 24),
        ("site,demand (litres/day)\nAlder,9", 24),
        ("site,demand\n,litres/day\nAlder,9", 24),
        ("site,Daily demand\nAlder,9", 24),
        ("site,demand_per_week\nAlder,9", 168),
        ("site,demand (litros por día)\nAlder,9", 24),
        ("site,good,quantity,unit\nAlder,water,9,l/day", 24),
        ("site,water (litres/day)\nAlder,9", 24),
        ("site,water per day\nAlder,9", 24),
        ("site,weekly water demand (l)\nAlder,9", 168),
    ],
)
def test_a_repeating_need(supplies, span, tmp_path):
    with_unit = "unit" in supplies
    vehicles = f"site,capacity{' (l)' * with_unit}\nQuay,100\n"
    instance = read_quietly(tables(tmp_path, supplies, vehicles=vehicles))
    assert instance.goods.name == (("water",) if "water" in supplies else ())
    assert instance.sites.demand.ravel().tolist() == [0, 9]
    assert later(instance) == [(1, 0, 0, 9, span, span)]


def test_a_rate_in_sites_holds_for_its_column_alone(tmp_path):
    sites = "name,stock,demand,daily need\nQuay,50,5,\nAlder,3,,9\n"
    instance = read_quietly(tables(tmp_path, sites=sites))
    assert (instance.sites.stock.tolist(), instance.sites.demand.tolist()) == ([50, 3], [5, 9])
    assert later(instance) == [(1, 0, 0, 9, 24, 24)]


def test_kinds_follow_from_amounts(tmp_path):
    sites = "name,transfer\nQuay,\nAlder,\nBirch,\nJetty,yes\nFork,\n"
    supplies = "site,stock,demand,at,every\nQuay,50,5,9,\nAlder,3,9,,\nBirch,50,,,\nBirch,,1,5,24\n"
    instance = read_quietly(tables(tmp_path, supplies, sites=sites))
    assert instance.sites.kind.tolist() == [1, 2, 2, 1, 0]
    assert instance.sites.transfer.tolist() == [False, False, False, True, False]


def test_a_shipment_with_only_a_time_of_day_is_doubted_after_the_first_day(tmp_path):
    def as_of(now, at):
        vehicles = f"site,capacity,as_of\nQuay,100,{now}\n"
        return tables(tmp_path, f"site,stock,at\nQuay,7,{at}\n", vehicles=vehicles)

    with pytest.warns(InputWarning, match="row 2, column at: '16:00' is read as Mon 2 Mar 16:00"):
        assert jaxpdel.read(as_of(24, "16:00")).sites.stock[0] == 7
    assert read_quietly(as_of(12, "16:00")).sites.stock[0] == 7
    assert read_quietly(as_of(24, "Mon 16:00")).sites.stock[0] == 7
    assert read_quietly(as_of(24, "Tue 16:00")).sites.stock[0] == 0


def test_a_date_in_an_earlier_year_is_doubted(tmp_path):
    with pytest.warns(InputWarning, match="row 2, column at: is over 180 days before the start"):
        jaxpdel.read(tables(tmp_path, "site,stock,at\nQuay,7,2025-03-03 10:00\n"))
    assert read_quietly(tables(tmp_path, "site,stock,at\nQuay,7,2026-02-27\n")).sites.stock[0] == 7


def test_what_has_happened_by_as_of_is_in_the_sites(tmp_path):
    supplies = "site,stock,demand,at,every\nQuay,5,,30,\nQuay,7,,31,\nQuay,100,,2,24\nAlder,,9,1,12"
    with pytest.warns(InputWarning, match="row 4, column stock: has come 2 times by 30, so 200"):
        instance = jaxpdel.read(
            tables(tmp_path, supplies, vehicles="site,capacity,as_of\nQuay,100,30\n")
        )
    assert (instance.sites.stock[0], instance.sites.demand[1]) == (205, 9)
    assert later(instance) == [(0, 0, 7, 0, 31, ONCE), (0, 0, 100, 0, 50, 24), (1, 0, 0, 9, 37, 12)]


@pytest.mark.parametrize(
    ("supplies", "message"),
    [
        ("site,demand,every\nAlder,9,24\nAlder,5,", "row 3, column demand: .* in step .* row 2"),
        ("site,demand,every\nAlder,9,24\nAlder,5,12", "row 3, column demand: .* in step"),
        ("site,demand,every,at\nAlder,9,24,\nAlder,5,24,1", "row 3, column demand: .* in step"),
        ("site,demand,every\nAlder,9,0", "row 2, column every: '0' must be above 0"),
        ("site,demand,every\nAlder,9,-2 days", "row 2, column every: .* must be above 0"),
        ("site,demand,every\nAlder,9,monthly", "row 2, column every: 'monthly' is not a span"),
        ("site,demand,every\nAlder,9,twice daily", "row 2, column every: .* is not a span"),
        ("site,demand,every\nAlder,9,5 kg", "row 2, column every: is in kg"),
        ("site,demand,frequency\nAlder,9,2", "row 2, column frequency: '2' is ambiguous"),
        ("site,daily demand,every\nAlder,9,48", "row 2, column daily demand: .* unlike every"),
        ("site,stock,demand,unit\nAlder,5,9,kg/day", "row 2, column unit: .* its own row"),
        ("site,stock,at\nQuay,9,-1", "row 2, column at: -1 is negative"),
        ("site,stock,at\nQuay,9,soon", "row 2, column at: 'soon' is not"),
        ("site,stock,at\nQuay,9,TBD", "row 2, column at: 'TBD' does not say when"),
        ("site,stock,ETA,due\nQuay,9,1,2", "row 2, column due: '2' is not read"),
        ("site,stock,received\nQuay,9,1", "row 2, column received: must be empty or 0"),
        ("site,demand,received (kg/day)\nAlder,9,1", "row 2, column received .* is a rate"),
        ("site,water (l/person/day)\nAlder,9", "row 2, column water .* is a rate"),
        ("site,daily rations\nAlder,9", "row 2, column daily rations: .* is a rate"),
        ("site,demand,every\nAlder,9,1e-7", "row 2: the supplies hold .* limit is 100,000"),
    ],
)
def test_bad_supplies_get_one_message(supplies, message, tmp_path):
    with pytest.raises(InputError, match=f"supplies.csv, {message}") as error:
        jaxpdel.read(tables(tmp_path, supplies, settings=f"{CLOCK}horizon,72\n"))
    assert len(error.value.mistakes) == 1


@pytest.mark.parametrize("supplies", ["site,demand/day\nAlder,9", "site,demand,every\nAlder,9,2 d"])
def test_a_rate_needs_a_unit_of_time(supplies, tmp_path):
    with pytest.raises(InputError, match=r"row 2, .*give unit in settings"):
        jaxpdel.read(tables(tmp_path, supplies, settings=None))


def test_named_goods_need_their_column(tmp_path):
    with pytest.raises(InputError, match="column good: the column is missing"):
        jaxpdel.read(tables(tmp_path, "site,stock\nQuay,9\n", goods="name\nrice\noil\n"))


def test_the_digest_tells_supplies_apart_but_not_their_folders(tmp_path):
    first, copy, late = (
        read_quietly(tables(tmp_path / name, f"site,stock,at\nQuay,7,{at}\n"))
        for name, at in (("first", 3), ("copy", 3), ("late", 4))
    )
    hubs = replace(first, sites=replace(first.sites, transfer=True))
    assert tables_digest(first) == tables_digest(copy)
    assert len(set(map(tables_digest, (first, late, hubs)))) == 3
