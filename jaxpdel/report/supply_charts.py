"""Draw each site's need and stock over time, as SVG paths in a square of 100."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.site_histories import SiteHistory, site_histories
from jaxpdel.operations.result import Result
from jaxpdel.report.rendering import TemplateData
from jaxpdel.report.time_axis import TimeAxis

Histories = dict[tuple[int, int], SiteHistory]
BELOW_THE_MARKS = 0.85  # share of a chart's height that the most stock takes
MOST_GAPS = 40  # between the bars of one chart, beyond which they would hide the bars
MOST_TITLES = 400  # of spans in one chart, beyond which they are too narrow to point at


def histories_of(result: Result) -> Histories:
    """Follow each site and good that has any stock or need, also where nothing happens to it."""
    instance, sites = result.instance, result.instance.sites
    demand, held = by_good(sites.demand), by_good(sites.stock + sites.received)
    found = site_histories(instance, result.stops, result.horizon)
    for site, good in np.argwhere(demand + held).tolist():
        if (site, good) not in found:
            own = [instance.now, -1, demand[site, good], held[site, good], demand[site, good], 0]
            found[site, good] = SiteHistory(*(np.array([value]) for value in own))
    return dict(sorted(found.items()))


def _steps(x: Floats, share: Floats, *, thinned: bool = True) -> str:
    """Outline a step function. A `thinned` one has no two steps in one place, or to one height."""
    if thinned:
        last = np.diff(x.round(1), append=np.inf) != 0
        changes = np.diff(share[last].round(3), prepend=0) != 0
        x, share = x[last][changes], share[last][changes]
    points = zip(x.tolist(), share.tolist(), strict=True)
    steps = "".join(f"H{a:.1f}V{abs(100 - 100 * b):.1f}" for a, b in points)
    return f"M0 100{steps}H100V100Z"


def _peaks(x: Floats, share: Floats) -> str:
    """Draw a line for each rise that is over too soon to have a step, as when a truck waits."""
    brief = (np.diff(x.round(1), append=np.inf) == 0) & (np.diff(share, append=0) < 0)
    highest = dict(sorted(zip(x[brief].round(1).tolist(), share[brief].tolist(), strict=True)))
    return "".join(f"M{at} 100V{100 - 100 * top:.0f}" for at, top in highest.items())


def _need_over_time(own: list[tuple[float, SiteHistory]]) -> tuple[Floats, Floats, Floats]:
    """Add up a site's goods by their worth: give the moments, and the need and its met part."""
    tables = [
        worth * np.column_stack([history.demand, np.minimum(history.held, history.demand)])
        for worth, history in own
    ]
    moment = np.concatenate([history.moment[1:] for _, history in own])
    order = np.lexsort((np.concatenate([history.row[1:] for _, history in own]), moment))
    changes = np.vstack([np.diff(table, axis=0) for table in tables])[order]
    need, met = np.vstack([sum(table[0] for table in tables), changes]).cumsum(axis=0).T
    return np.append(own[0][1].moment[0], moment[order]), need, met


def supply_curves(result: Result, histories: Histories, axis: TimeAxis) -> list[TemplateData]:
    """Draw the share of its need that each site has over time, weighted by worth.

    Args:
        result: The plan or operation to draw.
        histories: What `histories_of` gave.
        axis: The stretch of time to show.

    Returns:
        For each site with a need, its `site`, the share `met` of all its needs, the SVG `path`, the
        x at which its need `begins` and from which it is `urgent` (or -1), and its `deliveries`.
    """
    instance, sites, worth = result.instance, result.instance.sites, result.instance.goods.worth
    needed, unmet = by_good(result.needed) @ worth, by_good(result.unmet) @ worth
    stops = result.stops[(result.stops.amount != 0) & (result.stops.arrival <= result.horizon)]
    of_site, curves = defaultdict[int, list[tuple[float, SiteHistory]]](list), []
    for (site, good), history in histories.items():
        of_site[site].append((worth[good], history))
    for site in np.flatnonzero(needed > 0).tolist():
        moment, need, met = _need_over_time(of_site[site])
        x, share = axis.x(moment), met / np.where(need > 0, need, np.inf)
        here = stops.site == site
        curves.append(
            {
                "site": site,
                "met": 1 - unmet[site] / needed[site],
                "path": _steps(x, share, thinned=instance.has_supplies_in_time),
                "begins": x[np.argmax(need > 0)],
                "urgent": axis.x(sites.urgent_from[site]) if sites.urgency[site] > 1 else -1,
                "deliveries": len(set(zip(stops.arrival[here], stops.truck[here], strict=True))),
            }
        )
    return curves


