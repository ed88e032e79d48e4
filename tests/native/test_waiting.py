"""Convoy under the rules of a real fleet, against the plain replay and an hour-by-hour search."""

import math
from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Calendar, Convoy
from jaxpdel.model.instance import Instance
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.trucks import Trucks
from jaxpdel.native import _native
from jaxpdel.planners.bound import bound_of
from jaxpdel.planners.clock import Clock
from tests import replay
from tests.problems import random_fleet

pytestmark = pytest.mark.filterwarnings("ignore:caught out at night")
QUICK = Convoy(effort=0.001 if _native.CHECKED else 0.003)


@pytest.mark.parametrize("seed", range(30 if _native.CHECKED else 200))
def test_a_plan_keeps_every_rule_and_lies_above_the_bound(seed):
    instance = random_fleet(seed, *[(9, 14, 4), (6, 7, 1), (14, 24, 6)][seed // 2 % 3])
    horizon = (30, 48, 90)[seed // 6 % 3]
    result = jaxpdel.plan(instance, QUICK, horizon=horizon, seed=seed, bound=False)
    assert replay.replay(instance, result.stops, horizon, prompt=True) == pytest.approx(result.loss)
    assert result.loss <= result.figures["searched_loss"] * 1.02
    assert bound_of(instance, horizon, Clock(0.05)) <= result.loss * (1 + 1e-9)


def one_errand(seed):
    """One truck is to take one load from site 0 to site 1. All times are whole hours."""
    draw, count = np.random.default_rng(seed), 7
    order = draw.permutation(count)
    source, target = np.append([order[:-1], order[1:]], draw.integers(count, size=(2, 2)), axis=1)
    time = draw.integers(1, 7, len(source)).astype(float)
    number, zeros = np.arange(count), np.zeros(count)
    overnight = (draw.random(count) < 0.5) | (number == 2)
    sites = Sites(
        tuple("WABCDEF"),
        np.array([1, 2, 0, 0, 0, 0, 0]),
        stock=10.0 * (number == 0),
        demand=10.0 * (number == 1),
        urgency=zeros + 1,
        urgent_from=zeros,
        received=zeros,
        lat=zeros,
        lon=zeros,
        handling=draw.integers(3, size=count).astype(float),
        overnight=overnight,
        open_hours=np.array([(0, 0), (0, 0), (9, 11), (14, 7)])[draw.integers(4, size=count)],
    )
    roads = Roads(source, target, time, time, oneway=time < 0, open=source != target)
    one = np.ones(1)
    trucks = Trucks(("T",), np.array([2]), 10 * one, 0 * one, np.array([-1]), 0 * one)
    trucks = replace(trucks, home=np.array([2 if seed % 4 == 0 else -1]))
    calendar = Calendar("hours", datetime(2026, 3, 2, draw.integers(6, 16)), (6, 16))
    return Instance("errand", sites, roads, trucks, calendar=calendar)


def earliest_delivery(instance, horizon):
    """Try waiting an hour, each road and each handover, at every site and hour."""
    calendar, times = instance.calendar, replay.road_times(instance)
    dusks, places = replay.dusks(instance, horizon), replay.places_for_the_night(instance, 0)

    def may_stay(site, since, until):
        return site in places or not any(since <= dusk < until for dusk in dusks)

    @cache
    def best(site, time, handovers):
        """Give the delivery's moment, the horizon if it has been made, or infinity if stuck."""
        if time >= horizon:
            return horizon
        options = [best(site, time + 1, handovers)] if may_stay(site, time, time + 1) else []
        for (begin, end), takes in times.items():
            there = time + takes
            by_day = replay.is_within(calendar, calendar.workday, time + 0.5)
            if begin == site and by_day and replay.after(calendar, time, takes) == there:
                options.append(best(end, there, handovers))
        by_day = replay.is_within(calendar, calendar.workday, time)
        if site == handovers < 2 and by_day and replay.let_in(instance, site, time) == time:
            free = replay.after(calendar, time, instance.sites.handling[site])
            rest = best(site, free, handovers + 1) if may_stay(site, time, free) else math.inf
            options.append(time if handovers == 1 and rest < math.inf else rest)
        return min(options, default=math.inf)

    return best(2, 0, 0)


@pytest.mark.parametrize("seed", range(20 if _native.CHECKED else 150))
def test_a_delivery_comes_as_early_as_nights_and_gates_allow(seed):
    instance, horizon = one_errand(seed), (72, 110)[seed % 2]
    result = jaxpdel.plan(instance, Convoy(effort=0), horizon=horizon, bound=False)
    assert replay.replay(instance, result.stops, horizon, prompt=True) == pytest.approx(result.loss)
    assert result.loss == pytest.approx(10 * earliest_delivery(instance, horizon))


def test_boats_that_are_as_quick_as_trucks_change_nothing(example):
    roads, trucks, count = example.roads, example.trucks, len(example.roads.time)
    twice = {
        name: np.tile(getattr(roads, name), 2) for name in ("source", "target", "oneway", "open")
    }
    longer = {name: np.append(x := getattr(roads, name), 2 * x) for name in ("time", "estimate")}
    links = Roads(**twice, **longer, mode=np.repeat(np.array(["road", "water"], object), count))
    is_boat = np.arange(len(trucks.name)) % 2 == 1
    mode = np.where(is_boat, "water", "road").astype(object)
    mixed = replace(
        example, roads=links, trucks=replace(trucks, mode=mode, speed_factor=1.0 + is_boat)
    )
    convoy = Convoy(effort=0.02, correct=False)
    plain, with_boats = (jaxpdel.plan(x, convoy, horizon=48, bound=False) for x in (example, mixed))
    assert with_boats.loss == pytest.approx(plain.loss)
