"""The estimates that a simulation's planner begins with."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.operations.first_estimates import hide_times
from jaxpdel.operations.options import Options

CHICHI = jaxpdel.read("chichi")


REAL = CHICHI.roads.time


@pytest.mark.parametrize(
    ("scenario", "holds"),
    [
        ("accurate", lambda e: 0.7 < np.std(e - REAL) < 1.3 and abs(np.mean(e - REAL)) < 0.4),
        ("conservative", lambda e: (e > REAL).all()),
        ("optimistic", lambda e: (e < REAL).all()),
        ("constant", lambda e: (e == 1).all()),
        ("random", lambda e: 2 <= e.min() < 3 and 7 < e.max() <= 8),
    ],
)
def test_first_estimates(scenario, holds):
    roads = hide_times(CHICHI, Options(scenario=scenario)).roads
    assert np.isnan(roads.time).all()
    assert holds(roads.estimate)
    assert roads.estimate.min() >= 0.1
    assert (
        hide_times(CHICHI, Options(scenario=scenario, rtt_def=7)).roads.estimate == roads.estimate
    ).all()


def test_estimates_of_the_file_and_perfect_ones(example):
    assert hide_times(CHICHI, Options(scenario="perfect")).roads.known_share == 1
    with pytest.raises(jaxpdel.InputError, match="needs an estimate"):
        hide_times(CHICHI, Options(scenario="file"))
    with pytest.raises(jaxpdel.InputError, match="real time of every open road"):
        hide_times(example, Options())
    tiny = replace(CHICHI, roads=replace(CHICHI.roads, time=REAL / 1000))
    assert (hide_times(tiny, Options(scenario="optimistic")).roads.estimate == 0.1).all()
