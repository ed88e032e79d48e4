"""The fleet, and where each truck stands."""

from dataclasses import dataclass

import numpy as np

from jaxpdel.model.arrays import Floats, Ints, Texts, broadcast_columns, optional_column
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.roads import Roads

GROSS_WEIGHT = 20.0  # tonnes, where none is stated
NO_HOME = -1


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
        type: `[V]` Its type, such as "4x4", by which roads allow it. It may be empty.
        mode: `[V]` "road", "water", "air" or "foot". It may use only the roads of that mode.
        gross_weight: `[V]` Its weight when it is loaded, in tonnes.
        speed_factor: `[V]` A road takes it the road's time divided by this.
        available_from: `[V]` The moment before which it does nothing.
        available_until: `[V]` The moment by which it must reach its last stop, or infinity.
        home: `[V]` The site at which it must spend every night, or -1.
    """

    name: tuple[str, ...]
    site: Ints
    capacity: Floats
    cargo: Floats
    road: Ints
    elapsed: Floats
    volume: Floats = optional_column(np.inf)
    busy: Floats = optional_column(0.0)
    type: Texts = optional_column("")
    mode: Texts = optional_column("road")
    gross_weight: Floats = optional_column(GROSS_WEIGHT)
    speed_factor: Floats = optional_column(1.0)
    available_from: Floats = optional_column(0.0)
    available_until: Floats = optional_column(np.inf)
    home: Ints = optional_column(NO_HOME)

    def __post_init__(self) -> None:
        optional = "volume", "busy", "type", "mode", "gross_weight", "speed_factor", "home"
        broadcast_columns(self, len(self.name), *optional, "available_from", "available_until")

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
            times: `[R]` The time of each road, at a speed factor of 1.

        Returns:
            `[V]` The working time that is left of the truck's road, or of its handling.
        """
        rest_of_road = np.maximum(times[self.road] / self.speed_factor - self.elapsed, 0)
        return np.where(self.road == NO_ROAD, self.busy, rest_of_road)
