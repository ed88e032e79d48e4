"""A plan or a log as a table, with one row for each stop or for each good that moves there."""

from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints, broadcast_columns, optional_column
from jaxpdel.model.pytrees import PADDING, Schedule

SHORTEST_FLAT_SCHEDULE = 4096


@dataclass(frozen=True, eq=False)
class Stops:
    """A plan or a log, truck by truck and each in driving order. `plan.csv` holds the same rows.

    A truck's first row is the site where it is or is heading, and every site that it passes has a
    row. Where several goods move at a stop, each has its own row. `len` counts the rows, and
    indexing with a mask, a slice or row numbers gives those rows as new `Stops`.

    Attributes:
        truck: `[rows]` The truck's number, in ascending order.
        site: `[rows]` The site's number.
        arrival: `[rows]` The moment at which the truck gets there and goods change hands. It is NaN
            where a plan leaves it blank.
        amount: `[rows]` The units that move: positive for a load, negative for an unload, and 0
            for a pass.
        good: `[rows]` The good's number.
        departure: `[rows]` The moment at which the truck leaves the stop. It is NaN where the truck
            leaves as soon as it may. If a stop's rows differ in it, the latest counts.
    """

    truck: Ints
    site: Ints
    arrival: Floats
    amount: Floats
    good: Ints = optional_column(0)
    departure: Floats = optional_column(np.nan)

    def __post_init__(self) -> None:
        broadcast_columns(self, len(self.truck), "good", "departure")

    @classmethod
    def of(cls, schedule: Schedule) -> "Stops":
        """Turn what `decode` gives for one chromosome into a table.

        Args:
            schedule: Its `[V, L]` arrays.

        Returns:
            A row for each stop. Arrivals count from the moment of planning, as in the schedule.
        """
        site, arrival, amount = (np.asarray(column) for column in schedule)
        used = site != PADDING
        arrival, amount = np.array([arrival[used], amount[used]], float)
        return cls(np.nonzero(used)[0], site[used], arrival, amount)

    @classmethod
    def none(cls) -> "Stops":
        """Make a table with no rows."""
        return cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))

    def __len__(self) -> int:
        return len(self.truck)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Stops":
        return Stops(*(column[rows] for column in self._columns()))

    def _columns(self) -> list[np.ndarray]:
        return [getattr(self, column.name) for column in fields(self)]

    @property
    def first(self) -> Bools:
        """Whether each row is its truck's first."""
        return np.diff(self.truck, prepend=-1) != 0

    @property
    def arrives(self) -> Bools:
        """Whether each row begins a stop. A stop's rows share their site and any arrival."""
        later = self.arrival > np.roll(self.arrival, 1)
        return self.first | (self.site != np.roll(self.site, 1)) | later

    @property
    def stop(self) -> Ints:
        """The number of each row's stop, counted through the whole table."""
        return np.cumsum(self.arrives) - 1

    @property
    def stop_departure(self) -> Floats:
        """For each row, the latest departure that any row of its stop states, or NaN."""
        stop, latest = self.stop, np.full(len(self), np.nan)
        np.fmax.at(latest, stop, self.departure)
        return latest[stop]

    @property
    def step(self) -> Ints:
        """The number of each row among its truck's rows, from 0."""
        return np.arange(len(self)) - np.searchsorted(self.truck, self.truck)

    def by_truck(self, values: np.ndarray) -> list[np.ndarray]:
        """Split a value of each row by truck.

        Args:
            values: `[rows, ...]` The values.

        Returns:
            A view for each truck that has rows. A table with no rows gives one empty view.
        """
        return np.split(values, np.flatnonzero(self.first)[1:])

    def rows_of(self, trucks: int) -> list[slice]:
        """Find each truck's rows.

        Args:
            trucks: The number of trucks in the fleet.

        Returns:
            A slice for each of them, which is empty for a truck with no rows.
        """
        edges = np.searchsorted(self.truck, np.arange(trucks + 1)).tolist()
        return [slice(*pair) for pair in pairwise(edges)]

    def running_sum(self, values: Floats) -> Floats:
        """Add up a value along each truck's rows.

        Each truck's sum starts from 0, so two trucks with equal routes get exactly equal sums.

        Args:
            values: `[rows]` The value of each row.

        Returns:
            `[rows]` The sum over the truck's rows up to and including each one.
        """
        return np.concatenate([route.cumsum() for route in self.by_truck(values)])

    def before(self, rows: list[int]) -> Bools:
        """Mark the part of each truck's route that comes before certain rows.

        Args:
            rows: The numbers of those rows.

        Returns:
            `[rows]` Whether each row comes before all of them that belong to its truck.
        """
        return self.running_sum(np.isin(np.arange(len(self)), rows).astype(float)) == 0

    def shifted(self, by: float) -> "Stops":
        """Move all arrivals and departures in time.

        Args:
            by: The time to add, such as `instance.now` for the stops of a decoded chromosome.

        Returns:
            A copy with the later arrivals.
        """
        return replace(self, arrival=self.arrival + by, departure=self.departure + by)

    def joined(self, other: "Stops") -> "Stops":
        """Merge two tables.

        Args:
            other: The rows to put behind each truck's own.

        Returns:
            All rows of both, truck by truck.
        """
        both = Stops(*map(np.append, self._columns(), other._columns()))
        return both[np.argsort(both.truck, kind="stable")]

    def then(self, later: "Stops") -> "Stops":
        """Continue a log.

        Args:
            later: The stops that followed.

        Returns:
            The joined rows, without those that only say again where a truck waited. The stop
            at which it waited takes over their departure.
        """
        both = self.joined(later)
        stayed = ~both.first & (both.site == np.roll(both.site, 1))
        kept = ~(stayed & (both.amount == 0))
        # Where goods move again after the wait, the departure belongs to that new stop.
        departure, only_waits = both.stop_departure[kept], ~np.isin(both.stop, both.stop[kept])
        np.fmax.at(departure, np.cumsum(kept)[only_waits] - 1, both.departure[only_waits])
        log = replace(both[kept], departure=departure)
        return replace(log, departure=log.stop_departure)

    def flat_schedule(self) -> Schedule:
        """Put all rows into one padded line, for a jitted function such as `delivery_loss`.

        Returns:
            int32 and float32 NumPy arrays. Their length is a power of two and at least 4,096, so
            that plans of different sizes seldom make the function compile again.
        """
        size = max(SHORTEST_FLAT_SCHEDULE, 1 << (len(self) - 1).bit_length())
        padding = (0, size - len(self))
        return Schedule(
            sites=np.pad(self.site.astype(np.int32), padding, constant_values=PADDING),
            arrival=np.pad(self.arrival.astype(np.float32), padding),
            amount=np.pad(self.amount.astype(np.float32), padding),
        )

    @property
    def fingerprint(self) -> str | None:
        """A digest of the tables that a whole plan was made for, and of what it achieves.

        A later `plan` tells by it that there is no news. A part or a changed copy of a plan has
        none.
        """
        return vars(self).get("_fingerprint")

    def with_fingerprint(self, fingerprint: str | None) -> "Stops":
        """Attach a fingerprint to a whole plan.

        Args:
            fingerprint: The digest, which `result.json` stores under `outlook`.

        Returns:
            A copy that carries it.
        """
        copy = replace(self)
        vars(copy)["_fingerprint"] = fingerprint  # it is no column, so other copies drop it
        return copy

    @property
    def outlook(self) -> str | None:
        """The `fingerprint`, under the name that `result.json` has for it."""
        return self.fingerprint

    def with_outlook(self, outlook: str | None) -> "Stops":
        """Do the same as `with_fingerprint`.

        Args:
            outlook: The fingerprint.

        Returns:
            A copy that carries it.
        """
        return self.with_fingerprint(outlook)
