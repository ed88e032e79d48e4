"""The loss of a plan or log, in float64. kernels/pure/areas.py has the formula."""

import numpy as np

from jaxpdel.model.instance import Floats, Instance, Ints, by_good
from jaxpdel.model.stops import Stops


def weighted_wait(instance: Instance, site: Ints, until: Floats | float) -> Floats:
    """The time from now, with what follows a site's urgency moment counted `urgency` times."""
    urgent = np.maximum(until - np.maximum(instance.sites.urgent_from[site], instance.now), 0)
    return until - instance.now + (instance.sites.urgency[site] - 1) * urgent


def loss_rates(instance: Instance, stops: Stops) -> tuple[Floats, Floats]:
    """The rate of loss that each row ends, and the [N, G] rates that remain after all of them."""
    demand, unmet = (by_good(x) for x in (instance.sites.demand, instance.sites.unmet))
    per_unit = 1 / np.where(demand > 0, demand, np.inf).ravel()
    lacking, full_rate = unmet.ravel() * per_unit, (demand * instance.goods.worth).ravel()
    need = stops.site * instance.goods.count + stops.good
    order = np.lexsort((stops.arrival, need))
    need, share = need[order], np.clip(-stops.amount[order] * per_unit[need[order]], 0, 1)
    earlier = np.cumsum(share) - share
    before = np.maximum(lacking[need] - (earlier - earlier[np.searchsorted(need, need)]), 0)
    ended = np.empty(len(stops))
    ended[order] = full_rate[need] * (before**3 - np.maximum(before - share, 0) ** 3)
    left = np.maximum(lacking - np.bincount(need, share, len(lacking)), 0)
    return ended, (full_rate * left**3).reshape(demand.shape)


def site_losses(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """Each site's loss from the instance's moment to the horizon."""
    (ended, left), sites = loss_rates(instance, stops), np.arange(len(instance.sites.name))
    waited = ended * weighted_wait(instance, stops.site, np.minimum(stops.arrival, horizon))
    unrelieved = left.sum(axis=1) * weighted_wait(instance, sites, horizon)
    return unrelieved + np.bincount(stops.site, waited, len(sites))


def loss_per_delay(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """The loss's derivative in each row's arrival."""
    sites = instance.sites
    urgency = np.where(stops.arrival >= sites.urgent_from[stops.site], sites.urgency[stops.site], 1)
    return loss_rates(instance, stops)[0] * urgency * (stops.arrival < horizon)
