"""Write `report.html`, the web page of one plan or simulated operation."""

from collections.abc import Sequence
from datetime import UTC
from functools import cache
from typing import Any

import numpy as np

from jaxpdel.dispatch.nights import sheet_lines
from jaxpdel.dispatch.shortages import Shortage
from jaxpdel.io.output.writing import to_json_types
from jaxpdel.model.arrays import Bools, by_good
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.shapes import CREDIT, Shapes
from jaxpdel.model.timing import roads_into
from jaxpdel.operations.result import Result
from jaxpdel.report import charts
from jaxpdel.report.layout import project_onto_page, site_positions
from jaxpdel.report.rendering import render

TemplateData = dict[str, Any]


def _truck_data(result: Result, laden_after: Bools) -> list[TemplateData]:
    """List each truck's stops. `due` is in working time, as `clock.js` reads the slider."""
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


def _projected_shapes(result: Result) -> Shapes:
    shapes = result.road_shapes
    if not shapes:
        return {}
    drawn = project_onto_page(result.instance, np.vstack(list(shapes.values()))).round(5)
    ends = np.cumsum([len(shape) for shape in shapes.values()])
    return dict(zip(shapes, np.split(drawn, ends[:-1]), strict=True))


def _road_data(result: Result) -> TemplateData:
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
        "shape": _projected_shapes(result),
    }


def _clock_data(instance: Instance) -> TemplateData:
    calendar = instance.calendar
    zero = calendar.start and calendar.start.replace(tzinfo=UTC).timestamp()
    shifts = calendar.shifts(instance.now) if calendar.has_nights else None
    return {"zero": zero, "unit": SECONDS[calendar.unit or "hours"], "shifts": shifts}


def _script_data(result: Result, laden_after: Bools) -> TemplateData:
    instance, sites = result.instance, result.instance.sites
    return to_json_types(
        {
            "start": instance.now,
            "horizon": result.horizon,
            "clock": _clock_data(instance),
            "name": sites.name,
            "kind": sites.kind,
            "place": site_positions(instance).round(5),
            "worth": instance.goods.worth,
            "demand": by_good(sites.demand),
            "held": by_good(sites.stock + sites.received),
            "roads": _road_data(result),
            "trucks": _truck_data(result, laden_after),
        }
    )


def result_page(result: Result, notes: Sequence[str] = ()) -> str:
    """Write the page of a result, as one HTML file that needs no network.

    Args:
        result: The plan or operation to show.
        notes: Warnings to show at the top of the page.

    Returns:
        The text of the file.
    """
    instance = result.instance
    axis = charts.TimeAxis.of(result)
    laden_after = charts.laden_after_rows(result)
    short: dict[str, list[Shortage]] = {}
    for lack in result.short:
        short.setdefault(lack["site"], []).append(lack)
    return render(
        "result.html",
        result=result,
        when=cache(instance.calendar.text),
        names=instance.sites.name,
        trucks=instance.trucks.name,
        site_of={name: site for site, name in enumerate(instance.sites.name)},
        truck_of={name: truck for truck, name in enumerate(instance.trucks.name)},
        notes=notes,
        sheet_lines=sheet_lines(result.sheets, result.nights),
        met_by_good=result.met_by_good,
        certificate=result.certificate,
        short=short,
        curves=charts.supply_curves(result, axis),
        last_moment=axis.end,
        timeline=charts.timeline(result, axis, laden_after),
        credit=CREDIT if result.road_shapes else "",
        data=_script_data(result, laden_after),
    )
