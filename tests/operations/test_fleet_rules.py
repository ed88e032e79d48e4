"""Access, availability, nights and opening hours in `score`, `advance` and `simulate`."""

import re
from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy, Reports, Solution, Stops
from tests import replay
from tests.io.small_tables import CLOCK, save
from tests.problems import random_fleet

QUICK = Convoy(effort=0.002)
NAN = np.nan
TABLES = {
    "settings": CLOCK + "workday,06:00-18:00\nhorizon,48\n",
    "sites": "name,kind,stock,demand,handling\nQuay,warehouse,300,,1\nAlder,area,,100,1\n"
    "Inn,junction,,,\n",
    "roads": "from,to,time\nQuay,Inn,2\nInn,Alder,2\n",
    "vehicles": "name,site,capacity,type,gross_weight\nT,Quay,100,lorry,12\n",
}


def route(*rows):
    """Each row is a site, an amount, and perhaps an arrival and a departure."""
    site, amount, arrival, departure = np.array([(*row, NAN, NAN)[:4] for row in rows]).T
    return Stops(0 * site.astype(int), site.astype(int), arrival, amount, departure=departure)


THERE_AND_BACK = route((0, 100, 0), (2, 0, 3), (1, -100, 5), (2, 0, 8))


def changed(instance, table, **columns):
    arrays = {k: np.array(v, object if isinstance(v[0], str) else None) for k, v in columns.items()}
    return replace(instance, **{table: replace(getattr(instance, table), **arrays)})


@pytest.fixture
def line(tmp_path):
    return jaxpdel.read(save(tmp_path, **TABLES))


@pytest.mark.parametrize(
    ("table", "columns", "message"),
    [
        ("roads", {"mode": ["road", "water"]}, "step 2: .* has the mode water, not road"),
        ("roads", {"allows": ["", "4x4, van"]}, "step 2: .* allows only 4x4, van"),
        ("roads", {"max_weight": [12, 11.5]}, "step 2: .* bears 11.5 t, not 12 t"),
        (
            "trucks",
            {"speed_factor": [0.9]},
            "step 1: arrives at 3 .*, but cannot be there before 3.2",
        ),
        (
            "trucks",
            {"available_from": [0.5]},
            "step 0: arrives at 0 .*, but cannot be there before 0.5",
        ),
        ("trucks", {"available_until": [7.5]}, "step 3: .* available until Mon 2 Mar 13:30"),
        (
            "trucks",
            {"home": [0]},
            "step 3: spends 2 nights .* at 'Inn', and not at its home 'Quay'",
        ),
        ("sites", {"overnight": [True, True, False]}, "step 3: .* not at an overnight site"),
        ("sites", {"open_hours": [(0, 0), (12, 16), (0, 0)]}, "step 2: .* open only 12:00-16:00"),
    ],
)
def test_score_refuses_a_plan_that_breaks_only_one_rule(table, columns, message, line):
    assert jaxpdel.score(line, THERE_AND_BACK).violations == []
    replay.replay(line, THERE_AND_BACK, 48)
    strict = changed(line, table, **columns)
    assert re.search(message, jaxpdel.score(strict, THERE_AND_BACK).violations[0])
    with pytest.raises(AssertionError):
        replay.replay(strict, THERE_AND_BACK, 48)


def test_a_night_on_the_road_is_a_violation_and_a_departure_avoids_it(line):
    line = changed(line, "sites", overnight=[True, True, True])
    (violation,) = jaxpdel.score(line, route((0, 100, 0, 9), (2, 0), (1, -100))).violations
    assert "night from Mon 2 Mar 18:00 on the road Inn - Alder" in violation
    rested = jaxpdel.score(line, route((0, 100, 0, 9), (2, 0, NAN, 24), (1, -100)))
    assert (rested.violations, rested.stops.arrival.tolist()) == ([], [0, 11, 26])


def test_a_truck_without_orders_needs_a_place_for_the_night_too(line):
    line = changed(line, "sites", overnight=[False, False, True])
    (violation,) = jaxpdel.score(line, Stops.none()).violations
    assert violation.startswith("truck T: spends 2 nights")
    assert jaxpdel.score(line, Stops.none(), horizon=12).violations == []


def test_a_departure_before_the_handling_is_over_is_refused(line):
    (violation,) = jaxpdel.score(line, route((0, 100, 0, 0.5), (2, 0), (1, -100))).violations
    assert "step 0: leaves at 0.5 (Mon 2 Mar 06:30), but is not free before 1 " in violation


