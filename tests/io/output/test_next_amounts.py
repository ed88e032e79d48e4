"""Stock and needs in time go through the tables of `advance` as they go through Python."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from jaxpdel.io.output.next_tables import next_tables
from jaxpdel.io.output.writing import csv_text
from jaxpdel.io.tables.instances import read_source
from jaxpdel.model.timing import first_stops
from tests.io.small_tables import CLOCK, PLACES, read_quietly, save

NAMES = "ABCD"
COMMON = {
    "settings": CLOCK,
    "sites": "name,kind,transfer\nA,warehouse,\nB,junction,yes\nC,area,\nD,area,yes\n",
    "roads": "from,to,time\n" + "".join(f"{a},{b},1.5\n" for a in NAMES for b in NAMES if a < b),
    "vehicles": "name,site,capacity (kg)\nS,A,100\nT,B,60\n",
}
FORMS = {
    "long": {
        "supplies": "site,good,stock,demand,ETA,every\n"
        "A,rice,80,10,,\nA,rice,90,,2026-03-02 15:00,\n"
        "A,rice,70,,0500,\nA,oil,40,,2026-03-02 08:00,12 h\nB,oil,30,,20,\nC,rice,25,60,7,\n"
        "C,oil,,20,,daily\nD,oil,15,35,3,9\nD,rice,,50,30,\n"
    },
    "one good": {
        "sites": "name,stock,demand,transfer\nA,120,,\nB,,,yes\nC,10,50,\nD,,,\n",
        "supplies": "site,stock,demand,at (days),every\nA,60,,0.5,\nA,45,,,10\nD,,30,0.25,daily\n",
    },
    "rates in sites": {
        "sites": "name,supply (kg/day),demand per day (kg),transfer\n"
        "A,150,,\nB,,,yes\nC,5,40,\nD,,30,"
    },
    "units in sites": {
        "sites": "name,stock,demand,unit,transfer\n"
        "A,0.2,,t/day,\nB,,,,yes\nC,,40,kg/day,\nD,9,30,kg,"
    },
    "wide": {"supplies": "site,rice,oil (kg/day),at\nA,200,60,\nA,90,20,11\nC,70,20,\nD,50,25,6\n"},
    "wide in sites": {
        "sites": "name,rice stock,daily oil supply,rice demand,daily oil demand,transfer\n"
        "A,200,80,,,\nB,,,,,yes\nC,20,,70,30,\nD,,,60,20,\n"
    },
    "units in rows": {
        "supplies": "site,good,quantity,unit,at\n"
        "A,rice,0.2,t,\nA,rice,0.1,t,10\nA,oil,70,kg/day,2\n"
        "C,rice,90,kg,\nC,oil,0.03,t/day,\nD,oil,100,kg/week,5\n"
    },
}


def random_orders(instance, random):
    """Send each truck on from where it is, to load and unload what it can."""
    first = first_stops(instance)
    site = (first.site[:, None] + random.integers(1, 4, (2, 6)).cumsum(axis=1)) % 4
    site = np.c_[first.site, site].ravel()
    amount = random.integers(5, 60, 14) * np.where(site == 0, 1, random.choice([-1.0, -1, 1], 14))
    good = random.integers(instance.goods.count, size=14)
    orders = jaxpdel.Stops(np.repeat([0, 1], 7), site, np.full(14, np.nan), amount, good)
    return jaxpdel.score(instance, orders, horizon=200).stops


def state(instance):
    sites, events = instance.sites, instance.supplies.events(200)
    coming = np.array(sorted(zip(events.moment.round(6), *events[1:], strict=True)), float)
    return (
        sites.stock,
        sites.demand,
        sites.received,
        instance.trucks.cargo,
        instance.in_need,
        coming,
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("form", FORMS)
def test_a_chain_through_files_equals_one_in_python(form, seed, tmp_path):
    random, folder = np.random.default_rng(seed), save(tmp_path / "0", **COMMON | FORMS[form])
    instance, moved = read_quietly(folder), 0
    for step, now in enumerate(random.integers(3, 14, 6).cumsum().tolist(), 1):
        source, orders = read_source(folder), random_orders(instance, random)
        done = jaxpdel.advance(instance, orders, now)
        instance, moved = done.instance, moved + abs(done.log.amount).sum()
        written = next_tables(source, jaxpdel.advance(source.instance, orders, now).instance)
        folder = save(tmp_path / str(step), **{n: csv_text(rows) for n, rows in written.items()})
        for read, expected in zip(state(read_quietly(folder)), state(instance), strict=True):
            np.testing.assert_allclose(read, expected, 1e-9, 1e-9)
    assert moved > 0


def advance_past_a_shipment(cli, load):
    supplies = (
        "site,stock,demand,ETA\nQuay,20,,\nQuay,100,,07:00\nQuay,70,,Tue 10:00\nAlder,,300,\n"
    )
    save(Path("in"), sites=PLACES, settings=CLOCK, supplies=supplies)
    Path("in/vehicles.csv").write_text("name,site,capacity\nT,Quay,200\n")
    Path("orders.csv").write_text(f"vehicle,site,amount\nT,Quay,{load}\nT,Alder,-{load}\n")
    assert cli("advance", "in", "plan=orders.csv", "now=8", "out=next")[0] == 0
    table = Path("next/supplies.csv")
    assert "Quay,70,,Tue 10:00" in table.read_text()
    table.write_text(table.read_text().replace("07:00", "20:00"))


def test_a_booked_shipment_that_is_put_off_does_not_come_twice(cli):
    advance_past_a_shipment(cli, 50)
    instance = read_quietly("next")
    assert (instance.sites.stock[0], instance.sites.received[1]) == (0, 50)
    assert (instance.supplies.stock.tolist(), instance.supplies.at.tolist()) == ([70, 70], [14, 28])


def test_a_shipment_that_was_used_up_cannot_be_put_off_in_silence(cli):
    advance_past_a_shipment(cli, 120)
    with pytest.warns(jaxpdel.InputWarning, match="row 3, column stock: is 0, so nothing arrives"):
        assert jaxpdel.read("next").supplies.stock.tolist() == [70]


def test_new_roads_keep_the_supplies_and_transfer_sites(cli):
    assert cli("roads", "delta", "speed=30", "out=next")[0] == 0
    with warnings.catch_warnings(action="ignore"):
        before, after = jaxpdel.read("delta"), jaxpdel.read("next")
    assert after.sites.transfer.tolist() == before.sites.transfer.tolist()
    for read, expected in zip(state(after), state(before), strict=True):
        np.testing.assert_array_equal(read, expected)
