"""The arrays that kernels take and return.

Shapes name N sites, R roads, V trucks and L slots. Times count from the moment of planning.
"""

from typing import Any, NamedTuple, TypeAlias

Tensor: TypeAlias = Any  # a JAX array on a device, or a NumPy array on the host

JUNCTION, WAREHOUSE, AREA = 0, 1, 2
PADDING = -1
LOAD, PASS, UNLOAD = 1, 0, -1
NO_ROAD = -1
MOST_SHARES = 2**24  # of one repaired unload
NOTHING = 1e-6  # share of a truck's capacity that counts as no load at all
ALPHA = 100.0  # the paper's price of one mission


class Problem(NamedTuple):
    """One planning problem. Only its sizes are static, so a new one compiles nothing."""

    kind: Tensor  # int32 [N]: JUNCTION, WAREHOUSE or AREA
    stock: Tensor  # float32 [N]
    demand: Tensor  # float32 [N]: the original demand
    unmet: Tensor  # float32 [N]: what is still missing
    urgency: Tensor  # float32 [N]
    urgent_from: Tensor  # float32 [N]: 0 once the moment has passed
    road: Tensor  # int32 [N, N]: the road from one site to another, or NO_ROAD
    time: Tensor  # float32 [R]: believed times
    unknown: Tensor  # bool [R]: open, and not yet driven
    start: Tensor  # int32 [V]: where each truck is, or is heading
    capacity: Tensor  # float32 [V]
    cargo: Tensor  # float32 [V]
    ready: Tensor  # float32 [V]: when it is at `start`
    horizon: Tensor  # float32 []


class Chromosome(NamedTuple):
    """Routes and actions, with any leading axes."""

    sites: Tensor  # int32 [..., V, L]: padded at the end with -1
    actions: Tensor  # int32 [..., V, L]: 1 load, 0 pass, -k unload k shares


class Schedule(NamedTuple):
    """Each truck's stops, merged and moved to the front."""

    sites: Tensor  # int32 [..., V, L]: padded at the end with -1
    arrival: Tensor  # float32 [..., V, L]: 0 in the padding
    amount: Tensor  # float32 [..., V, L]: positive loads, negative unloads


class Scores(NamedTuple):
    """What a chromosome is worth. One that leaves the roads has an infinite loss and fitness."""

    loss: Tensor  # float32 [...]
    missions: Tensor  # int32 [...]
    fitness: Tensor  # float32 [...]: loss + alpha * missions
    discovery: Tensor  # float32 [...]
