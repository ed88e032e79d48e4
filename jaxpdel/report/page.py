"""The page of one plan or operation."""

from collections.abc import Sequence
from datetime import UTC
from typing import Any

import numpy as np

from jaxpdel.files.writing import plain
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.instance import Instance, by_good
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.shapes import CREDIT, road_shapes
from jaxpdel.online.driving import roads_into
from jaxpdel.online.instructions import errands, orders_by_truck, truck_words
from jaxpdel.online.result import Result
from jaxpdel.report import charts
from jaxpdel.report.layout import on_the_page, site_positions
from jaxpdel.report.rendering import render

Row = dict[str, Any]


def _trucks(result: Result) -> list[Row]:
    """Times are working times since the start, which `clock.js` turns the slider's into."""
    instance, stops = result.instance, result.stops
    trucks, road = instance.trucks, roads_into(instance, stops)
    due = instance.calendar.worked(instance.now, stops.arrival)
    columns = {
        "site": stops.site,
        "road": road,
        "arrival": stops.arrival.round(4),
        "due": due.round(4),
        "amount": stops.amount.round(4),
        "good": stops.good,
        "loaded": charts.on_board(result).astype(int),
    }
    origin, laden = trucks.origin(instance.roads), by_good(trucks.cargo).sum(axis=1) > 0
    return [
        {
            "name": trucks.name[truck],
            "origin": origin[truck],
            "laden": laden[truck],
            "left": -trucks.elapsed[truck],
        }
        | {name: values[rows] for name, values in columns.items()}
        for truck, rows in enumerate(stops.rows_of(len(trucks.name)))
    ]


def _roads(result: Result) -> Row:
    instance, roads = result.instance, result.instance.roads
    known_from = (
        np.where(roads.unknown, np.inf, instance.now)
        if result.known_from is None
        else result.known_from
    )
    shapes = road_shapes(instance)
    drawn = (
        on_the_page(instance, np.vstack(list(shapes.values()))).round(5) if shapes else np.zeros(0)
    )
    parts = np.split(drawn, np.cumsum([len(shape) for shape in shapes.values()])[:-1])
    return {
        "ends": np.column_stack([roads.source, roads.target]),
        "open": roads.open.astype(int),
        "closed": np.flatnonzero(
            ~roads.open & (roads.joining(roads.source, roads.target) == NO_ROAD)
        ),
        "name": roads.name,
        "time": roads.believed.round(4),
        "knownFrom": known_from,
        "shape": dict(zip(shapes, parts, strict=False)),
    }


def _clock(instance: Instance) -> Row:
    calendar = instance.calendar
    zero = calendar.start and calendar.start.replace(tzinfo=UTC).timestamp()
    shifts = calendar.shifts(instance.now) if calendar.has_nights else None
    return {"zero": zero, "unit": SECONDS[calendar.unit or "hours"], "shifts": shifts}


def _data(result: Result) -> Row:
    instance, sites = result.instance, result.instance.sites
    return plain(
        {
            "start": instance.now,
            "horizon": result.horizon,
            "clock": _clock(instance),
            "name": sites.name,
            "kind": sites.kind,
            "place": site_positions(instance).round(5),
            "worth": instance.goods.worth,
            "demand": by_good(sites.demand),
            "held": by_good(sites.stock + sites.received),
            "roads": _roads(result),
            "trucks": _trucks(result),
        }
    )


def result_page(result: Result, notes: Sequence[str] = ()) -> str:
    """One HTML file that needs no network."""
    instance, data = result.instance, _data(result)
    sheets = [
        {"about": truck_words(instance, truck), "errands": errands(instance, orders)}
        for truck, orders in enumerate(orders_by_truck(instance, result.stops))
    ]
    short: dict[str, list[Row]] = {}
    for lack in result.short:
        short.setdefault(lack["site"], []).append(lack)
    return render(
        "result.html",
        result=result,
        when=instance.calendar.text,
        names=instance.sites.name,
        trucks=instance.trucks.name,
        site_of={name: site for site, name in enumerate(instance.sites.name)},
        truck_of={name: truck for truck, name in enumerate(instance.trucks.name)},
        notes=notes,
        short=short,
        curves=charts.supply_curves(result),
        last_moment=charts.last_moment(result),
        timeline=charts.timeline(result),
        sheets=sheets,
        credit=CREDIT if data["roads"]["shape"] else "",
        data=data,
    )
