"""A plan or a log on the host: one row for each stop, or for each good that moves there."""

from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np

from jaxpdel.model.instance import Bools, Floats, Ints, one_for_each
from jaxpdel.model.pytrees import PADDING, Schedule


@dataclass(frozen=True, eq=False)
class Stops:
    """Truck by truck, each in driving order."""

    truck: Ints
    site: Ints
    arrival: Floats
    amount: Floats  # positive loads, negative unloads
    good: Ints = field(default_factory=lambda: np.zeros(1, int))
    outlook: ClassVar[str | None] = None  # of a whole plan: see operations/replanning.py

    def __post_init__(self) -> None:
        one_for_each(self, len(self.truck), "good")

    @classmethod
    def of(cls, schedule: Schedule) -> "Stops":
        """The rows of one [V, L] schedule."""
        site, arrival, amount = (np.asarray(field) for field in schedule)
        used = site != PADDING
        arrival, amount = np.array([arrival[used], amount[used]], float)
        return cls(np.nonzero(used)[0], site[used], arrival, amount)

    @classmethod
    def none(cls) -> "Stops":
        return cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))

    def with_outlook(self, outlook: str | None) -> "Stops":
        """A copy that carries it. A part or a changed copy of that does not."""
        object.__setattr__(copy := replace(self), "outlook", outlook)
        return copy

    def __len__(self) -> int:
        return len(self.truck)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Stops":
        return Stops(*(getattr(self, column.name)[rows] for column in fields(self)))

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
        """Each row's stop, counted through the whole table."""
        return np.cumsum(self.arrives) - 1

    @property
    def step(self) -> Ints:
        return np.arange(len(self)) - np.searchsorted(self.truck, self.truck)

    def by_truck(self, values: np.ndarray) -> list[np.ndarray]:
        """A value of each row, in one part for each truck. No rows give one empty part."""
        return np.split(values, np.flatnonzero(self.first)[1:])

    def rows_of(self, trucks: int) -> list[slice]:
        """The rows of each of so many trucks."""
        edges = np.searchsorted(self.truck, np.arange(trucks + 1)).tolist()
        return [slice(*pair) for pair in pairwise(edges)]

    def running_sum(self, values: Floats) -> Floats:
        """Sum a value of each row along each truck's rows, so that equal routes tie exactly."""
        return np.concatenate([route.cumsum() for route in self.by_truck(values)])

    def before(self, rows: list[int]) -> Bools:
        """Whether each row comes before all of these `rows` that belong to its truck."""
        return self.running_sum(np.isin(np.arange(len(self)), rows).astype(float)) == 0

    def joined(self, other: "Stops") -> "Stops":
        """With the other's rows behind each truck's own."""
        columns = (np.append(getattr(self, c.name), getattr(other, c.name)) for c in fields(self))
        both = Stops(*columns)
        return both[np.argsort(both.truck, kind="stable")]

    def then(self, later: "Stops") -> "Stops":
        """Likewise, but a row that only says where its truck waited is left out."""
        both = self.joined(later)
        stayed = ~both.first & (both.site == np.roll(both.site, 1))
        return both[~(stayed & (both.amount == 0))]
