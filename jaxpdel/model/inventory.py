"""The rule for stock: what each site and truck holds as the stops of a plan are made.

Stops are served in the order of their arrival. A load takes at most what is there and what fits,
in whole steps of its good, and an unload gives at most what is on board. Only areas take
deliveries, and what an area has beyond its demand may be loaded again.
"""

import math
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, Ints, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import AREA, NOTHING
from jaxpdel.model.steps import counting_steps, in_steps
from jaxpdel.model.stops import Stops

ROUNDING = 1e-11  # share of an amount that float64 and twelve written digits may be off by
LARGEST_RESIDUE = 5e-4  # that float32 shares leave on board; a counted amount is never as small


class Inventory(NamedTuple):
    """Where the goods are after some stops. Amounts have the shapes that the instance gives them.

    Attributes:
        amount: `[rows]` What could really be loaded or unloaded in each row.
        limits: For each row in which that is less than was asked, the reason in words.
        stock: What each warehouse then holds.
        received: What each area has then received.
        cargo: What each truck then has on board.
    """

    amount: Floats
    limits: dict[int, str]
    stock: Floats
    received: Floats
    cargo: Floats


def _remainder(had: float, taken: float) -> float:
    return had - taken if had - taken > ROUNDING * taken else 0.0


def _serving_order(stops: Stops) -> Ints:
    """The rows in which goods move, by arrival. Of equal arrivals, the earlier row goes first."""
    acting = np.flatnonzero(stops.amount)
    return acting[np.argsort(stops.arrival[acting], kind="stable")]


def move_goods(instance: Instance, stops: Stops) -> Inventory:
    """Carry out the loads and unloads of a plan, overdrawing no stock and overloading no truck.

    Args:
        instance: The stock and cargo at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        What really moves, and where the goods are afterwards.
    """
    sites, trucks, goods = instance.sites, instance.trucks, instance.goods
    # Python's own lists and floats are several times as quick as NumPy's, one value at a time.
    tables = sites.stock, sites.received, sites.demand, trucks.cargo
    stock, received, demand, cargo = (by_good(table).astype(float).tolist() for table in tables)
    weight, volume, kind = goods.weight.tolist(), goods.volume.tolist(), sites.kind.tolist()
    capacities = list(zip(trucks.capacity.tolist(), trucks.volume.tolist(), strict=True))

    def room_for(good: int, truck: int) -> float:
        room = math.inf
        for limit, of_one_unit in zip(capacities[truck], (weight, volume), strict=True):
            if of_one_unit[good]:
                used = math.fsum(map(float.__mul__, cargo[truck], of_one_unit))
                room = min(room, (limit - used) / of_one_unit[good])
        return max(room, 0)

    steps = cache(partial(counting_steps, instance))

    def in_whole_steps(room: float, asked: float, good: int) -> float:
        """Round the room down, unless the load itself was not asked for in whole steps."""
        step = steps()[good]
        if not step or in_steps(asked, step) % 1:
            return room
        return math.floor(in_steps(room, step)) / (1 / step)  # 3 / 10 is 0.3, and 3 * 0.1 is not

    amount, limits = np.zeros(len(stops)), {}
    order = _serving_order(stops)
    served = stops[order]
    columns = order, served.truck, served.site, served.good, served.amount
    for row, truck, site, good, asked in zip(*(column.tolist() for column in columns), strict=True):
        on_board = cargo[truck]
        at_site = (received if kind[site] == AREA else stock)[site]
        full_load = capacities[truck][0] / weight[good]
        tolerance = min(10 * NOTHING * full_load, max(1e-3 * abs(asked), LARGEST_RESIDUE))
        if asked > 0:
            there, room = max(at_site[good] - demand[site][good], 0), room_for(good, truck)
            if asked > room + tolerance:
                room = in_whole_steps(room, asked, good)
            moved = asked if asked <= min(room, there) * (1 + ROUNDING) else min(room, there)
            cause = f"the truck has room for {room:g}" if room < there else f"{there:g} is there"
            at_site[good] = _remainder(at_site[good], moved)
            on_board[good] += moved
        elif kind[site] == AREA:
            left, residue = on_board[good] + asked, min(NOTHING * full_load, LARGEST_RESIDUE)
            moved = -on_board[good] if ROUNDING * -asked < abs(left) and left < residue else asked
            cause = f"the truck holds {on_board[good]:g}"
            at_site[good] -= moved
            on_board[good] = _remainder(on_board[good], -moved)
        else:
            moved, cause = 0, "only an area takes deliveries"
        amount[row] = moved
        if abs(moved - asked) > tolerance:
            limits[row] = cause
    return Inventory(
        amount,
        limits,
        stock=np.reshape(stock, sites.stock.shape),
        received=np.reshape(received, sites.received.shape),
        cargo=np.reshape(cargo, trucks.cargo.shape),
    )


