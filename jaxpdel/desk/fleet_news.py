"""Enter news of the fleet: a vehicle joins, breaks down or is repaired."""

from dataclasses import replace
from itertools import count

import numpy as np

from jaxpdel.desk.booking import book_until
from jaxpdel.desk.fields import Fields
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.desk.revision import Revision
from jaxpdel.dispatch.orders import spell_goods, vehicle_titles
from jaxpdel.io.output.edited_tables import EditedTables
from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.errors import InputError
from jaxpdel.model.globe import degrees, directions
from jaxpdel.model.inventory import after_stops
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops


def add_vehicle(revision: Revision, fields: Fields) -> str:
    """Enter a vehicle that joins the fleet, empty.

    Args:
        revision: The operation to change.
        fields: They are its `name`, its `site`, the `time` from which it is there, and the vehicle
            that it is `like`. It may have another `capacity` and `volume` than that one. `own`
            gives its cells in the user's own columns, by their titles.

    Returns:
        The entry in words.
    """
    instance, trucks = revision.instance, revision.instance.trucks
    name = fields.new_name(trucks.name + revision.unknown.trucks)
    site, like = instance.sites.name[fields.site()], trucks.name[fields.vehicle("like")]
    moment, own_titles = fields.moment(), set().union(*instance.labels.vehicles.values())
    for tables in revision.tables_with(site):
        if like not in tables.later.trucks.name:
            continue
        model = tables.later.trucks.name.index(like)
        row = tables.add_vehicle(name, site, model)
        for column in ("capacity", "volume"):
            if column in fields:
                tables.scale_vehicle(row, model, column, fields.positive(column))
        if moment > tables.later.now:
            tables.set_vehicle_moment(row, "available_from", moment)
        for title, text in fields.texts("own").items():
            if title not in own_titles:
                raise InputError(f"own: the table of vehicles has no column {title!r} of yours")
            tables.set_own_cell("vehicles", row, title, text)
    return f"{name}, {instance.calendar.text(moment)}: joins the fleet at {site}"


def _unloading(truck: int, site: int, moment: float, cargo: Floats) -> Stops:
    goods = np.flatnonzero(cargo)
    ones = np.ones(len(goods), int)
    return Stops(truck * ones, site * ones, moment * ones, -cargo[goods], goods)


def _parked(orders: HeldOrders, truck: int, site: int) -> HeldOrders:
    """Have a truck stand empty at a site."""
    return orders.with_truck(truck, site=site, road=NO_ROAD, elapsed=0, busy=0, cargo=0)


def _allow_unloading(start: EditedTables, site: str) -> None:
    """Let the log leave goods at a site, when it is scored against the first tables."""
    first = start.later
    if site in first.sites.name and not first.in_need[first.sites.name.index(site)]:
        start.make_transfer_site(first.sites.name.index(site))


def _leave_at_site(revision: Revision, truck: int, site: int, cargo: Floats) -> str:
    instance, sites = revision.instance, revision.instance.sites
    unloads = _unloading(truck, site, instance.now, cargo)
    takes_all = replace(instance, sites=replace(sites, transfer=np.ones_like(sites.transfer)))
    unloaded = replace(after_stops(takes_all, unloads, instance.now).sites, transfer=sites.transfer)
    orders = replace(revision.orders, instance=replace(instance, sites=unloaded))
    revision.orders, revision.log = _parked(orders, truck, site), revision.log.then(unloads)
    if cargo.any():
        _allow_unloading(revision.start, sites.name[site])
    return sites.name[site]


