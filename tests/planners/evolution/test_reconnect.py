"""Routes through waypoints, on a line of four sites with a slow road round it and an island."""

import jax.numpy as jnp
import pytest

import jaxpdel
from jaxpdel import Chromosome, operators

OLD = [0, -1, -1, -1]


@pytest.mark.parametrize(
    ("waypoints", "keep", "direct", "sites", "actions", "fits"),
    [
        ([0, 3, 2], [1, 0, 1], [0, 0, 0], [0, 1, 2, -1], [1, 0, -2, 0], True),
        ([0, 3, 2], [1, 1, 1], [0, 1, 0], [0, 3, 2, -1], [1, -1, -2, 0], True),
        ([0, 3, 2], [1, 1, 1], [0, 0, 0], OLD, [0, 0, 0, 0], False),
        ([0, 4, -1], [1, 1, 1], [0, 0, 0], OLD, [0, 0, 0, 0], True),
    ],
    ids=["by the shortest path", "by its own road", "too long", "no path"],
)
def test_reconnect(waypoints, keep, direct, sites, actions, fits, folder):
    path = folder(
        sites="name,kind,stock,demand\nA,warehouse,9,\nB,area,,1\nC,area,,1\nD,area,,1\nE,area,,1\n",
        roads="from,to,time\nA,B,1\nB,C,1\nC,D,1\nA,D,9\n",
        vehicles="site,capacity\nA,5\n",
    )
    paths = jaxpdel.shortest_paths(jaxpdel.read(path).problem())
    wanted = Chromosome(jnp.array([waypoints]), jnp.array([[1, -1, -2]]))
    old = Chromosome(jnp.array([OLD]), jnp.zeros((1, 4), jnp.int32))
    masks = jnp.array([keep], bool), jnp.array([direct], bool)
    new, all_fit = operators.reconnect(paths, wanted, *masks, old)
    assert (new.sites.tolist(), new.actions.tolist(), all_fit) == ([sites], [actions], fits)
