"""The rule for stock: what each site and truck holds as the stops of a plan are made.

Stops are served in the order of their arrival. A load takes at most what is there and what fits,
in whole steps of its good, and an unload gives at most what is on board. Only transfer sites and
sites in need take deliveries, and what a site has beyond its own demand may be loaded.

Later stock and needs take effect before the stops of their instant. When a repeating need is
renewed, the old one has used up what it got, and what it lacked lapses.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, Ints, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.model.steps import counting_steps, in_steps
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import INSTANT, SupplyEvents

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


def _serving_order(instance: Instance, stops: Stops) -> Ints:
    """The rows in which goods move, by arrival. Of equal arrivals, the earlier row goes first.

    But what is unloaded at a transfer site may be loaded at that instant, so such loads go last.
    """
    acting = np.flatnonzero(stops.amount)
    if not instance.sites.transfer.any():
        return acting[np.argsort(stops.arrival[acting], kind="stable")]
    acts = stops[acting]
    handed_over = np.cumsum((acts.amount > 0) & instance.sites.transfer[acts.site])
    new_instant = acts.first | (acts.arrival != np.roll(acts.arrival, 1))
    before = np.maximum.accumulate(np.where(new_instant, np.append(0, handed_over[:-1]), 0))
    return acting[np.lexsort((handed_over - before, acts.arrival))]


class Change(NamedTuple):
    """How a site stands with one good after a stop or a supply event.

    Attributes:
        site: The site's number.
        good: The good's number.
        moment: When it happened.
        row: The stop's row, or -1 for a supply event.
        demand: The need that has begun, which for a repeating need is this span's.
        held: What the site has toward that need, and beyond it.
        begun: The need that began with this change.
        lapsed: What an earlier span still lacked, if this change ended it.
    """

    site: int
    good: int
    moment: float
    row: int
    demand: float
    held: float
    begun: float = 0.0
    lapsed: float = 0.0


def move_goods(instance: Instance, stops: Stops) -> Inventory:
    """Carry out the loads and unloads of a plan, overdrawing no stock and overloading no truck.

    Args:
        instance: The stock and cargo at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        What really moves, and where the goods are after the last stop.
    """
    end = stops.arrival[np.isfinite(stops.arrival)].max(initial=instance.now)
    return keep_books(instance, stops, instance.supplies.events(end))[0]


def keep_books(
    instance: Instance,
    stops: Stops,
    events: SupplyEvents,
    record: Callable[[Change], None] | None = None,
) -> tuple[Inventory, Floats]:
    """Follow the goods through the stops of a plan and the supply events between them.

    Args:
        instance: The stock, needs and cargo at the plan's start.
        stops: The plan, with its arrivals.
        events: The instance's supply events, as far as they are to count.
        record: A function that is called with each change at a site, in order.

    Returns:
        What really moves and where the goods are afterwards, and each site's demand then.
    """
    sites, trucks, goods = instance.sites, instance.trucks, instance.goods
    # Python's own lists and floats are several times as quick as NumPy's, one value at a time.
    tables = sites.stock, sites.received, sites.demand, trucks.cargo
    stock, received, demand, cargo = (by_good(table).astype(float).tolist() for table in tables)
    weight, volume = goods.weight.tolist(), goods.volume.tolist()
    in_need, is_hub = instance.in_need.tolist(), sites.transfer.tolist()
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

    def take(amount: float, first: list[float], then: list[float], good: int) -> None:
        """Take an amount from one of a site's two accounts, and any rest from the other."""
        rest, first[good] = amount - first[good], _remainder(first[good], amount)
        if rest > ROUNDING * amount:
            then[good] = _remainder(then[good], rest)

    coming = deque(zip(*(column.tolist() for column in events), strict=True))

    def book_supplies(until: float) -> None:
        while coming and coming[0][0] <= until + INSTANT * abs(until):
            moment, site, good, arrives, begins, renews = coming.popleft()
            lapsed = 0.0
            if renews:
                used = min(stock[site][good] + received[site][good], demand[site][good])
                take(used, received[site], stock[site], good)
                lapsed, demand[site][good] = demand[site][good] - used, 0.0
            demand[site][good] += begins
            stock[site][good] += arrives
            if record:
                held = stock[site][good] + received[site][good]
                record(Change(site, good, moment, -1, demand[site][good], held, begins, lapsed))

    amount, limits = np.zeros(len(stops)), {}
    order = _serving_order(instance, stops)
    served = stops[order]
    columns = order, served.truck, served.site, served.good, served.amount, served.arrival
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for row, truck, site, good, asked, moment in rows:
        book_supplies(moment)
        on_board = cargo[truck]
        full_load = capacities[truck][0] / weight[good]
        tolerance = min(10 * NOTHING * full_load, max(1e-3 * abs(asked), LARGEST_RESIDUE))
        if asked > 0:
            there = max(stock[site][good] + received[site][good] - demand[site][good], 0)
            room = room_for(good, truck)
            if asked > room + tolerance:
                room = in_whole_steps(room, asked, good)
            moved = asked if asked <= min(room, there) * (1 + ROUNDING) else min(room, there)
            cause = f"the truck has room for {room:g}" if room < there else f"{there:g} is there"
            take(moved, stock[site], received[site], good)
            on_board[good] += moved
        elif in_need[site] or is_hub[site]:
            left, residue = on_board[good] + asked, min(NOTHING * full_load, LARGEST_RESIDUE)
            moved = -on_board[good] if ROUNDING * -asked < abs(left) and left < residue else asked
            cause = f"the truck holds {on_board[good]:g}"
            (received if in_need[site] else stock)[site][good] -= moved
            on_board[good] = _remainder(on_board[good], -moved)
        else:
            moved, cause = 0, f"only an area{' or a transfer site' * any(is_hub)} takes deliveries"
        amount[row] = moved
        if abs(moved - asked) > tolerance:
            limits[row] = cause
        if record:
            held = stock[site][good] + received[site][good]
            record(Change(site, good, moment, row, demand[site][good], held))
    book_supplies(math.inf)
    inventory = Inventory(
        amount,
        limits,
        stock=np.reshape(stock, sites.stock.shape),
        received=np.reshape(received, sites.received.shape),
        cargo=np.reshape(cargo, trucks.cargo.shape),
    )
    return inventory, np.reshape(demand, sites.demand.shape)


