"""The bound with supplies in time, against sums done by hand and against brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Stops
from jaxpdel.model.supplies import Supplies
from jaxpdel.operations.driving import drive
from jaxpdel.planners.bound import bound_of
from jaxpdel.planners.clock import Clock
from jaxpdel.planners.earliest_arrivals import EarliestArrivals
from jaxpdel.planners.ways import quickest_ways
from tests import replay
from tests.io.small_tables import save

ONCE = np.inf


def with_supplies(instance, *rows, hubs=()):
    """Each row is a site, its stock, its demand, `at` and `every`."""
    site, *columns = np.array(rows, float).reshape(-1, 5).T
    sites = replace(instance.sites, transfer=np.isin(range(len(instance.sites.name)), hubs))
    supplies = Supplies(site.astype(int), 0 * site.astype(int), *columns)
    return replace(instance, sites=sites, supplies=supplies)


@pytest.mark.parametrize(
    ("stock", "demand", "rows", "best"),
    [
        (0, 100, [(0, 100, 0, 10, ONCE)], 100 * 14),
        (0, 100, [(1, 100, 0, 10, ONCE)], 100 * 10),  # its own shipment serves it at once
        (100, 0, [(1, 0, 100, 10, ONCE)], 0),  # goods that come early count
        (50, 100, [(0, 50, 0, 30, ONCE)], 100 * 4 + 12.5 * 26),  # the way from 30 to 34 is relaxed
        (150, 0, [(1, 0, 100, 24, 24)], 2 * 25**3 / 100**2 * 24),
    ],
)
def test_the_bound_of_one_area(stock, demand, rows, best, tmp_path):
    line = jaxpdel.read(save(tmp_path))
    sites = replace(line.sites, stock=np.array([stock, 0.0]), demand=np.array([0.0, demand]))
    instance = with_supplies(replace(line, sites=sites), *rows)
    assert bound_of(instance, 72, Clock()) == pytest.approx(best, rel=1e-3)


def test_goods_arrive_by_a_chain_of_two_hubs(tmp_path):
    tables = {
        "sites": "name,kind,stock,demand,handling\nQuay,warehouse,300,,1\nHead,junction,,,1\n"
        "Strip,junction,,,1\nAlder,area,,100,\n",
        "roads": "from,to,time,mode\nQuay,Head,2,road\nHead,Strip,3,water\nStrip,Alder,4,air\n",
        "vehicles": "name,site,capacity,mode\nT,Quay,100,road\nB,Head,100,water\nH,Alder,100,air\n",
    }
    chain = jaxpdel.read(save(tmp_path, **tables))
    for hubs, takes in ([1], np.inf), ([1, 2], 12):
        instance = with_supplies(chain, hubs=hubs)
        earliest = EarliestArrivals(instance, quickest_ways(instance))
        assert earliest.supply[3, 0] == earliest.from_stock(np.array([0]), 3)[0] == takes
        assert bound_of(instance, 72, Clock()) == pytest.approx(100 * min(takes, 72))


def tiny(seed, folder):
    """A lorry between sites 0 and 1, and a boat between 1 and 2. Any site may hold and need."""
    draw = np.random.default_rng(seed)
    tables = {
        "sites": "name,kind,stock,demand\nA,warehouse,1,\nB,area,,1\nC,area,,1\n",
        "roads": "from,to,time,mode\nA,B,{},road\nB,C,{},water\n".format(*draw.integers(1, 4, 2)),
        "vehicles": "name,site,capacity,mode\nT,A,100,road\nU,B,100,water\n",
    }
    base, rows = jaxpdel.read(save(folder, **tables)), []
    stock, demand = draw.choice([0, 0, 50.0, 100], 3), draw.choice([0, 50.0, 100], 3) * [0, 1, 1]
    for site in range(3):
        if draw.random() < 0.4:
            rows.append((site, 50, 0, draw.integers(1, 8), draw.choice([ONCE, 6])))
        if site and draw.random() < 0.6:
            rows.append((site, 0, demand[site] or 50, draw.integers(1, 8), draw.choice([ONCE, 5])))
    urgency = draw.choice([1.0, 6], 3)
    sites = replace(base.sites, stock=stock, demand=demand, urgency=urgency)
    return with_supplies(replace(base, sites=sites), *rows, hubs=[1] * (seed % 2))


def shuttles(truck, source, target):
    """No trip, one or two, each with a choice of its load and of how long it waits to set off."""
    yield Stops(np.array([truck]), np.array([source]), np.zeros(1), np.zeros(1))
    for trips in (1, 2):
        for loads, wait in product(product([50.0, 100], repeat=trips), [np.nan, 5]):
            amount, site = np.outer(loads, [1, -1]).ravel(), np.tile([source, target], trips)
            departure = np.append(np.full(len(site) - 2, np.nan), [wait, np.nan])
            yield Stops(0 * site + truck, site, 0 * amount, amount, departure=departure)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 30))]
)
def test_no_plan_of_a_tiny_operation_beats_the_bound(seed, tmp_path):
    instance, losses = tiny(seed, tmp_path), []
    for lorry, boat in product(shuttles(0, 0, 1), shuttles(1, 1, 2)):
        stops = drive(instance, lorry.joined(boat))
        taken = stops.amount[(stops.truck == 1) & (stops.amount > 0)]
        ready = stops.arrival[(stops.truck == 1) & (stops.amount > 0)]
        shipped = [event for event in replay.occurrences(instance, 99) if event[1] == 1]
        own = [instance.sites.stock[1] + sum(e[3] for e in shipped if e[0] <= t) for t in ready]
        if instance.sites.transfer[1] or (taken.cumsum() <= own).all():
            losses.append(replay.replay(instance, stops, 16))
    assert bound_of(instance, 16, Clock()) <= min(losses)