def test_a_blank_arrival_waits_at_the_gate_but_a_pass_does_not(line):
    line = changed(line, "sites", open_hours=[(7, 9), (8, 10), (12, 13)])
    result = jaxpdel.score(line, route((0, 100), (2, 0), (1, -100)))
    assert (result.violations, result.stops.arrival.tolist()) == ([], [1, 4, 26])


def test_convoy_loads_in_the_evening_and_sleeps_on_the_way(line):
    line = changed(line, "sites", overnight=[True, False, True]).at(8)
    stops = jaxpdel.plan(line, QUICK, bound=False).stops
    assert (stops.site.tolist(), stops.arrival.tolist()) == ([0, 2, 1, 2], [8, 11, 26, 29])
    np.testing.assert_array_equal(stops.departure, [NAN, 24, NAN, NAN])


def test_an_algorithm_that_leaves_a_truck_out_at_night_is_refused(line):
    class Careless:
        def solve(self, task):
            return Solution(THERE_AND_BACK)

    with pytest.raises(jaxpdel.InputError, match=r"the algorithm's plan, .* not at its home"):
        jaxpdel.plan(changed(line, "trucks", home=[0]), Careless())


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("roads", {"max_weight": [5.0]}),
        ("trucks", {"speed_factor": [2.0]}),
        ("trucks", {"available_from": [2.0]}),
        ("trucks", {"available_until": [2.0]}),
    ],
)
def test_the_papers_model_refuses_what_it_cannot_hold(table, columns, example):
    with pytest.raises(jaxpdel.InputError, match="Use algorithm=convoy"):
        changed(example, table, **columns).problem(48)


def test_rules_that_were_set_in_python_are_checked(example):
    with pytest.raises(jaxpdel.InputError, match="need a calendar with a workday"):
        jaxpdel.plan(changed(example, "trucks", home=[0]))


def with_unknown_roads(line):
    return changed(line, "roads", time=[NAN, NAN], estimate=[2.0, 2.0])


def reported(*arrivals):
    return Reports(np.array(arrivals, float), np.full(len(arrivals), NAN))


def test_a_report_teaches_the_time_at_a_speed_factor_of_1(line):
    line = changed(with_unknown_roads(line), "trucks", speed_factor=[2.0])
    plan = route((0, 100, 0), (2, 0, 2))
    assert jaxpdel.advance(line, plan, 4, reports=reported(NAN, 2.5)).instance.roads.time[0] == 3


def test_a_wait_is_not_taken_for_driving(line):
    line, plan = with_unknown_roads(line), route((0, 100, 0), (2, 0, 3, 24), (1, -100, 26))
    later = jaxpdel.advance(line, plan, 30, reports=reported(NAN, NAN, 27))
    np.testing.assert_array_equal(later.instance.roads.time, [NAN, 3])
    assert (later.log.arrival.tolist(), later.log.departure[:2].tolist()) == ([0, 3, 27], [1, 24])


@pytest.mark.parametrize("let_in", [8, 8.25])
def test_an_arrival_after_a_wait_at_the_gate_measures_nothing(let_in, line):
    line = changed(with_unknown_roads(line), "sites", open_hours=[(0, 0), (14, 17), (0, 0)])
    plan = route((0, 100, 0), (2, 0, 3), (1, -100, 8))
    roads = jaxpdel.advance(line, plan, 10, reports=reported(NAN, 3.5, let_in)).instance.roads
    np.testing.assert_array_equal(roads.time, [2.5, NAN])


def test_a_report_out_of_hours_is_named(line):
    line = changed(line, "sites", open_hours=[(0, 0), (14, 17), (0, 0)])
    early, dark = (
        jaxpdel.advance(line, THERE_AND_BACK, 20, reports=reported(NAN, NAN, *last)).warnings
        for last in ((5, NAN), (8, 15))
    )
    assert any("open only 14:00-17:00; if the truck only reached the gate" in x for x in early)
    assert any("21:00 is outside the workday" in x for x in dark)


def test_a_truck_that_is_cut_off_from_its_home_works_from_where_it_is(line):
    line = changed(changed(line, "trucks", home=[1]), "roads", open=[True, False])
    line = changed(line, "sites", demand=[0.0, 0, 100], kind=[1, 2, 2])
    with pytest.warns(jaxpdel.InputWarning, match="too far from its home"):
        result = jaxpdel.plan(line, QUICK, bound=False)
    assert (result.met_share, result.stops.site.tolist()) == (1, [0, 2, 0])


