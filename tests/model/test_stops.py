"""A plan as a table."""

from dataclasses import asdict, replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Stops

STOPS = Stops(np.array([0, 0]), np.array([0, 3]), np.array([0.0, 2]), np.array([400.0, -400]))


def test_shifting_moves_only_the_arrivals():
    later = STOPS.shifted(1.5)
    assert (later.arrival.tolist(), later.amount.tolist()) == ([1.5, 3.5], [400, -400])
    assert STOPS.arrival.tolist() == [0, 2]


@pytest.mark.parametrize(("rows", "size"), [(0, 4096), (4096, 4096), (4097, 8192)])
def test_a_flat_schedule_is_padded_to_a_power_of_two(rows, size):
    flat = STOPS[np.ones(rows, int)].flat_schedule()
    assert [(column.shape, column.dtype.name) for column in flat] == [
        ((size,), dtype) for dtype in ("int32", "float32", "float32")
    ]
    assert flat.sites.tolist() == [3] * rows + [-1] * (size - rows)


def test_a_flat_schedule_has_its_plans_loss(example):
    sites, arrival, amount = STOPS.flat_schedule()
    loss = jaxpdel.delivery_loss(example.problem(10), sites, arrival, -amount)
    assert loss == pytest.approx(jaxpdel.Result("plan", example, 10, STOPS).loss)


def test_only_the_whole_plan_carries_its_fingerprint():
    plan = STOPS.with_outlook("ab")
    assert (plan.fingerprint, plan.outlook, STOPS.fingerprint) == ("ab", "ab", None)
    copies = plan[:1], replace(plan, amount=2 * plan.amount), Stops(**asdict(plan))
    assert [copy.fingerprint for copy in copies] == [None] * 3
