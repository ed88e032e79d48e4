"""Thin a map down to the quickest ways for each weight, and a detour round each road."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from jaxpdel.maps.chains import LinkChain, contract_chains, find_chains, split_parallel_chains
from jaxpdel.maps.network import LinkGraph, Links
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.errors import InputError
from jaxpdel.model.words import some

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
        closed: Whether each link enters a closed area.
    """

    def __init__(self, links: Links, sites: Ints, closed: Bools) -> None:
        chains = find_chains(links, np.ones(len(links), bool), sites)
        streets = contract_chains(links, chains)
        self.map_links = links
        self.site_points = sites
        # The graph's nodes are the map's points at which streets end, numbered afresh.
        self.node_points = np.unique(np.concatenate([streets.a, streets.b, sites]))
        self.site_nodes = self._nodes(sites)
        self.streets = replace(streets, a=self._nodes(streets.a), b=self._nodes(streets.b))
        self.street_of_link = np.full(len(links), -1)
        for street, chain in enumerate(chains):
            self.street_of_link[chain.links] = street
        self.closed = np.isin(np.arange(len(chains)), self.street_of_link[closed])
        self._graphs: dict[tuple[float, bool], LinkGraph] = {}

    def _graph(self, heavier_than: float, *, closed_too: bool = False) -> LinkGraph:
        """Give the streets that bear more than some weight."""
        if (key := (heavier_than, closed_too)) not in self._graphs:
            among = (self.streets.max_weight > heavier_than) & (~self.closed | closed_too)
            self._graphs[key] = LinkGraph(self.streets, len(self.node_points), among)
        return self._graphs[key]

    def _lowest_limit(self, streets: Ints) -> float:
        return float(self.streets.max_weight[streets].min(initial=np.inf))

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

    def _quickest_ways(self, graph: LinkGraph, site: int, neighbours: int) -> Ints:
        hours, before = graph.dijkstra_from(self.site_nodes[site])
        others = self.site_nodes[np.argsort(hours[self.site_nodes])]
        first = np.isfinite(hours[self.site_nodes]).argmax()
        if site > first:
            others = np.append(others[: neighbours + 1], self.site_nodes[first])
        return graph.links_to(before, others)

    def traffic(self, neighbours: int, weights: Floats) -> Floats:
        """Count how many sites use each street, with Dijkstra's algorithm from each.

        A search is repeated for the next weight that its ways do not bear. Where areas are closed,
        the ways through them count too, so that those roads can be opened again.

        Args:
            neighbours: To how many of its nearest sites each site drives. It also drives to the
                first site of its part of the map, and that one to all, so that all stay connected.
            weights: The gross weights of the trucks that drive, in rising order.

        Returns:
            The count for each street.
        """
        used = np.zeros(len(self.streets))
        limits = np.unique(np.append(0, self.streets.max_weight))
        for site in range(len(self.site_nodes)):
            ways = []
            for closed_too in {False, bool(self.closed.any())}:
                left = weights
                while len(left):
                    graph = self._graph(limits[limits < left[0]][-1], closed_too=closed_too)
                    ways.append(self._quickest_ways(graph, site, neighbours))
                    left = left[left > self._lowest_limit(ways[-1])]
            used[np.concatenate(ways)] += 1
        return used

    def _shortest_path(
        self, graph: LinkGraph, source: int, target: int, expected_hours: float
    ) -> Ints:
        before = graph.dijkstra_from(source, expected_hours)[1]
        if before[target] < 0:
            before = graph.dijkstra_from(source)[1]
        return graph.links_to(before, np.array([target]))

    def _detours_round(self, streets: Ints, ends: Ints, hours: float, oneway: bool) -> list[Ints]:
        """Find the ways round one road, there and back, for each weight that the road bears."""
        penalised = self.streets.hours.copy()
        penalised[streets] *= ROAD_PENALTY
        (source, target), radius = self._nodes(ends), DETOUR_SEARCH_RADIUS * hours
        found, borne = [], 0.0
        while borne < self._lowest_limit(streets):
            graph = self._graph(borne)
            graph.set_hours(penalised)
            ways = [self._shortest_path(graph, source, target, radius)]
            if not oneway and self.streets.oneway[ways[0]].any():
                ways.append(self._shortest_path(graph, target, source, radius))
            found += ways
            borne = self._lowest_limit(np.concatenate(ways))
        return found

    def detours(self, roads: list[LinkChain], traffic: Floats) -> list[Ints]:
        """Find a detour round each road by the penalty method: slow it down, and search again.

        This leaves the graphs with changed times, so call `traffic` first.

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
        is_open = np.array([not self.closed[own].any() for own in streets], bool)
        for road in busiest_first[(uncut & is_open)[busiest_first]]:
            found += self._detours_round(
                streets[road], ends[road], whole.hours[road], whole.oneway[road]
            )
        return found


def _count_places(roads: list[LinkChain]) -> int:
    return len({road.points[end] for road in roads for end in (0, -1)})


def thin_network(
    links: Links, sites: Ints, closed: Bools, fleet: Floats, most_places: int
) -> tuple[list[LinkChain], list[str]]:
    """Choose the roads of a map that an instance gets.

    If there would be too many junctions, the detours of the least-used roads are left out first,
    then the ways for weights that no truck has, and then the quickest ways between far sites.

    Args:
        links: All links of the map.
        sites: The map's point for each site, `[N]`.
        closed: Whether each link enters a closed area.
        fleet: The gross weights of the trucks, in rising order.
        most_places: The limit on sites and junctions together.

    Returns:
        The roads as chains of links, and warnings of what was left out.

    Raises:
        InputError: If the sites cannot be connected within the limit.
    """
    streets = StreetGraph(links, sites, closed)
    limit = f"to stay within {most_places:,} sites and junctions"
    any_weight = np.unique(np.append(links.max_weight, np.inf))
    for_fleet = []
    attempts: list[tuple[int, Floats, list[str]]] = [(len(sites), any_weight, [])]
    if len(any_weight) > 1:
        tonnes = some([f"{weight:g} t" for weight in fleet])
        for_fleet = [f"{limit}, the quickest ways are kept only for trucks of {tonnes}"]
        attempts.append((len(sites), fleet, for_fleet))
    only_near = (
        f"{limit}, only the quickest ways between near sites are kept; far trips may be slower "
        "than on the map"
    )
    attempts += [(count, fleet, [*for_fleet, only_near]) for count in NEIGHBOUR_COUNTS]
    for neighbours, weights, left_out_so_far in attempts:
        traffic = streets.traffic(neighbours, weights)
        main_roads = streets.roads(traffic > 0)
        if _count_places(main_roads) <= most_places:
            notes = left_out_so_far
            break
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
        notes.append(f"{limit}, {left_out:,} detours round little-used roads are left out")
    return roads, notes
