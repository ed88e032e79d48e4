"""Later stock and changing needs as the native code wants them."""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.site_histories import SiteHistory, site_histories
from jaxpdel.model.steps import in_steps
from jaxpdel.model.stops import Stops
from jaxpdel.native import _native


class SuppliesAhead(NamedTuple):
    """What the sites hold and need up to the horizon, if no truck comes.

    Attributes:
        stock: `[N, G]` What trucks may load in all, which is what the site will never need itself.
        demand: `[N, G]` The largest demand that the site has at any time.
        unmet: `[N, G]` All that it would lack.
        histories: By site and good, the history of each one that changes.
    """

    stock: Floats
    demand: Floats
    unmet: Floats
    histories: dict[tuple[int, int], SiteHistory]


def _spare_from_then_on(history: SiteHistory) -> Floats:
    """Find, for each entry, the most that can be taken then without the site ever lacking it."""
    lasts = np.append(np.diff(history.moment) > 0, True)
    spare = np.where(lasts, history.held - history.demand, np.inf)
    return np.maximum(np.minimum.accumulate(spare[::-1])[::-1], 0)


def supplies_ahead(instance: Instance, horizon: float) -> SuppliesAhead:
    """Look ahead through an instance's supplies.

    Args:
        instance: The operation at the moment of planning.
        horizon: The moment at which the loss stops counting.

    Returns:
        The totals, in the goods' own units.
    """
    sites = instance.sites
    stock, demand, unmet = (
        by_good(x).astype(float) for x in (sites.available, sites.demand, sites.unmet)
    )
    histories = site_histories(instance, Stops.none(), horizon) if len(instance.supplies) else {}
    for pair, history in histories.items():
        stock[pair], demand[pair] = _spare_from_then_on(history)[-1], history.demand.max()
        unmet[pair] = max(history.lapsed.sum() + history.lack[-1], history.lack.max())
    return SuppliesAhead(stock, demand, unmet, histories)


def _lots(ahead: SuppliesAhead, site: int, stock: Floats, step: Floats) -> tuple[Floats, Floats]:
    """Give the moments at which a site has more to spare, and the steps that it has before each."""
    spares = {
        good: (history.moment, _spare_from_then_on(history))
        for good in range(len(step))
        if (history := ahead.histories.get((site, good)))
    }
    moments = np.unique(
        np.concatenate([at[1:][np.diff(spare) > 0] for at, spare in spares.values()])
    )
    before = np.tile(stock, (len(moments), 1))
    for good, (at, spare) in spares.items():
        steps = np.floor(in_steps(spare[np.searchsorted(at, moments) - 1], step[good]))
        before[:, good] = np.minimum(steps, stock[good])
    return moments, before


def set_supplies(
    native: _native.NativeInstance,
    instance: Instance,
    ahead: SuppliesAhead,
    stock: Floats,
    step: Floats,
) -> None:
    """Tell a native instance of the stock that comes later and of the needs that change.

    Args:
        native: The native instance, which has waits.
        instance: The operation at the moment of planning.
        ahead: Its supplies.
        stock: `[N, G]` The whole steps that the native instance has been told are there in all.
        step: `[G]` The amount of one step of each good.
    """
    lots: list[tuple[int, float]] = []
    changes: list[tuple[float, float, float, bool]] = []
    before, needs = [], []
    for site in sorted({site for site, _ in ahead.histories}):
        moments, steps = _lots(ahead, site, stock[site], step)
        lots += [(site, moment - instance.now) for moment in moments]
        before += list(steps)
    supplies = instance.supplies
    repeats = (supplies.demand > 0) & np.isfinite(supplies.every)
    repeating = set(
        zip(supplies.site[repeats].tolist(), supplies.good[repeats].tolist(), strict=True)
    )
    for (site, good), history in ahead.histories.items():
        if ahead.unmet[site, good] > 0 and instance.goods.worth[good] > 0:
            demand, held = (in_steps(x, step[good]) for x in (history.demand, history.held))
            renews = (history.begun[1:] > 0) & ((site, good) in repeating)
            gift = np.where(history.begun[1:] > 0, 0, np.diff(held))
            needs.append((site, good, demand[0], held[0], len(renews)))
            changes += zip(history.moment[1:] - instance.now, demand[1:], gift, renews, strict=True)
    if lots:
        native.set_lots(np.array(lots, float), np.array(before))
    if needs:
        native.set_changing_needs(np.array(needs, float), np.array(changes, float))
