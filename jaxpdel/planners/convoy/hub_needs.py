"""Give a hub a need that stands for the areas beyond it, so that its feeders can be planned."""

from dataclasses import replace

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.supplies import Supplies


def without_needs(instance: Instance, areas: Bools) -> Instance:
    """Take the needs of some sites out of an instance, with the goods that they have for them."""
    sites, later = instance.sites, instance.supplies
    keeps = ~areas.reshape(-1, *[1] * (sites.demand.ndim - 1))
    amounts = {name: getattr(sites, name) * keeps for name in ("demand", "received", "stock")}
    return replace(instance, sites=replace(sites, **amounts), supplies=later[~areas[later.site]])


def _as_one_need(
    rows: Supplies, lacking: float, now: float, horizon: float
) -> tuple[float, Supplies]:
    """Make needs of one good, of which some repeat, into one that repeats.

    Returns:
        Its current span's demand, and its row.
    """
    repeats = np.isfinite(rows.every)
    every, first = rows.every.min(), rows.at[repeats].min()
    each_span = every * (rows.demand / rows.every).sum()
    overdue = max(np.floor((now - first) / every) + 1, 0)
    first += overdue * every
    spans = max(np.ceil((horizon - first) / every), 0) + 1
    once = (rows.demand[~repeats].sum() + lacking) / spans
    row = replace(
        rows[np.arange(1)],
        demand=np.array([each_span + once]),
        at=np.array([first]),
        every=np.array([every]),
    )
    return overdue * each_span + once, row


def with_hub_need(
    instance: Instance, whole: Instance, hub: int, lead: Floats, share: Floats, horizon: float
) -> Instance:
    """Add the needs of the areas beyond a hub to its own.

    Args:
        instance: The instance for the hub's feeders.
        whole: The operation with all its needs.
        hub: The hub's number among the sites.
        lead: `[N]` How much sooner than at each area beyond it goods must be at the hub. It is NaN
            for all other sites.
        share: `[G]` The share of those needs that the hub is to supply.
        horizon: The moment at which the loss stops counting.

    Returns:
        The instance with that need. A hub that had none is as urgent as its areas are on average.
    """
    areas, sites, later = np.isfinite(lead), instance.sites, whole.supplies
    rows = later[areas[later.site] & (later.demand > 0) & (later.at < horizon)]
    lacking, repeating = (
        by_good(whole.sites.unmet) * areas[:, None] * share,
        np.isfinite(rows.every),
    )
    in_this_span = np.zeros(lacking.shape, bool)
    in_this_span[rows.site[repeating], rows.good[repeating]] = True
    at, amounts = rows.at - lead[rows.site], rows.demand * share[rows.good]
    rows = replace(rows, site=0 * rows.site + hub, at=at, demand=amounts, stock=0 * amounts)

    own = (instance.supplies.site == hub) & (instance.supplies.demand > 0)
    rows = rows.joined(replace(instance.supplies, stock=0 * instance.supplies.stock)[own])
    supplies = replace(instance.supplies, demand=instance.supplies.demand * ~own)
    demand = sites.demand.astype(float)
    for good, current in enumerate((lacking * in_this_span).sum(axis=0)):
        needs, once = rows[rows.good == good], float(lacking[:, good] @ ~in_this_span[:, good])
        if np.isfinite(needs.every).any():
            once, needs = _as_one_need(needs, once, instance.now, horizon)
        by_good(demand)[hub, good] += current + once
        supplies = supplies.joined(needs)

    urgency, urgent_from = sites.urgency.astype(float), sites.urgent_from.astype(float)
    if not whole.in_need[hub]:
        urgency[hub] = whole.sites.urgency[areas].mean()
        urgent_from[hub] = (whole.sites.urgent_from - lead)[areas].mean()
    sites = replace(sites, demand=demand, urgency=urgency, urgent_from=urgent_from)
    return replace(instance, sites=sites, supplies=supplies)
