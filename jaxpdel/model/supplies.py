"""Stock that is still on its way, and needs that begin later or come again."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints, Texts, broadcast_columns, optional_column
from jaxpdel.model.errors import InputError

MOST_SPANS = 100_000  # of all rows together, up to the horizon
INSTANT = 1e-9  # share of a moment within which two moments are one, whatever rounding did


def is_by(moment: Floats | float, deadline: Floats | float) -> Bools:
    """Tell whether moments come at or before others, but for rounding."""
    return np.asarray(moment <= deadline + INSTANT * np.abs(deadline))


class SupplyEvents(NamedTuple):
    """What happens at the sites without any truck, in order. Of one instant, needs come first.

    Attributes:
        moment: `[events]` When it happens.
        site: `[events]` Where.
        good: `[events]` To which good.
        stock: `[events]` The units that arrive.
        demand: `[events]` The units of need that begin.
        renews: `[events]` Whether that need takes the place of the one before, which has then used
            up what it got. Otherwise it adds to it.
    """

    moment: Floats
    site: Ints
    good: Ints
    stock: Floats
    demand: Floats
    renews: Bools


@dataclass(frozen=True, eq=False)
class Supplies:
    """The stock and needs that `Sites` does not hold yet. Indexing gives some of the rows.

    A site has at most one repeating need of a good, and then no other need of it.

    Attributes:
        site: `[rows]` The site's number.
        good: `[rows]` The good's number.
        stock: `[rows]` The units that arrive.
        demand: `[rows]` The units of need that begin.
        at: `[rows]` The moment at which that next happens.
        every: `[rows]` The span after which it happens again, or infinity.
        place: `[rows]` Where the row was written, for messages. It may be empty.
    """

    site: Ints
    good: Ints
    stock: Floats
    demand: Floats
    at: Floats
    every: Floats = optional_column(np.inf)
    place: Texts = optional_column("")

    def __post_init__(self) -> None:
        broadcast_columns(self, len(self.site), "every", "place")

    @classmethod
    def none(cls) -> "Supplies":
        """Make a table with no rows."""
        return cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0), np.zeros(0))

    def __len__(self) -> int:
        return len(self.site)

    def __getitem__(self, rows: Ints | Bools) -> "Supplies":
        return Supplies(*(getattr(self, column.name)[rows] for column in fields(self)))

    def joined(self, other: "Supplies") -> "Supplies":
        """Put the rows of an `other` table behind these."""
        names = (column.name for column in fields(self))
        return Supplies(*(np.append(getattr(self, name), getattr(other, name)) for name in names))

    def times_by(self, moment: float) -> Floats:
        """Count how often each row has happened by a moment, that moment included."""
        repeats = np.floor((moment + INSTANT * abs(moment) - self.at) / self.every)
        return np.where(is_by(self.at, moment), 1 + np.maximum(repeats, 0), 0)

    def after(self, moment: float) -> "Supplies":
        """Give the rows as they stand at a later moment, each at its next occurrence."""
        times = self.times_by(moment)
        at = self.at + np.where(times > 0, self.every, 0) * times
        return replace(self, at=at)[np.isfinite(at)]

    def events(self, until: float, *, inclusive: bool = True) -> SupplyEvents:
        """List each time that a row happens.

        Args:
            until: The moment up to which to list.
            inclusive: Whether what happens at that very moment is listed.

        Returns:
            The events. A row with both stock and a need gives two.

        Raises:
            InputError: There are more than `MOST_SPANS`.
        """
        times = self.times_by(until if inclusive else until * (1 - 3 * INSTANT) - 1e-300)
        if times.sum() > MOST_SPANS:
            place = self.place[times.argmax()] or "supplies"
            raise InputError(
                f"{place}: the supplies hold {times.sum():,.0f} times up to {until:g}, but the "
                f"limit is {MOST_SPANS:,}; choose a longer span or a nearer horizon"
            )
        row = np.repeat(np.arange(len(self)), times.astype(int))
        earlier = np.arange(len(row)) - np.searchsorted(row, row)
        moment = self.at[row] + earlier * np.where(earlier > 0, self.every[row], 0)
        needs, stocks = np.flatnonzero(self.demand[row]), np.flatnonzero(self.stock[row])
        order = np.argsort(moment[np.append(needs, stocks)], kind="stable")
        chosen, is_need = np.append(needs, stocks)[order], order < len(needs)
        rows = self[row[chosen]]
        stock, demand = rows.stock * ~is_need, rows.demand * is_need
        renews = is_need & np.isfinite(rows.every)
        return SupplyEvents(moment[chosen], rows.site, rows.good, stock, demand, renews)
