"""Enter what drivers report: a stop that was made, or where a vehicle is.

Each entry is written into the orders, in the columns that `advance` reads. Nothing is booked yet,
so the other drivers may report earlier stops afterwards.
"""

from dataclasses import replace

import numpy as np

from jaxpdel.desk.fields import Fields
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.desk.revision import Revision
from jaxpdel.dispatch.orders import spell_load, vehicle_titles
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.errors import InputError
from jaxpdel.model.pytrees import NO_ROAD, UNREACHABLE
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import first_stops, legs_of, timed
from jaxpdel.operations.driving import turn_back
from jaxpdel.operations.reports import Reports
from jaxpdel.planners.ways import quickest_ways

MINUTE = 1 / (24 * 60)  # of a day
POSITION_SLACK = 0.05  # of a road


def _with_reports(orders: HeldOrders, rows: Ints, **columns: Floats | float) -> HeldOrders:
    reports = Reports(orders.reports.arrival.copy(), orders.reports.amount.copy())
    for column, values in columns.items():
        getattr(reports, column)[rows] = values
    return replace(orders, reports=reports)


def _kept_in_place(orders: HeldOrders) -> HeldOrders:
    """Give an arrival to each stop that a truck is known to have left sooner than it is expected.

    Any report may teach slower roads, which would move a truck back from where it said it was.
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
            orders = _with_reports(orders, orders.rows_of_stop(row), arrival=arrival)
    return orders


def _refuse_impossible_amounts(before: HeldOrders, after: HeldOrders) -> None:
    """A report that cannot be booked in full would otherwise be cut down without a word."""
    for row, why in after.limits_of_reports.items():
        if row not in before.limits_of_reports:
            plan, amount = after.plan, after.reports.amount[row]
            verb = "load" if plan.amount[row] > 0 else "unload"
            load = spell_load(after.instance, [(plan.good[row], amount)])
            raise InputError(f"{after.reported.places[row]}: cannot {verb} {load}, since {why}")


def report_stop(revision: Revision, fields: Fields) -> str:
    """Enter that a vehicle has made a stop.

    Args:
        revision: The operation to change.
        fields: `row` is a row of the stop. Without `time` it was made when it was expected.
            `amounts` has one for each good that moves there, and null where that went as expected.

    Returns:
        The entry in words.
    """
    before = revision.orders
    rows = before.rows_of_stop(fields.index("row", len(before.plan)))
    moves, place = rows[before.plan.amount[rows] != 0], before.reported.places[rows[0]]
    if "time" not in fields and not before.reachable[rows[0]]:
        raise InputError(f"{place}: is not expected to get there, so give the time")
    arrival = fields.moment() if "time" in fields else before.expected.arrival[rows[0]]
    orders = _with_reports(before, rows, arrival=arrival, amount=np.nan)
    amounts = abs(orders.expected.amount[moves])
    if "amounts" in fields:
        typed = fields.amounts(len(moves))
        amounts = np.where(np.isnan(typed), amounts, typed)
    revision.orders = _kept_in_place(_with_reports(orders, moves, amount=amounts))
    _refuse_impossible_amounts(before, revision.orders)
    instance, loads, goods = before.instance, before.plan.amount[moves] > 0, before.plan.good[moves]
    did = [
        f"{verb} {spell_load(instance, list(zip(goods[own], amounts[own], strict=True)))}"
        for verb, own in (("unloaded", ~loads), ("loaded", loads))
        if own.any()
    ]
    return f"{place}, {instance.calendar.text(arrival)}: {' and '.join(did) or 'passed'}"


def withdraw_report(revision: Revision, fields: Fields) -> str:
    """Take back the report of a stop.

    Args:
        revision: The operation to change.
        fields: `row` is a row of the stop.

    Returns:
        The entry in words.
    """
    orders = revision.orders
    rows = orders.rows_of_stop(fields.index("row", len(orders.plan)))
    departure = orders.plan.stop_departure
    if np.isnan(orders.reports.arrival[rows]).all():  # it is a position that has set this
        departure[rows] = np.nan
    orders = replace(orders, plan=replace(orders.plan, departure=departure))
    revision.orders = _with_reports(orders, rows, arrival=np.nan, amount=np.nan)
    return f"{orders.reported.places[rows[0]]}: the report is taken back"


def _with_truck(orders: HeldOrders, truck: int, **columns: float) -> HeldOrders:
    trucks = orders.instance.trucks
    changed = {column: getattr(trucks, column).copy() for column in columns}
    for column, value in columns.items():
        changed[column][truck] = value
    return replace(orders, instance=replace(orders.instance, trucks=replace(trucks, **changed)))


def _place_before_first_stop(
    orders: HeldOrders, row: int, moment: float, ahead: float
) -> HeldOrders:
    """Put a truck `ahead` of its first stop at a moment, by moving it in the tables."""
    instance, truck = orders.instance, orders.plan.truck.item(row)
    trucks, calendar = instance.trucks, instance.calendar
    to_go = calendar.worked(instance.now, moment) + ahead
    if trucks.road[truck] == NO_ROAD:
        return _with_truck(orders, truck, busy=to_go)
    whole = instance.roads.believed[trucks.road[truck]] / trucks.speed_factor[truck]
    if trucks.site[truck] != orders.plan.site[row]:  # it is turning back
        return _with_truck(orders, truck, elapsed=to_go)
    if to_go <= whole:
        return _with_truck(orders, truck, elapsed=whole - to_go)
    origin = trucks.origin(instance.roads)[truck]
    leaves = calendar.after(instance.now, to_go - whole)
    waits = replace(orders.plan[row : row + 1], site=np.array([origin]), amount=np.zeros(1))
    since, until = np.array([[instance.now], [leaves]])
    waits = replace(waits, good=np.zeros(1, int), arrival=since, departure=until)
    at_origin = _with_truck(orders, truck, site=origin, road=NO_ROAD, elapsed=0)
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
    # An amount alone, which is 0 for a pass, says that a stop was made but not when.
    own = orders.rows_of(truck)
    behind = own[(own < row) & ((plan.amount[own] != 0) | (own == row - 1))]
    orders = _with_reports(orders, behind, amount=abs(orders.expected.amount[behind]))
    revision.orders = _kept_in_place(placed_before(orders, row, moment, ahead))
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
        fields: `vehicle` and `site` are the names, and `time` is the moment at which it got there.

    Returns:
        The entry in words.
    """
    truck, site, moment = fields.vehicle(), fields.site(), fields.moment()
    orders, instance = revision.orders, revision.instance
    name, sites = vehicle_titles(instance)[truck], instance.sites.name
    orders = orders[(orders.plan.truck != truck) | orders.reported.passed]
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
    if not orders.reported.has_report[last].any():
        orders = _with_reports(orders, last, arrival=moment)
    revision.orders = _kept_in_place(orders)
    return f"{name}, {instance.calendar.text(moment)}: is at {sites[site]}, and its orders are off"
