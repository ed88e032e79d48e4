"""Which roads of a map are kept."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import jaxpdel
from jaxpdel.maps import new_roads
from tests.maps.drawing import KM, MAIN, ROUND, STEP, TWO, hours, osm, straight


def test_chains_are_joined_and_a_detour_is_kept_apart_from_its_road(mapped):
    dead_end = ({"highway": "residential"}, (2, 0), (2, -1))
    instance = mapped(osm([straight(), ROUND, dead_end]))
    roads = instance.roads
    assert sorted(roads.name) == ["Hill", "Hill", "Main", "Main", "Main"]
    assert len({frozenset(pair) for pair in zip(roads.source, roads.target, strict=True)}) == 5
    assert hours(instance)[0, 1] == pytest.approx(4 * KM / 65, rel=1e-3)
    bridge = (roads.name == "Main") & (np.minimum(roads.source, roads.target) > 1)
    closed = replace(instance, roads=replace(roads, open=~bridge))
    assert hours(closed)[0, 1] == pytest.approx(2 * KM / 65 + 4 * KM / 12, rel=1e-3)


def test_a_town_is_thinned_to_the_limit_and_keeps_its_quickest_ways(mapped, monkeypatch):
    draw, size = np.random.default_rng(0), 12
    streets = [(a, b) for k in range(size) for a, b in pairwise((k, n) for n in range(size))]
    streets += [(a[::-1], b[::-1]) for a, b in streets]
    town = osm([(MAIN | {"maxspeed": draw.integers(10, 90)}, *street) for street in streets])
    sites = TWO + "".join(
        f"S{n},area,,1,{y * STEP},{x * STEP}\n"
        for n, (x, y) in enumerate([(11, 11), (2, 9), (9, 3)])
    )
    whole = mapped(town, sites)
    monkeypatch.setattr(new_roads, "MOST_PLACES", 25)
    with pytest.warns(jaxpdel.InputWarning, match="detours round .* are left out"):
        small = mapped(town, sites)
    assert len(small.sites.name) <= 25 < len(whole.sites.name) < size**2
    np.testing.assert_allclose(hours(small)[:5, :5], hours(whole)[:5, :5], rtol=1e-3)
