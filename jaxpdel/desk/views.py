"""Describe an operation for the page, in plain lists and dictionaries."""

from typing import Any

import numpy as np

from jaxpdel.desk.documents import as_they_stand
from jaxpdel.desk.operation import Operation
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.dispatch.day_orders import day_orders, end_of_coming_day
from jaxpdel.dispatch.orders import spell_goods, vehicle_titles
from jaxpdel.io.tables.sites import KINDS
from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.shapes import CREDIT, road_shapes
from jaxpdel.operations.result import Result
from jaxpdel.operations.violations import route_violations
from jaxpdel.report.layout import project_onto_page, site_positions

View = dict[str, Any]
STOPS_BEYOND_THE_DAY = 3  # a driver may be ahead of the plan


def _clock(orders: HeldOrders) -> View:
    instance, calendar = orders.instance, orders.instance.calendar
    return {
        "start": calendar.start and calendar.unit and f"{calendar.start:%Y-%m-%dT%H:%M:%S}",
        "unit": calendar.unit,
        "seconds_in_unit": SECONDS[calendar.unit or "hours"],
        "now": instance.now,
        "latest_report": np.fmax.reduce(orders.reported_at, initial=instance.now),
        "end_of_day": end_of_coming_day(instance),
        "horizon": instance.until(None),
    }


def _sites(instance: Instance) -> list[View]:
    sites, kinds = instance.sites, {number: name for name, number in KINDS.items()}
    positions = site_positions(instance).round(5)
    stock, unmet = by_good(sites.available), by_good(sites.unmet)
    return [
        {"name": name, "kind": kinds[sites.kind[site]], "position": positions[site]}
        | {"stock": stock[site], "unmet": unmet[site]}
        for site, name in enumerate(sites.name)
    ]


def _coming(instance: Instance) -> list[View]:
    """List the stock and the needs that lie ahead, with one entry for a site and a moment."""
    supplies, amounts = instance.supplies, dict[tuple[Any, ...], Floats]()
    for kind, column in (("stock", supplies.stock), ("need", supplies.demand)):
        for row in np.flatnonzero(column).tolist():
            key = supplies.at[row], supplies.site[row], kind, supplies.every[row]
            own = amounts.setdefault(key, np.zeros(instance.goods.count))
            own[supplies.good[row]] += column[row]
    return [
        dict(zip(("at", "site", "kind", "every"), key, strict=True)) | {"amounts": amounts[key]}
        for key in sorted(amounts)
    ]


def _frame(instance: Instance) -> View | None:
    """Tell the page how to turn a point of the map into coordinates."""
    if not instance.sites.located:
        return None
    step, lon, lat = 1e-3, instance.sites.lon[0], instance.sites.lat[0]
    here, beside = project_onto_page(instance, np.array([[lon, lat], [lon + step, lat + step]]))
    degrees_per_unit = step / (beside - here)
    return {"corner": [lon, lat] - here * degrees_per_unit, "degrees_per_unit": degrees_per_unit}


def _roads(instance: Instance) -> list[View]:
    roads, shapes = instance.roads, road_shapes(instance) if instance.sites.located else {}
    columns = {
        "source": roads.source,
        "target": roads.target,
        "open": roads.open,
        "mode": roads.mode,
        "drive": roads.believed,
        "max_weight": roads.max_weight,
        "allows": roads.allows,
    }
    views: dict[tuple[object, ...], View] = {}
    for road, cells in enumerate(zip(*(own.tolist() for own in columns.values()), strict=True)):
        view = {"number": road, "name": instance.road_name(road)}
        view |= dict(zip(columns, cells, strict=True))
        line = project_onto_page(instance, shapes[road]).round(5) if road in shapes else None
        # News of a road holds for all of its rows, so the page gets one: an open one if any is.
        ends = frozenset((view["source"], view["target"]))
        key = ends, view["mode"], roads.name[road].casefold()
        if len(ends) == 2 and not (key in views and views[key]["open"] >= roads.open[road]):
            views[key] = view | {"line": line}
    return list(views.values())


def _stops(orders: HeldOrders, until: float) -> list[list[View]]:
    """List each truck's stops and passes up to a moment, and a few more."""
    plan, expected, reports = orders.plan, orders.expected, orders.reports
    stops: list[list[View]] = [[] for _ in orders.instance.trucks.name]
    beyond, passed, limits = [0] * len(stops), orders.reported.passed, orders.limits
    # An amount on a pass only marks a position.
    is_reported = np.isfinite(reports.arrival) | (np.isfinite(reports.amount) & (plan.amount != 0))
    begins = np.flatnonzero(plan.arrives).tolist()
    for row, end in zip(begins, [*begins[1:], len(plan)], strict=False):
        truck = plan.truck.item(row)
        if beyond[truck] >= STOPS_BEYOND_THE_DAY and not passed[row]:
            continue
        moves = [
            {"good": plan.good.item(own), "planned": plan.amount.item(own)}
            | {"expected": expected.amount.item(own), "limit": limits.get(own)}
            for own in range(row, end)
            if plan.amount[own]
        ]
        beyond[truck] += bool(moves) and not passed[row] and not expected.arrival[row] <= until
        stops[truck].append(
            {"row": row, "site": plan.site.item(row), "moves": moves, "is_passed": passed.item(row)}
            | {"planned": plan.arrival.item(row), "expected": expected.arrival.item(row)}
            | {"is_reported": bool(is_reported[row:end].any())}
        )
    return stops


