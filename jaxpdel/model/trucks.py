"""The fleet, and where each truck stands."""

from dataclasses import dataclass, field

import numpy as np

from jaxpdel.model.arrays import Floats, Ints, broadcast_columns
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.roads import Roads


@dataclass(frozen=True, eq=False)
class Trucks:
    """The V trucks of an instance, at the moment that the instance describes.

    Attributes:
        name: The name of each truck.
        site: `[V]` The site where the truck is, or to which it is heading.
        capacity: `[V]` The most weight that it carries.
        cargo: The units on board, as `[V]`, or `[V, G]` where the instance names its goods.
        road: `[V]` The road that it is on, or -1 if it is at its site.
        elapsed: `[V]` The working time that it has spent on that road.
        volume: `[V]` The most volume that it carries, which may be infinite.
        busy: `[V]` The working time until it can leave its site, such as unfinished handling.
    """

    name: tuple[str, ...]
    site: Ints
    capacity: Floats
    cargo: Floats
    road: Ints
    elapsed: Floats
    volume: Floats = field(default_factory=lambda: np.full(1, np.inf))
    busy: Floats = field(default_factory=lambda: np.zeros(1))

    def __post_init__(self) -> None:
        broadcast_columns(self, len(self.name), "volume", "busy")

    def origin(self, roads: Roads) -> Ints:
        """Find the site that each truck last was at.

        Args:
            roads: The instance's roads.

        Returns:
            `[V]` The truck's own site, or the end of its road that it left.
        """
        other_end = roads.source[self.road] + roads.target[self.road] - self.site
        return np.where(self.road == NO_ROAD, self.site, other_end)

    def ready(self, times: Floats) -> Floats:
        """Work out how long each truck needs to be free at its site (the paper's eq. 6 and 7).

        Args:
            times: `[R]` The time of each road.

        Returns:
            `[V]` The working time that is left of the truck's road, or of its handling.
        """
        rest_of_road = np.maximum(times[self.road] - self.elapsed, 0)
        return np.where(self.road == NO_ROAD, self.busy, rest_of_road)
