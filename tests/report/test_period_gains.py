"""Periods are compared on the seeds that they share."""

import pytest

from jaxpdel.report.period_gains import period_gains, rehearsal_lines
from jaxpdel.report.runs import Run


def runs(rtt_def, losses, caught_out=0):
    return [
        Run("convoy", "rehearsal", rtt_def, seed, loss, 1.0, [], 0.5, caught_out)
        for seed, loss in enumerate(losses)
    ]


def test_pairing_by_seed_takes_out_what_the_worlds_differ_by():
    sweep = runs(6, [89, 901, 9000, 5]) + runs(12, [150, 900, 10050]) + runs(24, [100, 1e3, 1e4], 2)
    often, seldom = period_gains(sweep)
    assert (often.pairs, often.wins, often.longest, often.is_clear) == (3, 3, 24, True)
    assert (often.saved, often.error) == pytest.approx((0.1, 1 / 3**0.5 / 3700))
    assert (seldom.saved, seldom.is_clear) == (0, False)
    _, first, second = rehearsal_lines(sweep)
    assert "10.0% less loss" in first and "chance" not in first and "chance" in second
    assert first.endswith("caught out at night 0.0 times instead of 2.0")


def test_one_seed_shows_nothing_for_sure_and_one_period_nothing_at_all():
    assert "may be chance" in rehearsal_lines(runs(6, [1]) + runs(24, [2]))[1]
    assert period_gains(runs(6, [1, 2])) == []
