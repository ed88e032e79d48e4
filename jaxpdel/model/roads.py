"""The roads between sites, and what is known of their times."""

from dataclasses import dataclass

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints, Texts, broadcast_columns, optional_column
from jaxpdel.model.pytrees import NO_ROAD

MODES = ("road", "water", "air", "foot")
DOUBT = 0.3  # where neither the road nor the settings state one
MOST_DOUBT = 2.0  # one road in twenty is then off by a factor of 50


@dataclass(frozen=True, eq=False)
class Roads:
    """The R roads of an instance. Their times are working time, in the instance's unit.

    Attributes:
        source: `[R]` The site at one end.
        target: `[R]` The site at the other end.
        time: `[R]` The real driving time, or NaN while it is unknown.
        estimate: `[R]` The guess at that time, or NaN where there is none.
        oneway: `[R]` Whether the road may be driven only from `source` to `target`.
        open: `[R]` Whether the road may be driven at all.
        name: `[R]` The road's name, which may be empty.
        shape: `[R]` The road's line in well-known text (WKT), which may be empty.
        km: `[R]` The road's length in kilometres, or NaN. Only summaries use it.
        mode: `[R]` "road", "water", "air" or "foot". Only vehicles of that mode may use the road.
        allows: `[R]` The vehicle types that may use it, parted by ";" or ",". Empty means all.
        max_weight: `[R]` The most gross weight that it bears, in tonnes, which may be infinite.
        doubt: `[R]` The standard deviation of the logarithm of its time, while that is unknown.
        risk: `[R]` The chance that it is cut, while no truck has driven it.
    """

    source: Ints
    target: Ints
    time: Floats
    estimate: Floats
    oneway: Bools
    open: Bools
    name: Texts = optional_column("")
    shape: Texts = optional_column("")
    km: Floats = optional_column(np.nan)
    mode: Texts = optional_column("road")
    allows: Texts = optional_column("")
    max_weight: Floats = optional_column(np.inf)
    doubt: Floats = optional_column(DOUBT)
    risk: Floats = optional_column(0.0)

    def __post_init__(self) -> None:
        optional = "name", "shape", "km", "mode", "allows", "max_weight", "doubt", "risk"
        broadcast_columns(self, len(self.source), *optional)

    @property
    def believed(self) -> Floats:
        """The `[R]` times to plan on: the real time where it is known, or else the estimate.

        Only a closed road can lack both, and it gets 0.
        """
        return np.nan_to_num(np.where(np.isnan(self.time), self.estimate, self.time))

    @property
    def unknown(self) -> Bools:
        """Whether each road is open and its real time is not yet known."""
        return self.open & np.isnan(self.time)

    @property
    def known_share(self) -> float:
        """The share of the open roads whose real time is known."""
        return 1 - float(self.unknown.sum() / max(self.open.sum(), 1))

    def directed(self, among: Bools) -> tuple[Ints, Ints, Ints]:
        """List roads as the arcs of a directed graph, in which a two-way road is two arcs.

        Args:
            among: `[R]` Which roads to list.

        Returns:
            The site at which each arc begins, the site at which it ends, and its road.
        """
        forward = np.flatnonzero(among)
        back = forward[~self.oneway[forward]]
        begin = np.append(self.target[back], self.source[forward])
        end = np.append(self.source[back], self.target[forward])
        return begin, end, np.append(back, forward)

    def joining(
        self, source: Ints, target: Ints, *, closed_too: bool = False, among: Bools | bool = True
    ) -> Ints:
        """Find the quickest open road that leads straight from one site to another.

        Args:
            source: The sites to start from.
            target: For each of them, the site to reach.
            closed_too: Whether to give a closed road where no open one joins a pair.
            among: `[R]` The roads to choose from, such as those that a truck may use.

        Returns:
            The road of each pair, or -1 where there is none.
        """
        begin, end, road = self.directed((self.open | closed_too) & among)
        pair = begin.astype(np.int64) << 32 | end
        order = np.lexsort((self.believed[road], ~self.open[road], pair))
        pair, road = np.append(pair[order], -1), np.append(road[order], NO_ROAD)
        asked = np.asarray(source, np.int64) << 32 | target
        found = np.searchsorted(pair[:-1], asked)
        return np.where(pair[found] == asked, road[found], NO_ROAD)

    def between(self, sites: int, *, closed_too: bool = False) -> Ints:
        """Tabulate `joining` for every pair of sites.

        Args:
            sites: The number of sites, N.
            closed_too: Whether to give a closed road where no open one joins a pair.

        Returns:
            `[N, N]` The road from each site to each other, or -1.
        """
        table = np.full((sites, sites), NO_ROAD, np.int32)
        source, target, _ = self.directed(self.open | closed_too)
        table[source, target] = self.joining(source, target, closed_too=closed_too)
        return table