def test_a_truck_that_becomes_available_at_night_begins_in_the_morning(line):
    late = changed(line, "trucks", available_from=[17.0])
    assert jaxpdel.plan(late, QUICK, bound=False).stops.arrival.tolist() == [24, 27, 29]


def test_times_of_day_in_a_plan_follow_each_other(line, tmp_path):
    rows = "T,Quay,100,14:00,\nT,Inn,0,17:00,06:00\nT,Alder,-100,08:00,\nT,Inn,0,11:00,\n"
    (tmp_path / "typed.csv").write_text(f"vehicle,site,amount,arrival,departure\n{rows}")
    stops = jaxpdel.read_plan(tmp_path / "typed.csv", line).stops
    assert (stops.arrival.tolist(), stops.departure[1]) == ([8, 11, 26, 29], 24)


def test_a_truck_at_the_gate_keeps_its_orders_and_does_not_turn_back(line):
    line = changed(line, "sites", open_hours=[(0, 0), (14, 17), (0, 0)])
    first = jaxpdel.plan(line, QUICK, bound=False)
    later = jaxpdel.advance(line, first.stops, 7)
    cut = changed(later.instance, "roads", open=[True, False])
    again = jaxpdel.plan(cut, QUICK, previous=first.stops, log=later.log, bound=False)
    assert (again.stops.arrival.tolist(), again.changed_trucks) == ([8], [])


def test_a_truck_that_is_caught_out_stays_and_the_next_plan_takes_it_on(line):
    line = changed(with_unknown_roads(line), "trucks", home=[0])
    first = jaxpdel.plan(line, QUICK, bound=False)
    later = jaxpdel.advance(line, first.stops, 14, reports=reported(NAN, NAN, 11.5, NAN, NAN))
    assert any("caught out at night: truck T" in note for note in later.warnings)
    again = jaxpdel.plan(later.instance, QUICK, previous=first.stops, log=later.log, bound=False)
    assert again.stops.site[-1] == 0 and 24 < again.stops.arrival[-1] <= 36


def test_a_new_weight_limit_stops_a_truck_as_a_closure_does(line):
    later = jaxpdel.advance(changed(line, "roads", max_weight=[20.0, 5]), THERE_AND_BACK, 10)
    assert later.instance.trucks.site[0] == 2 and "bears 5 t" in later.warnings[0]


@pytest.mark.filterwarnings("ignore:caught out at night")
@pytest.mark.parametrize("seed", range(40))
def test_an_operation_that_goes_as_planned_logs_its_plan(seed):
    start, horizon = random_fleet(seed), 60
    start = changed(start, "roads", time=start.roads.believed + 0.25)
    first = jaxpdel.plan(start, QUICK, horizon=horizon, bound=False)
    instance, plan, log = start, first.stops, None
    for now in np.sort(np.random.default_rng(seed).uniform(1, horizon, 3)):
        later = jaxpdel.advance(instance, plan, now, log=log)
        instance, log = later.instance, later.log
        again = jaxpdel.plan(instance, QUICK, horizon=horizon, bound=False, previous=plan, log=log)
        assert again.changed_trucks == []
        replay.replay(instance, plan := again.stops, horizon)
    log = jaxpdel.advance(instance, plan, horizon, log=log).log
    assert replay.replay(start, log, horizon) == pytest.approx(first.loss)
    assert jaxpdel.score(start, log, horizon=horizon).violations == []


@pytest.mark.filterwarnings("ignore:caught out at night")
@pytest.mark.parametrize("scenario", ["perfect", "accurate"])
@pytest.mark.parametrize("seed", range(25))
def test_a_simulation_keeps_the_rules(seed, scenario):
    instance = random_fleet(seed)
    instance = changed(instance, "roads", time=instance.roads.believed)
    periods = {"rtt_def": 7, "last_below": 0.0, "last_above": 0.01}
    result = jaxpdel.simulate(
        instance, QUICK, horizon=60, scenario=scenario, bound=False, **periods
    )
    loss = replay.replay(instance, result.stops, 60, caught_out=scenario != "perfect")
    assert loss == pytest.approx(result.loss)


def test_a_simulation_warns_of_a_night_out_and_brings_the_truck_home(line):
    slow = changed(changed(line, "trucks", home=[0]), "roads", time=[2, 4.5], estimate=[2.0, 2])
    with pytest.warns(jaxpdel.InputWarning, match="caught out at night: truck T"):
        result = jaxpdel.simulate(slow, QUICK, scenario="file", rtt_def=8, bound=False)
    assert result.met_share == 1 and result.stops.site[-1] == 0
