"""Check and score anybody's plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.online.driving import leg_times, roads_into, turned_back
from jaxpdel.online.goods import move_goods
from jaxpdel.online.result import Result
from jaxpdel.search.task import Clock

ROUNDING = 1e-3  # share of a leg's time by which a typed arrival may be early


def _places(instance: Instance, stops: Stops) -> list[str]:
    steps = zip(stops.truck, stops.step, strict=True)
    return [f"truck {instance.trucks.name[truck]}, step {step}" for truck, step in steps]


def route_violations(instance: Instance, stops: Stops) -> list[tuple[int, str]]:
    """The rows that a truck cannot reach from where it is."""
    name, start = instance.sites.name, instance.trucks.site[stops.truck]
    before = np.roll(stops.site, 1)
    astray = ~stops.first & (stops.site != before) & (roads_into(instance, stops) == NO_ROAD)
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
        return (
            f"{verb} {abs(stops.amount[row]):g}{good} at {instance.sites.name[stops.site[row]]!r}"
        )

    return [
        (row, f"{asked(row)}, but {why}") for row, why in move_goods(instance, stops).limits.items()
    ]


def named(violations: list[tuple[int, str]], places: Sequence[str]) -> list[str]:
    return [f"{places[row]}: {cause}" for row, cause in sorted(violations)]


def _with_arrivals(instance: Instance, stops: Stops) -> tuple[Stops, list[tuple[int, str]]]:
    """Fill in blank arrivals. One later than the roads need is a wait; an earlier one is wrong."""
    arrival, early = stops.arrival.copy(), []
    legs = leg_times(instance, stops, instance.roads.believed)
    for row, first in enumerate(stops.first):
        since = instance.now if first else arrival[row - 1]
        soonest = instance.calendar.after(since, legs[row])
        if arrival[row] < soonest * (1 - 1e-6) - ROUNDING * legs[row]:
            early.append(
                (row, f"arrives at {arrival[row]:g}, but cannot be there before {soonest:g}")
            )
        arrival[row] = np.fmax(arrival[row], soonest)
    return replace(stops, arrival=arrival), early


def score(
    instance: Instance,
    stops: Stops,
    *,
    horizon: float | None = None,
    places: Sequence[str] | None = None,
) -> Result:
    """The loss of what the plan can really do, with its `violations` among the figures.

    `places` says where each row comes from, for the messages.
    """
    clock, horizon, (instance, _) = Clock(), instance.until(horizon), turned_back(instance)
    stops, violations = _with_arrivals(instance, stops)
    astray = route_violations(instance, stops)
    violations += astray + goods_violations(instance, stops)
    places = places or _places(instance, stops)
    stops = stops[stops.before([row for row, _ in astray])]
    result = Result(
        "score", instance, horizon, replace(stops, amount=move_goods(instance, stops).amount)
    )
    result.figures = {"feasible": not violations, "violations": named(violations, places)}
    result.seconds = clock.elapsed
    return result
