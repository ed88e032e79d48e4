"""Write `report.html`, the web page of one plan or simulated operation."""

from collections.abc import Sequence
from datetime import UTC
from functools import cache, partial
from typing import Any

import numpy as np

from jaxpdel.dispatch.orders import sheet_lines, vehicle_titles
from jaxpdel.dispatch.shortages import Shortage
from jaxpdel.dispatch.spread import likely_met, window_text
from jaxpdel.io.output.writing import to_json_types
from jaxpdel.model.access import allowed_types
from jaxpdel.model.arrays import Bools, by_good
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import has_hours, hours_text
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.roads import MODES
from jaxpdel.model.shapes import CREDIT, Shapes
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import legs_of, timing_of
from jaxpdel.model.words import some
from jaxpdel.operations.result import Result
from jaxpdel.report import charts, supply_charts
from jaxpdel.report.deliveries import compare, delivered
from jaxpdel.report.layout import project_onto_page, site_positions
from jaxpdel.report.rendering import render

TemplateData = dict[str, Any]


def _truck_data(result: Result, laden_after: Bools) -> list[TemplateData]:
    """List each truck's stops. It drives from `left` to `due`, in `clock.js`'s working time."""
    instance, stops = result.instance, result.stops
    trucks, legs, now = instance.trucks, legs_of(instance, stops), instance.now
    worked, at_gate = instance.calendar.worked, timing_of(instance, stops).at_gate
    may_wait = has_hours(legs.open_hours) | instance.has_supplies_in_time
    due = worked(now, np.where(may_wait, at_gate, stops.arrival))
    available = worked(now, np.maximum(trucks.available_from, now))
    left = np.maximum(worked(now, np.roll(stops.arrival, 1)), due - legs.driving)
    left = np.where(stops.first, (available - trucks.elapsed)[stops.truck], left)
    columns = {
        "site": stops.site,
        "road": legs.road,
        "arrival": stops.arrival.round(4),
        "left": left.round(4),
        "due": due.round(4),
        "amount": stops.amount.round(4),
        "good": stops.good,
        "loaded": laden_after.astype(int),
    }
    origin, laden = trucks.origin(instance.roads), by_good(trucks.cargo).sum(axis=1) > 0
    titles = vehicle_titles(instance)
    return [
        {
            "name": trucks.name[truck],
            "title": titles[truck],
            "type": trucks.type[truck],
            "mode": trucks.mode[truck],
            "origin": origin[truck],
            "laden": laden[truck],
            "available": available[truck],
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


def _road_limits(instance: Instance) -> dict[int, str]:
    roads, limits = instance.roads, {}
    for road in np.flatnonzero((roads.allows != "") | np.isfinite(roads.max_weight)).tolist():
        types, weight = allowed_types(roads.allows[road]), roads.max_weight[road]
        words = [f"only {', '.join(types)}"] * bool(types) + [f"up to {weight:g} t"] * bool(
            weight < np.inf
        )
        limits[road] = "; ".join(words)
    return limits


def _overnight(instance: Instance) -> Bools:
    """Mark the sites at which any truck may spend a night, where that is restricted."""
    sites = instance.sites
    homes = np.isin(np.arange(len(sites.name)), instance.trucks.home)
    return (sites.overnight | homes) & instance.restricts_nights


def _site_rules(instance: Instance) -> dict[int, str]:
    sites, trucks, overnight = instance.sites, instance.trucks, _overnight(instance)
    rules = {}
    for site in np.flatnonzero(overnight | has_hours(sites.open_hours)).tolist():
        hours, words = sites.open_hours[site], []
        if has_hours(hours):
            words.append(f"open {hours_text(hours)}")
        if sites.overnight[site]:
            words.append("overnight site")
        if at_home := [trucks.name[truck] for truck in np.flatnonzero(trucks.home == site)]:
            words.append(f"home of {some(at_home, 3)}")
        rules[site] = "; ".join(words)
    return rules


def _legend(instance: Instance, data: TemplateData) -> TemplateData:
    """List what the map shows beyond plain roads and sites."""
    modes = [mode for mode in MODES if mode in instance.roads.mode or mode in instance.trucks.mode]
    return {
        "modes": [] if modes == ["road"] else modes,
        "limits": bool(data["roads"]["limit"]),
        "overnight": bool(data["overnight"]),
        "hubs": instance.sites.transfer.any(),
    }


def _road_data(result: Result) -> TemplateData:
    instance, roads, known_from = result.instance, result.instance.roads, result.known_from
    if known_from is None:
        known_from = np.where(roads.unknown, np.inf, instance.now)
    no_way = np.zeros(len(roads.mode), bool)
    for mode in MODES:
        own = roads.mode == mode
        no_way[own] = roads.joining(roads.source[own], roads.target[own], among=own) == NO_ROAD
    return {
        "ends": np.column_stack([roads.source, roads.target]),
        "open": roads.open.astype(int),
        "closed": np.flatnonzero(~roads.open & no_way),
        "name": roads.name,
        "mode": {road: roads.mode[road] for road in np.flatnonzero(roads.mode != "road").tolist()},
        "limit": _road_limits(instance),
        "knownFrom": known_from,
        "shape": _projected_shapes(result),
    }


def _clock_data(instance: Instance) -> TemplateData:
    calendar = instance.calendar
    zero = calendar.start and calendar.start.replace(tzinfo=UTC).timestamp()
    shifts = calendar.shifts(instance.now) if calendar.has_nights else None
    return {"zero": zero, "unit": SECONDS[calendar.unit or "hours"], "shifts": shifts}


def _supply_data(instance: Instance, histories: supply_charts.Histories) -> TemplateData:
    if not instance.has_supplies_in_time:
        return {}
    return {
        "goods": instance.goods.name,
        "hubs": np.flatnonzero(instance.sites.transfer),
        "changes": supply_charts.supply_changes(histories),
    }


def _script_data(
    result: Result, laden_after: Bools, histories: supply_charts.Histories
) -> TemplateData:
    instance, sites = result.instance, result.instance.sites
    return to_json_types(
        {
            "start": instance.now,
            "horizon": result.horizon,
            "clock": _clock_data(instance),
            "name": sites.name,
            "kind": sites.kind,
            "rules": _site_rules(instance),
            "overnight": np.flatnonzero(_overnight(instance)),
            "place": site_positions(instance).round(5),
            "worth": instance.goods.worth,
            "demand": by_good(sites.demand),
            "held": by_good(sites.stock + sites.received),
            "roads": _road_data(result),
            "trucks": _truck_data(result, laden_after),
            **_supply_data(instance, histories),
        }
    )


def result_page(
    result: Result,
    notes: Sequence[str] = (),
    *,
    planned: Stops | None = None,
    until: float | None = None,
) -> str:
    """Write the page of a result, as one HTML file that needs no network.

    Args:
        result: The plan or operation to show.
        notes: Warnings to show at the top of the page.
        planned: For a score, the plan to hold the deliveries against, in the numbering of the
            result's instance.
        until: For the score of a log, the moment up to which it was kept. By default it is the
            log's last stop.

    Returns:
        The text of the file.
    """
    instance = result.instance
    axis = charts.TimeAxis.of(result)
    laden_after = charts.laden_after_rows(result)
    short: dict[str, list[Shortage]] = {}
    for lack in result.short:
        short.setdefault(lack["site"], []).append(lack)
    histories = supply_charts.histories_of(result)
    data = _script_data(result, laden_after, histories)
    compared = None if planned is None else compare(result, planned, until)
    return render(
        "result.html",
        compared=compared and [delivered(instance, rows).sum() for rows in compared[2:4]],
        result=result,
        when=cache(instance.calendar.text),
        names=instance.sites.name,
        trucks=instance.trucks.name,
        site_of={name: site for site, name in enumerate(instance.sites.name)},
        truck_of={name: truck for truck, name in enumerate(instance.trucks.name)},
        notes=notes,
        sheet_lines=sheet_lines(result.sheets, [*result.waits, *result.nights]),
        legend=_legend(instance, data),
        met_by_good=result.met_by_good,
        certificate=result.certificate,
        short=short,
        likely_met=likely_met,
        window_text=partial(window_text, instance.calendar),
        curves=supply_charts.supply_curves(result, histories, axis),
        spans=supply_charts.span_charts(result, histories, axis),
        stocks=supply_charts.stock_curves(result, histories, axis),
        last_moment=axis.end,
        timeline=charts.timeline(result, axis, laden_after),
        credit=CREDIT if result.road_shapes else "",
        data=data,
    )
