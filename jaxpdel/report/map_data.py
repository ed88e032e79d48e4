"""Gather what the page's scripts need to draw the map at any moment."""

from datetime import UTC

import numpy as np

from jaxpdel.dispatch.clock_times import Stopwatch, clock_of
from jaxpdel.dispatch.orders import unit_words, vehicle_titles
from jaxpdel.model.access import allowed_types
from jaxpdel.model.arrays import Bools, by_good
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import has_hours, hours_text
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.roads import MODES
from jaxpdel.model.shapes import Shapes
from jaxpdel.model.timing import legs_of, timing_of
from jaxpdel.model.words import some
from jaxpdel.operations.result import Result
from jaxpdel.report import supply_charts
from jaxpdel.report.layout import map_scale, project_onto_page, site_positions
from jaxpdel.report.rendering import TemplateData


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


def legend(instance: Instance, data: TemplateData) -> TemplateData:
    """List what the map shows beyond plain roads and sites.

    Args:
        instance: The operation that it shows.
        data: What `map_data` gave.

    Returns:
        The `modes` of travel if there is more than the road, and whether there are `closed` roads,
        `limits`, `overnight` sites and `hubs`.
    """
    modes = [mode for mode in MODES if mode in instance.roads.mode or mode in instance.trucks.mode]
    return {
        "modes": [] if modes == ["road"] else modes,
        "closed": bool(len(data["roads"]["closed"])),
        "limits": bool(data["roads"]["limit"]),
        "overnight": bool(len(data["overnight"])),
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
    return {
        "zero": zero,
        "unit": calendar.unit and SECONDS[calendar.unit],
        "shifts": shifts,
        "stopwatch": isinstance(clock_of(calendar), Stopwatch),
    }


def _supply_data(instance: Instance, histories: supply_charts.Histories) -> TemplateData:
    if not instance.has_supplies_in_time:
        return {}
    return {
        "goods": instance.goods.name,
        "units": [unit_words(unit) for unit in instance.goods.unit],
        "hubs": np.flatnonzero(instance.sites.transfer),
        "changes": supply_charts.supply_changes(histories),
    }


def map_data(
    result: Result, laden_after: Bools, histories: supply_charts.Histories
) -> TemplateData:
    """Gather the sites, roads and routes of a result.

    Args:
        result: The plan or operation to draw.
        laden_after: What `laden_after_rows` gave.
        histories: What `histories_of` gave.

    Returns:
        The keys of the scripts' `data`, ready for `to_json_types`.
    """
    instance, sites = result.instance, result.instance.sites
    positions = site_positions(instance)
    return {
        "start": instance.now,
        "horizon": result.horizon,
        "clock": _clock_data(instance),
        "name": sites.name,
        "kind": sites.kind,
        "rules": _site_rules(instance),
        "overnight": np.flatnonzero(_overnight(instance)),
        "place": positions.round(5),
        "scale": map_scale(instance, positions),
        "worth": instance.goods.worth,
        "demand": by_good(sites.demand),
        "held": by_good(sites.stock + sites.received),
        "outcome": np.column_stack(
            [by_good(amounts) @ instance.goods.worth for amounts in (result.needed, result.unmet)]
        ),
        "roads": _road_data(result),
        "trucks": _truck_data(result, laden_after),
        **_supply_data(instance, histories),
    }
