"""Which unknown roads a plan's loss depends on."""

from typing import Any

import numpy as np

from jaxpdel.model.instance import Floats, Instance
from jaxpdel.model.loss import loss_per_delay
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.operations.driving import roads_into

LISTED = 10
DELAY = 0.1  # share of its estimate by which a road is supposed to be slower


def road_gradient(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """The loss's derivative in each road's time. A slow leg delays its truck's later stops."""
    own = loss_per_delay(instance, stops, horizon)
    from_here = np.append(own[::-1].cumsum()[::-1], 0)
    later = from_here[:-1] - from_here[np.searchsorted(stops.truck, stops.truck, side="right")]
    road = roads_into(instance, stops)
    driven = road != NO_ROAD
    return np.bincount(road[driven], later[driven], len(instance.roads.time)).astype(float)


def roads_that_matter(instance: Instance, stops: Stops, horizon: float) -> list[dict[str, Any]]:
    """The unknown roads that add the most loss if they are a tenth slower than believed."""
    roads, name = instance.roads, instance.sites.name
    if not roads.unknown.any():
        return []
    gradient = road_gradient(instance, stops, horizon)
    added = gradient * DELAY * roads.believed * roads.unknown
    return [
        {
            "from": name[roads.source[road]],
            "to": name[roads.target[road]],
            **({"name": roads.name[road]} if roads.name[road] else {}),
            "estimate": roads.estimate[road],
            "loss_per_time": gradient[road],
            "loss_if_a_tenth_slower": added[road],
        }
        for road in np.argsort(-added, kind="stable")[:LISTED]
        if added[road] > 0
    ]
