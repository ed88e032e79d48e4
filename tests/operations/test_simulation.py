"""The loop of periods: what each one is given, learns and records."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Chromosome, Solution, Stops
from jaxpdel.model.timing import first_stops
from jaxpdel.operations.options import Options
from jaxpdel.operations.simulation import last_period_chance

CHICHI = jaxpdel.read("chichi")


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


class Idle:
    """Notes its tasks, and moves no truck."""

    def __init__(self):
        self.tasks = []

    def solve(self, task):
        self.tasks.append(task)
        task.progress(0.5)
        return Solution(first_stops(task.situation.instance), {"mine": len(self.tasks)})


def test_periods_follow_each_other_from_now_to_the_horizon():
    idle, told = Idle(), []
    result = jaxpdel.simulate(CHICHI, idle, now=10, horizon=60, rtt_def=20, progress=told.append)
    periods = result.figures["periods"]
    assert [(p["start"], p["end"], p["mine"]) for p in periods] == [
        (10, 30, 1),
        (30, 50, 2),
        (50, 60, 3),
    ]
    assert [(task.period, task.last) for task in idle.tasks] == [
        (20, False),
        (20, False),
        (10, True),
    ]
    assert [task.situation.instance.now for task in idle.tasks] == [10, 30, 50]
    assert told == pytest.approx([0.2, 0.6, 0.9])
    assert len({task.seed for task in idle.tasks}) == 3
    assert sum(p["loss"] for p in periods) == pytest.approx(result.idle_loss)
    assert np.isinf(result.known_from).all() and result.bound is None


@pytest.mark.parametrize(("scenario", "ends"), [("accurate", [20, 40]), ("perfect", [40])])
def test_the_period_is_the_last_once_the_roads_are_known(scenario, ends):
    result = jaxpdel.simulate(CHICHI, Idle(), scenario=scenario, horizon=40, rtt_def=20)
    assert [period["end"] for period in result.figures["periods"]] == ends


TWO_ROADS = {
    "sites": "name,kind,stock,demand\nW,warehouse,150,\nA,area,,100\nB,area,,{}\n",
    "roads": "from,to,time,estimate\nW,A,1,3\nW,B,4,2\n",
    "vehicles": "site,capacity\nW,200\n",
}


class Shuttle:
    """Hands out one plan with exact amounts, and then keeps to what is left of it."""

    def __init__(self, *amounts):
        self.amounts, self.tasks = np.array(amounts, float), []

    def solve(self, task):
        self.tasks.append(task)
        first = Stops(np.zeros(4, int), np.array([0, 1, 0, 2]), np.zeros(4), self.amounts)
        return Solution(
            first if len(self.tasks) == 1 else task.previous or first_stops(task.situation.instance)
        )


def two_roads(folder, demand):
    return jaxpdel.read(folder(**TWO_ROADS | {"sites": TWO_ROADS["sites"].format(demand)}))


@pytest.mark.parametrize(
    ("demand", "last_load", "ends"),
    [(20, 20, [3, 6]), (80, 50, [3, 6]), (80, 40, [3, 6, 12])],
    ids=["all is met", "nothing is left", "work remains"],
)
def test_each_period_learns_what_was_driven_until_no_work_remains(demand, last_load, ends, folder):
    shuttle = Shuttle(100, -100, last_load, -last_load)
    result = jaxpdel.simulate(
        two_roads(folder, demand), shuttle, scenario="file", rtt_def=3, horizon=12
    )
    periods, second = result.figures["periods"], shuttle.tasks[1]
    assert [period["end"] for period in periods] == ends
    assert [(p["known_before"], p["known"]) for p in periods[:2]] == [(0, 0.5), (0.5, 1)]
    met = np.array([0, 100, 100 + last_load]) / (100 + demand)
    assert [[p["met_before"], p["met"]] for p in periods[:2]] == pytest.approx(
        np.array([met[:2], met[1:]])
    )
    assert (second.known_share, second.road_under.tolist(), second.elapsed.tolist()) == (
        0.5,
        [1],
        [1],
    )
    assert second.previous.arrival.tolist() == [0]  # the real one would give a hidden time away
    assert result.stops.arrival.tolist() == [0, 1, 2, 6]
    assert sum(p["loss"] for p in periods) == pytest.approx(replace(result, horizon=ends[-1]).loss)


def test_a_last_period_comes_as_often_as_eq_14_says(folder):
    instance, options = two_roads(folder, 80), {"rtt_def": 3, "horizon": 12, "scenario": "file"}
    options |= {"last_below": 0.4, "last_above": 0.8}
    runs = (
        jaxpdel.simulate(instance, Shuttle(9, -9, 9, -9), seed=seed, **options)
        for seed in range(120)
    )
    second_ends = Counter(run.figures["periods"][1]["end"] for run in runs)
    assert set(second_ends) == {6, 12} and 75 <= second_ends[12] <= 105


def test_an_operation_with_nothing_to_do_has_no_period():
    met = replace(CHICHI, sites=replace(CHICHI.sites, received=CHICHI.sites.demand))
    result = jaxpdel.simulate(met, Idle())
    assert (result.figures["periods"], len(result.stops), result.loss) == ([], 92, 0)
    with pytest.raises(jaxpdel.InputError, match="over 10000 periods"):
        jaxpdel.simulate(met, Idle(), now=50, rtt_def=0.00999)
    assert jaxpdel.simulate(met, Idle(), now=50, rtt_def=0.01).loss == 0


@pytest.mark.parametrize(
    ("supplies", "vehicles", "remains"),
    [
        ("W,water,50,\nA,water,,100", "W,1000", True),
        ("W,tents,50,\nA,water,,100", "W,1000", False),
        ("W,water,0.00005,\nA,water,,100", "W,1000", False),
        ("W,water,0.00005,\nA,water,,10", "W,1000", True),
        ("W,water,0.00005,\nA,water,,100", "W,1000\nW,100", True),
    ],
    ids=["one good", "the wrong good", "a speck", "for a small demand", "for a small truck"],
)
def test_work_remains_while_more_than_a_speck_of_a_wanted_good_is_left(
    supplies, vehicles, remains, folder
):
    path = folder(
        sites="name,kind\nW,warehouse\nA,area\nB,area\n",
        roads="from,to,time\nW,A,1\nW,B,1\n",
        vehicles=f"site,capacity\n{vehicles}\n",
    )
    (path / "goods.csv").write_text("name,weight\nwater,10\ntents,1\n")
    (path / "supplies.csv").write_text(f"site,good,stock,demand\n{supplies}\n")
    result = jaxpdel.simulate(jaxpdel.read(path), Idle(), horizon=10)
    assert bool(result.figures["periods"]) == remains