def within_limits(instance: Instance, stops: Stops) -> Stops:
    """Cut a plan's amounts down to what can really be loaded and unloaded.

    Args:
        instance: The stock and cargo at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        The same rows with those amounts.
    """
    return replace(stops, amount=move_goods(instance, stops).amount)


def after_stops(instance: Instance, stops: Stops, moment: float) -> Instance:
    """Bring the goods of an instance to a later moment.

    Args:
        instance: The operation at the plan's start.
        stops: The stops that are made by that moment.
        moment: The moment, whose own supply events count.

    Returns:
        The instance at that moment, with its stock, needs and cargo. Its trucks have not moved.
    """
    inventory, demand = keep_books(instance, stops, instance.supplies.events(moment))
    sites = replace(
        instance.sites, stock=inventory.stock, received=inventory.received, demand=demand
    )
    trucks = replace(instance.trucks, cargo=inventory.cargo)
    supplies = instance.supplies.after(moment)
    return replace(instance, sites=sites, trucks=trucks, now=float(moment), supplies=supplies)


def least_opening_amounts(instance: Instance, log: Stops) -> tuple[Floats, Floats]:
    """Work out what must have been there at first for a log's amounts to be possible.

    Args:
        instance: The sites, trucks and goods that the log refers to.
        log: The stops that were made.

    Returns:
        The least `[N, G]` stock and the least `[V, G]` cargo that the log never overdraws. A site's
        stock serves its own need first, so that much more was there if any was loaded.
    """
    events = instance.supplies.events(log.arrival.max(initial=instance.now))
    shipped = deque(zip(events.moment, events.site, events.good, events.stock, strict=True))
    stock = by_good(instance.sites.received - instance.sites.demand).astype(float)
    most_short = np.zeros_like(stock)
    cargo, most_lacking = np.zeros((2, len(instance.trucks.name), instance.goods.count))
    for row in _serving_order(instance, log).tolist():
        while shipped and shipped[0][0] <= log.arrival[row] * (1 + INSTANT):
            _, site, good, arrives = shipped.popleft()
            stock[site, good] += arrives
        at_site, on_truck = (log.site[row], log.good[row]), (log.truck[row], log.good[row])
        stock[at_site] -= log.amount[row]
        cargo[on_truck] += log.amount[row]
        if log.amount[row] > 0:
            most_short[at_site] = max(most_short[at_site], -stock[at_site])
        most_lacking[on_truck] = max(most_lacking[on_truck], -cargo[on_truck])
    return most_short, most_lacking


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
    visits = visits[_serving_order(instance, visits)]
    brought = np.zeros((len(visits) + 1, instance.goods.count))
    brought[np.arange(len(visits)) + 1, visits.good] = -visits.amount
    return visits, by_good(instance.sites.received)[area] + brought.cumsum(axis=0)
