"""The part of the rule for time by which a truck waits for goods, or for a need to begin.

Loads at a site queue for what shipments and other trucks bring, as `loading_queue` says. A wait
delays the truck's own unloads, for which others may wait in turn.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, Ints, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.loading_queue import NO_WAIT, Inflow, awaited_changes
from jaxpdel.model.opening_hours import next_open
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import MOST_SPANS, SupplyEvents, is_by

SHIPMENT, NOBODY = -1, -2
MOST_ROUNDS = 30  # each passes a delay on through one more hub; trucks in a deadlock give up


class AwaitedGoods(NamedTuple):
    """What the stops of a plan wait for. All rows of one stop agree.

    Attributes:
        moment: `[rows]` The moment before which goods cannot change hands, or NaN.
        source: `[rows]` The truck that brings the last of the goods, `SHIPMENT` if they arrive as
            stock, or `NOBODY` if the stop waits for none.
    """

    moment: Floats
    source: Ints


def _events_for(instance: Instance, stops: Stops, arrival: Floats) -> SupplyEvents:
    """List the supplies far enough ahead for every load that they can ever serve."""
    supplies, end = instance.supplies, arrival[np.isfinite(arrival)].max(initial=instance.now)
    repeats = (supplies.stock > 0) & np.isfinite(supplies.every)
    loaded = np.zeros(by_good(instance.sites.stock).shape)
    np.add.at(loaded, (stops.site, stops.good), np.maximum(stops.amount, 0))
    spans = np.ceil(loaded[supplies.site, supplies.good][repeats] / supplies.stock[repeats])
    last = supplies.at.copy()
    last[repeats] += spans * supplies.every[repeats]
    far = max(end, last[supplies.stock > 0].max(initial=end))
    return supplies.events(far if supplies.times_by(far).sum() <= MOST_SPANS else end)


def waits_for_needs(instance: Instance, stops: Stops, events: SupplyEvents) -> Floats:
    """Find the unloads that are planned for the first chance after a need begins.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its planned arrivals.
        events: The instance's supply events.

    Returns:
        `[rows]` The beginning of that need, which the unload is meant to follow, or NaN.
    """
    calendar, waits = instance.calendar, np.full(len(stops), np.nan)
    for site in np.intersect1d(events.site[events.demand > 0], stops.site[stops.amount < 0]):
        rows = np.flatnonzero(
            (stops.site == site) & (stops.amount < 0) & np.isfinite(stops.arrival)
        )
        moments, planned = (
            events.moment[(events.site == site) & (events.demand > 0)],
            stops.arrival[rows],
        )
        latest = np.searchsorted(moments, planned * (1 + 1e-9), "right") - 1
        begins = moments[latest]
        at_work = calendar.after(begins, 1e-7 * calendar.day)
        first_chance = next_open(calendar, instance.sites.open_hours[stops.site[rows]], at_work)
        waits[rows] = np.where((latest >= 0) & is_by(planned, first_chance), begins, np.nan)
    return waits


def _releases(
    instance: Instance, stops: Stops, queue: Floats, arrival: Floats, events: SupplyEvents
) -> AwaitedGoods:
    """Find when enough has come in for each load, given when the other trucks unload."""
    moment, source = np.full(len(stops), np.nan), np.full(len(stops), NOBODY)
    sites, goods = instance.sites, instance.goods.count
    surplus = by_good(sites.stock + sites.received - sites.demand)
    pair, event_pair = stops.site * goods + stops.good, events.site * goods + events.good
    may_come = np.isin(pair, event_pair[events.stock > 0]) | sites.transfer[stops.site]
    for own in np.unique(pair[may_come & (stops.amount > 0)]).tolist():
        brought, happens = (pair == own) & (stops.amount < 0), event_pair == own
        when = np.append(events.moment[happens], arrival[brought])
        who = np.append(np.full(happens.sum(), SHIPMENT), stops.truck[brought])
        gain = np.append((events.stock - events.demand)[happens], -stops.amount[brought])
        order = np.argsort(when, kind="stable")
        renews = np.append(events.renews[happens], np.zeros(brought.sum(), bool))
        inflow = Inflow(when[order], gain[order], renews[order])
        loads = np.flatnonzero((pair == own) & (stops.amount > 0))
        loads = loads[np.argsort(queue[loads], kind="stable")]
        # An early truck must not take what the site itself needs before the planned moment.
        due = np.fmax(arrival, queue)[loads]
        change = awaited_changes(surplus.flat[own], inflow, stops.amount[loads], due)
        waits = change != NO_WAIT
        last = order[change[waits]]
        moment[loads[waits]], source[loads[waits]] = when[last], who[last]
    own_goods = source == stops.truck
    return AwaitedGoods(np.where(own_goods, np.nan, moment), np.where(own_goods, NOBODY, source))


def _of_whole_stops(stops: Stops, awaited: AwaitedGoods) -> AwaitedGoods:
    stop = stops.stop
    order = np.lexsort((np.nan_to_num(awaited.moment, nan=-np.inf), stop))
    latest = order[np.searchsorted(stop, stop, "right") - 1]
    return AwaitedGoods(awaited.moment[latest], awaited.source[latest])


def awaited_goods(
    instance: Instance,
    stops: Stops,
    arrivals_with: Callable[[Floats], Floats],
    first_guess: Floats | None = None,
) -> AwaitedGoods:
    """Find what each stop of a plan waits for.

    Args:
        instance: The operation at the plan's start.
        stops: The plan. Its arrivals give the order of the loads. Where they are blank or 0, the
            truck that is first at a site comes first.
        arrivals_with: Times the plan, given the `[rows]` moments that its stops wait for.
        first_guess: `[rows]` The moments to begin with. By default no stop waits.

    Returns:
        Those moments, once no delay of one truck changes them for another.
    """
    awaited = AwaitedGoods(np.full(len(stops), np.nan), np.full(len(stops), NOBODY))
    if not (instance.has_supplies_in_time and len(stops)):
        return awaited
    if first_guess is not None:
        awaited = awaited._replace(moment=first_guess)
    arrival = arrivals_with(awaited.moment)
    queue = np.where(stops.arrival > 0, stops.arrival, arrival)
    events = _events_for(instance, stops, np.fmax(arrival, stops.arrival))
    planned = waits_for_needs(instance, stops, events)
    for _ in range(MOST_ROUNDS):
        moment, source = _releases(instance, stops, queue, arrival, events)
        before, awaited = (
            awaited,
            _of_whole_stops(stops, AwaitedGoods(np.fmax(moment, planned), source)),
        )
        if np.array_equal(before.moment, awaited.moment, equal_nan=True):
            break
        arrival = arrivals_with(awaited.moment)
    return awaited
