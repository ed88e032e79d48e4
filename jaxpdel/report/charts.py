"""The page's charts over time, as outlines whose x runs from 0 to 100."""

from typing import Any

import numpy as np

from jaxpdel.model.instance import Bools, Floats, by_good
from jaxpdel.model.pytrees import AREA
from jaxpdel.operations.result import Result

Row = dict[str, Any]
MOST_TICKS, MOST_NIGHTS = 5, 200
ROUND_HOURS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 72, 168, 336)


def last_moment(result: Result) -> float:
    """The horizon, or a little after the last stop if that is sooner."""
    start = result.instance.now
    busy = result.stops.arrival.max(initial=start) - start
    return min(result.horizon, start + 1.05 * busy) if busy > 0 else result.horizon


def _x(result: Result, times: Any) -> Floats:
    start = result.instance.now
    span = max(last_moment(result) - start, 1e-12)
    return np.clip(100 * (np.asarray(times) - start) / span, 0, 100)


def on_board(result: Result) -> Bools:
    """Whether the truck holds anything after each row."""
    instance, stops, weight = result.instance, result.stops, result.instance.goods.weight
    at_first = by_good(instance.trucks.cargo) @ weight
    held = at_first[stops.truck] + stops.running_sum(stops.amount * weight[stops.good])
    return held > 1e-6 * instance.trucks.capacity[stops.truck]


def supply_curves(result: Result) -> list[Row]:
    """For each area in need, the share of its demand that it has received, by worth."""
    sites, worth = result.instance.sites, result.instance.goods.worth
    demand, received = by_good(sites.demand), by_good(sites.received)
    stops = result.stops[(result.stops.amount != 0) & (result.stops.arrival <= result.horizon)]
    stops, curves = stops[np.argsort(stops.arrival, kind="stable")], []
    for site in np.flatnonzero((sites.kind == AREA) & (demand @ worth > 0)).tolist():
        own = stops[stops.site == site]
        brought = np.zeros((len(own) + 1, len(worth)))
        brought[np.arange(len(own)) + 1, own.good] = -own.amount
        met = np.minimum(received[site] + brought.cumsum(axis=0), demand[site])
        share = met @ worth / (demand[site] @ worth)
        x = np.append(0, _x(result, own.arrival))
        steps = "".join(f"H{a:.1f}V{100 - 100 * b:.1f}" for a, b in zip(x, share, strict=True))
        urgent = _x(result, sites.urgent_from[site]) if sites.urgency[site] > 1 else -1
        curves.append(
            {
                "site": site,
                "met": share[-1],
                "path": f"M0 100{steps}H100V100Z",
                "urgent": urgent,
                "deliveries": len(set(zip(own.arrival, own.truck, strict=True))),
            }
        )
    return curves


def _ticks(result: Result) -> list[tuple[float, str]]:
    calendar, start = result.instance.calendar, result.instance.now
    least, origin = max(last_moment(result) - start, 1e-9) / MOST_TICKS, 0.0
    steps = [digit * 10 ** np.floor(np.log10(least)) for digit in (1, 2, 5, 10)]
    if calendar.start:
        steps = [hours * calendar.day / 24 for hours in ROUND_HOURS] + steps
        origin = calendar.first_time_at(0)
    step = next(step for step in steps if step >= least)
    first = origin + np.ceil((start - origin) / step) * step
    times = np.arange(first, last_moment(result) - least / 2, step)
    return [(float(_x(result, time)), calendar.text(time)) for time in times]


def _nights(result: Result) -> str:
    calendar, now = result.instance.calendar, result.instance.now
    if not calendar.has_nights or (last_moment(result) - now) / calendar.day > MOST_NIGHTS:
        return ""
    today, first, _, night = calendar.shifts(now)
    dawns = np.arange(now + today + first, result.horizon + calendar.day, calendar.day)
    return "".join(
        f"M{a:.2f} 0H{b:.2f}V1H{a:.2f}Z"
        for a, b in zip(_x(result, dawns - night), _x(result, dawns), strict=True)
    )


def timeline(result: Result, laden_after: Bools) -> Row:
    """One outline for each kind of mark, with a row for each truck, so that many stay quick."""
    stops, trucks = result.stops, result.instance.trucks
    x, y = _x(result, stops.arrival), stops.truck + 0.5
    begin = np.where(stops.first, 0, np.roll(x, 1))
    laden_at_first = by_good(trucks.cargo)[stops.truck].any(axis=1)
    loaded = np.where(stops.first, laden_at_first, np.roll(laden_after, 1))
    # Legs in a row that look alike are drawn as one.
    new = stops.first | (loaded != np.roll(loaded, 1))
    a, b = begin[new], x[np.roll(new, -1)]

    def bars(rows: Bools) -> str:
        legs = zip(a[rows], y[new][rows], b[rows], strict=True)
        return "".join(f"M{since:.2f} {row}H{to:.2f}" for since, row, to in legs if to > since)

    def marks(rows: Bools) -> str:
        places = zip(x[rows], y[rows], strict=True)
        return "".join(dict.fromkeys(f"M{at:.2f} {row - 0.4:.1f}v.8" for at, row in places))

    paths = {
        "empty": bars(~loaded[new]),
        "laden": bars(loaded[new]),
        "load": marks(stops.amount > 0),
        "unload": marks(stops.amount < 0),
    }
    return {"paths": paths, "ticks": _ticks(result), "nights": _nights(result)}
