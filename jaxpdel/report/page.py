"""The page of one plan or operation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxpdel.files.writing import plain
from jaxpdel.model.pytrees import AREA
from jaxpdel.online.result import Result
from jaxpdel.report.layout import site_positions
from jaxpdel.report.rendering import render

Row = dict[str, Any]


def _supply_curves(result: Result) -> list[Row]:
    """For each area in need, the outline of its received share in a 100 by 100 box."""
    sites, start = result.instance.sites, result.instance.now
    stops = result.stops[(result.stops.amount != 0) & (result.stops.arrival <= result.horizon)]
    stops, span, curves = stops[np.argsort(stops.arrival)], max(result.horizon - start, 1e-12), []
    for site in np.flatnonzero((sites.kind == AREA) & (sites.demand > 0)):
        own = stops[stops.site == site]
        share = np.minimum(
            (sites.received[site] - np.append(0, own.amount).cumsum()) / sites.demand[site], 1
        )
        x = 100 * (np.append(start, own.arrival) - start) / span
        steps = "".join(f"H{a:.1f}V{100 - 100 * b:.1f}" for a, b in zip(x, share, strict=True))
        urgent = 100 * (sites.urgent_from[site] - start) / span if sites.urgency[site] > 1 else -1
        curve = {"name": sites.name[site], "demand": sites.demand[site], "met": share[-1]}
        curves.append(curve | {"path": f"M0 100{steps}H100V100Z", "urgent": urgent})
    return curves


def _routes(result: Result) -> list[Row]:
    instance = result.instance
    trucks, origin, routes = instance.trucks, instance.trucks.origin(instance.roads), []
    for truck, name in enumerate(trucks.name):
        stops = result.stops[result.stops.truck == truck]
        routes.append(
            {
                "name": name,
                "capacity": trucks.capacity[truck],
                "cargo": trucks.cargo[truck],
                "origin": origin[truck],
                "left": instance.now - trucks.elapsed[truck],
                "site": stops.site,
                "arrival": stops.arrival.round(4),
                "amount": stops.amount.round(4),
                "holds": (trucks.cargo[truck] + stops.amount.cumsum()).round(4),
            }
        )
    return plain(routes)


def _map(result: Result, routes: list[Row]) -> Row:
    instance = result.instance
    sites, roads, shown = instance.sites, instance.roads, instance.roads.open
    known_from = (
        np.where(roads.unknown, np.inf, instance.now)
        if result.known_from is None
        else result.known_from
    )
    ends = np.column_stack([roads.source, roads.target])
    return plain(
        {
            "start": instance.now,
            "horizon": result.horizon,
            "name": sites.name,
            "kind": sites.kind,
            "place": site_positions(instance).round(4),
            "demand": sites.demand,
            "held": sites.stock + sites.received,
            "roads": ends[shown],
            "time": roads.believed[shown].round(4),
            "knownFrom": known_from[shown],
            "trucks": routes,
        }
    )


def result_page(result: Result, notes: Sequence[str] = ()) -> str:
    """One HTML file that needs no network."""
    routes = _routes(result)
    return render(
        "result.html",
        result=result,
        names=result.instance.sites.name,
        notes=notes,
        curves=_supply_curves(result),
        routes=routes,
        map=_map(result, routes),
    )
