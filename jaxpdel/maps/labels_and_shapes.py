"""Give a chain of links the name and the simplified shape that its road gets."""

from itertools import count

import numpy as np

from jaxpdel.maps.chains import LinkChain
from jaxpdel.maps.network import RoadMap
from jaxpdel.model.arrays import Floats, Texts
from jaxpdel.model.globe import RADIUS_KM, directions_of
from jaxpdel.model.roads import Roads
from jaxpdel.model.shapes import as_text

TOLERANCE_KM = 0.002
MOST_POINTS = 1000  # whose text still fits a spreadsheet's cell
MOST_NAMES = 3


def road_name(roads: RoadMap, chain: LinkChain) -> str:
    """Name a road after its longest stretches.

    Args:
        roads: The map.
        chain: The links that make up the road.

    Returns:
        Up to `MOST_NAMES` names in driving order, with slashes between them.
    """
    km: dict[str, float] = {}
    links = roads.links[np.array(chain.links)]
    for way, length in zip(links.way.tolist(), links.km.tolist(), strict=True):
        if name := roads.ways[way].name:
            km[name] = km.get(name, 0) + length
    longest = sorted(km, key=km.__getitem__, reverse=True)[:MOST_NAMES]
    return " / ".join(name for name in km if name in longest)


def unheeded_tags(roads: RoadMap, chain: LinkChain) -> str:
    """List what the map says of a road and jaxpdel does not take into account, such as a height.

    Args:
        roads: The map.
        chain: The links that make up the road.

    Returns:
        Tags such as "maxheight=2" with spaces between them, or an empty text.
    """
    ways = dict.fromkeys(roads.links.way[chain.links].tolist())
    return " ".join(dict.fromkeys(tag for way in ways for tag in roads.ways[way].unheeded))


def unread_weights(roads: RoadMap, chain: LinkChain) -> str:
    """List a road's limits of weight that are not understood, in the form of `unheeded_tags`."""
    ways = dict.fromkeys(roads.links.way[chain.links].tolist())
    return " ".join(dict.fromkeys(tag for way in ways for tag in roads.ways[way].unread_weights))


def name_apart(roads: Roads, first: int) -> Texts:
    """Name new roads so that a table does not read one as a second row of a parallel road.

    Args:
        roads: All roads.
        first: The first of the new ones.

    Returns:
        `[R]` The names. A new road that has the ends, mode and name of another one, but not its
        limit or its state, gets a number after its name.
    """
    names, alike = roads.name.copy(), dict[tuple[object, ...], tuple[object, ...]]()
    ends = np.sort([roads.source, roads.target], axis=0).T.tolist()
    for road, (own, mode) in enumerate(zip(roads.name, roads.mode, strict=True)):
        state = road < first, roads.max_weight[road], roads.open[road]
        for number in count(2):
            known = alike.setdefault((*ends[road], mode, names[road].casefold()), state)
            if known == state or road < first:
                break
            names[road] = f"{own or 'road'} ({number})"
    return names


def _douglas_peucker(where: Floats) -> Floats:
    """Return the tolerance in km up to which the Douglas-Peucker algorithm keeps each point."""
    tolerance, stretches = np.zeros(len(where)), [(0, len(where) - 1, np.inf)]
    tolerance[[0, -1]] = np.inf
    while stretches:
        first, last, most = stretches.pop()
        if last - first > 1:
            along, offsets = where[last] - where[first], where[first + 1 : last] - where[first]
            share = (offsets @ along / max(along @ along, 1e-30)).clip(0, 1)
            away = np.linalg.norm(offsets - share[:, None] * along, axis=1)
            size = min(away.max(), most)
            if size > TOLERANCE_KM:
                middle = first + 1 + int(away.argmax())
                tolerance[middle] = size
                stretches += [(first, middle, size), (middle, last, size)]
    return tolerance


def road_shape(roads: RoadMap, chain: LinkChain) -> str:
    """Simplify a road's course with the Douglas-Peucker algorithm.

    Args:
        roads: The map.
        chain: The links that make up the road.

    Returns:
        A line in well-known text (WKT), with at most `MOST_POINTS` points.
    """
    points = roads.points[chain.points]
    tolerance = _douglas_peucker(RADIUS_KM * directions_of(points))
    kept = np.argsort(-tolerance)[: min(MOST_POINTS, np.count_nonzero(tolerance))]
    return as_text(points[np.sort(kept)])
