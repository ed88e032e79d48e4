"""A lower bound from earliest arrivals and limited stock, which holds for all supplies in time.

Until a truck can first load or unload a good at a site, the site fares as if there were no trucks.
From then on its goods belong to one pool, from which any need is served at once. At no moment can
the needs have got more than has entered that pool. Lagrangian relaxation puts a price on this limit
at a few moments, and any prices give a valid bound.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import weighted_wait
from jaxpdel.model.site_histories import SiteHistory, site_histories
from jaxpdel.model.stops import Stops
from jaxpdel.planners.clock import Clock
from jaxpdel.planners.earliest_arrivals import EarliestArrivals
from jaxpdel.planners.ways import quickest_ways

MOST_PRICES = 24  # of each good
ROUNDS = 150
ROUNDING = 1e-9  # share of the idle loss that is taken off the bound


class _Needs(NamedTuple):
    """One good's needs, cut into stretches of time in which the demand is constant.

    Attributes:
        site: The site in need.
        begin: When the stretch begins.
        end: When it ends.
        demand: The need in it.
        most_lacking: The share of that which it lacks if it gets nothing from the pool.
        uses_up: Whether what it got is gone at its end, since a repeating need is then renewed.
    """

    site: Ints
    begin: Floats
    end: Floats
    demand: Floats
    most_lacking: Floats
    uses_up: Bools


def _idle_histories(instance: Instance, horizon: float) -> dict[tuple[int, int], SiteHistory]:
    """Follow every site that ever holds or needs a good, with no truck moving."""
    sites = instance.sites
    demand, held = by_good(sites.demand), by_good(sites.stock + sites.received)
    unchanging = {
        (site, good): SiteHistory(
            *np.array([[instance.now, -1, demand[site, good], held[site, good], 0, 0]]).T
        )
        for site, good in np.argwhere(demand + held).tolist()
    }
    return unchanging | site_histories(instance, Stops.none(), horizon)


def _loss_until(instance: Instance, site: int, history: SiteHistory, moment: float) -> float:
    moments = np.minimum(np.append(history.moment, moment), moment)
    rate = history.lack**3 / np.where(history.demand > 0, history.demand, np.inf) ** 2
    return float(rate @ np.diff(weighted_wait(instance, np.array(site), moments)))


def _needs_from(
    site: int, history: SiteHistory, first: float, horizon: float, *, repeats: bool
) -> Iterator[tuple[float, ...]]:
    """List the rows of `_Needs` for one site, from the moment at which it joins the pool."""
    entry = np.searchsorted(history.moment, first, "right") - 1
    later = entry + 1 + np.flatnonzero(history.begun[entry + 1 :])
    moments = [first, *history.moment[later].tolist(), horizon]
    kept = min(history.held[entry], history.demand[entry])  # trucks may take any surplus
    for number, demand in enumerate(history.demand[[entry, *later]].tolist()):
        begin, end = moments[number : number + 2]
        if demand > 0 and begin < end:
            yield site, begin, end, demand, 1 - kept / demand, repeats
        kept *= not repeats


def _cut_at(needs: _Needs, moments: Floats) -> tuple[_Needs, Ints, Ints]:
    """Cut needs at some moments. Each piece also gets its need's number and the next moment's."""
    first, last = np.searchsorted(moments, needs.begin, "right"), moments.searchsorted(needs.end)
    need = np.repeat(np.arange(len(first)), last - first + 1)
    following = first[need] + np.arange(len(need)) - np.searchsorted(need, need)
    whole = _Needs._make(column[need] for column in needs)
    pieces = whole._replace(
        begin=np.maximum(whole.begin, np.append(-np.inf, moments)[following]),
        end=np.minimum(whole.end, moments[following]),
        uses_up=whole.uses_up & (following == last[need]),
    )
    return pieces, need, following


def _falling_ratios(price: Floats, weight: Floats, need: Ints) -> Floats:
    """Pool adjacent pieces of a need until price over weight never rises, as a lack never does."""
    begins = np.ones(len(need), bool)
    while True:
        starts = np.flatnonzero(begins)
        ratio = np.add.reduceat(price, starts) / np.add.reduceat(weight, starts)
        rises = (np.diff(ratio) > 0) & (np.diff(need[starts]) == 0)
        if not rises.any():
            return ratio[np.cumsum(begins) - 1]
        begins[starts[1:][rises]] = False


def _loss_in_the_pool(
    instance: Instance, needs: _Needs, enters: Floats, amount: Floats, clock: Clock
) -> float:
    """Bound the loss of one good's needs, given the moments at which amounts enter the pool."""
    # The limit is tightest just before more comes in, and at the end.
    moments = np.unique(enters[(enters > needs.begin.min()) & (enters < needs.end.max())])
    moments = np.append(moments[:: len(moments) // MOST_PRICES + 1], needs.end.max())
    limit = np.cumsum(np.bincount(moments.searchsorted(enters, "right"), amount, len(moments) + 1))
    pieces, need, since = _cut_at(needs, moments)
    until = np.where(pieces.uses_up, len(moments), since + (pieces.end == moments[since]))
    waited = weighted_wait(instance, pieces.site, np.array([pieces.begin, pieces.end]))
    weight = np.maximum(waited[1] - waited[0], 1e-100)

    def value_and_excess(prices: Floats) -> tuple[float, Floats]:
        total = np.append(0, np.cumsum(prices))
        ratio = _falling_ratios(total[until] - total[since], weight, need)
        lacking = np.minimum(np.sqrt(ratio / 3), pieces.most_lacking)
        got = pieces.demand * (1 - lacking)
        taken = np.bincount(since, got, len(total)) - np.bincount(until, got, len(total))
        excess = (np.cumsum(taken, dtype=float) - limit)[:-1]
        return float(weight * pieces.demand @ lacking**3 + prices @ excess), excess

    # Prices span many magnitudes, so each has its own step, which grows until the price turns.
    dearest = 3 * np.bincount(need, weight).max()
    prices, best = np.full(len(moments), 0.1 * dearest / len(moments)), 0.0
    step, before = np.full(len(moments), 0.5), np.zeros(len(moments))
    for _ in range(ROUNDS):
        value, excess = value_and_excess(prices)
        best = max(best, value)
        if clock.left <= 0:
            break
        step = np.clip(step * np.where(excess * before < 0, 0.5, 1.2), 1e-3, 1)
        prices = np.clip(prices * np.exp(step * np.sign(excess)), 1e-9 * dearest, dearest)
        before = excess
    return best


def stock_bound(instance: Instance, horizon: float, clock: Clock) -> float:
    """Bound the loss by when goods can first be at each site, and by how much there is.

    Args:
        instance: The operation at the moment of planning.
        horizon: The moment at which the loss stops counting.
        clock: The time limit, at whose end the prices are no longer improved.

    Returns:
        A lower bound on the loss from now on. It knows nothing of the trucks' capacity.
    """
    earliest, supplies = EarliestArrivals(instance, quickest_ways(instance)), instance.supplies
    work = np.minimum(np.minimum(earliest.supply, earliest.first_load), 2 * horizon)
    first = np.minimum(earliest.moment(work), horizon)
    repeats, renewing = (
        np.zeros(first.shape, bool),
        (supplies.demand > 0) & (supplies.every < np.inf),
    )
    repeats[supplies.site[renewing], supplies.good[renewing]] = True
    events, histories = (
        supplies.events(horizon, inclusive=False),
        _idle_histories(instance, horizon),
    )
    bound = 0.0
    for good in np.flatnonzero(instance.goods.worth).tolist():
        shipped = (events.good == good) & (events.moment > first[events.site, good])
        entering = [(instance.now, by_good(instance.trucks.cargo)[:, good].sum())]
        entering += zip(events.moment[shipped], events.stock[shipped], strict=True)
        rows: list[tuple[float, ...]] = []
        loss = 0.0
        for site in (site for site, own in histories if own == good):
            history, joins = histories[site, good], first[site, good]
            loss += _loss_until(instance, site, history, joins)
            loss -= ROUNDING * _loss_until(instance, site, history, horizon)
            entering.append((joins, history.held[history.moment <= joins][-1]))
            rows += _needs_from(site, history, joins, horizon, repeats=repeats[site, good])
        if rows:
            where, begin, end, demand, lacking, uses_up = np.array(rows).T
            needs = _Needs(where.astype(int), begin, end, demand, lacking, uses_up > 0)
            enters, amount = np.array([each for each in entering if each[1]]).reshape(-1, 2).T
            loss += _loss_in_the_pool(instance, needs, enters, amount, clock)
        bound += instance.goods.worth[good] * loss
    return max(float(bound), 0.0)
