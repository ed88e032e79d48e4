"""Enter where a vehicle is, in the columns of the orders that `advance` reads.

A position is a `departure` from the stop before, chosen so that the vehicle is there at that time.
The stops behind it get an amount and no arrival, which says that they were made but not when. Only
a vehicle that is further than the roads allow gets an arrival, and so teaches their times.
"""

from dataclasses import replace

import numpy as np

from jaxpdel.desk.fields import Fields
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.desk.revision import Revision
from jaxpdel.dispatch.orders import vehicle_titles
from jaxpdel.model.errors import InputError
from jaxpdel.model.pytrees import NO_ROAD, UNREACHABLE
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import first_stops, legs_of, timed
from jaxpdel.model.words import some
from jaxpdel.operations.driving import turn_back
from jaxpdel.planners.ways import quickest_ways

MINUTE = 1 / (24 * 60)  # of a day
POSITION_SLACK = 0.05  # of a road


def kept_in_place(orders: HeldOrders) -> HeldOrders:
    """Give an arrival to each stop that a truck is known to have left sooner than it is expected.

    Any report may teach slower roads, which would move a truck back from where it said it was.

    Args:
        orders: The orders and reports.

    Returns:
        The same with those arrivals.
    """
    instance, plan, reports = orders.instance, orders.plan, orders.reports
    departure, calendar = plan.stop_departure, instance.calendar
    has_left = np.isfinite(reports.amount) & np.isfinite(departure)
    has_left &= ~np.isin(plan.stop, plan.stop[np.isfinite(reports.arrival)])
    if not has_left.any():
        return orders
    work = calendar.worked(instance.now, departure) - legs_of(instance, plan).handling
    latest = calendar.after(instance.now, np.maximum(work, 0))
    for row in np.flatnonzero(
        has_left & ~(orders.expected.arrival <= latest * (1 + 1e-9))
    ).tolist():
        own = orders.rows_of(plan.truck[row])
        arrival = np.fmax.reduce(reports.arrival[own[own < row]], initial=latest[row])
        if not (reports.arrival[own[own > row]] < arrival).any():
            orders = orders.with_reports(orders.rows_of_stop(row), arrival=arrival)
    return orders


def _place_before_first_stop(
    orders: HeldOrders, row: int, moment: float, ahead: float
) -> HeldOrders:
    """Put a truck `ahead` of its first stop at a moment, by moving it in the tables."""
    instance, truck = orders.instance, orders.plan.truck.item(row)
    trucks, calendar = instance.trucks, instance.calendar
    to_go = calendar.worked(instance.now, moment) + ahead
    if trucks.road[truck] == NO_ROAD:
        return orders.with_truck(truck, busy=to_go)
    whole = instance.roads.believed[trucks.road[truck]] / trucks.speed_factor[truck]
    if trucks.site[truck] != orders.plan.site[row]:  # it is turning back
        return orders.with_truck(truck, elapsed=to_go)
    if to_go <= whole:
        return orders.with_truck(truck, elapsed=whole - to_go)
    origin = trucks.origin(instance.roads)[truck]
    leaves = calendar.after(instance.now, to_go - whole)
    waits = replace(orders.plan[row : row + 1], site=np.array([origin]), amount=np.zeros(1))
    since, until = np.array([[instance.now], [leaves]])
    waits = replace(waits, good=np.zeros(1, int), arrival=since, departure=until)
    at_origin = orders.with_truck(truck, site=origin, road=NO_ROAD, elapsed=0)
    return at_origin.with_rows(waits, in_front=True)


def placed_before(orders: HeldOrders, row: int, moment: float, ahead: float) -> HeldOrders:
    """Hold a truck back, so that at some moment it is still on its way to a stop.

    It is taken to have left the stop before late, so no road is blamed.

    Args:
        orders: The orders and reports.
        row: The first row of the stop.
        moment: The moment.
        ahead: The working time that the truck then still needs to get there.

    Returns:
        The orders, with the same planned arrivals. A row may have been put in before `row`.
    """
    instance, plan = orders.instance, orders.plan
    if plan.first[row]:
        return _place_before_first_stop(orders, row, moment, ahead)
    calendar, driving = instance.calendar, legs_of(instance, plan).driving[row]
    until_it_left = calendar.worked(instance.now, moment) + ahead - driving
    leaves = calendar.after(instance.now, max(until_it_left, 0))
    if ahead >= driving:  # it has not left, and a night does not change that
        leaves = max(leaves, moment)
    departure = plan.stop_departure
    departure[orders.rows_of_stop(row - 1)] = leaves
    return replace(orders, plan=replace(plan, departure=departure))


