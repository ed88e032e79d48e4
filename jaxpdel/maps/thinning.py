"""Keep of a map the quickest ways between the sites, and a detour round each of their roads."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jaxpdel.maps.chains import Chain, as_links, chains_of, kept_apart
from jaxpdel.maps.network import Graph, Links
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Bools, Floats, Ints

NEIGHBOURS = (
    32,
    8,
    2,
    0,
)  # tried in turn, where the ways between all sites have too many junctions
AVOIDED = 1000  # times as slow: a detour still takes the stretches that have no way round
NEAR = 20  # times a road's own time, within which a detour is looked for first


class Streets:
    """All chains of a map, with the sites' and junctions' points numbered afresh."""

    def __init__(self, links: Links, sites: Ints) -> None:
        chains = chains_of(links, np.ones(len(links), bool), sites)
        whole = as_links(links, chains)
        self.pieces, self.site_points = links, sites
        self.points = np.unique(np.concatenate([whole.a, whole.b, sites]))
        a, b, self.sites = (np.searchsorted(self.points, x) for x in (whole.a, whole.b, sites))
        self.links = Links(a, b, whole.oneway, whole.km, whole.hours, whole.name)
        self.graph = Graph(self.links, len(self.points))
        self.street_of = np.full(len(links), -1)
        for street, chain in enumerate(chains):
            self.street_of[chain.links] = street

    def roads(self, kept: Bools) -> list[Chain]:
        among = np.append(kept, False)[self.street_of]
        return kept_apart(self.pieces, chains_of(self.pieces, among, self.site_points))

    def places(self, kept: Bools) -> int:
        return len({road.points[end] for road in self.roads(kept) for end in (0, -1)})

    def traffic(self, neighbours: int) -> Floats:
        """How many sites use each street, on their way to so many others and to the first one."""
        graph, used = self.graph, np.zeros(len(self.links))
        for number, site in enumerate(self.sites):
            hours, before = dijkstra(graph.matrix, indices=site, return_predecessors=True)
            nearest = self.sites[
                np.argsort(hours[self.sites])[: neighbours + 1 if number else None]
            ]
            used[
                graph.links_between(*graph.walk_back(before, np.append(nearest, self.sites[0])))
            ] += 1
        return used

    def detours(self, roads: list[Chain], traffic: Floats) -> Iterator[Ints]:
        """The streets of each, the busiest road's first."""
        graph, own = self.graph, [np.unique(self.street_of[road.links]) for road in roads]
        whole = as_links(self.pieces, roads)
        for road in np.argsort([-traffic[streets].max() for streets in own], kind="stable"):
            ends = np.searchsorted(self.points, [whole.a[road], whole.b[road]])
            if not np.array_equal(
                self.points[ends.clip(max=len(self.points) - 1)], [whole.a[road], whole.b[road]]
            ):
                continue  # half of a road that has its twin
            hours = self.links.hours.copy()
            hours[own[road]] *= AVOIDED
            graph.weigh(hours)
            for source, target in [ends, ends[::-1]][: 2 - whole.oneway[road]]:
                for limit in (NEAR * whole.hours[road], np.inf):
                    before = dijkstra(
                        graph.matrix, indices=source, return_predecessors=True, limit=limit
                    )[1]
                    if before[target] >= 0:
                        break
                yield (streets := graph.links_between(*graph.walk_back(before, np.array([target]))))
                if not self.links.oneway[streets].any():
                    break  # it serves both directions


def thinned(links: Links, sites: Ints, most: int) -> tuple[list[Chain], list[str]]:
    """Roads between at most so many places, and notes of what was left out for that."""
    streets, notes, limit = (
        Streets(links, sites),
        [],
        f"to stay within {most:,} sites and junctions",
    )
    for neighbours in (len(sites), *NEIGHBOURS):
        if streets.places((traffic := streets.traffic(neighbours)) > 0) <= most:
            break
        notes = [
            f"{limit}, only the quickest ways between near sites are kept; far trips may be "
            "slower than on the map"
        ]
    else:
        raise InputError(
            f"joining {len(sites):,} sites takes more than {most:,} sites and junctions; use "
            "fewer sites, or speed= without a map"
        )
    detours = list(streets.detours(streets.roads(traffic > 0), traffic))

    def with_detours(count: int) -> Bools:
        kept = traffic > 0
        kept[np.concatenate([np.zeros(0, int), *detours[:count]])] = True
        return kept

    count = len(detours)
    if streets.places(with_detours(count)) > most:
        count = bisect_left(
            range(count), True, key=lambda n: streets.places(with_detours(n + 1)) > most
        )
        notes.append(
            f"{limit}, the detours round {len(detours) - count:,} little-used roads are left out"
        )
    return streets.roads(with_detours(count)), notes
