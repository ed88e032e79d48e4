"""Convert between stops, which list every site that a truck passes, and the search's visits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.planners.convoy.next_sites import NextSite

PASS = (0.0, 0.0, 0, np.nan)  # the arrival, amount, good and departure where a truck only passes


class VisitTable(NamedTuple):
    """This lists the visits at which trucks load or unload, truck by truck and in driving order.

    Attributes:
        truck: `[visits]` The truck that makes each visit.
        site: `[visits]` The site that it visits.
        amount: `[visits, G]` The steps that it moves, which are positive for a load.
    """

    truck: Ints
    site: Ints
    amount: Floats  # [visits, G], in steps: positive for a load


def visits_of(stops: Stops, step: Floats) -> VisitTable:
    """Reduce a plan to the visits that move goods.

    Each truck's running totals are rounded, so that it never unloads more than it holds.

    Args:
        stops: The plan, with or without the sites that trucks only pass.
        step: `[G]` The amount of one step of each good.

    Returns:
        The visits, with amounts in whole steps.
    """
    acts = stops[stops.amount != 0]
    arrives = acts.first | (acts.site != np.roll(acts.site, 1))
    steps = np.zeros((arrives.sum(), len(step)))
    np.add.at(steps, (np.cumsum(arrives) - 1, acts.good), acts.amount / step[acts.good])
    visits = acts[arrives]
    for route in visits.by_truck(steps):
        route[:] = np.diff(np.round(route.cumsum(axis=0)), axis=0, prepend=0)
    return VisitTable(visits.truck, visits.site, steps)


def stops_of(
    instance: Instance,
    visits: VisitTable,
    arrival: Floats,
    departure: Floats,
    step: Floats,
    next_site: NextSite,
) -> Stops:
    """Expand visits into a plan that lists each truck's start and every site that it passes.

    Args:
        instance: The operation at the moment of planning.
        visits: The result of the native search. It also lists the sites to which trucks go only
            for a night, as visits that move nothing.
        arrival: `[visits]` The moment of each that moves goods, and NaN for the others. They may
            all be 0 if no truck waits for supplies.
        departure: `[visits]` The moment until which the truck stays at each, or NaN.
        step: `[G]` The amount of one step of each good.
        next_site: Chooses the way between two visits.

    Returns:
        The plan. Its arrivals only keep the order of the loads and tell two stops at one site
        apart, and are left for the caller to time.
    """
    # A night belongs to the stop before it if that is at the same site, and else to the next.
    arrival, places = arrival.copy(), np.column_stack([visits.truck, visits.site])
    for night in np.flatnonzero(np.isnan(arrival)).tolist():
        if night and (places[night] == places[night - 1]).all():
            arrival[night] = arrival[night - 1]
    for night in np.flatnonzero(np.isnan(arrival))[::-1].tolist():
        arrival[night] = arrival[night + 1] if night + 1 < len(arrival) else 0
    listed_goods = visits.amount != 0
    listed_goods[:, 0] |= ~listed_goods.any(axis=1)
    visit, good = np.nonzero(listed_goods)
    # 3 steps of 0.1 are 0.3, which 3 / 10 gives and 3 * 0.1 does not.
    amount = visits.amount[visit, good] / (1 / step[good])
    acts = Stops(
        visits.truck[visit], visits.site[visit], arrival[visit], amount, good, departure[visit]
    )
    acts = replace(acts, departure=acts.stop_departure)
    moves_goods = (np.bincount(acts.stop, amount != 0) > 0)[acts.stop]
    acts = acts[np.where(moves_goods, amount != 0, acts.arrives)]
    acts = acts[np.lexsort((acts.amount > 0, acts.stop))]
    rows: list[tuple[float, ...]] = []
    columns = acts.site, acts.arrival, acts.amount, acts.good, acts.departure
    listed = list(zip(*(column.tolist() for column in columns), strict=True))
    for truck, own in enumerate(acts.rows_of(len(instance.trucks.name))):
        here, acted = int(instance.trucks.site[truck]), False
        for site, *at_the_site in listed[own]:
            while here != site:
                if not acted:
                    rows.append((truck, here, *PASS))
                here, acted = next_site(truck, here, site), False
            rows.append((truck, here, *at_the_site))
            acted = True
        if not acted:
            rows.append((truck, here, *PASS))
    truck_of, site_of, arrivals, amounts, goods, departures = map(np.array, zip(*rows, strict=True))
    stops = Stops(truck_of, site_of, arrivals, amounts, goods, departures)
    at_the_end = np.isin(stops.stop, stops.stop[np.roll(stops.first, -1)])
    return replace(stops, departure=np.where(at_the_end, np.nan, departures))
