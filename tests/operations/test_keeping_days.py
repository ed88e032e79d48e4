"""A change that can as well be made tomorrow is put off, and so needs no call."""

import pytest

import jaxpdel
from jaxpdel.operations.keeping_days import keep_coming_days
from jaxpdel.operations.preparing import make_task
from jaxpdel.planners.clock import Clock
from jaxpdel.planners.task import Situation
from tests.dispatch.test_day_orders import scored


@pytest.mark.parametrize(
    ("share", "seconds", "first_load"), [(1.01, None, 39), (0.2, None, 40), (1.01, 0, 40)]
)
def test_the_day_stands_while_that_costs_less_than_the_call(share, seconds, first_load, tmp_path):
    supplies = "site,good,stock,demand\nQuay,rice,90,\nAlder,rice,,90\n"
    old, new = (scored(tmp_path, *x, supplies=supplies) for x in ((39, 40, 11), (40, 40, 10)))
    task = make_task(
        Situation(old.instance, 60),
        Clock(seconds),
        period=60,
        seed=0,
        previous=old.stops,
        progress=lambda done: None,
    )
    call_cost = share * (old.loss - new.loss)
    kept = keep_coming_days(old.instance, new.stops, call_cost, jaxpdel.Convoy(0.05), task)
    assert kept.amount[kept.amount > 0].tolist() == [first_load, 40, 50 - first_load]
    assert jaxpdel.score(old.instance, kept).violations == []


def test_no_call_is_saved_at_the_price_of_a_shortage(tmp_path):
    """By the horizon there is no time for a third trip, which the old first load would need."""
    supplies = "site,good,stock,demand\nQuay,rice,80,\nAlder,rice,,80\n"
    old, new = (scored(tmp_path, *x, supplies=supplies) for x in ((39, 40), (40, 40)))
    situation, held = Situation(old.instance, 26), old.stops[old.stops.arrival <= 12]
    task = make_task(
        situation, Clock(), period=26, seed=0, previous=held, progress=lambda done: None
    )
    made = new.stops[new.stops.arrival <= 12]
    assert keep_coming_days(old.instance, made, 1e9, jaxpdel.Convoy(0.05), task) is made
