"""Late shipments and late feeders in `score`, `advance` and `simulate`, on plans made by hand."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Reports, Solution, Stops
from tests import replay
from tests.io.small_tables import save
from tests.planners.test_stock_bound import ONCE, with_supplies

NAN = np.nan
QUAY, HEAD, ALDER = range(3)
TABLES = {
    "sites": "name,kind,stock,demand\nQuay,warehouse,0,\nHead,junction,,\nAlder,area,,100\n",
    "roads": "from,to,time,mode\nQuay,Head,2,road\nHead,Alder,3,water\n",
    "vehicles": "name,site,capacity,mode\nLorry,Quay,100,road\nBoat,Alder,100,water\n",
}


def stops_of(*rows):
    """Each row is a truck, a site, an arrival and an amount."""
    truck, site, arrival, amount = np.array(rows, float).T
    return Stops(truck.astype(int), site.astype(int), arrival, amount)


RELAY = stops_of(
    (0, QUAY, 4, 100), (0, HEAD, 6, -100), (1, ALDER, 0, 0), (1, HEAD, 6, 100), (1, ALDER, 9, -100)
)


@pytest.fixture
def relay(tmp_path):
    """Makes the operation for `RELAY`, whose shipment is due at 4."""
    tables = jaxpdel.read(save(tmp_path, **TABLES))
    return lambda at=4: with_supplies(tables, (QUAY, 100, 0, at, ONCE), hubs=[HEAD])


def on_estimates(instance, real=(NAN, NAN)):
    roads = instance.roads
    return replace(instance, roads=replace(roads, time=np.array(real), estimate=roads.time))


def test_a_daily_need_lapses_and_keeps_what_is_left_over(tmp_path):
    line = jaxpdel.read(save(tmp_path, vehicles="name,site,capacity\nT,Quay,200\n"))
    line = replace(line, sites=replace(line.sites, stock=np.zeros(2)))
    daily = with_supplies(line, (0, 150, 0, 2, ONCE), (1, 0, 100, 24, 24))
    result = jaxpdel.score(daily, stops_of((0, 0, NAN, 150), (0, 1, NAN, -150)), horizon=72)
    assert (result.violations, result.loss, result.met_share) == ([], pytest.approx(3300), 0.5)
    assert replay.replay(daily, result.stops, 72, prompt=True) == 3300
    assert replay.met(daily, result.stops, 72) == 0.5


@pytest.mark.parametrize(
    ("row", "early", "message"),
    [
        (0, 3.5, "truck Lorry, step 0: loads 100 at 'Quay', but 0 is there"),
        (3, 5.5, "truck Boat, step 1: loads 100 at 'Head', but 0 is there"),
    ],
)
def test_score_names_a_load_of_goods_that_are_not_there_yet(row, early, message, relay):
    assert jaxpdel.score(relay(), RELAY).violations == []
    replay.replay(relay(), RELAY, 24, prompt=True)
    hasty = replace(RELAY, arrival=np.where(np.arange(5) == row, early, RELAY.arrival))
    assert any(line.startswith(message) for line in jaxpdel.score(relay(), hasty).violations)
    with pytest.raises(AssertionError, match="not there"):
        replay.replay(relay(), hasty, 24)


@pytest.mark.parametrize("moments", [[24], [1, 3, 4, 5, 6, 8, 10, 11, 12, 13, 24], [5, 11.5, 24]])
@pytest.mark.parametrize("learns_late", [False, True])
def test_a_late_shipment_holds_up_the_whole_chain(moments, learns_late, relay):
    instance, log = relay(10), None
    if learns_late:
        step = jaxpdel.advance(relay(), RELAY, 0.5)
        instance, log = replace(step.instance, supplies=instance.supplies), step.log
    for now in moments:
        step = jaxpdel.advance(instance, RELAY, now, log=log)
        instance, log = step.instance, step.log
    assert log.arrival[log.amount != 0].tolist() == [10, 12, 12, 15]
    assert replay.replay(relay(10), log, 24, prompt=True) == 1500


def test_a_boat_waits_for_a_feeder_that_reports_late(relay):
    reports = Reports(np.array([NAN, 8, NAN, NAN, NAN]), np.full(5, NAN))
    step = jaxpdel.advance(on_estimates(relay()), RELAY, 24, reports=reports)
    assert step.log.arrival.tolist() == [4, 8, 0, 8, 11]
    np.testing.assert_array_equal(step.instance.roads.time, [4, NAN])


@pytest.mark.parametrize("moments", [[24], [5, 24], [5, 11, 13, 24]])
@pytest.mark.parametrize("at_the_hub", [NAN, 12, 12.5])
def test_a_wait_is_not_learnt_as_road_time(moments, at_the_hub, relay):
    real = np.array([NAN, 12, NAN, at_the_hub, np.fmax(at_the_hub, 12) + 3.5])
    instance, log = on_estimates(relay(10)), None
    for now in moments:
        reports = Reports(np.where(real <= now, real, NAN), np.full(5, NAN))
        step = jaxpdel.advance(instance, RELAY, now, reports=reports, log=log)
        instance, log = step.instance, step.log
    np.testing.assert_allclose(instance.roads.time, [2, 3.5])


@pytest.mark.parametrize("period", [24, 5, 1])
def test_a_simulated_boat_waits_for_a_slow_feeder(period, relay):
    class Steadfast:
        def solve(self, task):
            return Solution(task.previous if task.described().instance.now else RELAY)

    slow = on_estimates(relay(), real=(5.0, 3.0))
    options = {"rtt_def": period, "last_below": 0, "last_above": 0.01}
    done = jaxpdel.simulate(slow, Steadfast(), horizon=24, scenario="file", **options)
    assert done.stops.arrival[done.stops.amount != 0].tolist() == [4, 9, 9, 12]
    assert done.loss == replay.replay(slow, done.stops, 24) == 1200
