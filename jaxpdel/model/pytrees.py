"""The arrays that the kernels take and return, and the codes that stand in them.

Shapes name N sites, R roads, V trucks and L slots. Times count from the moment of planning.
"""

from typing import Any, NamedTuple, TypeAlias

Tensor: TypeAlias = Any  # a JAX array on a device, or a NumPy array on the host

JUNCTION, WAREHOUSE, AREA = 0, 1, 2
PADDING = -1
LOAD, PASS, UNLOAD = 1, 0, -1
NO_ROAD = -1
UNREACHABLE = -1  # in a table of paths
MOST_SHARES = 2**24  # of one repaired unload
NOTHING = 1e-6  # share of a truck's capacity that counts as no load at all
ALPHA = 100.0  # the paper's price of one mission
HORIZON = 150.0  # the paper's


class Problem(NamedTuple):
    """One planning problem with one good, as a pytree of arrays. `Instance.problem` makes one.

    Only its sizes are static, so a new problem of the same sizes compiles nothing. All times count
    from the moment of planning, and all amounts are units of the good.

    Attributes:
        kind: int32 `[N]` 0 for a junction, 1 for a warehouse and 2 for an area.
        stock: float32 `[N]` The amount that trucks can load at each warehouse.
        demand: float32 `[N]` Each area's original demand, which scales its loss.
        unmet: float32 `[N]` The part of that demand which is still missing.
        urgency: float32 `[N]` The factor by which an area's loss counts from `urgent_from` on.
        urgent_from: float32 `[N]` When the urgency begins, or 0 if it already has.
        road: int32 `[N, N]` The road from one site to another, or -1 where there is none.
        time: float32 `[R]` Each road's believed time: the real one if known, or else the estimate.
        unknown: bool `[R]` Whether the road is open and has not yet been driven.
        start: int32 `[V]` The site where each truck is, or to which it is heading.
        capacity: float32 `[V]` The most that each truck carries.
        cargo: float32 `[V]` What each truck has on board.
        ready: float32 `[V]` When each truck is free at its `start`.
        horizon: float32 `[]` When the loss stops counting.
    """

    kind: Tensor
    stock: Tensor
    demand: Tensor
    unmet: Tensor
    urgency: Tensor
    urgent_from: Tensor
    road: Tensor
    time: Tensor
    unknown: Tensor
    start: Tensor
    capacity: Tensor
    cargo: Tensor
    ready: Tensor
    horizon: Tensor

    @staticmethod
    def from_matrix(
        times: Tensor,
        *,
        stock: Tensor,
        demand: Tensor,
        start: Tensor,
        capacity: Tensor,
        horizon: Tensor,
        urgency: Tensor = 1,
        urgent_from: Tensor = 0,
    ) -> "Problem":
        """Make a problem from arrays. This also works inside `jit` and `vmap`.

        A site with stock is a warehouse, one with a demand is an area, and any other is a junction.
        The trucks start empty, and all road times are known. The problem has N * N road times, and
        `problem.road[i, j]` says which is that from i to j. Two sites with the same time in both
        directions are joined by one two-way road.

        Args:
            times: `[N, N]` The time from each site to each other, which is infinite where there is
                no road. The diagonal is ignored.
            stock: `[N]` The units that each site holds.
            demand: `[N]` The units that each site needs. No site may both hold and need.
            start: `[V]` The site where each truck stands.
            capacity: `[V]` The most that each truck carries, or one number for all.
            horizon: The moment at which the loss stops counting.
            urgency: `[N]` The factor on each area's loss, or one number for all.
            urgent_from: `[N]` The moment from which that factor applies, or one number for all.

        Returns:
            The problem.

        Raises:
            InputError: An array has the wrong shape or a wrong value. Inside `jit`, a wrong value
                gives every plan an infinite loss instead.
        """
        from jaxpdel.model.matrices import problem_from_matrix  # needs JAX

        amounts = {"stock": stock, "demand": demand, "capacity": capacity}
        moments = {"horizon": horizon, "urgency": urgency, "urgent_from": urgent_from}
        return problem_from_matrix(times, start, **amounts, **moments)


class Chromosome(NamedTuple):
    """A plan as the paper encodes it: a row of L slots for each truck, and no amounts.

    With leading axes it is a population, such as `[P, V, L]` for P members.

    Attributes:
        sites: int32 `[..., V, L]` The sites that each truck passes, padded at the end with -1.
            Slot 0 holds the truck's `start`. Neighbouring slots hold the same site or the two
            ends of a road.
        actions: int32 `[..., V, L]` What the truck does in each slot: 1 loads, 0 passes, and -k
            unloads k shares of the cargo.
    """

    sites: Tensor
    actions: Tensor


class Schedule(NamedTuple):
    """A decoded chromosome: each truck's stops with their times and amounts.

    Neighbouring slots at one site have been merged into one stop, and the stops moved to the front.

    Attributes:
        sites: int32 `[..., V, L]` The site of each stop, padded at the end with -1.
        arrival: float32 `[..., V, L]` When the truck gets there, and 0 in the padding.
        amount: float32 `[..., V, L]` What changes hands: positive for a load, negative for an
            unload, and 0 for a pass and in the padding.
    """

    sites: Tensor
    arrival: Tensor
    amount: Tensor


class Scores(NamedTuple):
    """How good each chromosome is. One that leaves the roads has an infinite loss and fitness.

    Attributes:
        loss: float32 `[...]` The accumulative loss of all areas up to the horizon.
        missions: int32 `[...]` The number of stops, including passes and each truck's first.
        fitness: float32 `[...]` The value to lower, `loss + alpha * missions`.
        discovery: float32 `[...]` How early the plan drives the unknown roads, from 0 for never to
            1 for all of them at once.
    """

    loss: Tensor
    missions: Tensor
    fitness: Tensor
    discovery: Tensor
