"""Compare a new plan with the one that the drivers hold, and spare them needless changes."""

import numpy as np

from jaxpdel.dispatch.orders import way_back
from jaxpdel.model.arrays import Bools
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import loss_per_delay
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.model.steps import counting_steps
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import off_the_roads, timed
from jaxpdel.operations.curfews import TOLERANCE, late_trucks
from jaxpdel.operations.driving import drive


def _orders_differ(instance: Instance, old: Stops, new: Stops) -> Bools:
    """Compare two plans truck by truck. Rounding an amount to a whole step is no change."""
    trucks, slack = instance.trucks, 0.999 * counting_steps(instance)
    differs = np.zeros(len(trucks.name), bool)
    rows = zip(old.rows_of(len(differs)), new.rows_of(len(differs)), strict=True)
    for truck, (a, b) in enumerate(rows):
        same = np.array_equal(old.site[a], new.site[b]) and np.array_equal(old.good[a], new.good[b])
        tiny = NOTHING * trucks.capacity[truck] / instance.goods.weight
        allowed = np.where(slack > 0, slack, tiny)[old.good[a]]
        differs[truck] = not same or (abs(old.amount[a] - new.amount[b]) > allowed).any()
    return differs


def _sorted_by_good(stops: Stops) -> Stops:
    return stops[np.lexsort((stops.good, stops.stop))]


def _waits(instance: Instance, stops: Stops) -> Stops:
    """List the stops at which trucks are still to wait for a departure, without their goods."""
    waits = stops[
        stops.arrives & (stops.stop_departure > instance.now + TOLERANCE * instance.calendar.day)
    ]
    return Stops(waits.truck, waits.site, waits.arrival, 0 * waits.amount)


def changed_trucks(instance: Instance, old: Stops, new: Stops) -> list[str]:
    """Find the trucks whose route, amounts or places for the night have changed.

    Args:
        instance: The operation now.
        old: What remains of the plan that the drivers hold.
        new: The new plan.

    Returns:
        Their names, in the order of the fleet.
    """
    off_their_routes = np.setdiff1d(np.arange(len(instance.trucks.name)), old.truck).tolist()
    differs = _orders_differ(instance, *(_waits(instance, stops) for stops in (old, new)))
    old, new = (_sorted_by_good(stops[~stops.first | (stops.amount != 0)]) for stops in (old, new))
    differs |= _orders_differ(instance, old, new)
    differs[[truck for truck in off_their_routes if way_back(instance, truck)]] = True
    return [instance.trucks.name[truck] for truck in np.flatnonzero(differs)]


def keep_old_routes(
    instance: Instance, old: Stops, new: Stops, horizon: float, call_cost: float
) -> Stops:
    """Let each truck whose loads and unloads are unchanged keep its old way between them.

    Args:
        instance: The operation now.
        old: What remains of the plan that the drivers hold.
        new: The new plan, with its arrivals.
        horizon: The moment at which the loss stops counting.
        call_cost: A truck takes its new way after all if the old one loses more than this.

    Returns:
        The new plan with those old ways in it, timed again.
    """
    trucks = np.arange(len(instance.trucks.name))
    retimed = timed(instance, old)
    old_visits, new_visits = (_sorted_by_good(plan[plan.amount != 0]) for plan in (retimed, new))
    keeps = ~_orders_differ(instance, old_visits, new_visits) & np.isin(trucks, old.truck)
    keeps &= ~np.isin(trucks, old.truck[off_the_roads(instance, old)])
    keeps &= ~np.isin(trucks, late_trucks(instance, retimed, horizon))

    loss_rate = loss_per_delay(instance, new_visits, horizon)[keeps[new_visits.truck]]
    old_visits, new_visits = (visits[keeps[visits.truck]] for visits in (old_visits, new_visits))
    added_loss = loss_rate * (old_visits.arrival - new_visits.arrival)
    keeps &= np.bincount(new_visits.truck, added_loss, len(trucks)) <= call_cost

    kept = _sorted_by_good(old[keeps[old.truck]])
    kept.amount[kept.amount != 0] = new_visits.amount[keeps[new_visits.truck]]
    kept = kept[np.lexsort((kept.amount > 0, kept.stop))]  # unloads first, to make room
    return drive(instance, kept.joined(new[~keeps[new.truck]]))
