"""An operation in plain Python, minute by minute where it has to be. It shares no code with the
product, and reads only the fields of an instance and of its stops."""

import math
from itertools import groupby, pairwise

import numpy as np

AREA, SLACK = 2, 1e-6


def table(values):
    return np.reshape(values, (len(values), -1)).tolist()


def after(calendar, time, work):
    """When so much work is done, going from one working day to the next. Times are hours."""
    if calendar.workday is None or work <= 0:
        return time + work
    begin, end = calendar.workday
    length = (end - begin) % 24 or 24
    opens = begin - calendar.start.hour - calendar.start.minute / 60 - 48
    while True:
        begun = max(time, opens)
        if begun + work <= opens + length + 1e-9:
            return begun + work
        work -= max(opens + length - begun, 0)
        opens += 24


def road_times(instance):
    roads, times = instance.roads, {}
    for road, (a, b) in enumerate(zip(roads.source, roads.target, strict=True)):
        time = roads.estimate[road] if math.isnan(roads.time[road]) else roads.time[road]
        for pair in [(a, b), (b, a)][: (2 - roads.oneway[road]) * roads.open[road]]:
            times[pair] = min(time, times.get(pair, math.inf))
    return times


def rows_of(stops):
    columns = stops.truck, stops.site, stops.arrival, stops.amount, stops.good
    return list(zip(*(column.tolist() for column in columns), strict=True))


def check_routes(instance, stops, prompt):
    """No truck is anywhere sooner than it can be; with `prompt`, none is later."""
    trucks, times = instance.trucks, road_times(instance)
    for truck, rows in groupby(rows_of(stops), lambda row: row[0]):
        road, here, left = trucks.road[truck], None, instance.now
        work = trucks.busy[truck]
        if road >= 0:
            work = max(instance.roads.believed[road] - trucks.elapsed[truck], 0)
        for (site, arrival), own in groupby(rows, lambda row: row[1:3]):
            assert here is not None or site == trucks.site[truck]
            work += 0 if here in (None, site) else times[here, site]
            soonest = after(instance.calendar, left, work)
            assert arrival >= soonest - SLACK, (truck, site, arrival, soonest)
            assert not prompt or arrival <= soonest + SLACK, (truck, site, arrival, soonest)
            work = instance.sites.handling[site] * any(row[3] for row in own)
            here, left = site, arrival


def check_goods(instance, stops):
    """Gives what each site and truck holds of each good in the end."""
    sites, trucks, goods = instance.sites, instance.trucks, instance.goods
    held, cargo, demand = (
        table(sites.stock + sites.received),
        table(trucks.cargo),
        table(sites.demand),
    )
    for truck, site, _, amount, good in sorted(rows_of(stops), key=lambda row: row[2]):
        held[site][good] -= amount
        cargo[truck][good] += amount
        assert amount >= 0 or sites.kind[site] == AREA
        assert amount <= 0 or held[site][good] >= demand[site][good] - SLACK
        assert cargo[truck][good] >= -SLACK
        assert np.dot(cargo[truck], goods.weight) <= trucks.capacity[truck] + SLACK
        assert np.dot(cargo[truck], goods.volume) <= trucks.volume[truck] + SLACK
    return np.array(held), np.array(cargo)


def loss(instance, deliveries, horizon):
    """From (site, good, time, amount) tuples."""
    sites, total = instance.sites, 0.0
    for site, (demands, received) in enumerate(
        zip(table(sites.demand), table(sites.received), strict=True)
    ):
        for good, demand in enumerate(demands):
            own = [(time, amount) for *need, time, amount in deliveries if need == [site, good]]
            moments = instance.now, sites.urgent_from[site], horizon, *(time for time, _ in own)
            for a, b in pairwise(sorted({min(max(t, instance.now), horizon) for t in moments})):
                unmet = max(demand - received[good] - sum(x for t, x in own if t <= a), 0)
                urgency = sites.urgency[site] if a >= sites.urgent_from[site] else 1
                total += (
                    instance.goods.worth[good] * urgency * (b - a) * unmet**3 / (demand or 1) ** 2
                )
    return total


def replay(instance, stops, horizon, prompt=False):
    """Checks a plan or log, and gives its loss."""
    check_routes(instance, stops, prompt)
    check_goods(instance, stops)
    rows = rows_of(stops)
    return loss(instance, [(s, g, t, -x) for _, s, t, x, g in rows if x < 0], horizon)


def tiny_trips(instance, stops):
    """The trips that fill under 5% of their truck and of each demand, and leave stock behind."""
    held, _ = check_goods(instance, stops)
    demand, goods, trucks, trips = table(instance.sites.demand), instance.goods, instance.trucks, []
    for _, rows in groupby((row for row in rows_of(stops) if row[3]), lambda row: row[0]):
        last = None
        for row in rows:
            if last is None or last < 0 < row[3]:
                trips.append([])
            trips[-1].append(row)
            last = row[3]

    def is_tiny(trip):
        brought = {}
        for _, site, _, amount, good in trip:
            brought[site, good] = brought.get((site, good), 0) + max(-amount, 0)
        weight = sum(x * goods.weight[good] for (_, good), x in brought.items())
        volume = sum(x * goods.volume[good] for (_, good), x in brought.items())
        return (
            weight < 0.05 * trucks.capacity[trip[0][0]] - SLACK
            and volume < 0.05 * trucks.volume[trip[0][0]] - SLACK
            and all(x < 0.05 * demand[s][g] - SLACK for (s, g), x in brought.items() if x)
            and any(x > 0 and held[s][g] - demand[s][g] >= 1 for _, s, _, x, g in trip)
        )

    return [trip for trip in trips if is_tiny(trip)]


def in_all(instance):
    """Of each good."""
    return (instance.sites.stock + instance.sites.received).sum(axis=0) + instance.trucks.cargo.sum(
        axis=0
    )
