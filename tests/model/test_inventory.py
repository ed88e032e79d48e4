"""The rule for stock, with two trucks that draw on one warehouse."""

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Stops
from jaxpdel.model import inventory

# The second truck comes first, and the first asks for more than is then left.
PLAN = Stops(
    truck=np.array([0, 0, 1, 1]),
    site=np.array([0, 1, 0, 1]),
    arrival=np.array([2.0, 3, 0, 1]),
    amount=np.array([80.0, -80, 60, -50]),
)


@pytest.fixture
def instance(folder):
    return jaxpdel.read(
        folder(
            sites="name,kind,stock,demand,received\nW,warehouse,100,,\nA,area,,500,5\n",
            roads="from,to,time\nW,A,1\n",
            vehicles="site,capacity,count\nW,100,2\n",
        )
    )


def test_stops_are_served_in_the_order_of_arrival(instance):
    end = inventory.move_goods(instance, PLAN)
    assert end.amount.tolist() == [40, -40, 60, -50]
    assert end.limits == {0: "40 is there", 1: "the truck holds 40"}
    assert (end.stock[0], end.received[1], end.cargo.tolist()) == (0, 95, [0, 10])


def test_levels_over_time(instance):
    possible = inventory.within_limits(instance, PLAN)
    assert inventory.fill_after(instance, possible).tolist() == [0.4, 0, 0.6, 0.1]


def test_what_a_log_needs_at_its_start(instance):
    stock, cargo = inventory.least_opening_amounts(instance, PLAN[np.array([0, 1, 3])])
    assert (stock.ravel().tolist(), cargo.ravel().tolist()) == ([80, 0], [0, 50])


@pytest.mark.parametrize(
    ("goods", "asked", "loaded"),
    [
        ("weight\nfood,30", 4, 3),
        ("weight,step\nfood,30,0.1", 4, 3.3),
        ("weight,step\nfood,3,5", 40, 30),
        ("weight,volume\nfood,1,0.7", 20, 14),
        ("weight,step\nfood,30,0", 4, 100 / 30),
        ("weight\nfood,30", 4.5, 100 / 30),
    ],
)
def test_a_load_that_does_not_fit_is_cut_to_whole_steps(goods, asked, loaded, folder):
    path = folder(
        sites="name,kind\nW,warehouse\nA,area\n",
        roads="from,to,time\nW,A,1\n",
        vehicles="site,capacity,volume\nW,100,10\n",
    )
    (path / "goods.csv").write_text(f"name,{goods}\n")
    (path / "supplies.csv").write_text("site,good,stock,demand\nW,food,50,\nA,food,,50\n")
    load = Stops(np.zeros(1, int), np.zeros(1, int), np.zeros(1), np.array([asked], float))
    assert inventory.move_goods(jaxpdel.read(path), load).amount.tolist() == [loaded]
