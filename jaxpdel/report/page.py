"""The page of one plan or operation."""

from collections.abc import Sequence
from datetime import UTC
from typing import Any

import numpy as np

from jaxpdel.io.output.writing import plain
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.instance import Bools, Instance, by_good
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.shapes import CREDIT, Shapes
from jaxpdel.operations.driving import roads_into
from jaxpdel.operations.result import Result
from jaxpdel.report import charts
from jaxpdel.report.layout import on_the_page, site_positions
from jaxpdel.report.rendering import render

Row = dict[str, Any]


def _trucks(result: Result, laden_after: Bools) -> list[Row]:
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
        "loaded": laden_after.astype(int),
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


def _shapes(result: Result) -> Shapes:
    if not (shapes := result.road_shapes):
        return {}
    drawn = on_the_page(result.instance, np.vstack(list(shapes.values()))).round(5)
    ends = np.cumsum([len(shape) for shape in shapes.values()])
    return dict(zip(shapes, np.split(drawn, ends[:-1]), strict=True))


def _roads(result: Result) -> Row:
    instance, roads, known_from = result.instance, result.instance.roads, result.known_from
    if known_from is None:
        known_from = np.where(roads.unknown, np.inf, instance.now)
    no_way = roads.joining(roads.source, roads.target) == NO_ROAD
    return {
        "ends": np.column_stack([roads.source, roads.target]),
        "open": roads.open.astype(int),
        "closed": np.flatnonzero(~roads.open & no_way),
        "name": roads.name,
        "time": roads.believed.round(4),
        "knownFrom": known_from,
        "shape": _shapes(result),
    }


def _clock(instance: Instance) -> Row:
    calendar = instance.calendar
    zero = calendar.start and calendar.start.replace(tzinfo=UTC).timestamp()
    shifts = calendar.shifts(instance.now) if calendar.has_nights else None
    return {"zero": zero, "unit": SECONDS[calendar.unit or "hours"], "shifts": shifts}


def _data(result: Result, laden_after: Bools) -> Row:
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
            "trucks": _trucks(result, laden_after),
        }
    )


def result_page(result: Result, notes: Sequence[str] = ()) -> str:
    """One HTML file that needs no network."""
    instance, laden_after = result.instance, charts.on_board(result)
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
        timeline=charts.timeline(result, laden_after),
        credit=CREDIT if result.road_shapes else "",
        data=_data(result, laden_after),
    )
