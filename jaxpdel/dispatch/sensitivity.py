"""Find the unknown roads on which a plan's loss depends most, which are worth asking about."""

from typing import NotRequired, TypedDict

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import loss_per_delay
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import roads_into

MOST_LISTED = 10
DELAY = 0.1  # share of its estimate by which a road is supposed to be slower

# An unknown road as result.json lists it: its ends, its name if it has one, its estimate, the
# loss's derivative in its time, and the loss that is added if it is a tenth slower than believed.
SensitiveRoad = TypedDict(
    "SensitiveRoad",
    {
        "from": str,
        "to": str,
        "name": NotRequired[str],
        "estimate": float,
        "loss_per_time": float,
        "loss_if_a_tenth_slower": float,
    },
)


def road_gradient(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """Compute the derivative of the loss in each road's time.

    A slow leg delays all later stops of its truck.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: The moment at which the loss stops counting.

    Returns:
        `[R]` The loss that one more unit of time on each road adds.
    """
    own = loss_per_delay(instance, stops, horizon)
    from_here = np.append(own[::-1].cumsum()[::-1], 0)
    later = from_here[:-1] - from_here[np.searchsorted(stops.truck, stops.truck, side="right")]
    road = roads_into(instance, stops)
    driven = road != NO_ROAD
    return np.bincount(road[driven], later[driven], len(instance.roads.time)).astype(float)


class _RoadName(TypedDict, total=False):
    name: str


def _name_of(instance: Instance, road: int) -> _RoadName:
    name = instance.roads.name[road]
    return {"name": name} if name else {}


def roads_that_matter(instance: Instance, stops: Stops, horizon: float) -> list[SensitiveRoad]:
    """Rank the unknown roads by the loss that they add if they are a tenth slower than believed.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: The moment at which the loss stops counting.

    Returns:
        Up to ten roads, the most harmful first.
    """
    roads, name = instance.roads, instance.sites.name
    if not roads.unknown.any():
        return []
    gradient = road_gradient(instance, stops, horizon)
    added = gradient * DELAY * roads.believed * roads.unknown
    return [
        {
            "from": name[roads.source[road]],
            "to": name[roads.target[road]],
            **_name_of(instance, road),
            "estimate": roads.estimate[road],
            "loss_per_time": gradient[road],
            "loss_if_a_tenth_slower": added[road],
        }
        for road in np.argsort(-added, kind="stable")[:MOST_LISTED]
        if added[road] > 0
    ]
