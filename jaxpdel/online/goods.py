"""Follow the goods through a list of stops, in float64."""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.instance import Floats, Instance
from jaxpdel.model.pytrees import AREA, NOTHING
from jaxpdel.model.stops import Stops


class Goods(NamedTuple):
    amount: Floats  # by row: what could really be loaded or unloaded
    limits: dict[int, str]  # by row: why that is less than was asked
    stock: Floats
    received: Floats
    cargo: Floats


def move_goods(instance: Instance, stops: Stops) -> Goods:
    """Serve the stops in order of arrival. None overdraws a stock or overloads a truck."""
    sites, capacity = instance.sites, instance.trucks.capacity
    stock, received, cargo = sites.stock.copy(), sites.received.copy(), instance.trucks.cargo.copy()
    amount, limits = np.zeros(len(stops)), {}
    acting = np.flatnonzero(stops.amount)
    for row in acting[np.argsort(stops.arrival[acting], kind="stable")].tolist():
        truck, site, asked = stops.truck[row], stops.site[row], stops.amount[row]
        if asked > 0:
            there = stock[site] + max(received[site] - sites.demand[site], 0)
            room = capacity[truck] - cargo[truck]
            moved = max(min(asked, room, there), 0)
            cause = f"the truck has room for {room:g}" if room < there else f"{there:g} is there"
        elif sites.kind[site] == AREA:
            # Shares in float32 leave crumbs on board.
            moved = -cargo[truck] if cargo[truck] + asked < NOTHING * capacity[truck] else asked
            cause = f"the truck holds {cargo[truck]:g}"
        else:
            moved, cause = 0, "only an area takes deliveries"
        (received if sites.kind[site] == AREA else stock)[site] -= moved
        cargo[truck] = min(cargo[truck] + moved, capacity[truck])
        amount[row] = moved
        if abs(moved - asked) > 10 * NOTHING * capacity[truck]:
            limits[row] = cause
    return Goods(amount, limits, stock, received, cargo)
