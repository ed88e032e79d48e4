"""The roads to ask about, where trucks wait and differ in speed."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.dispatch.sensitivity import road_gradient, roads_that_matter
from jaxpdel.model.timing import arrivals_of
from tests.dispatch.ferry import TABLES, ferry
from tests.problems import random_fleet


@pytest.mark.filterwarnings("ignore:caught out")
@pytest.mark.parametrize("seed", range(12))
def test_the_gradient_is_that_of_a_slightly_slower_drive(seed):
    instance = random_fleet(seed)
    roads = instance.roads  # with times that put no arrival exactly on a dusk or a closing time
    odd = np.random.default_rng(seed).uniform(0.9, 1.1, len(roads.time))
    instance = replace(instance, roads=replace(roads, time=roads.believed * odd))
    instance = replace(
        instance, trucks=replace(instance.trucks, elapsed=0 * instance.trucks.elapsed)
    )
    result = jaxpdel.plan(
        instance, jaxpdel.Convoy(effort=0), horizon=instance.now + 70, bound=False
    )
    instance, stops, step = result.instance, result.stops, 1e-5
    slower = instance.roads.believed + step * np.eye(len(odd))
    losses = [
        replace(result, stops=replace(stops, arrival=arrivals_of(instance, stops, times))).loss
        for times in slower
    ]
    expected = (np.array(losses) - result.loss) / step
    assert road_gradient(instance, stops, result.horizon) == pytest.approx(
        expected, rel=1e-3, abs=1e-2
    )


def test_a_wait_absorbs_a_delay_unless_the_delay_outlasts_it(tmp_path):
    def matter(result):
        roads = roads_that_matter(result.instance, result.stops, result.horizon)
        return {road["to"]: road["loss_if_a_tenth_slower"] for road in roads}

    assert matter(ferry(tmp_path)) == pytest.approx({"Isle": 50 * 0.2})
    lake = ferry(tmp_path)
    assert roads_that_matter(lake.instance, lake.stops, 60)[0]["mode"] == "water"
    short_wait = ferry(tmp_path, sites=TABLES["sites"].replace("12:00-", "08:06-"))
    assert matter(short_wait) == pytest.approx({"Isle": 50 * 0.2, "Alder": 100 * 0.1})
