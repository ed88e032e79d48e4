"""The places of an operation: warehouses, stricken areas and junctions."""

from dataclasses import dataclass

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints, broadcast_columns, optional_column
from jaxpdel.model.pytrees import NOTHING


@dataclass(frozen=True, eq=False)
class Sites:
    """The N sites of an instance.

    Amounts are `[N]`, or `[N, G]` where the instance names its goods. They count units of a good.

    Attributes:
        name: The name of each site.
        kind: `[N]` 0 for a junction, 1 for a warehouse and 2 for an area.
        stock: The amounts that a site holds. They serve its own demand first.
        demand: The amounts that a site needs in all, including what it has received. Of a need
            that repeats, it is the current span's.
        urgency: `[N]` The factor by which an area's loss counts from `urgent_from` on.
        urgent_from: `[N]` The moment from which the urgency applies.
        received: The amounts that a site has received toward that demand.
        lat: `[N]` The latitude in degrees, or NaN.
        lon: `[N]` The longitude in degrees, or NaN.
        handling: `[N]` The working time that a truck stays when it loads or unloads here.
        overnight: `[N]` If this is true of any site, trucks spend their nights only at such sites.
        open_hours: `[N, 2]` The hours of the day at which the site opens and closes, such as 8 and
            16. Goods change hands only between them. Two equal hours mean that it never closes.
        landing: `[N]` Whether aircraft can land here. Only `roads` uses it, to add flights.
        transfer: `[N]` Whether trucks may unload here for others to load.
    """

    name: tuple[str, ...]
    kind: Ints
    stock: Floats
    demand: Floats
    urgency: Floats
    urgent_from: Floats
    received: Floats
    lat: Floats
    lon: Floats
    handling: Floats = optional_column(0.0)
    overnight: Bools = optional_column(False)
    open_hours: Floats = optional_column((0.0, 0.0))
    landing: Bools = optional_column(False)
    transfer: Bools = optional_column(False)

    def __post_init__(self) -> None:
        broadcast_columns(
            self, len(self.name), "handling", "overnight", "open_hours", "transfer", "landing"
        )

    @property
    def unmet(self) -> Floats:
        """The amounts that each area still lacks. A millionth of its demand counts as nothing."""
        lack = self.demand - self.received - self.stock
        return np.where(lack > NOTHING * self.demand, lack, 0)

    @property
    def met_share(self) -> float:
        """The share of all demanded units that is met. `Instance.met_share` weighs by worth."""
        return float(1 - self.unmet.sum() / self.demand.sum()) if self.demand.any() else 1.0

    @property
    def available(self) -> Floats:
        """The amounts that trucks may load, which is what a site has beyond its own demand."""
        surplus = self.stock + (self.received - self.demand)
        return np.where(surplus > NOTHING * self.demand, surplus, 0)

    @property
    def located(self) -> bool:
        """Whether every site has coordinates."""
        return bool(np.isfinite(self.lat + self.lon).all())