def _check_position(
    orders: HeldOrders, row: int, moment: float, share: float, whole: float
) -> list[str]:
    """Refuse or remark on a `share` of a road that takes `whole`, if the truck cannot be so far."""
    instance, plan = orders.instance, orders.plan
    if not orders.reachable[row]:
        remedy = "if the road is open again, enter that first"
        raise InputError(f"{orders.reported.places[row]}: it cannot get there; {remedy}")
    since = instance.calendar.worked(orders.expected.arrival[row - 1], moment)
    driven = since - legs_of(instance, plan).staying[row]
    if driven <= 0 < share * whole:
        last = instance.sites.name[plan.site[row - 1]]
        raise InputError(f"time: by its reports and the tables, it has not left {last} by then")
    if 0 < driven < (share - POSITION_SLACK) * whole:
        return [f"by its last report it has made only {driven / whole:.0%} of the way"]
    return []


def place_on_route(revision: Revision, fields: Fields) -> str:
    """Enter that a vehicle is on its way to a site of its route, and has made all stops before.

    Args:
        revision: The operation to change.
        fields: `row` is the next site, `share` the part of the road to it that lies behind the
            vehicle, and `time` the moment.

    Returns:
        The entry in words.
    """
    orders, instance = revision.orders, revision.instance
    row = orders.rows_of_stop(fields.index("row", len(orders.plan))).item(0)
    moment, share, plan = fields.moment(), fields.number("share", 0, 1), orders.plan
    truck, place = plan.truck.item(row), orders.reported.places[row]
    name = vehicle_titles(instance)[truck]
    if orders.reported.passed[row]:
        raise InputError(f"{place}: it has already reported from there or beyond")
    if (orders.reports.arrival[orders.rows_of(truck)] > moment).any():
        raise InputError(f"time: {name} has a later report than that")
    road = legs_of(instance, plan).road[row]
    whole = instance.roads.believed[road] / instance.trucks.speed_factor[truck] * (road != NO_ROAD)
    ahead = max((1 - share) * whole, MINUTE * instance.calendar.day * (share > 0 or not whole))
    own = orders.rows_of(truck)
    behind = own[(own < row) & ((plan.amount[own] != 0) | (own == row - 1))]
    orders = orders.with_reports(behind, amount=abs(orders.expected.amount[behind]))
    revision.orders = kept_in_place(placed_before(orders, row, moment, ahead))
    if not plan.first[row]:
        revision.notes += _check_position(revision.orders, row, moment, share, whole)
    site = instance.sites.name[plan.site[row]]
    where = f"{share:.0%} of the way to {site}" if whole else f"at {site}, and has not begun there"
    return f"{name}, {instance.calendar.text(moment)}: is {where}"


def place_at_site(revision: Revision, fields: Fields) -> str:
    """Enter that a vehicle has left its route, and went the quickest way to a site.

    Its orders after its last report are off.

    Args:
        revision: The operation to change.
        fields: `vehicle` and `site` are the names, and `time` is the moment at which it is there.

    Returns:
        The entry in words.
    """
    truck, site, moment = fields.vehicle(), fields.site(), fields.moment()
    orders, instance = revision.orders, revision.instance
    name, sites = vehicle_titles(instance)[truck], instance.sites.name
    is_off = (orders.plan.truck == truck) & ~orders.reported.passed
    was_due = is_off & (orders.plan.amount != 0) & (orders.expected.arrival <= moment)
    if missed := list(dict.fromkeys(sites[each] for each in orders.plan.site[was_due])):
        revision.notes.append(
            f"its stops at {some(missed)} count as not made; to report them, undo this first"
        )
    orders = orders[~is_off]
    if not len(orders.rows_of(truck)):
        start = turn_back(instance)[0]
        here = timed(start, first_stops(start)[np.array([truck])])
        orders = orders.with_rows(here, in_front=False)
    way = [orders.plan.site.item(orders.rows_of(truck)[-1])]
    toward = quickest_ways(instance).of(truck).toward
    while way[-1] != site:
        if toward[way[-1], site] == UNREACHABLE:
            raise InputError(f"no open road leads {name} from {sites[way[0]]} to {sites[site]}")
        way.append(toward.item(way[-1], site))
    count = len(way) - 1
    passes = Stops(np.full(count, truck), np.array(way[1:], int), *np.zeros((2, count)))
    orders = orders.with_rows(passes, in_front=False)
    departure = orders.plan.stop_departure
    departure[orders.rows_of_stop(orders.rows_of(truck)[-1 - count])] = np.nan
    orders = replace(orders, plan=replace(orders.plan, departure=departure)).retimed()
    last = orders.rows_of_stop(orders.rows_of(truck)[-1])
    if count and orders.expected.arrival[last[0]] < moment:  # it may have stood there for long
        orders = placed_before(orders, last[0], moment, 0).with_reports(last, amount=0).retimed()
    elif count:
        orders = orders.with_reports(last, arrival=moment)
    revision.orders = kept_in_place(orders)
    return f"{name}, {instance.calendar.text(moment)}: is at {sites[site]}, and its orders are off"
