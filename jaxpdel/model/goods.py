"""The kinds of goods that trucks carry."""

from dataclasses import dataclass, field

import numpy as np

from jaxpdel.model.arrays import Floats, broadcast_columns, by_good

COUNTED_UNITS = (
    "pallet box bag sack carton kit tent bucket case bottle meal person household truckload"
)


@dataclass(frozen=True, eq=False)
class Goods:
    """The G kinds of goods of an instance. The default is the paper's single, nameless good.

    Attributes:
        name: The name of each good. It is empty for the nameless good.
        weight: `[G]` The weight of one unit, in the unit of the trucks' `capacity`.
        volume: `[G]` The volume of one unit, in the unit of the trucks' `volume`.
        worth: `[G]` The factor by which a shortage of this good counts in the loss.
        step: `[G]` Planned amounts are multiples of this. It is 0 for a good that can be divided
            at will, and NaN where the planner should infer it from the tables.
        unit: The name of the unit in which each good is counted, such as "kg", or "" for none. It
            is empty if the tables state no unit at all.
    """

    name: tuple[str, ...] = ()
    weight: Floats = field(default_factory=lambda: np.ones(1))
    volume: Floats = field(default_factory=lambda: np.zeros(1))
    worth: Floats = field(default_factory=lambda: np.ones(1))
    step: Floats = field(default_factory=lambda: np.full(1, np.nan))
    unit: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        broadcast_columns(self, self.count, "weight", "volume", "worth", "step")

    @property
    def count(self) -> int:
        """The number of goods, G, which is 1 for the nameless good."""
        return max(len(self.name), 1)

    def share_met(self, demand: Floats, unmet: Floats) -> float:
        """Find the share of the sites' needs that is met, with each good weighted by its worth.

        Args:
            demand: What each site needs, as `[N]` or `[N, G]`.
            unmet: How much of that it lacks.

        Returns:
            The share, which is 1 if nothing is needed.
        """
        wanted = by_good(demand).sum(axis=0) @ self.worth
        return float(1 - by_good(unmet).sum(axis=0) @ self.worth / wanted) if wanted else 1.0

    def shares_met(self, demand: Floats, unmet: Floats) -> dict[str, float]:
        """Find the share of the sites' needs that is met of each good.

        Args:
            demand: What each site needs, as `[N]` or `[N, G]`.
            unmet: How much of that it lacks.

        Returns:
            The share for each good that has a name.
        """
        wanted = by_good(demand).sum(axis=0)
        shares = 1 - by_good(unmet).sum(axis=0) / np.where(wanted > 0, wanted, 1)
        return dict(zip(self.name, shares.tolist(), strict=False))