def _leave_on_road(revision: Revision, truck: int, cargo: Floats) -> str:
    """Make a site where the truck stands, with a road from the end that it has come from."""
    instance, unknown = revision.instance, revision.unknown
    sites, trucks, roads = instance.sites, instance.trucks, instance.roads
    road, origin = trucks.road[truck], trucks.origin(roads).item(truck)
    names = (f"{vehicle_titles(instance)[truck]} breakdown{f' {n}' * (n > 1)}" for n in count(1))
    name = next(each for each in names if each not in sites.name + unknown.sites)
    drive = trucks.elapsed[truck] * trucks.speed_factor[truck]
    share = min(drive / roads.believed[road], 1) if roads.believed[road] else 0.5
    ends = directions(sites.lat, sites.lon)[[origin, trucks.site[truck]]]
    lon, lat = degrees(np.array([[1 - share, share]]) @ ends)[0].round(6)

    revision.unknown = unknown._replace(sites=(*unknown.sites, name))
    site = len(sites.name) + len(unknown.sites)
    revision.log = revision.log.then(_unloading(truck, site, instance.now, cargo))
    revision.orders = _parked(revision.orders, truck, origin)
    handling = {"handling": float(np.median(sites.handling))} if sites.handling.any() else {}
    for tables in revision.tables_with(sites.name[origin]):
        tables.add_site(name, "warehouse", lat, lon, **handling)
        tables.add_road((sites.name[origin], name), drive, share * roads.km[road], roads.mode[road])
        tables.limit_new_road(roads.max_weight[road], roads.allows[road])
        if tables is revision.start:
            tables.make_transfer_site(len(tables.later.sites.name))
    revision.tables.add_supplies("stock", name, cargo, 0)
    revision.tables.move_vehicle(truck, name)
    return f"the new place {name!r}, by the road from {sites.name[origin]}"


def break_down(revision: Revision, fields: Fields) -> str:
    """Enter that a vehicle is out of service. Its cargo stays where it stands, for others to fetch.

    Args:
        revision: The operation to change.
        fields: `vehicle` is its name. The others are those of `book_until`.

    Returns:
        The entry in words.
    """
    truck = fields.vehicle()
    name, text = vehicle_titles(revision.instance)[truck], revision.instance.calendar.text
    moment = book_until(revision, fields)
    instance, trucks, orders = revision.instance, revision.instance.trucks, revision.orders
    if orders.reported.has_report[orders.rows_of(truck)].any():
        raise InputError(f"time: {name} has a later report than that")
    revision.orders = orders[orders.plan.truck != truck]
    cargo, origin = by_good(trucks.cargo)[truck], trucks.origin(instance.roads).item(truck)
    if cargo.any() and trucks.elapsed[truck] > 0:
        site = _leave_on_road(revision, truck, cargo)
    else:
        site = _leave_at_site(revision, truck, origin, cargo)
    revision.tables.set_vehicle_moment(truck, "available_until", moment)
    if trucks.available_from[truck] > moment:
        revision.tables.set_vehicle_moment(truck, "available_from", moment)
    load = spell_goods(instance, cargo)
    left = (
        f"its cargo of {load} can be fetched at {site}" if load else f"it counts as being at {site}"
    )
    return f"{name}, {text(moment)}: broke down, and {left}"


def repair(revision: Revision, fields: Fields) -> str:
    """Enter that a vehicle is in service again.

    Args:
        revision: The operation to change.
        fields: `vehicle` is its name, and `time` the moment from which it can drive.

    Returns:
        The entry in words.
    """
    instance, truck, moment = revision.instance, fields.vehicle(), fields.moment()
    name = instance.trucks.name[truck]
    if instance.trucks.available_until[truck] > moment:
        raise InputError(f"vehicle: {name} is not out of service then")
    until, first = np.nan, revision.start.later.trucks
    if name in first.name:  # the breakdown has not changed the end of its time in the first tables
        until = first.available_until[first.name.index(name)]
        if until <= moment:
            revision.start.set_vehicle_moment(first.name.index(name), "available_until", np.nan)
    revision.tables.set_vehicle_moment(
        truck, "available_until", until if moment < until < np.inf else np.nan
    )
    if moment > instance.now:
        revision.tables.set_vehicle_moment(truck, "available_from", moment)
    return f"{name}, {instance.calendar.text(moment)}: is in service again"
