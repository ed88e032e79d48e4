"""The road times that Convoy plans on."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.planners.convoy.road_times import planning_inputs
from tests.problems import random_instance


def with_roads(instance, **columns):
    return replace(instance, roads=replace(instance.roads, **columns))


def test_estimates_are_corrected_from_measured_roads():
    instance = random_instance(4)
    instance = replace(
        instance, trucks=replace(instance.trucks, elapsed=0 * instance.trucks.elapsed)
    )
    estimate, unknown = instance.roads.estimate, instance.roads.unknown
    slower = with_roads(instance, time=np.where(unknown, np.nan, 2 * estimate))
    _, times = planning_inputs(slower, 150, correct=True, doubt=0)
    np.testing.assert_allclose(times[~unknown], 2 * estimate[~unknown])
    assert 1.6 < times[unknown].sum() / estimate[unknown].sum() < 2
    np.testing.assert_allclose(planning_inputs(instance, 150, correct=True, doubt=0)[1], estimate)


@pytest.mark.parametrize("huge", [99, 9999, 1e12])
@pytest.mark.parametrize("which", ["time", "estimate", "both"])
def test_a_huge_time_or_estimate_sways_no_other_road(huge, which):
    instance = random_instance(4)
    instance = with_roads(instance, time=1.5 * instance.roads.time)
    road = np.arange(24) == np.argmax(instance.roads.unknown == (which == "estimate"))
    columns = ("time", "estimate") if which == "both" else (which,)
    typed = with_roads(
        instance, **{c: np.where(road, huge, getattr(instance.roads, c)) for c in columns}
    )
    closed = with_roads(instance, open=~road)
    with_it, without = (
        planning_inputs(x, 150, correct=True, doubt=0.3)[1] for x in (typed, closed)
    )
    np.testing.assert_allclose(with_it[~road], without[~road])
    assert with_it[road] == huge


def test_urgency_counts_sooner_only_while_estimates_are_placeholders():
    chichi = jaxpdel.read("chichi")

    def urgent_from(estimate, doubt):
        roads = replace(chichi.roads, time=np.nan * estimate, estimate=estimate)
        earlier, _ = planning_inputs(replace(chichi, roads=roads), 150, correct=True, doubt=doubt)
        return earlier.sites.urgent_from

    real, alike = chichi.roads.time, np.ones(60)
    np.testing.assert_allclose(urgent_from(alike, 0.3), chichi.sites.urgent_from / 10)
    for estimate, doubt in ((alike, 0), (real, 0.3)):
        np.testing.assert_array_equal(urgent_from(estimate, doubt), chichi.sites.urgent_from)


def test_one_slow_road_carries_over_to_the_others_as_far_as_they_are_in_doubt():
    chichi = jaxpdel.read("chichi")
    estimate, road = chichi.roads.time, np.arange(60)
    time, doubt = np.where(road == 0, 1.5 * estimate, np.nan), np.where(road < 30, 0.3, 0.1)

    def factors(doubt):
        instance = with_roads(chichi, time=time, estimate=estimate, doubt=doubt)
        return planning_inputs(instance, 150, correct=True, doubt=0)[1] / estimate

    added = factors(doubt) - factors(0 * doubt)
    assert added[1:30].mean() > added[30:].mean() + 0.1 and added[1:].mean() > 0
