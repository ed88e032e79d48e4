"""The rule for loss: what it costs that areas lack goods, computed exactly in float64.

An area loses `worth * unmet^3 / demand^2` for each good and unit of time, times its urgency once
that has begun. The kernels and the native code have the same formula. Where needs begin
later or repeat, `demand` is the need that holds at each moment.
"""

import numpy as np

from jaxpdel.model.arrays import Floats, Ints, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.site_histories import SiteHistory, site_histories
from jaxpdel.model.stops import Stops


def weighted_wait(instance: Instance, site: Ints, until: Floats | float) -> Floats:
    """Measure the time from now to a moment, with urgent time counted `urgency` times.

    Args:
        instance: The moment `now`, and the sites' urgencies.
        site: The sites that wait.
        until: The moment at which each wait ends.

    Returns:
        The weighted time. Multiplied by a rate of loss, it is a loss.
    """
    urgent = np.maximum(until - np.maximum(instance.sites.urgent_from[site], instance.now), 0)
    return until - instance.now + (instance.sites.urgency[site] - 1) * urgent


def loss_rates(instance: Instance, stops: Stops) -> tuple[Floats, Floats]:
    """Work out by how much each delivery lowers its area's rate of loss.

    Args:
        instance: What the areas lack at the plan's start.
        stops: The plan, with its arrivals and real amounts.

    Returns:
        The `[rows]` rate of loss that each row ends, and the `[N, G]` rates that remain after all.
    """
    demand, unmet = (by_good(x) for x in (instance.sites.demand, instance.sites.unmet))
    per_unit = 1 / np.where(demand > 0, demand, np.inf).ravel()
    # From here on, amounts are shares of their demand, and a need is one site's need of one good.
    lacking = unmet.ravel() * per_unit
    full_rate = (demand * instance.goods.worth).ravel()
    need = stops.site * instance.goods.count + stops.good
    order = np.lexsort((stops.arrival, need))
    need = need[order]
    share = np.clip(-stops.amount[order] * per_unit[need], 0, 1)
    earlier = np.cumsum(share) - share
    before = np.maximum(lacking[need] - (earlier - earlier[np.searchsorted(need, need)]), 0)
    ended = np.empty(len(stops))
    ended[order] = full_rate[need] * (before**3 - np.maximum(before - share, 0) ** 3)
    left = np.maximum(lacking - np.bincount(need, share, len(lacking)), 0)
    return ended, (full_rate * left**3).reshape(demand.shape)


def _rates_in(instance: Instance, good: int, history: SiteHistory) -> Floats:
    demand = np.where(history.demand > 0, history.demand, np.inf)
    return instance.goods.worth[good] * history.lack**3 / demand**2


def _losses_over_histories(instance: Instance, stops: Stops, horizon: float) -> Floats:
    sites = np.arange(len(instance.sites.name))
    losses = (
        loss_rates(instance, Stops.none())[1] * weighted_wait(instance, sites, horizon)[:, None]
    )
    for (site, good), history in site_histories(instance, stops, horizon).items():
        waited = weighted_wait(instance, sites[site], np.append(history.moment, horizon))
        losses[site, good] = _rates_in(instance, good, history) @ np.diff(waited)
    return losses.sum(axis=1)


def site_losses(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """Compute the loss of a plan or a log.

    Args:
        instance: The operation at the moment from which the loss counts.
        stops: The plan, with its arrivals and real amounts.
        horizon: The moment at which the loss stops counting.

    Returns:
        `[N]` The loss of each site.
    """
    if len(instance.supplies):
        return _losses_over_histories(instance, stops, horizon)
    ended, left = loss_rates(instance, stops)
    sites = np.arange(len(instance.sites.name))
    waited = ended * weighted_wait(instance, stops.site, np.minimum(stops.arrival, horizon))
    unrelieved = left.sum(axis=1) * weighted_wait(instance, sites, horizon)
    return unrelieved + np.bincount(stops.site, waited, len(sites))


def loss_per_delay(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """Compute the derivative of the loss in each arrival.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals and real amounts.
        horizon: The moment at which the loss stops counting.

    Returns:
        `[rows]` The loss that one unit of delay adds, for that row alone.
    """
    sites = instance.sites
    urgency = np.where(stops.arrival >= sites.urgent_from[stops.site], sites.urgency[stops.site], 1)
    ended = loss_rates(instance, stops)[0]
    if len(instance.supplies):
        for (_, good), history in site_histories(instance, stops, horizon).items():
            drop, row = -np.diff(_rates_in(instance, good, history)), history.row[1:]
            ended[row[row >= 0]] = drop[row >= 0]
    return ended * urgency * (stops.arrival < horizon)
