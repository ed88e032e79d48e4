"""Trucks take turns on ways that are equally quick, while another plan is to follow."""

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Convoy


@pytest.mark.parametrize(
    ("hedge", "south", "passing"), [(0.3, 2, [2, 2]), (0, 2, [0, 4]), (0.3, 2.1, [0, 4])]
)
def test_trucks_spread_over_ways_that_tie(folder, hedge, south, passing):
    path = folder(
        sites="name,kind,stock,demand\nDepot,warehouse,40,\nNorth,junction,,\nSouth,junction,,\n"
        "Town,area,,40\n",
        roads=f"from,to,estimate\nDepot,North,2\nNorth,Town,3\nDepot,South,{south}\nSouth,Town,3\n",
        vehicles="site,capacity,count\nDepot,10,4\n",
    )
    stops = jaxpdel.plan(jaxpdel.read(path), Convoy(0.1, hedge=hedge), horizon=24).stops
    assert sorted(np.bincount(stops.site)[1:3]) == passing