def within_limits(instance: Instance, stops: Stops) -> Stops:
    """Cut a plan's amounts down to what can really be loaded and unloaded.

    Args:
        instance: The stock and cargo at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        The same rows with those amounts.
    """
    return replace(stops, amount=move_goods(instance, stops).amount)


def with_inventory(instance: Instance, inventory: Inventory) -> Instance:
    """Put the goods of an instance where `move_goods` has left them.

    Args:
        instance: The instance that `move_goods` was given.
        inventory: What it returned.

    Returns:
        The instance with the new stock, receipts and cargo. Its trucks and its clock do not move.
    """
    sites = replace(instance.sites, stock=inventory.stock, received=inventory.received)
    return replace(instance, sites=sites, trucks=replace(instance.trucks, cargo=inventory.cargo))


def least_opening_amounts(instance: Instance, log: Stops) -> tuple[Floats, Floats]:
    """Work out what must have been there at first for a log's amounts to be possible.

    Args:
        instance: The sites, trucks and goods that the log refers to.
        log: The stops that were made.

    Returns:
        The least `[N, G]` stock and the least `[V, G]` cargo that the log never overdraws.
    """

    def largest_overdraft(holders: int, holder: Ints, gain: Floats) -> Floats:
        level, overdraft = np.zeros((2, holders, instance.goods.count))
        for row in _serving_order(log).tolist():
            place = holder[row], log.good[row]
            level[place] += gain[row]
            overdraft[place] = max(overdraft[place], -level[place])
        return overdraft

    stock = largest_overdraft(len(instance.sites.name), log.site, -log.amount)
    return stock, largest_overdraft(len(instance.trucks.name), log.truck, log.amount)


def fill_after(instance: Instance, stops: Stops) -> Floats:
    """Follow how full each truck is along its route.

    Args:
        instance: The cargo at the plan's start.
        stops: A plan whose amounts are within their limits.

    Returns:
        `[rows]` The share of the truck's weight or volume, whichever is more, that is in use after
        each row.
    """
    goods, trucks = instance.goods, instance.trucks

    def share(of_one_unit: Floats, limit: Floats) -> Floats:
        at_first = by_good(trucks.cargo) @ of_one_unit
        used = at_first[stops.truck] + stops.running_sum(stops.amount * of_one_unit[stops.good])
        return used / np.where(limit > 0, limit, np.inf)[stops.truck]

    return np.maximum(share(goods.weight, trucks.capacity), share(goods.volume, trucks.volume))


def received_over_time(instance: Instance, stops: Stops, area: int) -> tuple[Stops, Floats]:
    """Follow what one area has received.

    Args:
        instance: What the area has received at the plan's start.
        stops: A plan whose amounts are within their limits.
        area: The area's number among the sites.

    Returns:
        The rows in which goods move there, in the order of their arrival, and the `[rows + 1, G]`
        amounts that the area has before the first of them and after each.
    """
    visits = stops[stops.site == area]
    visits = visits[_serving_order(visits)]
    brought = np.zeros((len(visits) + 1, instance.goods.count))
    brought[np.arange(len(visits)) + 1, visits.good] = -visits.amount
    return visits, by_good(instance.sites.received)[area] + brought.cumsum(axis=0)
