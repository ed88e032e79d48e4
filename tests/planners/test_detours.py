"""Vehicles go round the cuts that they find, alike in one scenario and in many."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.model.doubt import draw_scenarios
from jaxpdel.model.roads import Roads
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import timed
from jaxpdel.operations.driving import drive
from jaxpdel.operations.solutions import while_available
from jaxpdel.planners.detours import with_detours
from jaxpdel.planners.scenario_replay import replay_under
from tests import replay
from tests.problems import random_fleet, random_instance, random_supplies

# 0 - 1 - 2 - 3 is the main road. 1 - 4 - 3 and 0 - 5 - 3 are longer.
ROADS = [(0, 1, 1), (1, 2, 1), (2, 3, 1), (1, 4, 2), (4, 3, 2), (0, 5, 2), (5, 3, 2.5)]


def ladder():
    source, target, time = np.array(ROADS).T
    flags = np.zeros(len(time), bool)
    roads = Roads(source.astype(int), target.astype(int), time * np.nan, time, flags, ~flags)
    base = random_instance(0, 6, 7, 1)
    trucks = replace(base.trucks, site=np.array([0]), road=np.array([-1]))
    return replace(base, roads=roads, trucks=trucks)


def driven(sites, amounts, *cut):
    instance, count = ladder(), len(sites)
    plan = Stops(np.zeros(count, int), np.array(sites), np.zeros(count), np.array(amounts, float))
    stops, road, row = with_detours(instance, timed(instance, plan), np.isin(range(7), cut))
    return stops.site.tolist(), list(zip(road.tolist(), row.tolist(), strict=True))


@pytest.mark.parametrize(
    ("cut", "sites", "found"),
    [
        ((), [0, 1, 2, 3], []),
        ((3, 5), [0, 1, 2, 3], []),
        ((2,), [0, 1, 2, 1, 4, 3], [(2, 2)]),
        ((1, 4), [0, 1, 4, 1, 0, 5, 3], [(1, 1), (4, 2)]),
        ((1, 3, 6), [0, 1, 0, 5], [(1, 1), (3, 1), (6, 3)]),
        ((0, 5), [0], [(0, 0), (5, 0)]),
    ],
)
def test_a_vehicle_finds_a_cut_at_its_near_end_and_goes_round(cut, sites, found):
    assert driven([0, 1, 2, 3], [9, 0, 0, -9], *cut) == (sites, found)


def test_a_vehicle_remembers_a_cut_and_skips_no_delivery():
    there_and_back = [0, 1, 2, 3, 2, 1, 0]
    assert driven(there_and_back, [9, 0, 0, -9, 0, 0, 0], 1) == ([0, 1, 4, 3, 5, 0], [(1, 1)])
    assert driven([0, 1, 2, 3], [9, 0, -4, -5], 1)[0] == [0, 1, 4, 3, 2, 3]


@pytest.mark.filterwarnings("ignore::jaxpdel.InputWarning")
@pytest.mark.parametrize("generate", [random_fleet, random_supplies])
def test_many_scenarios_at_once_go_as_each_does_alone(generate):
    horizon, went_round = 40.0, 0
    for seed in range(12):
        base = generate(seed)
        instance = replace(base, roads=replace(base.roads, time=base.roads.time * np.nan))
        plan = jaxpdel.plan(instance, jaxpdel.Convoy(effort=0), horizon=horizon, bound=False).stops
        instance = replace(instance, roads=replace(instance.roads, risk=0.12))
        scenarios = draw_scenarios(instance, 11, np.random.default_rng(seed))
        losses = replay_under(instance, plan, horizon, scenarios).loss
        for times, cut, loss in zip(*scenarios, losses, strict=True):
            real = replace(instance, roads=replace(instance.roads, time=times, open=~cut))
            diverted = with_detours(instance, plan, cut)
            stops = while_available(real, drive(real, diverted.stops))
            alone = replay.replay(real, stops, horizon, caught_out=True)
            # Where a truck is stranded, a replay cannot share its goods out anew.
            is_whole = np.count_nonzero(diverted.stops.amount) == np.count_nonzero(plan.amount)
            if is_whole or not instance.has_supplies_in_time:
                assert loss == pytest.approx(alone, rel=2e-4)
                went_round += len(diverted.road) > 0
    assert went_round >= 10
