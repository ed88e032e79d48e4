"""Decimal marks, and units in titles and cells."""

import pytest

import jaxpdel
from jaxpdel import InputError


def test_an_ambiguous_number_is_named_and_an_option_settles_it(folder):
    path = folder(vehicles="site;capacity\nHarbour;1.500\n")
    with pytest.raises(
        InputError, match=r"row 2, column capacity: '1.500' is ambiguous: 1.5 or 1500"
    ):
        jaxpdel.read(path)
    assert jaxpdel.read(path, decimal="comma").trucks.capacity == [1500]
    assert jaxpdel.read(path, decimal="point").trucks.capacity == [1.5]


def test_tonnes_meet_kilograms(data):
    instance = jaxpdel.read(data / "units-in-headers")
    demand = instance.sites.demand.sum()
    assert (instance.sites.stock.sum() / demand, instance.trucks.capacity[0] / demand) == (3, 1.25)


def test_units_of_two_kinds_are_refused(folder):
    sites = "name,kind,stock (t),demand (litres)\nHarbour,warehouse,1,\nMillbrook,area,,5\n"
    path = folder(
        sites=sites,
        roads="from,to,time\nHarbour,Millbrook,1\n",
        vehicles="site,capacity\nHarbour,1\n",
    )
    with pytest.raises(jaxpdel.InputError, match=r"demand.*stock|stock.*demand"):
        jaxpdel.read(path)


def test_a_row_of_units_below_the_header(folder):
    roads = "from,to,time,estimate\n-,,(h),min\nHarbour,Millbrook,2,90\n"
    sites = "name,stock,demand\nHarbour,1,\nMillbrook,,1\n"
    read = jaxpdel.read(
        folder(sites=sites, roads=roads, vehicles="site,capacity\nHarbour,1\n")
    ).roads
    assert read.estimate / read.time == [0.75]
