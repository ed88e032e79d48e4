"""Follow the goods through a list of stops, in float64."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.instance import Floats, Instance, by_good
from jaxpdel.model.pytrees import AREA, NOTHING
from jaxpdel.model.stops import Stops

ROUNDING = 1e-11  # share of an amount that float64 and twelve written digits may be off by
LARGEST_SPECK = 5e-4  # float32 shares leave specks on board; a counted amount is never as small


class Books(NamedTuple):
    amount: Floats  # by row: what could really be loaded or unloaded
    limits: dict[int, str]  # by row: why that is less than was asked
    stock: Floats
    received: Floats
    cargo: Floats


def _rest(had: float, taken: float) -> float:
    return had - taken if had - taken > ROUNDING * taken else 0.0


def move_goods(instance: Instance, stops: Stops) -> Books:
    """Serve the stops in order of arrival. None overdraws a stock or overloads a truck."""
    sites, trucks, goods = instance.sites, instance.trucks, instance.goods
    tables = sites.stock, sites.received, sites.demand, trucks.cargo
    stock, received, demand, cargo = (by_good(table).astype(float).tolist() for table in tables)
    weight, volume, kind = goods.weight.tolist(), goods.volume.tolist(), sites.kind.tolist()
    limits_of = list(zip(trucks.capacity.tolist(), trucks.volume.tolist(), strict=True))

    def room_for(good: int, truck: int, held: list[float]) -> float:
        return min(
            (limit - math.fsum(map(float.__mul__, held, each))) / each[good]
            if each[good]
            else math.inf
            for limit, each in zip(limits_of[truck], (weight, volume), strict=True)
        )

    amount, limits = np.zeros(len(stops)), {}
    acting = np.flatnonzero(stops.amount)
    acting = acting[np.argsort(stops.arrival[acting], kind="stable")]
    acts = stops[acting]
    columns = acting, acts.truck, acts.site, acts.good, acts.amount
    for row, truck, site, good, asked in zip(*(column.tolist() for column in columns), strict=True):
        held, full = cargo[truck], limits_of[truck][0] / weight[good]
        store = (received if kind[site] == AREA else stock)[site]
        if asked > 0:
            there = max(store[good] - demand[site][good], 0)
            room = max(room_for(good, truck, held), 0)
            moved = asked if asked <= min(room, there) * (1 + ROUNDING) else min(room, there)
            cause = f"the truck has room for {room:g}" if room < there else f"{there:g} is there"
            store[good], held[good] = _rest(store[good], moved), held[good] + moved
        elif kind[site] == AREA:
            left, speck = held[good] + asked, min(NOTHING * full, LARGEST_SPECK)
            moved = -held[good] if ROUNDING * -asked < abs(left) and left < speck else asked
            cause = f"the truck holds {held[good]:g}"
            store[good], held[good] = store[good] - moved, _rest(held[good], -moved)
        else:
            moved, cause = 0, "only an area takes deliveries"
        amount[row] = moved
        if abs(moved - asked) > min(10 * NOTHING * full, max(1e-3 * abs(asked), LARGEST_SPECK)):
            limits[row] = cause
    return Books(
        amount,
        limits,
        stock=np.reshape(stock, sites.stock.shape),
        received=np.reshape(received, sites.received.shape),
        cargo=np.reshape(cargo, trucks.cargo.shape),
    )


def within_limits(instance: Instance, stops: Stops) -> Stops:
    """With the amounts that can really be loaded and unloaded."""
    return replace(stops, amount=move_goods(instance, stops).amount)
