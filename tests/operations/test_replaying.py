"""What `plan` and `score` say of how sure a plan is."""

import io
import json
import threading
from dataclasses import replace
from datetime import datetime
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

import jaxpdel
from jaxpdel.dispatch.caught_out import NightWatch
from jaxpdel.dispatch.sensitivity import roads_that_matter
from jaxpdel.io.output.results import result_record
from jaxpdel.io.output.writing import json_text
from jaxpdel.model.doubt import draw_scenarios
from jaxpdel.model.timing import timed
from jaxpdel.operations import replaying
from jaxpdel.operations.curfews import late_trucks
from jaxpdel.operations.options import Options
from jaxpdel.planners.clock import Clock
from jaxpdel.report.workbook import dispatch_workbook
from tests.dispatch.ferry import WORKDAY, ferry
from tests.io.small_tables import save
from tests.problems import random_fleet

Z = NormalDist()
TWO_TRIPS = {
    "sites": "name,kind,stock,demand\nDepot,warehouse,200,\nNear,area,,100\nFar,area,,100\n",
    "roads": "from,to,estimate\nDepot,Near,2\nDepot,Far,10\nNear,Far,30\n",
    "vehicles": "name,site,capacity\nA,Depot,100\nB,Depot,100\n",
    "settings": WORKDAY,
}
PLAN = "vehicle,site,amount\nA,Depot,100\nA,Near,-100\nB,Depot,100\nB,Far,-100\n"


def two_trips(folder, tables=(), **options):
    """A drives 2 hours and B 10, from 06:00. Dusk comes at 12."""
    instance = jaxpdel.read(save(folder / "tables", **TWO_TRIPS | dict(tables)))
    (folder / "typed.csv").write_text(PLAN)
    stops = jaxpdel.read_plan(folder / "typed.csv", instance).stops
    return jaxpdel.score(instance, stops, **options)


def with_roads(result, **columns):
    return replace(result.instance, roads=replace(result.instance.roads, **columns))


def ranked(result, **options):
    shares = replaying.spread_of(result, Options(**options), Clock())[1]
    return roads_that_matter(result.instance, result.stops, result.horizon, shares)


def test_windows_and_chances_are_those_of_the_log_normal(tmp_path):
    spread = two_trips(tmp_path, horizon=20, scenarios=10_000).spread
    near, far = spread.first_deliveries
    low, high = np.exp(0.3 * np.array([Z.inv_cdf(0.05), Z.inv_cdf(0.95)]))
    assert (near["earliest"], near["latest"]) == pytest.approx((2 * low, 2 * high), rel=0.02)
    assert (near["site"], near["planned"], near["chance_of_nothing"]) == ("Near", 2, 0)
    after_dusk = pytest.approx(1 - Z.cdf(np.log(1.2) / 0.3), abs=0.015)
    assert (far["latest"], far["chance_of_nothing"]) == (None, after_dusk)
    # The window cannot leave out any late case, so it leaves out a tenth of the early ones.
    assert far["earliest"] == pytest.approx(10 * np.exp(0.3 * Z.inv_cdf(0.1)), rel=0.02)
    assert spread.caught_out == [{"truck": "B", "chance": after_dusk, "dusk": 12}]
    assert spread.met == [0.5, 1, 1]


def test_the_summary_the_page_the_workbook_and_the_record_say_it(tmp_path):
    result = two_trips(tmp_path, horizon=20)
    chance = f"{result.spread.caught_out[0]['chance']:.0%}"
    met, window, nothing, night = result.outcome()[-4:]
    assert met.endswith("50.0% to 100.0% is met in 9 of 10 cases (1,000 scenarios)")
    assert window.startswith("widest window for a first delivery: Near, Mon 2 Mar 07:1")
    assert nothing == f"may get nothing by the horizon: Far ({chance})"
    assert night == f"may be caught out at night: B ({chance})"
    page = jaxpdel.result_page(result)
    assert ", or not by the horizon" in page and 'id="caught-out"' in page
    rows = list(openpyxl.load_workbook(io.BytesIO(dispatch_workbook(result)))["how sure"].values)
    assert rows[-1][:3] == ("B", datetime(2026, 3, 2, 18), chance)
    assert json.loads(json_text(result_record(result)))["spread"] == result.spread._asdict()


def test_a_plan_on_known_roads_is_sure_and_is_not_replayed(tmp_path, monkeypatch):
    monkeypatch.delattr(replaying, "replay_under")
    roads = "from,to,time,estimate\nDepot,Near,2,\nDepot,Far,10,\nNear,Far,,30\n"
    result = two_trips(tmp_path, {"roads": roads})
    assert result.spread == ([result.loss] * 3, [1] * 3, 0, [], [])
    assert "doubt" not in str(result) and 'id="spread"' not in jaxpdel.result_page(result)


def test_the_options_of_the_replay(tmp_path):
    first = two_trips(tmp_path)
    instance, stops = first.instance, first.stops
    assert first.spread == jaxpdel.score(instance, stops).spread
    assert first.spread != jaxpdel.score(instance, stops, seed=1).spread
    assert jaxpdel.score(instance, stops, scenarios=1).spread.scenarios == 1
    for options in ({"scenarios": 0}, {"recorded": True}):
        result = jaxpdel.score(instance, stops, **options)
        assert result.spread is None and "spread" not in result_record(result)
    for wrong in (-1, 10_001, 2.5):
        with pytest.raises(jaxpdel.InputError, match="option scenarios"):
            jaxpdel.score(instance, stops, scenarios=wrong)


