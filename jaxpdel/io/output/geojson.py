"""A result as GeoJSON (RFC 7946), for a GIS."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from jaxpdel.io.tables.sites import KINDS
from jaxpdel.model.instance import Floats, Instance
from jaxpdel.model.shapes import CREDIT, Shapes
from jaxpdel.model.stops import Stops
from jaxpdel.operations.driving import roads_into
from jaxpdel.operations.result import Result

Feature = dict[str, Any]


def line(points: Floats) -> dict[str, Any]:
    """Cut where it crosses the antimeridian (section 3.1.9)."""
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


def _sites(result: Result, place: Floats) -> list[Feature]:
    """With goods, each amount is given in all and as `amount_good`: a GIS wants flat fields."""
    sites, goods = result.instance.sites, result.instance.goods.name
    kind = {number: name for name, number in KINDS.items()}
    amounts = {"stock": sites.stock, "demand": sites.demand, "unmet": result.unmet}
    fields = {name: values.sum(axis=1) if goods else values for name, values in amounts.items()}
    fields |= {
        f"{name}_{good}": values[:, g]
        for name, values in amounts.items()
        for g, good in enumerate(goods)
    }
    return [
        _feature(
            {"type": "Point", "coordinates": place[s]},
            name=name,
            kind=kind[sites.kind[s]],
            **{field: values[s] for field, values in fields.items()},
        )
        for s, name in enumerate(sites.name)
    ]


def _roads(instance: Instance, place: Floats, shapes: Shapes) -> Iterator[Feature]:
    sites, roads = instance.sites, instance.roads
    for road in np.flatnonzero(roads.open).tolist():
        ends = [roads.source[road], roads.target[road]]
        names = {"from": sites.name[ends[0]], "to": sites.name[ends[1]]}
        names |= {"name": roads.name[road]} if roads.name[road] else {}
        times = {"time": roads.time[road], "estimate": roads.estimate[road]}
        yield _feature(line(shapes.get(road, place[ends])), kind="road", **names, **times)


def _routes(instance: Instance, stops: Stops, place: Floats, shapes: Shapes) -> Iterator[Feature]:
    trucks, goods = instance.trucks.name, np.array(instance.goods.name, object)
    road_in = roads_into(instance, stops)

    def leg(road: int, site: int) -> Floats:
        if road not in shapes:
            return place[[site]]
        return shapes[road] if instance.roads.target[road] == site else shapes[road][::-1]

    for name, rows in zip(trucks, stops.rows_of(len(trucks)), strict=True):
        if len(route := stops[rows]) < 2:
            continue
        points = np.vstack([place[route.site[:1]], *map(leg, road_in[rows][1:], route.site[1:])])
        moved = {"arrival": route.arrival, "amount": route.amount}
        moved |= {"good": np.where(route.amount != 0, goods[route.good], "")} if len(goods) else {}
        yield _feature(line(points), name=name, kind="route", **moved)


def geojson(result: Result) -> dict[str, Any]:
    """Sites as points; open roads and each truck's route as lines."""
    instance, shapes = result.instance, result.road_shapes
    place = np.column_stack([instance.sites.lon, instance.sites.lat])
    features = _sites(result, place)
    features += _roads(instance, place, shapes)
    features += _routes(instance, result.stops, place, shapes)
    credit = {"attribution": CREDIT} if shapes else {}
    return {"type": "FeatureCollection", **credit, "features": features}
