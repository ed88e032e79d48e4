"""The model in plain Python, following the loop of Algorithm 1 literally. The kernels' oracle."""

import math
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

WAREHOUSE, AREA = 1, 2


@dataclass
class Stop:
    site: int
    action: int
    arrival: float
    amount: float = 0.0


def merged_routes(p, sites, actions):
    """Steps 1 and 2 of decoding: drop illegal actions, and merge repeated sites into stops."""
    routes = []
    for truck, (row, acts) in enumerate(zip(sites, actions, strict=True)):
        route = []
        for site, action in zip(row[row >= 0], acts, strict=False):
            if not route:
                route.append(Stop(site, 0, float(p.ready[truck])))
            elif site != route[-1].site:
                leg = float(p.time[p.road[route[-1].site, site]])
                route.append(Stop(site, 0, route[-1].arrival + leg))
            if action > 0 and p.kind[site] == WAREHOUSE:
                route[-1].action = 1
            elif action < 0 and p.kind[site] == AREA:
                route[-1].action += int(action)
        routes.append(route)
    return routes


def cycles(route):
    """Step 3: cut a route before each load."""
    edges = [0, *(k for k, stop in enumerate(route) if stop.action > 0), len(route)]
    return [route[a:b] for a, b in pairwise(edges)]


def migrate(routes):
    """Step 4: move each unload to its cycle's first visit of that site."""
    for cycle in (cycle for route in routes for cycle in cycles(route)):
        for stop in cycle:
            first = next(other for other in cycle if other.site == stop.site)
            if stop.action < 0 and first is not stop:
                first.action, stop.action = first.action + stop.action, 0


def set_amounts(p, routes):
    """Steps 5 and 6: serve the loads in order of arrival, and split each cargo by shares."""
    stock, cargo = [float(x) for x in p.stock], [float(x) for x in p.cargo]

    def deliver(truck, cycle):
        if shares := sum(stop.action for stop in cycle if stop.action < 0):
            for stop in cycle:
                if stop.action < 0:
                    stop.amount = -cargo[truck] * stop.action / shares
            cargo[truck] = 0.0

    loads = []
    for truck, route in enumerate(routes):
        for stop in route:
            stop.amount = 0.0
        first, *rest = cycles(route)
        deliver(truck, first)
        loads += [(cycle[0].arrival, cycle[0].site, truck, cycle) for cycle in rest]
    for (_, site), tied in groupby(sorted(loads, key=lambda x: x[:3]), lambda x: x[:2]):
        queue = sorted(tied, key=lambda load: p.capacity[load[2]] - cargo[load[2]])
        for served, (_, _, truck, cycle) in enumerate(queue):
            capacity = float(p.capacity[truck])
            amount = min(capacity - cargo[truck], stock[site] / (len(queue) - served))
            cycle[0].amount = amount if amount > 1e-6 * capacity else 0.0
            stock[site] -= cycle[0].amount
            cargo[truck] += cycle[0].amount
            deliver(truck, cycle)


def decode(p, sites, actions):
    routes = merged_routes(p, sites, actions)
    while True:
        migrate(routes)
        set_amounts(p, routes)
        empty = [stop for route in routes for stop in route if stop.action and not stop.amount]
        if not empty:
            return routes
        for stop in empty:
            stop.action = 0


def loss(p, deliveries):
    """Eq. 2 to 5, integrated piece by piece, from (site, time, amount) triples."""
    total, horizon = 0.0, float(p.horizon)
    for site in np.flatnonzero(p.demand):
        own = [(time, amount) for there, time, amount in deliveries if there == site]
        moment, demand = float(p.urgent_from[site]), float(p.demand[site])
        edges = sorted({min(t, horizon) for t in (0, moment, horizon, *(t for t, _ in own))})
        for a, b in pairwise(edges):
            unmet = max(float(p.unmet[site]) - sum(x for t, x in own if t <= a), 0)
            total += unmet**3 / demand**2 * (b - a) * (float(p.urgency[site]) if a >= moment else 1)
    return total


def route_loss(p, routes, times=None):
    deliveries = []
    for route in routes:
        legs = [p.road[a.site, b.site] for a, b in pairwise(route)]
        clock = np.cumsum(
            [route[0].arrival, *np.asarray(p.time if times is None else times, float)[legs]]
        )
        deliveries += [
            (s.site, t, -s.amount) for s, t in zip(route, clock, strict=True) if s.amount < 0
        ]
    return loss(p, deliveries)


def discovery(p, routes):
    first = {}
    for a, b in (leg for route in routes for leg in pairwise(route)):
        road = p.road[a.site, b.site]
        first[road] = min(first.get(road, math.inf), b.arrival)
    found = [time for road, time in first.items() if p.unknown[road] and time < p.horizon]
    return sum(math.exp(-time / p.horizon) for time in found) / max(p.unknown.sum(), 1)
