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


def may_use(instance, truck, road):
    trucks, roads = instance.trucks, instance.roads
    types = [name.strip().lower() for name in roads.allows[road].replace(";", ",").split(",")]
    return (
        roads.mode[road] == trucks.mode[truck]
        and (types == [""] or trucks.type[truck].lower() in types)
        and trucks.gross_weight[truck] <= roads.max_weight[road]
    )


def road_times(instance, truck=0):
    """What each pair of sites takes this truck, on the quickest road that it may use."""
    roads, times = instance.roads, {}
    for road, (a, b) in enumerate(zip(roads.source, roads.target, strict=True)):
        time = roads.estimate[road] if math.isnan(roads.time[road]) else roads.time[road]
        usable = roads.open[road] and may_use(instance, truck, road)
        for pair in [(a, b), (b, a)][: (2 - roads.oneway[road]) * usable]:
            times[pair] = min(time / instance.trucks.speed_factor[truck], times.get(pair, math.inf))
    return times


def quickest_times(instance, truck):
    """The same over any number of roads, by the Floyd-Warshall algorithm."""
    times = np.where(np.eye(len(instance.sites.name)), 0, math.inf)
    for pair, time in road_times(instance, truck).items():
        times[pair] = min(times[pair], time)
    for via in range(len(times)):
        times = np.minimum(times, times[:, [via]] + times[[via]])
    return times


def is_within(calendar, hours, time):
    """Whether a time of day lies between two others. Equal ones stand for the whole day."""
    if hours is None or hours[0] == hours[1]:
        return True
    since = (calendar.start.hour + calendar.start.minute / 60 + time - hours[0] + SLACK) % 24
    return since <= (hours[1] - hours[0]) % 24 + 2 * SLACK


def let_in(instance, site, time):
    """When a truck at the gate can hand goods over. Hours begin on a quarter of an hour."""
    calendar, hours = instance.calendar, instance.sites.open_hours[site].tolist()
    while hours[0] != hours[1] and not (
        is_within(calendar, hours, time) and is_within(calendar, calendar.workday, time)
    ):
        time = (math.floor(4 * time + SLACK) + 1) / 4
    return time


def dusks(instance, horizon):
    """The ends of the working days from now on, before the horizon."""
    calendar = instance.calendar
    first = (calendar.workday[1] - calendar.start.hour - calendar.start.minute / 60) % 24
    all_of_them = np.arange(first, horizon - SLACK, 24)
    return all_of_them[all_of_them >= instance.now - SLACK].tolist()


def places_for_the_night(instance, truck):
    """None of them means anywhere."""
    home = instance.trucks.home[truck]
    return [home] if home >= 0 else np.flatnonzero(instance.sites.overnight).tolist()


def rows_of(stops):
    columns = stops.truck, stops.site, stops.arrival, stops.amount, stops.good
    return list(zip(*(column.tolist() for column in columns), strict=True))


def free_at_the_start(instance, truck):
    trucks, road = instance.trucks, instance.trucks.road[truck]
    work = trucks.busy[truck]
    if road >= 0:
        whole = instance.roads.believed[road] / trucks.speed_factor[truck]
        work = max(whole - trucks.elapsed[truck], 0)
    begins = trucks.available_from[truck]
    while begins > 0 and not is_within(instance.calendar, instance.calendar.workday, begins):
        begins = (math.floor(4 * begins) + 1) / 4
    return after(instance.calendar, max(instance.now, begins), work)


def check_routes(instance, stops, prompt):
    """No truck is anywhere sooner than it can be; with `prompt`, none is later.

    Gives each truck's stays, as (site, when it got there, when it set off again).
    """
    trucks, calendar, stays = instance.trucks, instance.calendar, {}
    rows = [(*row, leaves) for row, leaves in zip(rows_of(stops), stops.departure, strict=True)]
    for truck, route in groupby(rows, lambda row: row[0]):
        times, here, left = road_times(instance, truck), None, None
        for (site, arrival), own in groupby(route, lambda row: row[1:3]):
            own = list(own)
            moves = any(row[3] for row in own)
            if here is None:
                assert site == trucks.site[truck], "starts elsewhere"
                there = free_at_the_start(instance, truck)
                stays[truck] = [[site, there if trucks.road[truck] >= 0 else -math.inf, math.inf]]
            else:
                assert here == site or (here, site) in times, "no road that it may use"
                there = after(calendar, left, 0 if here == site else times[here, site])
                stays[truck][-1][2] = left
                stays[truck].append([site, there, math.inf])
            assert arrival >= there - SLACK, ("too early", truck, site, arrival, there)
            soonest = let_in(instance, site, there) if moves else there
            assert not prompt or arrival <= soonest + SLACK, (truck, site, arrival, soonest)
            hours = instance.sites.open_hours[site].tolist()
            assert not moves or is_within(calendar, hours, arrival), "closed"
            in_time = arrival <= trucks.available_until[truck] + SLACK
            assert in_time or (here is None and not moves), "no longer available"
            free = after(calendar, arrival, instance.sites.handling[site] * moves)
            stated = [row[5] for row in own if not math.isnan(row[5])]
            assert max(stated, default=free) >= free - SLACK, "leaves too soon"
            here, left = site, max([free, *stated])
    return stays


def check_nights(instance, stays, horizon):
    """Each truck is at one of its places at dusk, from when it can have got to one."""
    trucks = instance.trucks
    for truck, start in enumerate(trucks.site.tolist()):
        if not (places := places_for_the_night(instance, truck)):
            continue
        free, drive = (
            free_at_the_start(instance, truck),
            quickest_times(instance, truck)[start, places].min(),
        )
        safe = after(instance.calendar, free, drive) if drive < math.inf else math.inf
        if drive > 0 and safe > trucks.available_until[truck]:
            continue
        for dusk in (dusk for dusk in dusks(instance, horizon) if dusk >= safe - SLACK):
            own = stays.get(truck, [[start, free, math.inf]])
            site, _, sets_off = [stay for stay in own if stay[1] <= dusk + SLACK][-1]
            assert site in places and sets_off >= dusk - SLACK, ("out at night", truck, dusk)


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


def replay(instance, stops, horizon, prompt=False, caught_out=False):
    """Checks a plan or log, and gives its loss. On slow roads, trucks may be `caught_out`."""
    stays = check_routes(instance, stops, prompt)
    if not caught_out:
        check_nights(instance, stays, horizon)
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
