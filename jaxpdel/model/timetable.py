"""The pytrees of `replay`: a plan as padded arrays, and how it goes in each scenario.

Numbers are float32 and indices int32. An index of -1 is padding. Moments count from the instance's
`now`. The letters are V trucks, L steps of a route, K rows of the plan, D needs with up to C
changes each, and H queues with up to J entries each.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxpdel.model.pytrees import PADDING, Tensor

INDEX_FIELDS = ("route", "road", "row")
INFINITE_PADDING = ("moment", "latest", "hours")


class TimetableLegs(NamedTuple):
    """The way to each row of a plan, as `model.timing.Legs` has it for one set of road times.

    Attributes:
        road: `[K]` The column of the times that the leg takes, or -1.
        pace: `[K]` The factor on that time, which is 1 over the truck's speed factor.
        offset: `[K]` What is added to it: a truck's `busy`, or minus its `elapsed`.
        staying: `[K]` The handling at the stop before.
        not_before: `[K]` The moment before which the truck does not set off.
        goods_from: `[K]` The moment before which goods do not change hands, in any scenario.
        latest: `[K]` The moment after which the truck is no longer available to arrive.
        hours: `[K, 4]` A moment at which the site opens, how long it is then open each day, and two
            moments at which a waiting truck is let in each day. One of the two may be NaN.
    """

    road: Tensor
    pace: Tensor
    offset: Tensor
    staying: Tensor
    not_before: Tensor
    goods_from: Tensor
    latest: Tensor
    hours: Tensor


class TimetableNeeds(NamedTuple):
    """Each site's need of each good, with all that changes it before the horizon.

    Attributes:
        demand: `[D]` The need that has begun at first.
        held: `[D]` What the site has toward it at first.
        worth: `[D]` The good's worth.
        urgency: `[D]` The site's urgency.
        urgent_from: `[D]` The moment from which that applies.
        row: `[D, C]` The row of the plan that makes a change, or -1 if no truck does.
        moment: `[D, C]` When a change happens if no truck makes it. Padding has infinity.
        gain: `[D, C]` The units that come to the site. A load is negative.
        begins: `[D, C]` The units of need that begin.
        ends: `[D, C]` The units of a repeating need whose place that one takes.
    """

    demand: Tensor
    held: Tensor
    worth: Tensor
    urgency: Tensor
    urgent_from: Tensor
    row: Tensor
    moment: Tensor
    gain: Tensor
    begins: Tensor
    ends: Tensor


class TimetableQueues(NamedTuple):
    """The loads that wait for other trucks' unloads, in one queue for each site and good.

    Attributes:
        row: `[H, J]` The first row of the stop that unloads or loads, or -1 for a shipment.
        moment: `[H, J]` When a shipment arrives. Padding has infinity.
        gain: `[H, J]` The units that an unload or a shipment brings, and 0 for a load.
        wanted: `[H, J]` The units that must have come in all before a load, and otherwise 0.
    """

    row: Tensor
    moment: Tensor
    gain: Tensor
    wanted: Tensor


class Timetable(NamedTuple):
    """All that `replay` needs to know of a plan and its instance. `timetable` makes one.

    Attributes:
        horizon: `[]` The time for which the loss counts.
        now: `[]` The instance's moment, from which all others count.
        tolerance: `[]` The time by which rounding may miss a dusk, a gate or a need's beginning.
        workday: `[3]` The length of a day, a moment at which work begins, and how long it lasts.
        route: `[V, L]` The rows of each truck, in driving order.
        legs: The way to each row.
        needs: What the loss and the share met are computed from.
        queues: The loads that wait for other trucks.
        roads: `[R, 0]` An empty array, whose shape tells how many times a scenario has.
    """

    horizon: Tensor
    now: Tensor
    tolerance: Tensor
    workday: Tensor
    route: Tensor
    legs: TimetableLegs
    needs: TimetableNeeds
    queues: TimetableQueues
    roads: Tensor

    @staticmethod
    def dtype_of(name: str) -> type:
        """Give the type of a field's arrays.

        Args:
            name: The field's name.
        """
        return np.int32 if name in INDEX_FIELDS else np.float32

    def map(self, function: Callable[..., Any], *others: "Timetable") -> "Timetable":
        """Apply a function to each array.

        Args:
            function: It takes the field's name and array, and then the arrays of the others.
            *others: Further timetables.

        Returns:
            A timetable of its results.
        """

        def mapped(name: str, *fields: Any) -> Any:
            if names := getattr(fields[0], "_fields", None):
                return type(fields[0])(*map(mapped, names, *fields))
            return function(name, *fields)

        return mapped("", self, *others)

    def operands(self) -> list[Tensor]:
        """List the arrays that the kernel takes, in the order of native/replay/timetable.h."""
        return [*self[:5], *self.legs, *self.needs, *self.queues]

    @staticmethod
    def from_operands(operands: Sequence[Tensor]) -> "Timetable":
        """Put a timetable together again, without its `roads`.

        Args:
            operands: The result of `operands`, which other arrays may follow.
        """
        rest = iter(operands[5:])
        legs, needs, queues = (
            part._make(next(rest) for _ in part._fields)
            for part in (TimetableLegs, TimetableNeeds, TimetableQueues)
        )
        return Timetable._make([*operands[:5], legs, needs, queues, None])


class Replay(NamedTuple):
    """How a plan goes in each of S scenarios.

    Attributes:
        loss: `[..., S]` The loss up to the horizon.
        met: `[..., S]` The share met of all needs that begin before the horizon.
        arrival: `[..., S, K]` The arrival of each row of the plan, counted from time 0 as in
            `Stops`. It is infinite for a row that is never reached, and for the padding that
            follows the plan's rows.
    """

    loss: Tensor
    met: Tensor
    arrival: Tensor


def padding_of(name: str) -> float:
    """Give the value that changes nothing in a timetable's field of this `name`."""
    return PADDING if name in INDEX_FIELDS else np.inf if name in INFINITE_PADDING else 0.0


def padded(name: str, array: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """Enlarge one of a timetable's arrays.

    Args:
        name: The name of its field.
        array: The array.
        shape: A shape that is no smaller on any axis.

    Returns:
        The array with padding at the end of each axis.
    """
    larger: np.ndarray = np.full(shape, padding_of(name), Timetable.dtype_of(name))
    larger[tuple(map(slice, array.shape))] = array
    return larger


def require_shapes(timetable: Timetable, times: tuple[int, ...]) -> None:
    """Check that the arrays of one timetable fit each other and the scenarios.

    Args:
        timetable: The timetable, with no leading axes.
        times: The shape of the road times.

    Raises:
        ValueError: If a shape is wrong.
    """
    shapes = timetable.map(lambda _, array: np.shape(array))
    rows, changes, queues = shapes.legs.road, shapes.needs.row, shapes.queues.row
    ranks = [len(shape) for shape in (rows, changes, queues, shapes.route, shapes.roads)]
    needs = [*[changes[:1]] * 5, *[changes] * 5]
    expected = [(), (), (), (3,), shapes.route, *[rows] * 7, (*rows, 4), *needs, *[queues] * 4]
    if ranks != [1, 2, 2, 2, 2] or shapes.operands() != expected or rows == (0,):
        raise ValueError("the timetable's arrays do not fit; make it with timetable or stack")
    if times[1:] != shapes.roads[:1] or times[0] == 0:
        raise ValueError(
            f"times must be [scenarios, {shapes.roads[0]} roads], but are {list(times)}"
        )
