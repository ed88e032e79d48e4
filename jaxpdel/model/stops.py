"""A plan or a log on the host: one row for each stop."""

from dataclasses import dataclass, fields, replace

import numpy as np

from jaxpdel.model.instance import Bools, Floats, Ints
from jaxpdel.model.pytrees import PADDING, Schedule

FEWEST_ROWS = 4096


@dataclass(frozen=True, eq=False)
class Stops:
    """Truck by truck, each in driving order."""

    truck: Ints
    site: Ints
    arrival: Floats
    amount: Floats  # positive loads, negative unloads

    @classmethod
    def of(cls, schedule: Schedule) -> "Stops":
        """The rows of one [V, L] schedule."""
        site, arrival, amount = (np.asarray(field) for field in schedule)
        used = site != PADDING
        return cls(np.nonzero(used)[0], site[used], *np.array([arrival[used], amount[used]], float))

    @classmethod
    def none(cls) -> "Stops":
        return cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))

    def __len__(self) -> int:
        return len(self.truck)

    def __getitem__(self, rows: Ints | Bools) -> "Stops":
        return Stops(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def first(self) -> Bools:
        """Whether each row is its truck's first."""
        return np.diff(self.truck, prepend=-1) != 0

    @property
    def step(self) -> Ints:
        return np.arange(len(self)) - np.searchsorted(self.truck, self.truck)

    def by_truck(self, values: np.ndarray) -> list[np.ndarray]:
        """A value of each row, in one part for each truck. No rows give one empty part."""
        return np.split(values, np.flatnonzero(self.first)[1:])

    def running_sum(self, values: Floats) -> Floats:
        """Sum a value of each row along each truck's rows, so that equal routes tie exactly."""
        return np.concatenate([route.cumsum() for route in self.by_truck(values)])

    def before(self, rows: list[int]) -> Bools:
        """Whether each row comes before all of these `rows` that belong to its truck."""
        return self.running_sum(np.isin(np.arange(len(self)), rows).astype(float)) == 0

    def shifted(self, by: float) -> "Stops":
        return replace(self, arrival=self.arrival + by)

    def then(self, later: "Stops") -> "Stops":
        """Append to each truck's rows. A row that only says where it waited is left out."""
        columns = (np.append(getattr(self, c.name), getattr(later, c.name)) for c in fields(self))
        joined = Stops(*columns)
        joined = joined[np.argsort(joined.truck, kind="stable")]
        stayed = ~joined.first & (joined.site == np.roll(joined.site, 1))
        return joined[~(stayed & (joined.amount == 0))]

    def flat_schedule(self) -> Schedule:
        """All rows in one padded line. Few sizes occur, so the loss seldom compiles anew."""
        size = max(FEWEST_ROWS, 1 << (len(self) - 1).bit_length())
        columns = (self.site, np.int32, PADDING), (self.arrival, "f", 0), (self.amount, "f", 0)
        gap = (0, size - len(self))
        return Schedule(
            *(np.pad(x.astype(dtype), gap, constant_values=c) for x, dtype, c in columns)
        )
