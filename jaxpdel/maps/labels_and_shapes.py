"""What a chain is called, and how it is drawn."""

from collections import Counter

import numpy as np

from jaxpdel.maps.chains import Chain
from jaxpdel.maps.network import Map
from jaxpdel.model.globe import RADIUS_KM, directions_of
from jaxpdel.model.instance import Floats
from jaxpdel.model.shapes import as_text

TOLERANCE_KM = 0.002
MOST_POINTS = 1000  # whose text still fits a spreadsheet's cell
MOST_NAMES = 3


def name_of(roads: Map, chain: Chain) -> str:
    """The names of its longest stretches, in driving order."""
    km: Counter[int] = Counter()
    links = roads.links[np.array(chain.links)]
    for name, length in zip(links.name.tolist(), links.km.tolist(), strict=True):
        km[name] += length
    del km[0]
    longest = dict(km.most_common(MOST_NAMES))
    return " / ".join(roads.names[name] for name in km if name in longest)


def _bends(where: Floats) -> Floats:
    """The tolerance up to which Douglas and Peucker's method keeps each point."""
    bend, stretches = np.zeros(len(where)), [(0, len(where) - 1, np.inf)]
    bend[[0, -1]] = np.inf
    while stretches:
        first, last, most = stretches.pop()
        if last - first > 1:
            along, offsets = where[last] - where[first], where[first + 1 : last] - where[first]
            share = (offsets @ along / max(along @ along, 1e-30)).clip(0, 1)
            away = np.linalg.norm(offsets - share[:, None] * along, axis=1)
            if (size := min(away.max(), most)) > TOLERANCE_KM:
                bend[middle := first + 1 + int(away.argmax())] = size
                stretches += [(first, middle, size), (middle, last, size)]
    return bend


def shape_of(roads: Map, chain: Chain) -> str:
    points = roads.points[chain.points]
    bend = _bends(RADIUS_KM * directions_of(points))
    return as_text(points[np.sort(np.argsort(-bend)[: min(MOST_POINTS, np.count_nonzero(bend))])])
