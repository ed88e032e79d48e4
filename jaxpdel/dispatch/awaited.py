"""Name what a stop waits for: another vehicle's unload, a shipment, or a need that is to begin."""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.awaited_goods import NOBODY, SHIPMENT, AwaitedGoods, awaited_goods
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import INSTANT
from jaxpdel.model.words import quantity


class Awaited(NamedTuple):
    """What one stop waits for, in words.

    Attributes:
        name: A vehicle's name, or a text such as "the shipment of 150 water".
        event: What ends the wait and when, such as "it arrives Mon 2 Mar 07:00".
        is_goods: Whether the truck waits for goods to load, and not for a need to begin.
    """

    name: str
    event: str
    is_goods: bool


def awaited_in(instance: Instance, stops: Stops) -> AwaitedGoods:
    """Find what each stop depends on in a plan or a log whose arrivals are settled."""
    return awaited_goods(instance, stops, lambda _: stops.arrival)


def name_awaited(instance: Instance, stop: Stops, moment: float, source: int) -> Awaited:
    """Put into words what a stop waits for.

    Args:
        instance: The operation at the plan's start.
        stop: The rows of the stop.
        moment: The moment that `awaited_in` gave for it.
        source: The source that it gave.

    Returns:
        The words.
    """
    when = instance.calendar.text(moment)
    if source not in (SHIPMENT, NOBODY):
        return Awaited(instance.trucks.name[source], f"it unloads {when}", is_goods=True)
    own, goods = instance.supplies[instance.supplies.site == stop.site[0]], instance.goods
    own = own[own.times_by(moment) > own.times_by(moment * (1 - 3 * INSTANT))]
    own = own[(own.stock if source == SHIPMENT else own.demand) > 0]
    if (moved_here := np.isin(own.good, stop.good[stop.amount != 0])).any():
        own = own[moved_here]
    totals = np.bincount(own.good, own.stock if source == SHIPMENT else own.demand, goods.count)
    amounts = " + ".join(  # commas part the waits in a list
        f"{quantity(total)} {name}".strip()
        for total, name in zip(totals, goods.name or [""], strict=True)
        if total
    )
    if source == SHIPMENT:
        return Awaited(f"the shipment of {amounts}", f"it arrives {when}", is_goods=True)
    begins = "its span begins" if np.isfinite(own.every).any() else "it begins"
    return Awaited(f"the need of {amounts}", f"{begins} {when}", is_goods=False)
