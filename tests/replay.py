"""An operation in plain Python, minute by minute where it has to be. It shares no code with the
product, and reads only the fields of an instance and of its stops."""

import math
from itertools import groupby

import numpy as np

AREA, SLACK, INSTANT = 2, 1e-6, 1e-8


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


def last_cause_to_wait(instance, stops, site, time):
    """The first working moment after goods last came to a site, or a need last began there."""
    causes = [event[0] for event in occurrences(instance, time) if event[1] == site]
    if instance.sites.transfer[site] or causes:
        unloads = (stops.site == site) & (stops.amount < 0) & (stops.arrival <= time + INSTANT)
        loads = ((stops.site == site) & (stops.amount > 0) & (stops.arrival == time)).any()
        causes += stops.arrival[unloads & loads].tolist()
    return after(instance.calendar, max(causes), 1e-8) if causes else -math.inf


def check_routes(instance, stops, prompt):
    """No truck is anywhere sooner than it can be; with `prompt`, none is later without cause.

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
            if prompt and moves:
                there = max(there, last_cause_to_wait(instance, stops, site, arrival))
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


def occurrences(instance, until):
    """Each time that a row of the supplies holds: (time, site, good, stock, demand, repeats)."""
    rows, found = instance.supplies, []
    for row, (first, every) in enumerate(zip(rows.at, rows.every, strict=True)):
        what = rows.site[row], rows.good[row], rows.stock[row], rows.demand[row], every < math.inf
        time, count = first, 0
        while time <= until + INSTANT:
            found.append((time, *what))
            time = first + (count := count + 1) * every
    return sorted(found)


def happen(held, demand, stock, need, repeats):
    """What a site holds and needs after a row of the supplies, and what lapses with it."""
    if need and repeats:
        return max(held - demand, 0) + stock, need, max(demand - held, 0)
    return held + stock, demand + need, 0


def needs_first(events):
    """Stock that comes as a span begins belongs to the new span."""
    return sorted(events, key=lambda event: (round(event[0], 8), not event[4]))


def books(instance, stops, until=None):
    """Checks each load and unload. Gives what sites and trucks hold then, and what was used up."""
    sites, trucks, goods, later = instance.sites, instance.trucks, instance.goods, instance.supplies
    held, cargo = table(sites.stock + sites.received), table(trucks.cargo)
    demand, used = table(sites.demand), np.zeros(len(held[0]))
    takes = [sites.kind[s] == AREA or sites.transfer[s] or any(d) for s, d in enumerate(demand)]
    for site in later.site[later.demand > 0]:
        takes[site] = True
    rows = sorted((row for row in rows_of(stops) if row[3]), key=lambda row: row[2])
    until = max([instance.now, *(row[2] for row in rows)]) if until is None else until
    coming = needs_first(occurrences(instance, until))

    def let_happen(moment):
        while coming and coming[0][0] <= moment + INSTANT:
            _, site, good, *what = coming.pop(0)
            before = held[site][good] + what[0]
            held[site][good], demand[site][good], _ = happen(
                held[site][good], demand[site][good], *what
            )
            used[good] += before - held[site][good]

    def is_there(row):
        _, site, _, amount, good = row
        return amount < 0 or held[site][good] - amount >= demand[site][good] - SLACK

    for moment, together in groupby(rows, lambda row: row[2]):
        let_happen(moment)
        waiting = list(together)
        while waiting:  # what one truck unloads, another may load at that instant
            next_of_each = {row[0]: row for row in reversed(waiting)}.values()
            possible = [row for row in next_of_each if is_there(row)]
            assert possible, ("not there", waiting)
            truck, site, _, amount, good = row = min(possible, key=lambda row: (row[3] > 0, row[0]))
            waiting.remove(row)
            held[site][good] -= amount
            cargo[truck][good] += amount
            assert amount > 0 or takes[site], ("takes no deliveries", row)
            assert cargo[truck][good] >= -SLACK, ("not on board", row)
            assert np.dot(cargo[truck], goods.weight) <= trucks.capacity[truck] + SLACK
            assert np.dot(cargo[truck], goods.volume) <= trucks.volume[truck] + SLACK
    let_happen(until)
    return np.array(held), np.array(cargo), used


def check_goods(instance, stops):
    """Gives what each site and truck holds of each good in the end."""
    return books(instance, stops)[:2]


def follow_needs(instance, deliveries, horizon):
    """Gives the loss, and by good all that was needed and all of that which stayed unmet."""
    sites, total = instance.sites, 0.0
    needed, short = np.zeros((2, len(instance.goods.worth)))
    events = [event for event in occurrences(instance, horizon) if event[0] < horizon - INSTANT]
    events += [(t, site, good, x, 0, False) for site, good, t, x in deliveries if t <= horizon]
    by_need = {}
    for event in needs_first(events):
        by_need.setdefault(event[1:3], []).append(event)
    at_first, demands = table(sites.stock + sites.received), table(sites.demand)
    for site, good in np.ndindex(np.shape(demands)):
        held, demand, since = at_first[site][good], demands[site][good], instance.now
        needed[good] += demand
        for time, _, _, *what in [*by_need.get((site, good), []), (horizon, 0, 0, 0, 0, False)]:
            time = max(time, since)
            turn = min(max(sites.urgent_from[site], since), time)
            hours = turn - since + sites.urgency[site] * (time - turn)
            unmet = max(demand - held, 0)
            total += instance.goods.worth[good] * hours * unmet**3 / (demand or 1) ** 2
            held, demand, lapsed = happen(held, demand, *what)
            needed[good] += what[1]
            short[good] += lapsed
            since = time
        short[good] += max(demand - held, 0)
    return total, needed, short


def loss(instance, deliveries, horizon):
    """From (site, good, time, amount) tuples. A load is a delivery of less than nothing."""
    return follow_needs(instance, deliveries, horizon)[0]


def deliveries_of(stops):
    return [(site, good, time, -amount) for _, site, time, amount, good in rows_of(stops) if amount]


def met(instance, stops, horizon):
    """The share met of all the needs that begin before the horizon, by their worth."""
    _, needed, short = follow_needs(instance, deliveries_of(stops), horizon)
    worth = instance.goods.worth
    return 1 - short @ worth / (needed @ worth) if needed @ worth else 1.0


def replay(instance, stops, horizon, prompt=False, caught_out=False):
    """Checks a plan or log, and gives its loss. On slow roads, trucks may be `caught_out`."""
    stays = check_routes(instance, stops, prompt)
    if not caught_out:
        check_nights(instance, stays, horizon)
    check_goods(instance, stops)
    return loss(instance, deliveries_of(stops), horizon)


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