def _obstacles(orders: HeldOrders, outlook: Result) -> dict[int, str]:
    """Say for each truck that cannot finish its orders what stops it."""
    plan, causes = orders.plan, dict(route_violations(outlook.instance, orders.plan))
    stopped = ~orders.reachable & (plan.first | np.roll(orders.reachable, 1))
    return {
        plan.truck.item(row): "its road is closed or barred, so it turns back"
        if plan.first[row]
        else causes.get(row, "its time is over before its orders are")
        for row in np.flatnonzero(stopped).tolist()
    }


def _cargo(orders: HeldOrders) -> Floats:
    """Work out what each truck has on board after the stops that it has reported."""
    cargo = by_good(orders.instance.trucks.cargo).astype(float)
    made = orders.expected[orders.reported.passed & orders.reachable]
    np.add.at(cargo, (made.truck, made.good), made.amount)
    return cargo.round(6)


def _vehicles(orders: HeldOrders, outlook: Result) -> list[View]:
    instance, trucks = orders.instance, orders.instance.trucks
    stops, origin = _stops(orders, end_of_coming_day(instance)), trucks.origin(instance.roads)
    texts, obstacles = day_orders(outlook.instance, outlook.stops), _obstacles(orders, outlook)
    whole = np.maximum(instance.roads.believed[trucks.road] / trucks.speed_factor, 1e-12)
    share = np.where(trucks.road == NO_ROAD, 1, np.minimum(trucks.elapsed / whole, 1))
    cargo, titles = _cargo(orders), vehicle_titles(instance)
    return [
        {
            "name": name,
            "title": titles[truck],
            "own": dict(instance.labels.vehicles.get(name, {})),
            "capacity": trucks.capacity[truck],
            "volume": trucks.volume[truck],
            "type": trucks.type[truck],
            "available_from": trucks.available_from[truck],
            "in_service": trucks.available_until[truck] > instance.now,
            "site": trucks.site[truck],
            "origin": origin[truck],
            "share": share[truck],
            "cargo": spell_goods(instance, cargo[truck]),
            "stops": stops[truck],
            "obstacle": obstacles.get(truck),
            "orders": texts[truck],
        }
        for truck, name in enumerate(trucks.name)
    ]


def _outcome(result: Result) -> View:
    return {"met": result.met_share, "loss": result.loss, "km": result.fleet_use.distance_km}


def operation_view(operation: Operation) -> View:
    """Describe the clock, the map and each vehicle's next stops.

    Args:
        operation: What the files say.

    Returns:
        The description. Sites, roads and goods refer to each other by their numbers.
    """
    instance, orders, goods = operation.instance, operation.orders, operation.instance.goods
    outlook = as_they_stand(orders)
    units = goods.unit or ("",) * goods.count
    return {
        "clock": _clock(orders),
        "goods": [{"name": n, "unit": u} for n, u in zip(goods.name or ("",), units, strict=True)],
        "weight_unit": instance.labels.weight_unit,
        "volume_unit": instance.labels.volume_unit,
        "sites": _sites(instance),
        "coming": _coming(instance),
        "frame": _frame(instance),
        "credit": CREDIT if any(instance.roads.shape) else None,
        "roads": _roads(instance),
        "vehicles": _vehicles(orders, outlook),
        "has_orders": len(orders.plan) > 0,
        "has_log": len(operation.log) > 0,
        "met": instance.met_share,
        "outcome": _outcome(outlook),
        "warnings": operation.warnings,
    }


def drivers_to_call(result: Result) -> list[str]:
    """Name the vehicles whose drivers must hear of a new plan, the most pressing first.

    Args:
        result: The new plan.

    Returns:
        Those whose coming day changes, or with no earlier orders, all that have something to do.
    """
    if result.calls is not None:
        return [call["truck"] for call in result.calls]
    busy = np.unique(result.stops.truck[result.stops.amount != 0])
    return [result.instance.trucks.name[truck] for truck in busy]


def proposal_view(operation: Operation, result: Result) -> View:
    """Compare a new plan with the orders that the drivers hold.

    Args:
        operation: What the files say.
        result: The new plan.

    Returns:
        What each of the two achieves, the areas that fare differently, and each vehicle's orders.
    """
    instance, old = operation.instance, as_they_stand(operation.orders)
    before, after = (by_good(each.unmet) for each in (old, result))
    differ = np.flatnonzero(~np.isclose(before, after, 1e-6, 1e-6).all(axis=1))
    old_texts, new_texts = (day_orders(each.instance, each.stops) for each in (old, result))
    called = drivers_to_call(result)
    changed = called if result.changed_trucks is None else result.changed_trucks
    return {
        "before": _outcome(old),
        "after": _outcome(result),
        "summary": result.outcome()[1:],
        "was_stopped": result.interrupted,
        "areas": [{"site": site, "before": before[site], "after": after[site]} for site in differ],
        "vehicles": [
            {"name": name, "changes": name in changed, "needs_call": name in called}
            | {"before": old_text, "after": new_text}
            for name, old_text, new_text in zip(
                instance.trucks.name, old_texts, new_texts, strict=True
            )
        ],
    }
