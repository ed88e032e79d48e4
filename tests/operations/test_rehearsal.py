"""A rehearsal draws its world from the seed, and shows the planner only what trucks have found."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from jaxpdel.model.timing import off_the_roads, roads_into
from tests import replay
from tests.outputs import GREEDY, result
from tests.problems import random_instance, random_supplies

pytestmark = pytest.mark.filterwarnings("ignore::jaxpdel.InputWarning")
QUICK = jaxpdel.Convoy(effort=0)


def at_risk(instance, risk=0.25):
    roads = instance.roads
    time = np.where(np.arange(len(roads.time)) % 4 == 0, roads.estimate, np.nan)
    return replace(instance, roads=replace(roads, time=time, risk=risk))


class Watched:
    def __init__(self):
        self.tasks = []

    def solve(self, task):
        self.tasks.append(task)
        return QUICK.solve(task)


@pytest.mark.parametrize("seed", range(16))
def test_a_rehearsal_keeps_every_rule_and_leaks_nothing(seed):
    instance, planner = at_risk(random_supplies(seed)), Watched()
    run = jaxpdel.simulate(instance, planner, horizon=40, rtt_def=7, seed=seed, bound=True)
    real, known = run.instance.roads, ~instance.roads.unknown
    assert replay.replay(run.instance, run.stops, 40, caught_out=True) == pytest.approx(run.loss)
    assert run.bound <= run.loss * (1 + 1e-6)
    assert real.open[known].all() and (real.time[known] == instance.roads.time[known]).all()
    assert run.roads_cut == (~real.open).sum()

    found = {cut["road"]: cut for cut in run.cuts}
    assert len(found) == len(run.cuts)
    for road in np.flatnonzero(~real.open):
        if cut := found.get(instance.road_name(road)):
            site, truck = instance.sites.name.index(cut["site"]), int(cut["vehicle"])
            assert site in (real.source[road], real.target[road])
            there = (run.stops.truck == truck) & (run.stops.site == site)
            assert (run.stops.arrival[there] <= cut["at"]).any()
        assert run.known_from[road] == (cut["at"] if cut else np.inf)
    driven = roads_into(run.instance, run.stops)
    for task in planner.tasks[1:]:
        seen = task.described().instance
        is_known = ~seen.roads.unknown
        assert (run.known_from[is_known] <= seen.now).all()
        assert (run.known_from[~is_known] >= seen.now).all()
        np.testing.assert_array_equal(seen.roads.open, real.open | ~is_known)
        np.testing.assert_array_equal(seen.roads.time, np.where(is_known, real.time, np.nan))
        measured = np.flatnonzero(is_known & real.open & ~known)
        assert np.isin(measured, driven[run.stops.arrival <= seen.now]).all()
        assert not off_the_roads(seen, task.previous).any()


def test_the_previous_plan_still_leads_over_cuts_that_are_yet_to_be_found():
    instance, planner = at_risk(jaxpdel.read("valley"), 0.3), Watched()
    real = jaxpdel.simulate(instance, planner, horizon=24, rtt_def=1).instance
    assert any(off_the_roads(real, task.previous).any() for task in planner.tasks[1:])


def test_runs_of_one_seed_meet_the_same_world_with_any_algorithm_and_period():
    instance, paper = at_risk(random_instance(1)), jaxpdel.Memetic(population=4, generations=1)
    runs = [
        {"algorithm": QUICK, "rtt_def": 3},
        {"algorithm": paper},
        {"algorithm": QUICK, "seed": 1},
    ]
    first, second, other = jaxpdel.simulate_many(instance, runs, horizon=12, rtt_def=6)
    np.testing.assert_array_equal(first.instance.roads.time, second.instance.roads.time)
    assert not np.array_equal(first.instance.roads.time, other.instance.roads.time, equal_nan=True)
    assert second.cuts
    assert replay.replay(second.instance, second.stops, 12) == pytest.approx(second.loss)


def test_no_period_is_the_last_while_a_road_may_be_cut():
    for risk, last in ((0.0, [False, True]), (0.01, [False, False])):
        planner, instance = Watched(), at_risk(random_instance(2), risk)
        jaxpdel.simulate(instance, planner, horizon=9, rtt_def=2, last_below=0.98, last_above=0.99)
        assert [task.last for task in planner.tasks[:2]] == last


def test_the_last_period_goes_by_the_roads_that_were_unknown_at_first():
    base, planner = random_instance(2, estimated=0), Watched()
    roads = replace(base.roads, time=np.append(base.roads.time[:-1], np.nan))
    jaxpdel.simulate(replace(base, roads=roads), planner, horizon=9, rtt_def=3)
    assert planner.tasks[0].known_share > 0.95 and not planner.tasks[0].last


def test_a_sweep_of_tables_without_real_times_says_what_planning_more_often_is_worth(cli):
    sweep = "simulate", "valley", "-m", "rtt_def=6,24", "seed=0,1", *GREEDY, "page=false", "out=s"
    assert cli(*sweep)[0] == 0
    assert cli(*sweep)[1].count("finished before") == 4
    code, said, _ = cli("report", "s")
    often, seldom = (
        sum(result(run)["loss"] for run in Path("s").glob(f"convoy-rehearsal-rtt{period}-*"))
        for period in (6, 24)
    )
    assert code == 0 and f"every 6: {abs(1 - often / seldom):.1%} " in said
    assert "What planning more often is worth" in Path("s/report.html").read_text()
    assert "needs the real time" in cli("simulate", "valley", "scenario=accurate", "out=o")[2]
