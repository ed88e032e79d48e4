"""What `advance` learns from reports, and that it names each report that it cannot use."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Reports, Stops

NO = np.nan
W, J, A, B = range(4)


@pytest.fixture
def fork(folder):
    """Roads 0, 1 and 2 are W - J, J - A and J - B, and each has the estimate 1."""
    return jaxpdel.read(
        folder(
            sites="name,kind,stock,demand\nW,warehouse,200,\nJ,junction,,\nA,area,,100\nB,area,,100\n",
            roads="from,to,estimate\nW,J,1\nJ,A,1\nJ,B,1\n",
            vehicles="site,capacity,count\nW,100,2\n",
        )
    )


def plan_of(instance, *routes):
    """Each truck loads 100 at its first stop, if that is W, and unloads it at its last."""
    rows = [
        (truck, site, 100.0 * (i == 0 and site == W) - 100.0 * (i == len(route) - 1))
        for truck, route in enumerate(routes)
        for i, site in enumerate(route)
    ]
    truck, site, amount = map(np.array, zip(*rows, strict=True))
    return jaxpdel.score(instance, Stops(truck, site, NO * amount, amount)).stops


def arrivals(*moments):
    return Reports(np.array(moments, float), np.full(len(moments), NO))


@pytest.mark.parametrize(("to_a", "to_b"), [(2, 6), (6, 2), (0.5, 3), (9, 9)])
def test_estimates_fit_all_reports_that_share_a_road(to_a, to_b, fork):
    plan = plan_of(fork, [W, J, A], [W, J, B])
    step = jaxpdel.advance(fork, plan, 10, reports=arrivals(NO, NO, to_a, NO, NO, to_b))
    shared, *own = step.instance.roads.estimate
    assert shared + np.array(own) == pytest.approx([to_a, to_b], rel=1e-3)
    assert step.warnings == []


def test_reports_that_cannot_both_hold_are_named(fork):
    plan = plan_of(fork, [W, J, A], [W, J, A])
    step = jaxpdel.advance(fork, plan, 10, reports=arrivals(NO, NO, 2, NO, NO, 6))
    assert step.instance.roads.estimate.tolist() == pytest.approx([3, 3, 1])
    (warning,) = step.warnings
    assert warning.startswith("truck 1, step 2: by this report W - J, J - A took 2, but other")


@pytest.mark.parametrize("moments", [[0.5], [1], [1.5], [0.5, 1.2, 1.9]])
@pytest.mark.parametrize("plans_again", [False, True])
def test_advances_without_reports_change_nothing_that_is_learnt(moments, plans_again, fork):
    instance, plan, log = fork, plan_of(fork, [W, J, A]), None
    for now in moments:
        step = jaxpdel.advance(instance, plan, now, log=log)
        instance, log = step.instance, step.log
        if plans_again:
            plan = plan_of(instance, [A] if instance.trucks.site[0] == A else [J, A])
    reports = arrivals(*[NO] * (len(plan) - 1), 6)
    roads = jaxpdel.advance(instance, plan, 7, reports=reports, log=log).instance.roads
    assert roads.estimate.tolist() == pytest.approx([3, 3, 1])
    assert np.isnan(roads.time).all()


def test_a_report_or_a_corrected_position_is_a_known_start(fork):
    plan = plan_of(fork, [W, J, A])
    step = jaxpdel.advance(fork, plan, 1.5, reports=arrivals(NO, 1.25, NO))
    end = jaxpdel.advance(step.instance, plan, 7, reports=arrivals(NO, 1.25, 6), log=step.log)
    assert (end.instance.roads.time[:2].tolist(), end.warnings) == ([1.25, 4.75], [])

    step = jaxpdel.advance(fork, plan, 1.5)
    moved = replace(step.instance, trucks=replace(step.instance.trucks, elapsed=np.array([0.1, 0])))
    end = jaxpdel.advance(moved, plan, 7, reports=arrivals(NO, NO, 6), log=step.log)
    assert end.instance.roads.time[1] == pytest.approx(4.6)


@pytest.mark.parametrize(
    "reports",
    [arrivals(NO, 1.2, NO), Reports(np.full(3, NO), np.array([80, NO, NO]))],
    ids=["arrival", "amount"],
)
def test_a_report_that_comes_after_its_stop_was_booked_is_named(reports, fork):
    plan = plan_of(fork, [W, J, A])
    step = jaxpdel.advance(fork, plan, 1.5)
    end = jaxpdel.advance(step.instance, plan, 7, reports=reports, log=step.log)
    assert "so its report is not read" in end.warnings[0]


def test_a_report_from_after_the_new_moment_is_named(fork):
    step = jaxpdel.advance(fork, plan_of(fork, [W, J, A]), 2, reports=arrivals(NO, NO, 6))
    assert step.warnings == ["not yet booked: 1 report from after 2 (truck 1, step 2)"]


@pytest.mark.parametrize(
    ("route", "reported", "times"),
    [([0, 1], 4.5, [NO, 3.5, NO]), ([2, 1], 3, [NO, NO, NO])],
    ids=["turned back", "got through"],
)
def test_a_truck_on_a_closed_road_reports(route, reported, times, folder):
    instance = jaxpdel.read(
        folder(
            sites="name,kind,stock,demand\nDepot,warehouse,10,\nTown,area,,10\nFord,junction,,\n",
            roads="from,to,estimate,closed\nDepot,Ford,2,yes\nDepot,Town,3,\nFord,Town,2,\n",
            vehicles="site,capacity,from,elapsed,cargo\nFord,10,Depot,1,10\n",
        )
    )
    plan = Stops(np.zeros(2, int), np.array(route), np.full(2, NO), np.array([0, -10.0]))
    step = jaxpdel.advance(instance, plan, 5, reports=arrivals(NO, reported))
    np.testing.assert_allclose(step.instance.roads.time, times)
    assert (step.instance.sites.received[1], step.log.arrival[-1]) == (10, reported)