def stock_curves(result: Result, histories: Histories, axis: TimeAxis) -> list[TemplateData]:
    """Draw the stock that the warehouses, ports and hubs have beyond their own need.

    Args:
        result: The plan or operation to draw. Without supplies in time it gets no such charts.
        histories: What `histories_of` gave.
        axis: The stretch of time to show.

    Returns:
        For each such site and good, its `site`, its `good`, the `most` that it holds, what
        is `left` at the horizon, its `path`, and those of its brief `peaks` and its `shipments`.
    """
    instance, sites, curves = result.instance, result.instance.sites, list[TemplateData]()
    if not instance.has_supplies_in_time:
        return curves
    for (site, good), history in histories.items():
        shipped = history.moment[1:][(history.row[1:] < 0) & (np.diff(history.held) > 0)]
        spare = np.maximum(history.held - history.demand, 0)
        if spare.any() and (spare[0] or len(shipped) or sites.transfer[site]):
            marks = dict.fromkeys(f"M{x:.1f} 0v12" for x in axis.x(shipped).tolist())
            x, height = axis.x(history.moment), BELOW_THE_MARKS * spare / spare.max()
            curves.append(
                {
                    "site": site,
                    "good": good,
                    "path": _steps(x, height),
                    "peaks": _peaks(x, height),
                    "most": spare.max(),
                    "left": spare[-1],
                    "shipments": "".join(marks),
                }
            )
    return curves


class _Spans(NamedTuple):
    """The moment at which each span of a repeating need begins, its need, and its met part."""

    begins: Floats
    need: Floats
    met: Floats

    @classmethod
    def of(cls, history: SiteHistory) -> "_Spans":
        first = np.flatnonzero(history.begun > 0)
        need, lacks = history.begun[first], np.append(history.lapsed[first[1:]], history.lack[-1])
        return cls(history.moment[first], need, need - lacks)

    @classmethod
    def together(cls, parts: list["_Spans"]) -> "_Spans":
        """Add up needs whose spans end together, though some may begin with a later one."""
        begins = max((part.begins for part in parts), key=len)
        totals = np.zeros((2, len(begins)))
        for part in parts:
            totals[:, -len(part.begins) :] += part.need, part.met
        return cls(begins, *totals)

    def drawn(self, axis: TimeAxis) -> TemplateData:
        x = axis.x(self.begins)
        return {
            "begins": x[0],
            "path": _steps(x, self.met / self.need),
            "gaps": "".join(f"M{at:.1f} 0V100" for at in x[1:]) if len(x) <= MOST_GAPS else "",
            "count": len(x),
            "full": (self.met == self.need).sum(),
            "met": self.met.sum() / self.need.sum(),
        }


def span_charts(result: Result, histories: Histories, axis: TimeAxis) -> list[TemplateData]:
    """Draw how much of each span's need is met.

    Args:
        result: The plan or operation to draw.
        histories: What `histories_of` gave.
        axis: The stretch of time to show.

    Returns:
        A chart for each set of needs of one `good` whose spans of `every` end together, with its
        `spans` to point at, and a chart for each of its `sites`. Each chart has the x at which it
        `begins`, its `path` and `gaps`, its `count` of spans and of `full` ones, and its `met`.
    """
    supplies, goods = result.instance.supplies, result.instance.goods.name
    rows = supplies[(supplies.demand > 0) & np.isfinite(supplies.every)]
    groups: dict[tuple[int, float, float], dict[int, _Spans]] = defaultdict(dict)
    phase = (rows.at / rows.every).round(6) % 1
    columns = (column.tolist() for column in (rows.site, rows.good, rows.every, phase.round(6)))
    for site, good, every, offset in zip(*columns, strict=True):
        if (history := histories.get((site, good))) and history.begun.any():
            groups[good, every, offset][site] = _Spans.of(history)
    charts = []
    for (good, every, _), of_site in groups.items():
        total = _Spans.together(list(of_site.values()))
        x = axis.x(total.begins)
        spans = zip(x, np.diff(x, append=100), *(own.tolist() for own in total), strict=True)
        charts.append(
            {
                "good": goods[good] if goods else "",
                "every": every,
                **total.drawn(axis),
                "spans": list(spans) if len(x) <= MOST_TITLES else [],
                "sites": [{"site": site, **own.drawn(axis)} for site, own in of_site.items()],
            }
        )
    return charts


def supply_changes(histories: Histories) -> dict[str, Floats]:
    """List for the map by how much each shipment or new need changes a site, in order of time."""
    tables = [np.zeros((0, 5))]
    for pair, history in histories.items():
        amounts = np.diff([history.demand, history.held])
        table = np.column_stack([history.moment[1:], np.tile(pair, (len(amounts.T), 1)), *amounts])
        tables.append(table[(history.row[1:] < 0) & amounts.any(axis=0)])
    moment, site, good, demand, held = np.vstack(tables).T
    order = np.argsort(moment, kind="stable")
    columns = {"site": site.astype(int), "good": good.astype(int), "demand": demand, "held": held}
    return {name: values[order].round(4) for name, values in {"at": moment, **columns}.items()}
