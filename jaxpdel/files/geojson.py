"""A result as GeoJSON (RFC 7946), for a GIS."""

from typing import Any

import numpy as np

from jaxpdel.files.sites import KINDS
from jaxpdel.online.result import Result


def geojson(result: Result) -> dict[str, Any]:
    """Sites as points; open roads and each truck's route as lines."""
    sites, roads, stops = result.instance.sites, result.instance.roads, result.stops
    place, unmet = np.column_stack([sites.lon, sites.lat]), result.unmet
    kind = {number: name for name, number in KINDS.items()}

    def feature(at: Any, **properties: Any) -> dict[str, Any]:
        geometry = {"type": "LineString" if np.ndim(at) else "Point", "coordinates": place[at]}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature(
            s,
            name=name,
            kind=kind[sites.kind[s]],
            stock=sites.stock[s],
            demand=sites.demand[s],
            unmet=unmet[s],
        )
        for s, name in enumerate(sites.name)
    ]
    for road in np.flatnonzero(roads.open):
        ends = [roads.source[road], roads.target[road]]
        names = {"from": sites.name[ends[0]], "to": sites.name[ends[1]]}
        features.append(
            feature(
                ends, kind="road", **names, time=roads.time[road], estimate=roads.estimate[road]
            )
        )
    for truck, name in enumerate(result.instance.trucks.name):
        if len(route := stops[stops.truck == truck]) > 1:
            features.append(
                feature(
                    route.site, name=name, kind="route", arrival=route.arrival, amount=route.amount
                )
            )
    return {"type": "FeatureCollection", "features": features}
