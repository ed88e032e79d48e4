"""Check and score anybody's plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import move_goods, within_limits
from jaxpdel.model.stops import Stops
from jaxpdel.operations.driving import leg_times, off_the_roads, turned_back
from jaxpdel.operations.result import Result
from jaxpdel.planners.task import Clock

ROUNDING = 1e-3  # share of a leg's time by which a typed arrival may be early


def places_of(instance: Instance, stops: Stops) -> list[str]:
    steps = zip(stops.truck, stops.step, strict=True)
    return [f"truck {instance.trucks.name[truck]}, step {step}" for truck, step in steps]


def route_violations(instance: Instance, stops: Stops) -> list[tuple[int, str]]:
    """The rows that a truck cannot reach from where it is."""
    name, start = instance.sites.name, instance.trucks.site[stops.truck]
    before = np.roll(stops.site, 1)
    astray = off_the_roads(instance, stops)
    return [
        (int(row), f"the first stop must be {name[start[row]]!r}, where the truck is or is heading")
        for row in np.flatnonzero(stops.first & (stops.site != start))
    ] + [
        (int(row), f"no open road leads from {name[before[row]]!r} to {name[stops.site[row]]!r}")
        for row in np.flatnonzero(astray)
    ]


def goods_violations(instance: Instance, stops: Stops) -> list[tuple[int, str]]:
    """The rows that ask for goods or room that is not there."""

    def asked(row: int) -> str:
        verb = "loads" if stops.amount[row] > 0 else "unloads"
        good = f" of {instance.goods.name[stops.good[row]]}" if instance.goods.name else ""
        site = instance.sites.name[stops.site[row]]
        return f"{verb} {abs(stops.amount[row]):g}{good} at {site!r}"

    limits = move_goods(instance, stops).limits
    return [(row, f"{asked(row)}, but {why}") for row, why in limits.items()]


def named(violations: list[tuple[int, str]], places: Sequence[str]) -> list[str]:
    return [f"{places[row]}: {cause}" for row, cause in sorted(violations)]


def _with_arrivals(
    instance: Instance, stops: Stops, *, recorded: bool
) -> tuple[Stops, list[tuple[int, str]]]:
    """Fill in blank arrivals. One later than the roads need is a wait. An earlier one is named,
    and moved unless it is `recorded`."""
    arrival, early = stops.arrival.copy(), []
    legs, arrives = leg_times(instance, stops, instance.roads.believed), stops.arrives
    for row, first in enumerate(stops.first):
        since = instance.now if first else arrival[row - 1]
        soonest = instance.calendar.after(since, legs[row])
        lacking = legs[row] - instance.calendar.worked(since, arrival[row])
        too_fast = lacking > ROUNDING * legs[row] + 1e-6 * soonest
        if arrives[row] and (too_fast or arrival[row] < since * (1 - 1e-6)):
            cause = f"arrives at {arrival[row]:g}, but cannot be there before {soonest:g}"
            early.append((row, cause))
        on_time = recorded or lacking <= 1e-9 * soonest
        arrival[row] = np.fmax(arrival[row], since if on_time else soonest)
    return replace(stops, arrival=arrival), early


def score(
    instance: Instance,
    stops: Stops,
    *,
    horizon: float | None = None,
    places: Sequence[str] | None = None,
    recorded: bool = False,
) -> Result:
    """The loss of what the plan can really do, with its `violations` among the figures.

    `places` says where each row comes from, for the messages. If the stops are `recorded` ones,
    the trucks were where and when they say, and what speaks against that is among the `remarks`.
    """
    clock, horizon, (instance, _) = Clock(), instance.until(horizon), turned_back(instance)
    stops, early = _with_arrivals(instance, stops, recorded=recorded)
    astray, places = route_violations(instance, stops), places or places_of(instance, stops)
    violations = goods_violations(instance, stops) + ([] if recorded else early + astray)
    if not recorded:
        stops = stops[stops.before([row for row, _ in astray])]
    result = Result("score", instance, horizon, within_limits(instance, stops))
    result.figures = {"feasible": not violations, "violations": named(violations, places)}
    result.figures |= {"remarks": named(early + astray, places)} if recorded else {}
    result.seconds = clock.elapsed
    return result