def test_chunks_end_with_the_time_limit_and_after_ctrl_c(tmp_path, monkeypatch):
    result, stop = two_trips(tmp_path), threading.Event()
    monkeypatch.setattr(replaying, "NUMBERS_AT_FIRST", 300 * len(result.stops))
    stop.set()
    clocks = Clock(), Clock(1e-9), Clock(stop=stop)
    counts = [replaying.spread_of(result, Options(), clock)[0].scenarios for clock in clocks]
    assert counts == [1000, 300, 300]


def test_a_night_on_the_road_that_the_plan_has_catches_nobody_out(tmp_path):
    roads = TWO_TRIPS["roads"].replace("Far,10", "Far,20")
    caught = two_trips(tmp_path, {"roads": roads}, scenarios=10_000).spread.caught_out
    second_night = pytest.approx(1 - Z.cdf(np.log(1.2) / 0.3), abs=0.015)
    assert caught == [{"truck": "B", "chance": second_night, "dusk": 36}]


def test_a_truck_with_no_way_round_a_cut_is_out_only_away_from_overnight_sites(tmp_path):
    def stranded(risk):
        result = ferry(tmp_path)
        instance = with_roads(result, doubt=np.zeros(3), risk=np.array(risk))
        return jaxpdel.score(instance, result.stops).spread

    at_the_inn = stranded([0, 0.4, 0])
    alder = next(each for each in at_the_inn.first_deliveries if each["site"] == "Alder")
    assert alder["chance_of_nothing"] == pytest.approx(0.4, abs=0.05)
    assert at_the_inn.caught_out == []


@pytest.mark.filterwarnings("ignore:caught out")
def test_the_trucks_that_are_caught_out_are_those_that_score_finds_out():
    caught = 0
    for seed in range(12):
        instance = random_fleet(seed)
        trucks = replace(instance.trucks, available_until=np.inf + instance.trucks.capacity)
        roads = instance.roads
        roads = replace(roads, estimate=roads.believed, time=np.nan * roads.time)
        instance, horizon = replace(instance, trucks=trucks, roads=roads), instance.now + 70
        if not instance.restricts_nights:
            continue
        result = jaxpdel.plan(
            instance, jaxpdel.Convoy(effort=0), horizon=horizon, bound=False, scenarios=0
        )
        instance, stops = result.instance, result.stops
        judged = {t for t in stops.truck.tolist() if instance.overnight_sites(t) is not None}
        judged -= set(late_trucks(instance, stops, horizon))
        scenarios = draw_scenarios(instance, 5, np.random.default_rng(seed))
        driven = [timed(instance, stops, times) for times in scenarios.times]
        arrival = np.array([each.arrival for each in driven])
        dusks = NightWatch(instance, stops, horizon).first_dusks(scenarios, arrival)
        for times, own, found in zip(scenarios.times, driven, np.isfinite(dusks), strict=True):
            late = judged & set(late_trucks(with_roads(result, time=times), own, horizon))
            assert judged & set(np.flatnonzero(found).tolist()) == late
            caught += len(late)
    assert caught > 5


def test_roads_share_the_spread_by_their_doubt_and_one_that_is_not_driven_gets_none(tmp_path):
    result = two_trips(tmp_path, {"settings": "name,value\nhorizon,100\n"})
    far, near = ranked(result, scenarios=10_000)
    # The loss is 100 times the sum of both times, whose logarithms have a correlation of a half.
    own, both = np.expm1(0.09), 2 * 10 * np.expm1(0.045)
    share = (100 * own + both) / (104 * own + 2 * both)
    assert (far["to"], far["share_of_spread"]) == ("Far", pytest.approx(share, abs=0.02))
    assert (near["to"], near["share_of_spread"]) == ("Near", pytest.approx(1 - share, abs=0.02))


@pytest.mark.parametrize("scenarios", [0, 5, 1000])
def test_a_short_road_that_may_be_cut_matters_more_than_a_long_one(tmp_path, scenarios):
    result = two_trips(tmp_path, {"settings": "name,value\nhorizon,100\n"})
    assert [road["to"] for road in ranked(result, scenarios=scenarios)] == ["Far", "Near"]
    result = replace(result, instance=with_roads(result, risk=np.array([0.2, 0, 0])))
    near, far = ranked(result, scenarios=scenarios)
    assert (near["to"], near["risk"], far["to"]) == ("Near", 0.2, "Far")
    assert ("share_of_spread" in near) == (scenarios == 1000)


def test_two_cuts_that_shut_an_area_off_share_the_spread(tmp_path):
    result = two_trips(tmp_path, {"settings": "name,value\nhorizon,5000\n"})
    result = replace(result, instance=with_roads(result, risk=np.array([0.3, 0, 0.3])))
    shares = {(road["from"], road["to"]): road["share_of_spread"] for road in ranked(result)}
    both = [shares["Depot", "Near"], shares["Near", "Far"]]
    assert both == pytest.approx([0.5, 0.5], abs=0.05)


@pytest.mark.filterwarnings("ignore:caught out")
def test_nine_in_ten_rehearsed_first_deliveries_fall_inside_their_windows(tmp_path):
    result = two_trips(tmp_path)
    instance = with_roads(result, risk=np.array([0.2, 0, 0]))
    windows = jaxpdel.score(instance, result.stops).spread.first_deliveries
    unchanged, inside = SimpleNamespace(solve=lambda task: jaxpdel.Solution(result.stops)), []
    for seed in range(200):
        log = jaxpdel.simulate(
            instance, unchanged, scenario="rehearsal", rtt_def=60, seed=seed
        ).stops
        for site, window in enumerate(windows, 1):
            real = log.arrival[(log.site == site) & (log.amount < 0)].min(initial=np.inf)
            inside.append(window["earliest"] <= real <= (window["latest"] or np.inf))
    assert 0.85 <= np.mean(inside) <= 0.95
