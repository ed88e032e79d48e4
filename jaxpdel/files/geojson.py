"""A result as GeoJSON (RFC 7946), for a GIS."""

from itertools import pairwise
from typing import Any

import numpy as np

from jaxpdel.files.sites import KINDS
from jaxpdel.model.instance import Floats
from jaxpdel.model.shapes import CREDIT, road_shapes
from jaxpdel.online.driving import roads_into
from jaxpdel.online.result import Result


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


def _feature(geometry: dict[str, Any], /, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _sites(result: Result, place: Floats) -> list[dict[str, Any]]:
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


def geojson(result: Result) -> dict[str, Any]:
    """Sites as points; open roads and each truck's route as lines."""
    instance, stops = result.instance, result.stops
    sites, roads, shapes = instance.sites, instance.roads, road_shapes(instance)
    place, goods = np.column_stack([sites.lon, sites.lat]), np.array(instance.goods.name, object)
    features = _sites(result, place)
    for road in np.flatnonzero(roads.open).tolist():
        ends = [roads.source[road], roads.target[road]]
        names = {"from": sites.name[ends[0]], "to": sites.name[ends[1]]} | (
            {"name": roads.name[road]} if roads.name[road] else {}
        )
        features.append(
            _feature(
                line(shapes.get(road, place[ends])),
                kind="road",
                **names,
                time=roads.time[road],
                estimate=roads.estimate[road],
            )
        )
    road_in = roads_into(instance, stops)
    for name, rows in zip(
        instance.trucks.name, stops.rows_of(len(instance.trucks.name)), strict=True
    ):
        if len(route := stops[rows]) < 2:
            continue
        points = place[route.site]
        if shapes:
            legs = [
                shapes[road][:: 1 if roads.target[road] == site else -1]
                if road in shapes
                else place[[site]]
                for road, site in zip(road_in[rows][1:], route.site[1:], strict=True)
            ]
            points = np.vstack([points[:1], *legs])
        moved = {"good": np.where(route.amount != 0, goods[route.good], "")} if len(goods) else {}
        features.append(
            _feature(
                line(points),
                name=name,
                kind="route",
                arrival=route.arrival,
                amount=route.amount,
                **moved,
            )
        )
    return {
        "type": "FeatureCollection",
        **({"attribution": CREDIT} if shapes else {}),
        "features": features,
    }
