"""`refine` improves the amounts of a plan, and keeps its routes."""

import numpy as np

import jaxpdel
from tests import replay
from tests.planners.small_runs import INSTANCE, small


def test_refining_finds_the_exact_split_and_betters_a_plan_of_ma(folder):
    path = folder(
        sites="name,kind,stock,demand\nW,warehouse,100,\nA,area,,100\nB,area,,100\n",
        roads="from,to,time\nW,A,1\nW,B,1\n",
        vehicles="site,capacity,count\nW,90,2\n",
    )
    uneven = jaxpdel.Stops(
        *map(np.array, ([0, 0, 1, 1], [0, 1, 0, 2], [0, 1, 0, 1.0], [80, -80, 20, -20.0]))
    )
    even = jaxpdel.refine(jaxpdel.read(path), uneven, horizon=10)
    np.testing.assert_allclose(even.amount, [50, -50, 50, -50], atol=0.5)
    planned = jaxpdel.plan(INSTANCE, small("ma"), horizon=10)
    assert (
        replay.replay(INSTANCE, jaxpdel.refine(INSTANCE, planned.stops, horizon=10), 10)
        < planned.loss
    )
