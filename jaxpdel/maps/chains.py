"""Join a map's links into chains, each of which runs from one junction or site to the next."""

from typing import NamedTuple

import numpy as np

from jaxpdel.maps.network import Links
from jaxpdel.model.arrays import Bools, Ints


class LinkChain(NamedTuple):
    """A run of links without a junction or site in between.

    Attributes:
        points: The map's points along it. A one-way chain runs in the direction that is open.
        links: The links between those points, in the same order.
    """

    points: list[int]
    links: list[int]


def find_chains(links: Links, among: Bools, sites: Ints) -> list[LinkChain]:
    """Join links end to end at each point of degree two that is no site.

    Args:
        links: All links of the map.
        among: Whether each link is to be used.
        sites: The map's point for each site, `[N]`. A chain always ends at one.

    Returns:
        The chains, without those that end where they began.
    """
    chosen = np.flatnonzero(among)
    ends = np.column_stack([links.a[chosen], links.b[chosen]]).ravel()
    # Link i has the ends 2i and 2i + 1, so `end ^ 1` is the other end of the same link. `onward`
    # pairs the two ends that meet at an inner point of a chain, and is -1 where a chain stops.
    degree, order = np.bincount(ends), np.argsort(ends, kind="stable")
    inner = order[(degree[ends[order]] == 2) & ~np.isin(ends[order], sites)]
    onward = np.full(len(ends), -1)
    onward[inner[::2]], onward[inner[1::2]] = inner[1::2], inner[::2]
    point, link, follows = ends.tolist(), chosen.tolist(), onward.tolist()
    oneway = links.oneway[chosen].tolist()
    chains, finished = [], set()
    for end in np.flatnonzero(onward < 0).tolist():
        if end in finished:
            continue
        chain, against = LinkChain([point[end]], []), False
        while end >= 0:
            against |= bool(oneway[end // 2] and end % 2)
            chain.links.append(link[end // 2])
            chain.points.append(point[end ^ 1])
            last, end = end ^ 1, follows[end ^ 1]
        finished.add(last)
        if chain.points[0] != chain.points[-1]:
            chains.append(LinkChain(chain.points[::-1], chain.links[::-1]) if against else chain)
    return chains


def contract_chains(links: Links, chains: list[LinkChain]) -> Links:
    """Replace each chain by a single link.

    Args:
        links: All links of the map.
        chains: Chains of those links.

    Returns:
        A link without a name for each chain. Lengths and times add up, the lowest limit of weight
        holds, and it is one-way if any of its parts is.
    """
    parts = links[np.array([link for chain in chains for link in chain.links], int)]
    chain = np.repeat(np.arange(len(chains)), [len(chain.links) for chain in chains])
    columns = parts.oneway, parts.km, parts.hours
    oneway, km, hours = (np.bincount(chain, column, len(chains)) for column in columns)
    a, b = (np.array([chain.points[end] for chain in chains], int) for end in (0, -1))
    max_weight = np.full(len(chains), np.inf)
    np.minimum.at(max_weight, chain, parts.max_weight)
    return Links(a, b, oneway > 0, km.astype(float), hours.astype(float), 0 * a, max_weight)


def split_parallel_chains(links: Links, chains: list[LinkChain]) -> list[LinkChain]:
    """Cut chains in half until no two join the same places in the same direction.

    A plan names only sites, so it could not say which of two parallel roads to take.

    Args:
        links: All links of the map.
        chains: Chains of those links.

    Returns:
        The chains. Of parallel ones, that with the fewest links stays whole. A single link cannot
        be cut, so it stays beside a quicker one only if it bears more or adds a direction.
    """
    whole, apart = contract_chains(links, chains), []
    taken: dict[tuple[int, int], float] = {}  # the most weight that gets from a place to another
    pieces = np.array([len(chain.links) for chain in chains])
    for index in np.lexsort((-whole.max_weight, whole.hours, pieces)).tolist():
        points, parts = chains[index]
        ends = whole.a.item(index), whole.b.item(index)
        ways = {ends} if whole.oneway[index] else {ends, ends[::-1]}
        half = len(parts) // 2
        tonnes = whole.max_weight.item(index)
        better = {way: tonnes for way in ways if tonnes > taken.get(way, 0)}
        if ways.isdisjoint(taken) or (not half and better):
            apart.append(chains[index])
            taken |= better
        elif half:  # else it is the same straight line, mapped twice
            apart += [
                LinkChain(points[: half + 1], parts[:half]),
                LinkChain(points[half:], parts[half:]),
            ]
    return apart
