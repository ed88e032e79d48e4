"""Collect what one advance has booked of the supplies, and which trucks wait for goods."""

import numpy as np

from jaxpdel.dispatch.findings import BookedSupply, SupplyFindings
from jaxpdel.dispatch.waits import SHORTEST_WAIT, WaitForGoods, find_waits, wait_record
from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import Change, keep_books
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.model.stops import Stops

Booking = tuple[int, int, float, float]  # site, good, moment and amount


def _added_up(instance: Instance, bookings: list[Booking]) -> list[BookedSupply]:
    totals: dict[tuple[int, int], BookedSupply] = {}
    for site, good, moment, amount in bookings:
        if amount > 0:
            empty = BookedSupply(site=instance.sites.name[site], amount=0.0, times=0, last=moment)
            total = totals.setdefault((site, good), empty)
            total["amount"] += amount
            total["times"] += 1
            total["last"] = moment
            if instance.goods.name:
                total["good"] = instance.goods.name[good]
    return list(totals.values())


def _waits(instance: Instance, real: Stops, planned: Floats, now: float) -> list[WaitForGoods]:
    """Keep the waits that are going on, and those that end later than the plan had it."""
    found, late = [], real.arrival - planned > SHORTEST_WAIT * instance.calendar.day
    # With no nights to name, each wait begins when the truck has nothing more to do.
    for wait in find_waits(instance, real, -np.inf):
        is_late = late[wait.row] and wait.until <= real.arrival[wait.row]
        if wait.for_goods and (is_late or wait.since <= now < wait.until):
            found.append(wait_record(instance, wait))
            if is_late:
                found[-1]["late_by"] = wait.until - planned.item(wait.row)
    return sorted(found, key=lambda wait: (wait["until"] <= now, wait["since"]))


def supply_findings(start: Instance, real: Stops, planned: Floats, now: float) -> SupplyFindings:
    """Follow the supplies and the waits for goods through one advance.

    Args:
        start: The operation at the plan's start, with the road times that were learnt.
        real: The whole plan as it goes, with its real arrivals.
        planned: `[rows]` The arrivals that were planned, or NaN.
        now: The moment to advance to.

    Returns:
        What a dispatcher should hear of. It has no keys unless the instance has supplies in time.
    """
    if not start.has_supplies_in_time:
        return {}
    events, changes = start.supplies.events(now), list[Change]()
    keep_books(start, real[real.arrival <= now], events, changes.append)
    when = [column.tolist() for column in (events.site, events.good, events.moment)]
    lapses = [
        (change.site, change.good, change.moment, change.lapsed)
        for change in changes
        if change.lapsed > NOTHING * change.demand
    ]
    return {
        "stock_arrived": _added_up(start, list(zip(*when, events.stock.tolist(), strict=True))),
        "needs_begun": _added_up(start, list(zip(*when, events.demand.tolist(), strict=True))),
        "needs_lapsed": _added_up(start, lapses),
        "waits": _waits(start, real, planned, now),
    }
