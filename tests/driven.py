"""A plan driven on other road times, one stop after the other in the order of time. Like
replay.py, it shares no code with the product."""

import math
from dataclasses import replace
from itertools import groupby

import numpy as np

from tests import replay as rules


def visits_of(stops, truck):
    """Each as its site, its planned arrival, its departure, and its rows."""
    rows = np.flatnonzero(stops.truck == truck).tolist()
    for (site, planned), own in groupby(rows, lambda row: (stops.site[row], stops.arrival[row])):
        own = list(own)
        stated = [stops.departure[row] for row in own if not math.isnan(stops.departure[row])]
        yield site, planned, max(stated, default=-math.inf), own


def to_come_first(instance, stops, end):
    """For each load, what must have come to its site: all that the plan has used there by then."""
    held = rules.table(instance.sites.stock + instance.sites.received)
    demand, come, wanted = rules.table(instance.sites.demand), np.zeros(np.shape(held)), {}
    happenings = [
        (round(e[0], 8), 0, e) for e in rules.needs_first(rules.occurrences(instance, end))
    ]
    for row in np.flatnonzero(stops.amount):
        happenings.append((round(stops.arrival[row], 8), 1 + (stops.amount[row] > 0), row))
    for _, by_truck, what in sorted(happenings, key=lambda happening: happening[:2]):
        if not by_truck:
            _, site, good, stock, *need = what
            after = rules.happen(held[site][good], demand[site][good], stock, *need)
            held[site][good], demand[site][good], _ = after
            come[site, good] += stock
            continue
        site, good, amount = stops.site[what], stops.good[what], stops.amount[what]
        held[site][good] -= amount
        come[site, good] += max(-amount, 0)
        if amount > 0:
            wanted[what] = come[site, good] - (held[site][good] - demand[site][good])
    return wanted


def need_to_follow(instance, site, planned):
    """When the need begins for which an unload is planned at the first chance."""
    begun = [e[0] for e in rules.occurrences(instance, planned) if e[1] == site and e[4]]
    if not begun:
        return -math.inf
    first_chance = rules.let_in(instance, site, rules.after(instance.calendar, begun[-1], 1e-7))
    return begun[-1] if planned <= first_chance + rules.SLACK else -math.inf


def driven(instance, stops, times, horizon):
    """The plan with its arrivals on these times. Those that never happen are infinite."""
    believed, calendar = instance.roads.believed, instance.calendar
    real = replace(instance, roads=replace(instance.roads, time=times))
    end = max(horizon, stops.arrival.max())
    wanted, arrival = to_come_first(instance, stops, end), np.full(len(stops), math.inf)
    came = [event[:4] for event in rules.occurrences(instance, end)]

    def driving(truck, here, there):
        """A truck keeps to the road that the plan believed to be the quickest."""
        roads = instance.roads
        ends = list(zip(roads.source, roads.target, strict=True))
        choices = [
            road
            for road, pair in enumerate(ends)
            if pair == (here, there) or (pair == (there, here) and not roads.oneway[road])
            if roads.open[road] and rules.may_use(instance, truck, road)
        ]
        if here == there:
            return 0
        return times[min(choices, key=believed.__getitem__)] / instance.trucks.speed_factor[truck]

    def goods_there(row):
        site, good, total = stops.site[row], stops.good[row], 0
        for time, *_, units in [(0, 0), *sorted(x for x in came if x[1:3] == (site, good))]:
            if (total := total + units) >= wanted[row] - rules.SLACK:
                return time
        return math.inf

    def handover(truck):
        site, planned, _, rows = routes[truck][0]
        if not stops.amount[rows].any():
            return at_gate[truck]
        waits = [goods_there(row) for row in rows if row in wanted]
        if (stops.amount[rows] < 0).any():
            waits.append(need_to_follow(instance, site, planned))
        ready = max(at_gate[truck], *waits)
        return rules.let_in(instance, site, ready) if ready < math.inf else ready

    routes = {truck: list(visits_of(stops, truck)) for truck in set(stops.truck.tolist())}
    at_gate = {truck: rules.free_at_the_start(real, truck) for truck in routes}
    while routes:
        time, truck = min((handover(truck), truck) for truck in routes)
        site, _, leaves, rows = routes[truck].pop(0)
        moves = stops.amount[rows].any()
        only_stands = stops.step[rows[0]] == 0 and not moves
        in_time = only_stands or time <= instance.trucks.available_until[truck] + rules.SLACK
        if in_time and time < math.inf:
            arrival[rows] = time
            came += [(time, site, stops.good[row], max(-stops.amount[row], 0)) for row in rows]
        if not (routes[truck] and arrival[rows[0]] < math.inf):
            del routes[truck]
            continue
        free = rules.after(calendar, time, instance.sites.handling[site] * moves)
        drive = driving(truck, site, routes[truck][0][0])
        at_gate[truck] = rules.after(calendar, max(free, leaves), drive)
    return replace(stops, arrival=arrival)
