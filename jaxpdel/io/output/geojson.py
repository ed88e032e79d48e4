"""Write a result as GeoJSON (RFC 7946), which a GIS can open."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from jaxpdel.dispatch.waits import has_waits
from jaxpdel.io.tables.sites import KINDS
from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import has_hours, hours_text
from jaxpdel.model.roads import DOUBT
from jaxpdel.model.shapes import CREDIT, Shapes
from jaxpdel.model.timing import roads_into
from jaxpdel.model.trucks import GROSS_WEIGHT
from jaxpdel.operations.result import Result

Feature = dict[str, Any]


def line_geometry(points: Floats) -> dict[str, Any]:
    """Make the geometry of a line, cut where it crosses the antimeridian (RFC 7946, 3.1.9).

    Args:
        points: Two or more rows of longitude and latitude, in degrees.

    Returns:
        A `LineString`, or a `MultiLineString` if it had to be cut.
    """
    if abs(np.diff(points[:, 0])).max() <= 180:
        return {"type": "LineString", "coordinates": points}
    parts = [[points[0].tolist()]]
    for (x, y), (next_x, next_y) in pairwise(points.tolist()):
        if abs(next_x - x) > 180:
            edge = 180.0 if x > 0 else -180.0
            share = (edge - x) / (next_x + 2 * edge - x or 1)
            crossing = round(y + share * (next_y - y), 6)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_x, next_y])
    return {"type": "MultiLineString", "coordinates": parts}


def _feature(geometry: dict[str, Any], /, **properties: Any) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _in_use(**columns: tuple[Any, Any]) -> dict[str, Any]:
    """Keep the columns, each given with its default, in which any row differs from that."""
    return {
        name: values
        for name, (values, default) in columns.items()
        if any(value != default for value in values)
    }


def _row(columns: dict[str, Any], row: int) -> dict[str, Any]:
    return {name: values[row] for name, values in columns.items()}


def _site_features(result: Result, position: Floats) -> list[Feature]:
    """Give each amount in total and for each good, as `stock_water`: a GIS wants flat fields."""
    sites, goods = result.instance.sites, result.instance.goods.name
    kind = {number: name for name, number in KINDS.items()}
    amounts = {"stock": sites.stock, "demand": result.needed, "unmet": result.unmet}
    if result.instance.supplies.stock.any():
        events = result.instance.supplies.events(result.horizon, inclusive=False)
        amounts["shipped"] = np.zeros(sites.stock.shape)
        np.add.at(by_good(amounts["shipped"]), (events.site, events.good), events.stock)
    fields = {name: values.sum(axis=1) if goods else values for name, values in amounts.items()}
    fields |= {
        f"{name}_{good}": values[:, g]
        for name, values in amounts.items()
        for g, good in enumerate(goods)
    }
    hours = [hours_text(own) if has_hours(own) else "" for own in sites.open_hours]
    fields |= _in_use(
        overnight=(sites.overnight, False), open_hours=(hours, ""), transfer=(sites.transfer, False)
    )
    return [
        _feature(
            {"type": "Point", "coordinates": position[s]},
            name=name,
            kind=kind[sites.kind[s]],
            **_row(fields, s),
        )
        for s, name in enumerate(sites.name)
    ]


def _road_features(instance: Instance, position: Floats, shapes: Shapes) -> Iterator[Feature]:
    sites, roads = instance.sites, instance.roads
    rules = _in_use(
        mode=(roads.mode, "road"),
        allows=(roads.allows, ""),
        max_weight=(roads.max_weight, np.inf),
        doubt=(roads.doubt, DOUBT),
        risk=(roads.risk, 0),
    )
    for road in np.flatnonzero(roads.open).tolist():
        ends = [roads.source[road], roads.target[road]]
        names = {"from": sites.name[ends[0]], "to": sites.name[ends[1]]}
        names |= {"name": roads.name[road]} if roads.name[road] else {}
        times = {"time": roads.time[road], "estimate": roads.estimate[road]}
        yield _feature(
            line_geometry(shapes.get(road, position[ends])),
            kind="road",
            **names,
            **times,
            **_row(rules, road),
        )


def _vehicle_columns(instance: Instance) -> dict[str, Any]:
    trucks, sites = instance.trucks, (*instance.sites.name, "")
    return _in_use(
        type=(trucks.type, ""),
        mode=(trucks.mode, "road"),
        gross_weight=(trucks.gross_weight, GROSS_WEIGHT),
        speed_factor=(trucks.speed_factor, 1),
        available_from=(trucks.available_from, 0),
        available_until=(trucks.available_until, np.inf),
        home=([sites[home] for home in trucks.home], ""),
    )


def _awaited(result: Result) -> dict[str, Any]:
    """Give the column that names what each row waits for, where a truck can wait for goods."""
    if not result.instance.has_supplies_in_time:
        return {}
    names = np.full(len(result.stops), "", object)
    for wait in result.waits:
        names[wait.row] = wait.waits_for or names[wait.row]
    return {"waits_for": names}


def _route_features(result: Result, position: Floats, shapes: Shapes) -> Iterator[Feature]:
    instance, stops, awaited = result.instance, result.stops, _awaited(result)
    trucks, goods = instance.trucks.name, np.array(instance.goods.name, object)
    road_in, vehicles = roads_into(instance, stops), _vehicle_columns(instance)
    waits = has_waits(instance, stops)

    def leg(road: int, site: int) -> Floats:
        if road not in shapes:
            return position[[site]]
        return shapes[road] if instance.roads.target[road] == site else shapes[road][::-1]

    for truck, rows in enumerate(stops.rows_of(len(trucks))):
        route = stops[rows]
        if len(route) < 2:
            continue
        points = np.vstack([position[route.site[:1]], *map(leg, road_in[rows][1:], route.site[1:])])
        moved = {"arrival": route.arrival, "amount": route.amount}
        moved |= {"departure": route.departure} if waits else {}
        moved |= {"good": np.where(route.amount != 0, goods[route.good], "")} if len(goods) else {}
        moved |= {name: column[rows] for name, column in awaited.items()}
        own = _row(vehicles, truck)
        yield _feature(line_geometry(points), name=trucks[truck], kind="route", **own, **moved)


def geojson(result: Result) -> dict[str, Any]:
    """Describe a result's sites as points, and its open roads and routes as lines.

    Args:
        result: A result whose sites all have coordinates.

    Returns:
        A `FeatureCollection`, ready for `json_text`.
    """
    instance, shapes = result.instance, result.road_shapes
    position = np.column_stack([instance.sites.lon, instance.sites.lat])
    features = _site_features(result, position)
    features += _road_features(instance, position, shapes)
    features += _route_features(result, position, shapes)
    credit = {"attribution": CREDIT} if shapes else {}
    return {"type": "FeatureCollection", **credit, "features": features}
