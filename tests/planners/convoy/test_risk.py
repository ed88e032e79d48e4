"""Convoy weighs the risk that a road is cut against the way round."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy
from jaxpdel.planners.convoy.risk import times_with_risk
from jaxpdel.planners.ways import quickest_ways
from tests.problems import random_fleet, random_instance

SITES = "name,kind,stock,demand\nDepot,warehouse,10,\nFord,junction,,\nVillage,area,,10\n"
VEHICLES = "site,capacity\nDepot,10\n"


def with_risk(instance, risk):
    risk = np.broadcast_to(risk, instance.roads.time.shape).astype(float)
    return replace(instance, roads=replace(instance.roads, risk=risk))


@pytest.fixture
def ford(folder):
    """The way by the ford takes 4 and the other 5. A truck that must turn at the ford needs 11."""
    roads = "from,to,estimate\nDepot,Ford,3\nFord,Village,1\nDepot,Village,5\n"
    return jaxpdel.read(folder(sites=SITES, roads=roads, vehicles=VEHICLES))


@pytest.mark.parametrize(
    ("risk", "weigh", "by_the_ford"), [(0.05, True, True), (0.4, True, False), (0.4, False, True)]
)
def test_a_risky_short_cut_is_taken_only_while_it_pays(ford, risk, weigh, by_the_ford):
    risky = with_risk(ford, [0, risk, 0])
    result = jaxpdel.plan(risky, Convoy(0.1, weigh_risk=weigh), horizon=24, bound=False)
    assert (1 in result.stops.site) == by_the_ford
    assert result.stops.arrival[-1] == (4 if by_the_ford else 5)


def test_each_profile_has_its_own_way_round_or_is_stranded(folder):
    roads = "from,to,estimate,max_weight\nDepot,Ford,3,\nFord,Village,1,\nDepot,Village,5,20\n"
    vehicles = "site,capacity,gross_weight\nDepot,10,15\nDepot,10,30\n"
    instance = jaxpdel.read(folder(sites=SITES, roads=roads, vehicles=vehicles))
    light, heavy = times_with_risk(with_risk(instance, [0, 0.5, 0]), 24, instance.roads.believed)
    assert light.tolist() == [3, 0.5 * 1 + 0.5 * 8, 5]
    assert heavy.tolist() == [3, 1 + 0.5 * 12, 5]


@pytest.mark.parametrize("seed", range(3))
def test_the_way_round_is_the_quickest_without_the_road(seed):
    instance = with_risk(random_instance(seed), 0.25)
    roads, times = instance.roads, instance.roads.believed
    (expected,) = times_with_risk(instance, 100, times)
    at_risk = roads.unknown & ~np.isin(np.arange(len(times)), instance.trucks.road)
    np.testing.assert_array_equal(expected[~at_risk], times[~at_risk])
    for road in np.flatnonzero(at_risk):
        without = replace(roads, open=roads.open & (np.arange(len(times)) != road))
        time = quickest_ways(replace(instance, roads=without)).of(0).time
        ends = roads.source[road], roads.target[road]
        longer = np.array([time[ends], time[ends[::-1]]][: 2 - roads.oneway[road]]) - times[road]
        delay = np.where(np.isinf(longer), (100 - instance.now) / 2, np.maximum(longer, 0))
        assert expected[road] == pytest.approx(times[road] + 0.25 * delay.mean())


@pytest.mark.filterwarnings("ignore::jaxpdel.InputWarning")
@pytest.mark.parametrize("seed", range(8))
def test_a_plan_that_weighs_risk_keeps_every_rule_on_the_believed_times(seed):
    instance = random_fleet(seed)
    roads = replace(instance.roads, time=np.nan * instance.roads.time)
    instance = replace(instance, roads=replace(roads, estimate=instance.roads.believed))
    instance = with_risk(instance, 0.3)
    result = jaxpdel.plan(instance, Convoy(0.02), horizon=72, bound=False)
    assert jaxpdel.score(instance, result.stops, horizon=72).violations == []
