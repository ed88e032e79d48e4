from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Chromosome, Solution
from jaxpdel.online.estimates import hide_times
from jaxpdel.online.options import Options
from jaxpdel.online.simulation import last_period_chance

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


def test_the_chance_of_a_last_period():
    chances = [last_period_chance(share, Options()) for share in (0, 0.05, 0.125, 0.2, 1)]
    assert chances == pytest.approx([1, 1, 0.5, 0, 0])


class Scripted:
    def __init__(self, *plans):
        self.plans, self.problems = iter(plans), []

    def solve(self, task):
        self.problems.append(task.problem)
        return Solution(Chromosome(*map(np.array, next(self.plans))))


def test_a_scripted_operation(folder):
    """The truck believed to be second comes first, and takes the stock."""
    path = folder(
        sites="name,kind,stock,demand\nW,warehouse,150,\nA,area,,60\nB,area,,500\n",
        roads="from,to,time,estimate\nA,W,1,2\nB,W,4,1\n",
        vehicles="site,capacity\nA,100\nB,100\n",
    )
    script = Scripted(
        ([[1, 0, 1], [2, 0, 2]], [[0, 1, -1], [0, 1, -1]]),
        ([[1, 0, 2], [0, 2, -1]], [[1, 0, -1], [1, -1, 0]]),
        ([[2], [2]], [[-1], [-1]]),
    )
    result = jaxpdel.simulate(jaxpdel.read(path), script, scenario="file", rtt_def=3, horizon=20)
    second = script.problems[1]
    assert second.time.tolist() == [1, 1]  # the road from B is not finished yet
    assert second.unknown.tolist() == [False, True]
    assert second.kind.tolist() == [1, 1, 2]
    assert second.stock.tolist() == [50, 40, 0]  # A's surplus
    assert (second.start.tolist(), second.ready.tolist()) == ([1, 0], [0, 0])
    assert script.problems[2].ready.tolist() == [2, 2]
    acts = result.stops[result.stops.amount != 0]
    assert np.column_stack([acts.truck, acts.site, acts.arrival, acts.amount]).tolist() == [
        [0, 0, 1, 100],
        [0, 1, 2, -100],
        [0, 1, 3, 40],
        [0, 2, 8, -40],
        [1, 0, 4, 50],
        [1, 2, 8, -50],
    ]
    assert result.loss == pytest.approx(60 * 2 + 500 * 8 + 410**3 / 500**2 * 12)
    assert result.known_from.tolist() == [1, 4]
