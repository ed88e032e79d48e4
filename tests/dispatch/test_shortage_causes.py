"""A dispatcher is told why an area stays short."""

import pytest

from tests.outputs import BARE_PLAN


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("stock-cut-off", "the stock at Farstore is cut off"),
        ("area-beyond-horizon", "can arrive at 1800: raise horizon"),
    ],
)
def test_the_true_cause_of_a_shortage(name, cause, cli, data):
    assert cause in cli("plan", data / name, *BARE_PLAN)[1]
