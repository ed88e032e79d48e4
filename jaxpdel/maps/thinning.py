"""Thin a map down to the quickest ways between the sites, and a detour round each road."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from jaxpdel.maps.chains import LinkChain, contract_chains, find_chains, split_parallel_chains
from jaxpdel.maps.network import LinkGraph, Links
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.errors import InputError

# Tried in turn, where the ways between all sites have too many junctions.
NEIGHBOUR_COUNTS = (32, 8, 2, 0)
ROAD_PENALTY = 1000  # times as slow: a detour still takes the stretches that have no way round
DETOUR_SEARCH_RADIUS = 20  # times a road's own time, within which a detour is looked for first


class StreetGraph:
    """A map contracted to its streets, which makes the searches quick.

    A *street* is a chain of links between two junctions of the whole map. A *road* is a chain
    between two junctions that remain when only some of the streets are kept.

    Args:
        links: All links of the map.
        sites: The map's point for each site, `[N]`.
    """

    def __init__(self, links: Links, sites: Ints) -> None:
        chains = find_chains(links, np.ones(len(links), bool), sites)
        streets = contract_chains(links, chains)
        self.map_links = links
        self.site_points = sites
        # The graph's nodes are the map's points at which streets end, numbered afresh.
        self.node_points = np.unique(np.concatenate([streets.a, streets.b, sites]))
        self.site_nodes = self._nodes(sites)
        self.streets = replace(streets, a=self._nodes(streets.a), b=self._nodes(streets.b))
        self.graph = LinkGraph(self.streets, len(self.node_points))
        self.street_of_link = np.full(len(links), -1)
        for street, chain in enumerate(chains):
            self.street_of_link[chain.links] = street

    def _nodes(self, points: Ints) -> Ints:
        return np.searchsorted(self.node_points, points)

    def roads(self, kept: Bools) -> list[LinkChain]:
        """Join some of the streets into roads.

        Args:
            kept: Whether each street is kept.

        Returns:
            The roads as chains of the map's links, no two of them parallel.
        """
        among = np.append(kept, False)[self.street_of_link]
        return split_parallel_chains(
            self.map_links, find_chains(self.map_links, among, self.site_points)
        )

    def traffic(self, neighbours: int) -> Floats:
        """Count how many sites use each street, with one run of Dijkstra's algorithm from each.

        Args:
            neighbours: To how many of its nearest sites each site drives. It also drives to the
                first site of its part of the map, and that one to all, so that all stay connected.

        Returns:
            The count for each street.
        """
        used = np.zeros(len(self.streets))
        for number, site in enumerate(self.site_nodes):
            hours, before = self.graph.dijkstra_from(site)
            others = self.site_nodes[np.argsort(hours[self.site_nodes])]
            first = np.isfinite(hours[self.site_nodes]).argmax()
            if number > first:
                others = np.append(others[: neighbours + 1], self.site_nodes[first])
            used[self.graph.links_to(before, others)] += 1
        return used

    def _shortest_path(self, source: int, target: int, expected_hours: float) -> Ints:
        before = self.graph.dijkstra_from(source, expected_hours)[1]
        if before[target] < 0:
            before = self.graph.dijkstra_from(source)[1]
        return self.graph.links_to(before, np.array([target]))

    def _detours_round(self, streets: Ints, ends: Ints, hours: float, oneway: bool) -> list[Ints]:
        """Find the way round one road, and another one back if that is not open both ways."""
        penalised = self.streets.hours.copy()
        penalised[streets] *= ROAD_PENALTY
        self.graph.set_hours(penalised)
        source, target = self._nodes(ends)
        there = self._shortest_path(source, target, DETOUR_SEARCH_RADIUS * hours)
        if oneway or not self.streets.oneway[there].any():
            return [there]
        return [there, self._shortest_path(target, source, DETOUR_SEARCH_RADIUS * hours)]

    def detours(self, roads: list[LinkChain], traffic: Floats) -> list[Ints]:
        """Find a detour round each road by the penalty method: slow it down, and search again.

        This leaves the graph with changed times, so call `traffic` first.

        Args:
            roads: The roads that need a detour.
            traffic: The counts from `traffic`.

        Returns:
            The streets of each detour, beginning with that of the busiest road.
        """
        streets = [np.unique(self.street_of_link[road.links]) for road in roads]
        whole = contract_chains(self.map_links, roads)
        ends = np.column_stack([whole.a, whole.b])
        busiest_first = np.argsort([-traffic[own].max() for own in streets], kind="stable")
        # A road that was cut in half, and so ends at no node, has its parallel road as a detour.
        uncut = np.isin(whole.a, self.node_points) & np.isin(whole.b, self.node_points)
        found = []
        for road in busiest_first[uncut[busiest_first]]:
            found += self._detours_round(
                streets[road], ends[road], whole.hours[road], whole.oneway[road]
            )
        return found


def _count_places(roads: list[LinkChain]) -> int:
    return len({road.points[end] for road in roads for end in (0, -1)})


def thin_network(links: Links, sites: Ints, most_places: int) -> tuple[list[LinkChain], list[str]]:
    """Choose the roads of a map that an instance gets.

    If there would be too many junctions, the detours of the least-used roads are left out first,
    and then the quickest ways between far sites.

    Args:
        links: All links of the map.
        sites: The map's point for each site, `[N]`.
        most_places: The limit on sites and junctions together.

    Returns:
        The roads as chains of links, and warnings of what was left out.

    Raises:
        InputError: If the sites cannot be connected within the limit.
    """
    streets, notes = StreetGraph(links, sites), []
    limit = f"to stay within {most_places:,} sites and junctions"
    for neighbours in (len(sites), *NEIGHBOUR_COUNTS):
        traffic = streets.traffic(neighbours)
        main_roads = streets.roads(traffic > 0)
        if _count_places(main_roads) <= most_places:
            break
        notes = [
            f"{limit}, only the quickest ways between near sites are kept; far trips may be "
            "slower than on the map"
        ]
    else:
        raise InputError(
            f"joining {len(sites):,} sites takes more than {most_places:,} sites and junctions; "
            "use fewer sites, or speed= without a map"
        )
    detours = streets.detours(main_roads, traffic)

    def with_detours(count: int) -> list[LinkChain]:
        kept = traffic > 0
        kept[np.concatenate([np.zeros(0, int), *detours[:count]])] = True
        return streets.roads(kept)

    def too_many(count: int) -> bool:
        return _count_places(with_detours(count)) > most_places

    roads = with_detours(len(detours))
    if _count_places(roads) > most_places:
        count = bisect_left(range(1, len(detours) + 1), True, key=too_many)
        roads = with_detours(count)
        left_out = len(detours) - count
        notes.append(f"{limit}, the detours round {left_out:,} little-used roads are left out")
    return roads, notes
