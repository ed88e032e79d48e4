"""The queue of loads of one good at one site, and the arrival of goods for which each waits.

Loads queue in their planned order. Each waits until enough has come in for itself and for those
before it, so a truck that is early takes nobody's goods. One for which there will never be enough
waits for as much as it can get.
"""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.model.supplies import is_by

NO_WAIT = -1
ALMOST = 1 - 1e-9  # share of a load that is enough, whatever rounding did


class Inflow(NamedTuple):
    """What changes a site's surplus of one good, other than loads, in order.

    Attributes:
        moment: `[changes]` When it happens.
        gain: `[changes]` The units that come in, or minus the need that begins.
        renews: `[changes]` Whether what the site lacks until then lapses.
    """

    moment: Floats
    gain: Floats
    renews: Bools


def _without_needs(surplus: float, inflow: Inflow, amount: Floats) -> Ints:
    """Where the surplus only grows, it does not matter when the loads are taken."""
    level = np.cumsum(np.append(surplus, inflow.gain))
    wanted = np.minimum(np.cumsum(amount), level[-1])
    gets_any = np.diff(wanted, prepend=0) > NOTHING * amount
    return np.where(gets_any, np.searchsorted(level, ALMOST * wanted) - 1, NO_WAIT)


def _serve(
    surplus: float, inflow: Inflow, amount: list[float], arrival: Floats
) -> tuple[Ints, list[int], Floats]:
    """Go through the changes one by one, since a need uses up what is not loaded in time.

    Returns:
        The change that each load waits for, the loads that never get enough, and the most that
        each could have had.
    """
    awaited, most = np.full(len(amount), NO_WAIT), np.zeros(len(amount))
    queue, covered = list(range(len(amount))), set[int]()
    for change, next_moment in enumerate([*inflow.moment.tolist(), np.inf], start=-1):
        if change >= 0:
            surplus = (max(surplus, 0) if inflow.renews[change] else surplus) + inflow.gain[change]
        spare, were_covered, covered, served = surplus, covered, set(), set()
        for load in queue:
            is_there = not is_by(next_moment, arrival[load])
            if is_there:
                most[load] = max(most[load], spare)
            if amount[load] and spare < ALMOST * amount[load]:
                break
            covered.add(load)
            spare -= amount[load]
            if amount[load] and load not in were_covered:
                awaited[load] = change
            if is_there:
                served.add(load)
                surplus -= amount[load]
        if served:
            queue = [load for load in queue if load not in served]
        if not queue:
            break
    return awaited, queue, most


def awaited_changes(surplus: float, inflow: Inflow, amount: Floats, arrival: Floats) -> Ints:
    """Find what each load in a queue waits for.

    Args:
        surplus: What the site has at first, less its own need.
        inflow: What changes that.
        amount: `[loads]` The units of each load, in the order of the queue.
        arrival: `[loads]` The moment from which each can be taken.

    Returns:
        `[loads]` The number of the change after which there is enough for it, or `NO_WAIT`.
    """
    if (inflow.gain >= 0).all():
        return _without_needs(surplus, inflow, amount)
    wanted = amount.tolist()
    while True:
        awaited, unserved, most = _serve(surplus, inflow, wanted, arrival)
        if not unserved or not wanted[first := unserved[0]]:
            return awaited
        wanted[first] = most[first] * (most[first] > NOTHING * amount[first])
