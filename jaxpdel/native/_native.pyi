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

class NativeInstance:
    """N sites, G goods and V trucks. Amounts count steps, and times are working time from now."""

    def __init__(
        self,
        travel_times: NDArray[np.float64],  # [N, N], by destination; it is not copied
        sites: NDArray[np.float64],  # [N, 3]: handling, urgency, urgent_from on the wall clock
        goods: NDArray[np.float64],  # [G, 3]: a step's weight, volume and worth
        supplies: NDArray[np.float64],  # [N, G, 4]: stock, demand, unmet, and that in whole steps
        start: NDArray[np.integer],  # [V]
        trucks: NDArray[np.float64],  # [V, 3]: ready, capacity, volume
        cargo: NDArray[np.float64],  # [V, G]
        shifts: Sequence[float],  # the first day and night, and the later ones
        horizon: float,
        wall_horizon: float,
        least_drop: float,  # a weight
    ) -> None: ...

class SearchResult:
    truck: list[int]  # by visit
    site: list[int]
    arrival: list[float]
    amount: list[float]  # by visit and good; positive for a load
    start_loss: float
    searched_loss: float
    refined_loss: float
    call_cost: float
    proposals: int
    complete: bool  # false if time ran out during the greedy construction

def search(
    instance: NativeInstance,
    truck: NDArray[np.integer],  # the previous plan's visits, as in SearchResult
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
