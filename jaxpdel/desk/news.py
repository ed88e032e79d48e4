"""Enter news of roads, places and supplies."""

import numpy as np

from jaxpdel.desk.booking import book_until
from jaxpdel.desk.fields import Fields
from jaxpdel.desk.revision import Revision
from jaxpdel.dispatch.orders import spell_goods
from jaxpdel.maps.defaults import DETOUR
from jaxpdel.model.errors import InputError
from jaxpdel.model.globe import directions, km_between
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import AREA
from jaxpdel.model.roads import MODES

SHORTEST_ROAD_KM = 0.1


def _road_at_its_moment(revision: Revision, fields: Fields) -> tuple[int, str]:
    """Book up to the news, since the table of roads has no dates."""
    road = fields.index("road", len(revision.instance.roads.source))
    when = revision.instance.calendar.text(book_until(revision, fields))
    return road, f"{revision.instance.road_name(road)}, {when}"


def close_road(revision: Revision, fields: Fields) -> str:
    """Enter that a road is closed.

    Args:
        revision: The operation to change.
        fields: `road` is its number. The others are those of `book_until`.

    Returns:
        The entry in words.
    """
    road, title = _road_at_its_moment(revision, fields)
    revision.tables.close_road(road)
    return f"{title}: closed"


def reopen_road(revision: Revision, fields: Fields) -> str:
    """Enter that a road is open again, or that an open one takes another time.

    Args:
        revision: The operation to change.
        fields: `road` is its number, and `drive` may be a new guess at its time. The others are
            those of `book_until`.

    Returns:
        The entry in words.
    """
    road, title = _road_at_its_moment(revision, fields)
    drive = fields.positive("drive") if "drive" in fields else None
    if not (drive or revision.instance.roads.believed[road]):
        raise InputError("drive: the tables have no time for this road, so give one")
    revision.tables.open_road(road, drive)
    first, instance = revision.start.later, revision.instance
    was_closed = road < len(first.roads.open) and not first.roads.open[road]
    if was_closed and first.road_name(road) == instance.road_name(road):
        revision.start.open_road(road, drive or instance.roads.believed[road])
    was_open = instance.roads.open[road]
    return f"{title}: {'has a new driving time' if was_open and drive else 'open again'}"


def restrict_road(revision: Revision, fields: Fields) -> str:
    """Enter which vehicles may use a road.

    Args:
        revision: The operation to change.
        fields: `road` is its number, `max_weight` its limit in tonnes, and `allows` the types of
            vehicle. A limit that is not given is lifted. The others are those of `book_until`.

    Returns:
        The entry in words.
    """
    road, title = _road_at_its_moment(revision, fields)
    tonnes = fields.positive("max_weight") if "max_weight" in fields else np.nan
    allows = fields.text("allows")
    revision.tables.restrict_road(road, tonnes, allows)
    limits = [f"up to {tonnes:g} t"] * (tonnes > 0) + [f"only for {allows}"] * bool(allows)
    return f"{title}: {', '.join(limits) or 'no limits'}"


def _add_supplies(revision: Revision, fields: Fields, role: str, verb: str) -> str:
    instance = revision.instance
    site, amounts, moment = instance.sites.name[fields.site()], fields.goods(), fields.moment()
    for tables in revision.tables_with(site):
        tables.add_supplies(role, site, amounts, moment)
    return f"{site}, {instance.calendar.text(moment)}: {verb} {spell_goods(instance, amounts)}"


def add_stock(revision: Revision, fields: Fields) -> str:
    """Enter stock that has come, or that will.

    Args:
        revision: The operation to change.
        fields: `site` is the site's name, `time` the moment, and `amounts` one for each good.

    Returns:
        The entry in words.
    """
    return _add_supplies(revision, fields, "stock", "new stock of")


def add_need(revision: Revision, fields: Fields) -> str:
    """Enter a need beyond those that a site has.

    Args:
        revision: The operation to change.
        fields: `site` is the site's name, `time` the moment, and `amounts` one for each good.

    Returns:
        The entry in words.
    """
    return _add_supplies(revision, fields, "demand", "a new need of")


def _time_for_a_km(instance: Instance, mode: str) -> float:
    """Take the median over the roads of one mode, by the straight line between their ends."""
    roads, where = instance.roads, directions(instance.sites.lat, instance.sites.lon)
    km = km_between(where[roads.source], where[roads.target])
    usable = (km > 0) & (roads.believed > 0) & (roads.mode == mode)
    if not usable.any():
        raise InputError("drive: is missing, and no other road tells the speed")
    return float(np.median(roads.believed[usable] / km[usable]))


def add_village(revision: Revision, fields: Fields) -> str:
    """Enter a new area with its needs, and one road to it.

    Args:
        revision: The operation to change.
        fields: They are `name`, `time`, `amounts` with one for each good, and on a map `lat` and
            `lon`. The road begins at the site `near` and takes the time `drive`. On a map these
            default to the nearest site and to the other roads' speed. `urgency` is optional.

    Returns:
        The entry in words.
    """
    instance, sites, roads = revision.instance, revision.instance.sites, revision.instance.roads
    name = fields.new_name(sites.name + revision.unknown.sites)
    amounts, moment = fields.goods(), fields.moment()
    lat, lon, straight = np.nan, np.nan, np.full(len(sites.name), np.nan)
    if sites.located:
        lat, lon = (
            round(fields.number("lat", -90, 90), 6),
            round(fields.number("lon", -180, 180), 6),
        )
        here = directions(np.array(lat), np.array(lon))
        straight = np.maximum(km_between(directions(sites.lat, sites.lon), here), SHORTEST_ROAD_KM)
    near = int(straight.argmin()) if sites.located and "near" not in fields else fields.site("near")
    modes = set(roads.mode[(roads.source == near) | (roads.target == near)])
    mode = next((each for each in MODES if each in modes), MODES[0])
    if "drive" in fields or not sites.located:
        drive = fields.positive("drive")
    else:
        drive = float(f"{straight[near] * _time_for_a_km(instance, mode):.3g}")
    numbers = {"urgency": fields.positive("urgency")} if "urgency" in fields else {}
    if (usual := sites.handling[sites.kind == AREA]).any():
        numbers["handling"] = float(np.median(usual))
    for tables in revision.tables_with(sites.name[near]):
        tables.add_site(name, "area", lat, lon, **numbers)
        tables.add_road((sites.name[near], name), drive, DETOUR * straight[near], mode)
        tables.add_supplies("demand", name, amounts, moment)
    needs, when = spell_goods(instance, amounts), instance.calendar.text(moment)
    return f"{name}, {when}: a new area that needs {needs}, with a road from {sites.name[near]}"


def set_horizon(revision: Revision, fields: Fields) -> str:
    """Enter up to when plans are made.

    Args:
        revision: The operation to change.
        fields: `time` is the new horizon.

    Returns:
        The entry in words.
    """
    if (horizon := fields.moment()) == revision.instance.now:
        raise InputError("time: the horizon must lie ahead")
    for tables in revision.tables, revision.start:
        tables.set_horizon(horizon)
    return f"Plans now reach until {revision.instance.calendar.text(horizon)}"
