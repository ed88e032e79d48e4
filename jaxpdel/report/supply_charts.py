"""Draw each site's need and stock over time, as SVG paths in a square of 100."""

from collections import defaultdict

import numpy as np

from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.site_histories import SiteHistory, site_histories
from jaxpdel.operations.result import Result
from jaxpdel.report.charts import TemplateData, TimeAxis

Histories = dict[tuple[int, int], SiteHistory]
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
        For each such site and good, its `site`, the `good`'s name, the SVG `path`, the `most` that
        it holds, what is `left` at the horizon, and the path that marks its `shipments`.
    """
    instance, sites, curves = result.instance, result.instance.sites, list[TemplateData]()
    if not instance.has_supplies_in_time:
        return curves
    for (site, good), history in histories.items():
        shipped = history.moment[1:][(history.row[1:] < 0) & (np.diff(history.held) > 0)]
        spare = np.maximum(history.held - history.demand, 0)
        if spare.any() and (spare[0] or len(shipped) or sites.transfer[site]):
            marks = dict.fromkeys(f"M{x:.1f} 0v12" for x in axis.x(shipped).tolist())
            curves.append(
                {
                    "site": site,
                    "good": instance.goods.name[good] if instance.goods.name else "",
                    "path": _steps(axis.x(history.moment), spare / spare.max()),
                    "most": spare.max(),
                    "left": spare[-1],
                    "shipments": "".join(marks),
                }
            )
    return curves


def _spans(history: SiteHistory, horizon: float) -> tuple[Floats, Floats, Floats]:
    """Give the edges of a repeating need's spans, and the need and the met part of each."""
    begins = np.flatnonzero(history.begun > 0)
    lacks = np.append(history.lapsed[begins[1:]], history.lack[-1])
    need = history.begun[begins]
    return np.append(history.moment[begins], horizon), need, need - lacks


def _bars(x: Floats, share: Floats) -> str:
    """Draw a bar for each span, with a gap between two where there is room."""
    if len(share) > MOST_TITLES:
        return _steps(x[:-1], share)
    bars = zip(x[:-1].tolist(), (x[1:] - 0.1 * np.diff(x)).tolist(), share.tolist(), strict=True)
    return "".join(f"M{a:.2f} 100V{100 - 100 * met:.0f}H{b:.2f}V100Z" for a, b, met in bars if met)


def span_charts(result: Result, histories: Histories, axis: TimeAxis) -> list[TemplateData]:
    """Draw how much of each span's need is met.

    Args:
        result: The plan or operation to draw.
        histories: What `histories_of` gave.
        axis: The stretch of time to show.

    Returns:
        A chart for each set of repeating needs with the same good and spans. It has the `good`'s
        name, the span `every`, the x at which it `begins`, the `path` of all its sites together,
        its `spans` to point at, and its `sites`, each with its `path` and its count of `full` ones.
    """
    supplies, goods = result.instance.supplies, result.instance.goods.name
    rows = supplies[(supplies.demand > 0) & np.isfinite(supplies.every)]
    groups: dict[tuple[int, float, bytes], dict[int, tuple[Floats, Floats]]] = defaultdict(dict)
    columns = rows.site.tolist(), rows.good.tolist(), rows.every.tolist()
    for site, good, every in zip(*columns, strict=True):
        if (history := histories.get((site, good))) and history.begun.any():
            edges, need, met = _spans(history, result.horizon)
            groups[good, every, edges.tobytes()][site] = need, met
    charts = []
    for (good, every, as_bytes), of_site in groups.items():
        edges, (need, met) = np.frombuffer(as_bytes), np.sum(list(of_site.values()), axis=0)
        x = axis.x(edges)
        spans = zip(x[:-1], np.diff(x), edges[:-1].tolist(), need, met, strict=True)
        sites = [
            {"site": site, "path": _bars(x, got / own), "full": (got >= own * (1 - 1e-6)).sum()}
            for site, (own, got) in of_site.items()
        ]
        charts.append(
            {
                "good": goods[good] if goods else "",
                "every": every,
                "begins": x[0],
                "count": len(need),
                "met": met.sum() / need.sum(),
                "path": _bars(x, met / need),
                "spans": list(spans) if len(need) <= MOST_TITLES else [],
                "sites": sites,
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
