"""Follow each site's stock and need over time, as the rule for stock has them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, Ints, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import Change, keep_books
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.model.stops import Stops


class SiteHistory(NamedTuple):
    """How one site stands with one good. Each entry holds until the next, and the first from now.

    Attributes:
        moment: `[changes]` When each entry begins.
        row: `[changes]` The row of the stop that caused it, or -1.
        demand: `[changes]` The need that has begun, which for a repeating need is that span's.
        held: `[changes]` What the site has toward that need, and beyond it.
        begun: `[changes]` The need that began with the entry.
        lapsed: `[changes]` What the span before it still lacked, if the entry ended one.
    """

    moment: Floats
    row: Ints
    demand: Floats
    held: Floats
    begun: Floats
    lapsed: Floats

    @property
    def lack(self) -> Floats:
        """What the site lacks in each entry. A millionth of its demand counts as nothing."""
        lack = self.demand - self.held
        return np.where(lack > NOTHING * self.demand, lack, 0)


def site_histories(
    instance: Instance, stops: Stops, horizon: float
) -> dict[tuple[int, int], SiteHistory]:
    """Follow the sites through a plan and through their later supplies.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: Stops count up to this moment, and supplies that come before it.

    Returns:
        By site and good, the history of each one at which anything happens.
    """
    sites, changes = instance.sites, defaultdict[tuple[int, int], list[Change]](list)
    demand, held = by_good(sites.demand), by_good(sites.stock + sites.received)
    rows = np.flatnonzero(stops.arrival <= horizon)
    events = instance.supplies.events(horizon, inclusive=False)
    keep_books(instance, stops[rows], events, lambda change: changes[change[:2]].append(change))

    def history_of(pair: tuple[int, int]) -> SiteHistory:
        first = Change(*pair, instance.now, -1, demand[pair], held[pair], demand[pair])
        moment, row, *amounts = np.array([first, *changes[pair]]).T[2:]
        return SiteHistory(
            np.maximum(moment, instance.now), np.append(rows, -1)[row.astype(int)], *amounts
        )

    return {pair: history_of(pair) for pair in list(changes)}


def needs_and_shortages(instance: Instance, stops: Stops, horizon: float) -> tuple[Floats, Floats]:
    """Add up the needs over all of their spans.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: Only the needs that begin before this moment count.

    Returns:
        All that each site needs, and how much of that lapses or is unmet at the horizon. Both have
        the shape of the sites' `demand`.
    """
    needed, unmet = instance.sites.demand.astype(float), instance.sites.unmet
    for pair, history in site_histories(instance, stops, horizon).items():
        lapsed = history.lapsed[history.lapsed > NOTHING * history.demand]
        by_good(needed)[pair] = history.begun.sum()
        by_good(unmet)[pair] = lapsed.sum() + history.lack[-1]
    return needed, unmet
