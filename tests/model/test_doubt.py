"""What measured roads show about the shared part of the doubt."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.model.doubt import draw_scenarios, time_distribution
from tests.io.small_tables import save

SITES = "name,kind,stock,demand\nQuay,warehouse,300,\nFord,junction,,\nAlder,area,,100\n"
ROADS = "from,to,time,estimate,doubt\nQuay,Ford,{},2,0.3\nFord,Alder,,4,{}\n"


@pytest.mark.parametrize("doubt", [0.1, 0.3])
def test_one_measured_road_moves_and_narrows_the_other(doubt, tmp_path):
    """With a correlation of one half, z = 1 gives the other z a mean of 1/2 and variance 3/4."""
    instance = jaxpdel.read(save(tmp_path, sites=SITES, roads=ROADS.format(2 * np.exp(0.3), doubt)))
    median, shared, own = time_distribution(instance.roads)
    assert median == pytest.approx([2 * np.exp(0.3), 4 * np.exp(doubt / 2)])
    assert shared**2 + own**2 == pytest.approx([0, 0.75 * doubt**2])
    result = jaxpdel.plan(instance, horizon=48, scenarios=10_000)
    [window] = result.spread.first_deliveries
    ends = median[0] + median[1] * np.exp(np.array([-1.645, 1.645]) * doubt * 0.75**0.5)
    assert [window["earliest"], window["latest"]] == pytest.approx(ends, rel=0.01)


def test_without_doubt_no_draw_and_no_option_changes_the_plan():
    valley = jaxpdel.read("valley")
    sure = replace(valley, roads=replace(valley.roads, doubt=0 * valley.roads.doubt))
    times, cut = draw_scenarios(sure, 5, np.random.default_rng(0))
    assert (times == sure.roads.believed).all() and not cut.any()
    usual, bare = (
        jaxpdel.plan(sure, jaxpdel.Convoy(0.05, weigh_risk=x), scenarios=1000 * x, bound=False)
        for x in (True, False)
    )
    assert usual.spread.scenarios == 0 and list(usual.spread.loss) == [usual.loss] * 3
    for column in "site", "arrival", "amount":
        np.testing.assert_array_equal(getattr(usual.stops, column), getattr(bare.stops, column))
