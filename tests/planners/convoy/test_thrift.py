"""Convoy spares needless driving and small drops, and meets all the demand that it can."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy
from tests import replay


def driving_time(instance, stops):
    times, rows = replay.road_times(instance), replay.rows_of(stops)
    legs = [(a[1], b[1]) for a, b in pairwise(rows) if a[0] == b[0]]
    return sum(times.get(leg, 0) for leg in legs)


@pytest.fixture
def three_days(folder):
    path = folder(
        sites="name,kind,stock,demand,handling\nDepot,warehouse,1000,,1\nA,area,,200,0.5\n"
        "B,area,,100,0.5\nC,area,,50,0.5\n",
        roads="from,to,time\nDepot,A,1\nDepot,B,1.5\nDepot,C,0.5\nA,B,1\nB,C,1.5\n",
        vehicles="name,site,capacity,count\nT,Depot,20,2\n",
    )
    day = "name,value\nunit,hours\nstart,2026-03-02 06:00\nworkday,06:00-18:00\nhorizon,84\n"
    (path / "settings.csv").write_text(day)
    return jaxpdel.read(path)


@pytest.mark.parametrize("thrift", [0.002, 0.02])
def test_thrift_buys_less_driving_with_no_more_than_its_share_of_the_loss(thrift):
    chichi = jaxpdel.read("chichi")
    plain, thrifty = (
        jaxpdel.plan(chichi, Convoy(effort=0.1, thrift=share), bound=False) for share in (0, thrift)
    )
    assert thrifty.loss <= plain.loss * (1 + thrift)
    assert thrifty.met_share == 1
    assert driving_time(chichi, thrifty.stops) < 0.95 * driving_time(chichi, plain.stops)


def test_a_plan_does_not_end_with_trips_that_are_nearly_empty(three_days):
    result = jaxpdel.plan(three_days, Convoy(effort=0.3), bound=False)
    assert result.met_share == 1
    assert (result.stops.amount > 0).sum() == 18  # 350 units on trucks of 20


def test_thrift_meets_more_demand_before_it_saves_driving(folder):
    """The least loss leaves Far out, as the truck would reach it only just before the horizon."""
    path = folder(
        sites="name,kind,stock,demand,urgency\nW,warehouse,1000,,\nNear,area,,110,1000\n"
        "Far,area,,100,\n",
        roads="from,to,time\nW,Near,1\nW,Far,7.9\n",
        vehicles="site,capacity\nW,100\n",
    )
    plain, thrifty = (
        jaxpdel.plan(jaxpdel.read(path), Convoy(thrift=share), horizon=10, bound=False)
        for share in (0, 0.02)
    )
    assert plain.goods.received.tolist() == [0, 110, 0]
    assert thrifty.goods.received.tolist() == [0, 100, 100]
    assert thrifty.loss <= 1.02 * plain.loss


@pytest.mark.parametrize("effort", [0, 0.05])
def test_a_remainder_under_the_least_drop_is_still_delivered(effort, folder):
    path = folder(
        sites="name,kind,stock,demand\nW,warehouse,9000,\nA,area,,430\nB,area,,20\n",
        roads="from,to,time\nW,A,1\nW,B,1\n",
        vehicles="site,capacity\nW,400\n",
    )
    result = jaxpdel.plan(jaxpdel.read(path), Convoy(effort=effort, least_drop=100), bound=False)
    drops = result.stops[result.stops.amount < 0]
    assert result.goods.received.tolist() == [0, 430, 20]
    assert (-drops.amount[drops.site == 1] >= 100).all()


def small_drops(instance, stops, least):
    drops = stops[stops.amount < 0]
    weight = np.bincount(drops.stop, -drops.amount * instance.goods.weight[drops.good])
    site_of = dict(zip(drops.stop.tolist(), drops.site.tolist(), strict=True))
    count = Counter(site_of.values())
    return [x for x, site in site_of.items() if count[site] > 1 and weight[x] < least - 1e-9]


@pytest.mark.parametrize(("name", "least"), [("example", 120), ("example", 200), ("valley", 900)])
def test_no_drop_is_lighter_than_the_least_also_after_a_plan_that_had_some(name, least):
    instance, options = jaxpdel.read(name), {"horizon": 48, "bound": False}
    first = jaxpdel.plan(instance, Convoy(effort=0.05, thrift=0), **options)
    assert small_drops(instance, first.stops, least)
    for previous in (None, first.stops):
        convoy = Convoy(effort=0.05, least_drop=least, call_price=0)
        result = jaxpdel.plan(instance, convoy, previous=previous, **options)
        assert small_drops(instance, result.stops, least) == []
        assert result.met_share > 0.8
