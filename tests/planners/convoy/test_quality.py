"""Convoy finds the best plan for a small fleet on any seed, and packs trucks that must be full."""

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy


@pytest.mark.parametrize("seed", range(3))
def test_the_example_gets_its_best_known_plan(seed, example):
    assert jaxpdel.plan(example, horizon=48, seed=seed, bound=False).loss < 16_601.5 * 1.005


@pytest.mark.parametrize("seed", range(4))
def test_loads_that_fill_99_percent_of_the_fleet_are_all_delivered(seed, folder):
    """Five trucks of 101 make one trip each, with twenty whole loads that weigh 500 in all."""
    draw = np.random.default_rng(seed)
    cuts = [np.sort(draw.choice(np.arange(1, 100), 3, replace=False)) for _ in range(5)]
    loads = np.diff(cuts, prepend=0, append=100).ravel()
    points = draw.uniform(0, 100, (21, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    path = folder(
        sites="name,kind\n0,warehouse\n" + "".join(f"{x},area\n" for x in range(1, 21)),
        roads="from,to,time,oneway\n"
        + "".join(f"{a},{b},{apart[a, b]},{int(a == 0)}\n" for b in range(21) for a in range(b)),
        vehicles="site,capacity,count\n0,101,5\n",
    )
    goods = "".join(f"tank {size},{size}\n" for size in set(loads))
    stocks = "".join(f"0,tank {size},20,\n" for size in set(loads))
    demands = "".join(f"{site},tank {size},,1\n" for site, size in enumerate(loads, 1))
    (path / "goods.csv").write_text("name,weight\n" + goods)
    (path / "supplies.csv").write_text("site,good,stock,demand\n" + stocks + demands)
    result = jaxpdel.plan(jaxpdel.read(path), Convoy(), horizon=3000, bound=False)
    assert result.met_share == 1
