"""Convoy with later stock, repeating needs and hubs, on cases whose best plan is known."""

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy
from tests import replay
from tests.io.small_tables import save

QUICK = Convoy(effort=0.01, thrift=0)


def planned(folder, horizon, **tables):
    instance = jaxpdel.read(save(folder / "case", **tables))
    result = jaxpdel.plan(instance, QUICK, horizon=horizon)
    assert result.bound <= result.loss * (1 + 1e-9)
    assert replay.replay(instance, result.stops, horizon) == pytest.approx(result.loss)
    return result


def test_goods_pass_through_a_chain_of_two_hubs(tmp_path):
    result = planned(
        tmp_path,
        40,
        sites="name,kind,transfer\nPort,warehouse,\nQuay,junction,yes\nBeach,junction,yes\nHill,area,\n",
        supplies="site,stock,demand,at\nPort,100,,2\nHill,,100,\n",
        roads="from,to,time,mode\nPort,Quay,3,road\nQuay,Beach,4,water\nBeach,Hill,5,foot\n",
        vehicles="site,capacity,mode\nPort,100,road\nQuay,100,water\nBeach,100,foot\n",
    )
    assert (result.loss, result.met_share) == (pytest.approx(100 * (2 + 3 + 4 + 5)), 1)


def test_a_scarce_good_is_spread_over_the_days(tmp_path):
    result = planned(
        tmp_path,
        72,
        sites="name,kind\nWell,warehouse\nCamp,area\n",
        supplies="site,stock,demand,every\nWell,150,,\nCamp,,100,24\n",
        roads="from,to,time\nWell,Camp,0.001\n",
        vehicles="site,capacity\nWell,150\n",
    )
    # The loss is convex, so 50 on each day is best. All 150 at once would lose 2,700.
    assert result.loss == pytest.approx(3 * 50**3 / 100**2 * 24, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_no_area_gets_more_than_it_needs_while_trucks_wait_for_ships(seed):
    instance = jaxpdel.read("delta")
    result = jaxpdel.plan(instance, QUICK, seed=seed, bound=False)
    got = np.zeros(result.needed.shape)
    np.subtract.at(got, (result.stops.site, result.stops.good), result.stops.amount)
    scarce = instance.goods.name.index("tarpaulins")
    assert (got <= result.needed)[instance.in_need, scarce].all()
