"""Hold a road map as a graph, and find shortest paths and connected parts in it."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from jaxpdel.maps.tags import Way
from jaxpdel.model.arrays import Bools, Floats, Ints

LEAST_HOURS = 1e-9  # a sparse matrix would drop a link of no time


@dataclass(frozen=True, eq=False)
class Links:
    """Pieces of road between numbered points, with one entry in each array for each piece.

    Indexing selects some links, and `+` joins two sets of them.

    Attributes:
        a: The point at which each link begins.
        b: The point at which it ends.
        oneway: Whether it is open only from `a` to `b`.
        km: Its length.
        hours: The time that a truck takes for it.
        way: The index of its way among the map's ways.
        max_weight: The most gross weight that it bears, in tonnes, which may be infinite.
    """

    a: Ints
    b: Ints
    oneway: Bools
    km: Floats
    hours: Floats
    way: Ints
    max_weight: Floats

    @classmethod
    def straight(cls, a: Ints, b: Ints, km: Floats, speed: float, *, oneway: bool = False) -> Self:
        """Make links without a name, for straight lines that are on no map.

        Args:
            a: The point at which each begins.
            b: The point at which each ends.
            km: The length of each.
            speed: The speed on all of them, in km/h.
            oneway: Whether they are open only from `a` to `b`.

        Returns:
            The links.
        """
        no_limit = np.full(len(a), np.inf)
        return cls(a, b, np.full(len(a), oneway), km, km / speed, np.zeros_like(a), no_limit)

    def __len__(self) -> int:
        return len(self.a)

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def __add__(self, other: Self) -> Self:
        return type(self)(
            *(np.append(getattr(self, c.name), getattr(other, c.name)) for c in fields(self))
        )


@dataclass(frozen=True, eq=False)
class RoadMap:
    """The roads of a region.

    Attributes:
        points: One row of longitude and latitude for each point, in degrees.
        links: The straight pieces of open road between the points.
        ways: What is known of the ways that links belong to. The first is for straight lines.
        closed: The pieces of road that a truck cannot pass. A barrier is such a piece of no length.
        coast: The pieces of the coastline.
    """

    points: Floats
    links: Links
    ways: list[Way]
    closed: Links
    coast: Links


class LinkGraph:
    """Links as a directed graph, whose sparse `matrix` of hours SciPy can search.

    Of several links from one point to another, the matrix holds the quickest.

    Args:
        links: The links. One that is open both ways gives two arcs.
        points: How many points there are.
        among: Which links may be used. By default all may.
    """

    def __init__(self, links: Links, points: int, among: Bools | None = None) -> None:
        back = np.flatnonzero(~links.oneway)
        source, target = np.append(links.a, links.b[back]), np.append(links.b, links.a[back])
        link = np.append(np.arange(len(links)), back)
        pair = source.astype(np.int64) * points + target
        order = np.lexsort((links.hours[link], pair))
        if among is not None:
            order = order[among[link[order]]]
        self.points = points
        self._link, self._pair = link[order], pair[order]
        self._pairs, self._first = np.unique(self._pair, return_index=True)
        starts = np.searchsorted(self._pairs, np.arange(points + 1) * points)
        targets = (self._pairs % points).astype(np.int32)
        arcs = np.ones(len(targets)), targets, starts.astype(np.int32)
        self.matrix = csr_array(arcs, shape=(points, points))
        self.set_hours(links.hours)

    def set_hours(self, hours: Floats) -> None:
        """Change the times that later searches use.

        Args:
            hours: The new time of each link.
        """
        self._hours = hours[self._link]
        self.matrix.data = np.maximum(np.minimum.reduceat(self._hours, self._first), LEAST_HOURS)

    def _links_between(self, source: Ints, target: Ints) -> Ints:
        pair = source.astype(np.int64) * self.points + target
        best, end = np.searchsorted(self._pair, pair), np.searchsorted(self._pair, pair, "right")
        for parallel in np.flatnonzero(end - best > 1):
            best[parallel] += np.argmin(self._hours[best[parallel] : end[parallel]])
        return self._link[best]

    def dijkstra_from(self, source: int, limit: float = np.inf) -> tuple[Floats, Ints]:
        """Find the quickest ways from one point with Dijkstra's algorithm.

        Args:
            source: The point to start from.
            limit: The hours beyond which the search stops.

        Returns:
            The hours to each point, and each point's predecessor on its way. The predecessor is
            negative for the source and for points that were not reached.
        """
        return dijkstra(self.matrix, indices=source, return_predecessors=True, limit=limit)

    def links_to(self, before: Ints, ends: Ints) -> Ints:
        """Trace quickest ways back to their source.

        Args:
            before: The predecessors from `dijkstra_from`.
            ends: The points at which the ways end.

        Returns:
            The links on any of those ways, each once.
        """
        seen: dict[int, int] = {}
        for point in ends.tolist():
            while point not in seen and (previous := before.item(point)) >= 0:
                seen[point], point = previous, previous
        return self._links_between(np.array(list(seen.values()), int), np.array(list(seen), int))


def find_parts(links: Links, points: int, connection: str = "weak") -> Ints:
    """Number the connected components of a map.

    Args:
        links: The map's links.
        points: How many points there are.
        connection: With "weak", one-way links join both ways. With "strong", a truck can drive
            from anywhere to anywhere within a component.

    Returns:
        The component of each point.
    """
    return connected_components(LinkGraph(links, points).matrix, connection=connection)[1]


def reach_main_components(links: Links, points: int) -> tuple[Bools, Bools]:
    """Find the points that are connected with the main component of their part of a map.

    That is the part's strongly connected component with the most kilometres of road.

    Args:
        links: The map's links.
        points: How many points there are.

    Returns:
        Whether a truck can drive from each point to its main component, and whether it can drive
        from there to each point.
    """
    graph = LinkGraph(links, points).matrix
    part, strong = (connected_components(graph, connection=c)[1] for c in ("weak", "strong"))
    km = np.bincount(strong[links.a], links.km * (strong[links.a] == strong[links.b]), points)
    longest_first = np.argsort(-km[strong], kind="stable")[: np.count_nonzero(km[strong])]
    roots = longest_first[np.unique(part[longest_first], return_index=True)[1]]
    to_main, from_main = (
        np.isfinite(dijkstra(arcs, indices=roots, min_only=True)) for arcs in (graph.T, graph)
    )
    return to_main, from_main


def links_within(links: Links, points: Bools) -> Links:
    """Select the links of an induced subgraph.

    Args:
        links: The map's links.
        points: Whether each point is in the subgraph.

    Returns:
        The links that have both ends in it.
    """
    return links[points[links.a] & points[links.b]]
