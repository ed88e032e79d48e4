from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

CHECKED: bool  # built with assertions and sanitizers

def handlers() -> dict[str, object]:
    """The kernels' FFI handlers as capsules, by the name of their target."""

def instruction_sets() -> list[str]:
    """Those of plain, avx2 and avx512 that this processor has. The last is used by default."""

def use_instruction_set(name: str, /) -> None: ...
def limit_threads(most: int, /) -> None:
    """The most threads that one call of a kernel takes from XLA's pool."""

class TooManyTrips(Exception):
    """`search` gave up, because the plan would need more trips than the number in the message."""

class RunControl:
    """Supervises work that runs in another thread."""

    def stop(self) -> None: ...
    @property
    def progress(self) -> float: ...

class WaitTables:
    """What can make a truck wait. Moments are on the wall clock, and count from now."""

    def __init__(
        self,
        workday: Sequence[float],  # the length of a day, some dawn, and the length of a shift
        available_until: Sequence[float],  # [V]
        hours: NDArray[np.float64],  # [N, 4]: as OpeningHours in rules/hours.h
        overnight_sites: Sequence[Sequence[int]],  # an empty list allows any place
        overnight_of_truck: Sequence[int],  # [V]; trucks that share a list share a table of times
    ) -> None: ...

class NativeInstance:
    """N sites, G goods and V trucks. Amounts count steps, and times count from now.

    Times are working time, or on the wall clock if there are `waits`.
    """

    def __init__(
        self,
        # Each is [N, N], by destination, and is not copied. The first is for kAnyTruck.
        travel_times: tuple[NDArray[np.float64], ...],
        table_of_truck: NDArray[np.integer],  # [V]
        sites: NDArray[np.float64],  # [N, 3]: handling, urgency, urgent_from on the wall clock
        goods: NDArray[np.float64],  # [G, 3]: a step's weight, volume and worth
        supplies: NDArray[np.float64],  # [N, G, 4]: stock, demand, unmet, and that in whole steps
        start: NDArray[np.integer],  # [V]
        trucks: NDArray[np.float64],  # [V, 4]: ready, capacity, volume, 1 / speed_factor
        cargo: NDArray[np.float64],  # [V, G]
        shifts: Sequence[float],  # the first day and night, and the later ones
        horizon: float,
        wall_horizon: float,
        least_drop: float,  # a weight
        waits: WaitTables | None,
    ) -> None: ...
    def set_lots(self, lots: NDArray[np.float64], before: NDArray[np.float64], /) -> None:
        """Say that some stock comes later.

        `lots` is [K, 2]: the site and the time of each lot, sorted. `before` is [K, G]: the part
        of the site's stock that may be loaded before it.
        """

    def set_changing_needs(
        self, needs: NDArray[np.float64], changes: NDArray[np.float64], /
    ) -> None:
        """Say which needs change over time.

        `needs` is [K, 5]: the site, the good, its demand, what it holds, and its number of
        changes. `changes` lists those need by need, each as its time, demand, gift and renews.
        """

class VisitTable:
    truck: list[int]  # by visit or layover
    site: list[int]
    arrival: list[float]  # NaN for a layover
    departure: list[float]  # NaN where the truck leaves as soon as it may
    amount: list[float]  # by visit and good; positive for a load

class SearchResult:
    candidates: list[VisitTable]  # the ends of independent searches, with the best first
    start_loss: float
    searched_loss: float
    refined_loss: float
    call_cost: float
    proposals: int
    complete: bool  # false if time ran out during the greedy construction

def search(
    instance: NativeInstance,
    truck: NDArray[np.integer],  # the previous plan's visits, as in VisitTable
    site: NDArray[np.integer],
    amount: NDArray[np.float64],
    effort: float,
    seconds: float,
    seed: int,
    threads: int,
    refine: bool,
    call_price: float,
    control: RunControl,
    thrift: float = 0.0,
    candidates: int = 1,  # the most plans to give back
) -> SearchResult: ...
def flow_bound(
    instance: NativeInstance,
    span: float,
    steps: int,
    rounds: int,
    seconds: float,
    control: RunControl,
    weight_share: float,
    /,
) -> float:
    """bound/bound.h explains both bounds and their arguments."""

def visit_bound(
    instance: NativeInstance,
    span: float,
    steps: int,
    rounds: int,
    seconds: float,
    control: RunControl,
    earliest: Sequence[float],
    /,
) -> float: ...
def fill_ways(
    source: NDArray[np.integer],
    target: NDArray[np.integer],
    time: NDArray[np.float64],
    times: NDArray[np.float64],
    toward: NDArray[np.int32],
    threads: int,
) -> None:
    """Fill two [N, N] tables, by destination and then origin, from one-way roads."""

def replay(
    timetable: Sequence[NDArray[np.float32 | np.int32]],
    times: NDArray[np.float32],
    loss: NDArray[np.float32],
    met: NDArray[np.float32],
    arrival: NDArray[np.float32],
    threads: int,
) -> None:
    """Fill the results of a replay, from the `operands` of a timetable with checked shapes."""
