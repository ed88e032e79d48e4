"""Convoy ends on any input, or refuses it at once."""

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy
from tests import replay


def van_with_goods(folder, goods, demands, capacity, volume, time=1):
    path = folder(
        sites="name,kind\nDepot,warehouse\nA,area\nB,area\n",
        roads=f"from,to,time\nDepot,A,2\nA,B,{time}\n",
        vehicles=f"name,site,capacity,volume\nVan,Depot,{capacity},{volume}\n",
    )
    (path / "goods.csv").write_text("name,weight,volume\n" + goods)
    stocks = "Depot,tents,100,\nDepot,water,100,\nDepot,food,100,\n"
    (path / "supplies.csv").write_text("site,good,stock,demand\n" + stocks + demands)
    return jaxpdel.read(path)


def test_a_van_whose_volume_is_used_up_still_takes_a_good_without_volume(folder):
    goods = "tents,1,0.5\nwater,1,0\nfood,1,0.1\n"
    demands = "A,tents,,90\nB,tents,,30\nB,water,,20.7316\nA,food,,63\n"
    instance = van_with_goods(folder, goods, demands, 28, 2)
    result = jaxpdel.plan(instance, Convoy(effort=0.02), bound=False)
    assert result.met_share == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize("seed", range(60))
def test_awkward_decimals_give_a_feasible_plan_of_few_stops(seed, folder):
    draw, names = np.random.default_rng(seed), ("tents", "water", "food")
    goods = "".join(
        f"{name},{draw.choice([1, 0.1, 1 / 3, 2.7])},{draw.choice([0, 0.1, 0.5, 1 / 7])}\n"
        for name in names
    )
    demands = "".join(
        f"{area},{name},,{round(draw.uniform(1, 90), int(draw.choice([0, 0, 1, 4, 13])))}\n"
        for area in "AB"
        for name in names
    )
    limits = draw.choice([28, 9.9, 100 / 3]), draw.choice([2, 0.7, 1.1, 10 / 7])
    instance = van_with_goods(folder, goods, demands, *limits, time=draw.choice([1e-9, 0.3]))
    result = jaxpdel.plan(instance, Convoy(effort=0.002 * (seed % 2)), horizon=60, bound=False)
    assert replay.replay(instance, result.stops, 60, prompt=True) == pytest.approx(result.loss)
    assert result.met_share > 0
    assert len(result.stops) < 300  # there is time for 15 trips


def test_a_plan_of_too_many_trips_is_refused(folder):
    path = folder(
        sites="name,kind,stock,demand\nDepot,warehouse,1e12,\nTown,area,,1e12\n",
        roads="from,to,time\nDepot,Town,1\n",
        vehicles="name,site,capacity\nVan,Depot,10\n",
    )
    with pytest.raises(jaxpdel.InputError, match="too many trips"):
        jaxpdel.plan(jaxpdel.read(path), horizon=1e12)
