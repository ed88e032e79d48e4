"""Problems and populations for tests. All have one shape, so that each kernel compiles once."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from jaxpdel import Calendar, Chromosome, Goods, Problem
from jaxpdel.model.instance import Instance
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.supplies import Supplies
from jaxpdel.model.trucks import Trucks
from tests.replay import may_use

SITES, ROADS, TRUCKS, SLOTS, POPULATION, SCENARIOS = 14, 24, 16, 24, 70, 3


def padded_problem(p):
    """With idle junctions, roads and trucks added; each truck adds one mission."""
    p = Problem(*map(np.asarray, p))
    sizes = (SITES,) * 7 + (ROADS,) * 2 + (TRUCKS,) * 4
    fill = {"road": -1, "capacity": 1, "time": 1}
    fields = (
        np.pad(x, (0, size - len(x)), constant_values=fill.get(name, 0))
        for name, x, size in zip(p._fields, p, sizes, strict=False)
    )
    return Problem(*fields, p.horizon)


def padded_population(sites, actions):
    sites, actions = (np.asarray(x, np.int32) for x in (sites, actions))
    _, trucks, slots = sites.shape
    gap = ((0, 0), (0, TRUCKS - trucks), (0, SLOTS - slots))
    sites, actions = np.pad(sites, gap, constant_values=-1), np.pad(actions, gap)
    sites[:, trucks:, 0] = 0
    return Chromosome(*(np.resize(x, (POPULATION, TRUCKS, SLOTS)) for x in (sites, actions)))


def random_instance(seed, sites=SITES, roads=ROADS, trucks=TRUCKS, estimated=0.6):
    """Scarce stock, mixed trucks, one-way roads, and times in halves so that trucks tie."""
    draw = np.random.default_rng(seed)
    kind = np.append([1, 2], draw.choice(3, sites - 2, p=[0.1, 0.35, 0.55]))
    ends = {(int(draw.integers(site)), site) for site in range(1, sites)}
    while len(ends) < roads:
        ends.add(tuple(sorted(map(int, draw.choice(sites, 2, replace=False)))))
    source, target = np.array(sorted(ends)).T
    time = draw.integers(1, 3 + seed % 5, roads) / 2
    demand = (kind == 2) * draw.integers(0, 12, sites) * 100.0
    capacity, road = draw.choice([100.0, 250.0], trucks), draw.integers(roads, size=trucks)
    travelling = draw.random(trucks) < 0.3
    nowhere = np.full(sites, np.nan)
    return Instance(
        f"random{seed}",
        Sites(
            name=tuple(f"s{site}" for site in range(sites)),
            kind=kind,
            stock=(kind == 1) * draw.integers(0, draw.choice([400, 1500, 6000]), sites) * 1.0,
            demand=demand,
            urgency=draw.uniform(0.5, 11, sites),
            urgent_from=draw.uniform(0, 15, sites),
            received=demand * draw.choice([0, 0.3], sites),
            lat=nowhere,
            lon=nowhere,
        ),
        Roads(
            source=source,
            target=target,
            time=np.where(draw.random(roads) < estimated, np.nan, time),
            estimate=time,
            oneway=draw.random(roads) < 0.15,
            open=np.ones(roads, bool),
        ),
        Trucks(
            name=tuple(map(str, range(trucks))),
            site=np.where(travelling, target[road], draw.choice(np.flatnonzero(kind == 1), trucks)),
            capacity=capacity,
            cargo=capacity * draw.choice([0, 0, 0.5, 1], trucks),
            road=np.where(travelling, road, -1),
            elapsed=travelling * draw.choice([0.25, 0.5, 9], trucks),
        ),
    )


def random_operation(seed, sites=9, roads=14, trucks=4, estimated=0.0):
    """In turn with and without several goods, a volume, handling and a working day."""
    base, draw = random_instance(seed, sites, roads, trucks, estimated), np.random.default_rng(seed)
    if seed % 2:
        count = int(draw.integers(1, 4))
        goods = Goods(
            name=("water", "tents", "food")[:count],
            weight=draw.choice([0.5, 1, 7.3], count),
            volume=draw.choice([0, 0.001, 0.02], count),
            worth=draw.choice([0.5, 1, 4], count),
        )

        def split(amounts):
            shares = draw.choice([0, 0.3, 1], (len(amounts), count))
            return np.floor(amounts[:, None] * shares / goods.weight / count)

        demand, cargo = split(base.sites.demand), split(base.trucks.cargo)
        received = np.floor(demand * draw.choice([0, 0, 0.5, 1.2], demand.shape))
        volume = np.maximum(draw.choice([0.5, 3, np.inf], trucks), cargo @ goods.volume)
        base = replace(
            base,
            goods=goods,
            sites=replace(
                base.sites, stock=split(base.sites.stock), demand=demand, received=received
            ),
            trucks=replace(base.trucks, cargo=cargo, volume=volume),
        )
    if seed % 3:
        busy = (base.trucks.road < 0) * draw.choice([0, 0.25], trucks)
        sites = replace(base.sites, handling=draw.choice([0, 0.25, 1], sites))
        base = replace(base, sites=sites, trucks=replace(base.trucks, busy=busy))
    if seed % 5 > 2:
        workday = [(6, 18), (9, 12.5), (22, 3)][draw.integers(3)]
        base = replace(
            base, calendar=Calendar("hours", datetime(2026, 3, 1, draw.integers(24)), workday)
        )
    return base


def random_fleet(seed, *sizes):
    """A random operation in which each rule of a real fleet holds or not, by chance."""
    base, draw = random_operation(seed, *sizes), np.random.default_rng([seed, 1])
    sites, trucks, roads = base.sites, base.trucks, base.roads
    workday = [(6, 18), (20, 5), (8, 14), None][draw.integers(4)]

    def maybe(table, chance, **choices):
        if draw.random() > chance:
            return table
        rows = len(roads.time if isinstance(table, Roads) else table.name)
        picked = {
            column: np.array(values, object if isinstance(values[0], str) else None)[
                draw.integers(len(values), size=rows)
            ]
            for column, values in choices.items()
        }
        return replace(table, **picked)

    sites = maybe(sites, 0.6 * bool(workday), overnight=[True, *[False] * draw.integers(4)])
    sites = maybe(sites, 0.5, open_hours=[(0, 0), (0, 0), (3.5, 10), (11, 23), (22, 9.25)])
    homes = [-1, *draw.integers(len(sites.name), size=2)]
    trucks = maybe(trucks, 0.3 * bool(workday), home=homes)
    trucks = maybe(trucks, 0.6, speed_factor=[0.5, 1, 1.7, 2])
    trucks = maybe(trucks, 0.3, available_from=[0, 3, 20.5])
    trucks = maybe(trucks, 0.3, available_until=[np.inf, 21, 30])
    trucks = maybe(trucks, 0.7, type=["4x4", "lorry"], gross_weight=[3.0, 20])
    trucks = maybe(trucks, 0.2, mode=["road", "road", "water"])
    roads = maybe(roads, 0.5, max_weight=[5, np.inf, np.inf], allows=["", "", "", "4X4; van"])
    roads = maybe(roads, 0.2, mode=["road", "road", "water"])
    if draw.random() < 0.4:  # so that arrivals fall exactly on dusks and on closing times
        roads = replace(roads, time=np.ceil(roads.time), estimate=np.ceil(roads.estimate))
    calendar = Calendar("hours", datetime(2026, 3, 2, draw.integers(24)), workday)
    instance = replace(base, sites=sites, trucks=trucks, roads=roads, calendar=calendar)
    under_way = [road >= 0 and may_use(instance, t, road) for t, road in enumerate(trucks.road)]
    trucks = replace(
        trucks, road=np.where(under_way, trucks.road, -1), elapsed=trucks.elapsed * under_way
    )
    return replace(instance, trucks=trucks)


def behind_hubs(instance, hubs, draw):
    """The same in zones that only hubs join. Each zone has its own mode, and one truck or more."""
    sites, roads, trucks = instance.sites, instance.roads, instance.trucks
    count, modes = len(sites.name), np.array(["road", "water", "air"], object)
    # Site 0 is a warehouse, site 1 an area in the last zone, and the hubs follow.
    zone = np.where(sites.kind == 1, 0, draw.integers(hubs + 1, size=count))
    zone[1], zone[2 : 2 + hubs] = hubs, range(hubs)
    links = []
    for own in range(hubs + 1):
        members = [own + 1] * (own > 0) + np.flatnonzero(zone == own).tolist()
        links += [(draw.choice(members[:n]), members[n], own) for n in range(1, len(members))]
    source, target, side = np.array(links).T
    like = draw.integers(len(roads.time), size=len(links))
    roads = Roads(
        source=source,
        target=target,
        time=roads.time[like],
        estimate=roads.estimate[like],
        oneway=np.zeros(len(links), bool),
        open=np.ones(len(links), bool),
        mode=modes[side],
    )
    works_in = np.arange(len(trucks.name)) % (hubs + 1)
    start = np.where(works_in > 0, works_in + 1, 0)
    trucks = replace(
        trucks,
        site=start,
        mode=modes[works_in],
        home=np.where(trucks.home >= 0, start, -1),
        road=np.full(len(start), -1),
        elapsed=np.zeros(len(start)),
    )
    is_hub = np.isin(np.arange(count), range(2, 2 + hubs))
    stock = (sites.stock.T * ~is_hub).T
    sites = replace(sites, transfer=is_hub, stock=stock)
    return replace(instance, sites=sites, roads=roads, trucks=trucks)


def random_supplies(seed, *sizes, fleet=None, hubs=None, estimated=0.0):
    """A random operation with any mix of later and repeating stock and needs, and of transfers.

    By chance unless it is stated, it has the rules of a `fleet`, and some areas lie behind a chain
    of one or two `hubs`. With none, some sites may still be transfer sites, unless 0 was stated.
    """
    draw = np.random.default_rng([seed, 2])
    has_rules, chain, any_transfers = draw.random() < 0.4, draw.choice([0, 0, 1, 2]), draw.random()
    sizes = (*sizes, *(8, 12, 4)[len(sizes) :], estimated)
    base = (random_fleet if (has_rules if fleet is None else fleet) else random_operation)(
        seed, *sizes
    )
    if chain := chain if hubs is None else hubs:
        base = behind_hubs(base, chain, draw)
    elif hubs is None and any_transfers < 0.3:
        base = replace(base, sites=replace(base.sites, transfer=draw.random(sizes[0]) < 0.3))
    sites, rows = base.sites, []
    stock, demand = (x.reshape(sizes[0], -1).copy() for x in (sites.stock, sites.demand))
    late_stock, steady_stock, late_need, daily_need, both = draw.choice([0, 0.3, 0.7], 5)

    def moment():
        return draw.choice([draw.integers(1, 30), draw.integers(1, 60) / 4, draw.uniform(0.1, 20)])

    for site, good in np.ndindex(stock.shape):
        some = np.ceil(draw.integers(1, 8) * 50 / base.goods.weight[good])
        if draw.random() < both / 2 and not (chain and sites.transfer[site]):
            (stock if demand[site, good] else demand)[site, good] += some
        if stock[site, good] and draw.random() < late_stock:
            kept = draw.choice([0, stock[site, good] // 4])
            rows.append((site, good, stock[site, good] - kept, 0, moment(), np.inf))
            stock[site, good] = kept
        if sites.kind[site] == 1 and draw.random() < steady_stock:
            rows.append((site, good, some, 0, moment(), draw.choice([7.5, 12, 24])))
        if (need := demand[site, good]) and draw.random() < daily_need:
            every, has_begun = draw.choice([8, 10.5, 24]), draw.random() < 0.6
            rows.append((site, good, 0, need, every if has_begun else moment(), every))
            demand[site, good] *= has_begun
        elif need and draw.random() < late_need:
            rows += [(site, good, 0, x, moment(), np.inf) for x in (need, some)[: 1 + seed % 2]]
            demand[site, good] *= draw.random() < 0.5
    rows = rows or [(0, 0, 100.0, 0, moment(), np.inf)]
    site, good, *columns = np.array(rows, float).T
    shape = sites.stock.shape
    sites = replace(sites, stock=stock.reshape(shape), demand=demand.reshape(shape))
    supplies = Supplies(site.astype(int), good.astype(int), *columns)
    return replace(base, sites=sites, supplies=supplies)


def random_problem(seed):
    return Problem(*map(np.asarray, random_instance(seed).problem(horizon=(8, 20, 60)[seed % 3])))


def random_population(seed, p, count=POPULATION, slots=SLOTS):
    """Walks with repeats, shares, illegal actions, and junk in the padding's actions."""
    draw = np.random.default_rng(seed)
    near = (p.road >= 0) | np.eye(len(p.road), dtype=bool)
    choices = np.argsort(~near, axis=1, kind="stable")
    sites = np.tile(p.start[:, None], (count, 1, slots))
    for slot in range(1, slots):
        here = sites[..., slot - 1]
        sites[..., slot] = choices[here, draw.integers(near.sum(1)[here])]
    actions = draw.choice([1, 1, 1, 0, -1, -1, -3], sites.shape)
    used = np.arange(slots) < draw.integers(1, slots + 1, (count, len(p.start), 1))
    return Chromosome(np.where(used, sites, -1).astype(np.int32), actions.astype(np.int32))


def random_times(seed, p, count=SCENARIOS):
    noise = np.random.default_rng(seed).normal(0, 0.5, (count, len(p.time)))
    return np.maximum(p.time + noise, 0.1).astype(np.float32)


def assert_feasible(instance, stops):
    """An audit of a plan or log that shares no code with the product. Gives what sites hold."""
    sites, roads, trucks = instance.sites, instance.roads, instance.trucks
    time = {(a, b): t for a, b, t in zip(roads.source, roads.target, roads.believed, strict=True)}
    time |= {
        (b, a): t for ((a, b), t), one in zip(time.items(), roads.oneway, strict=True) if not one
    }
    for truck in range(len(trucks.name)):
        own = stops[stops.truck == truck]
        assert len(own) == 0 or own.site[0] == trucks.site[truck]
        for a, b, gap in zip(own.site, own.site[1:], np.diff(own.arrival), strict=False):
            assert gap >= (0 if a == b else time[a, b]) - 1e-9
        cargo = trucks.cargo[truck] + own.amount.cumsum()
        assert (cargo >= -1e-9).all() and (cargo <= trucks.capacity[truck] + 1e-9).all()
    held = sites.stock + sites.received
    for row in np.argsort(stops.arrival, kind="stable"):
        site, amount = stops.site[row], stops.amount[row]
        held[site] -= amount
        assert amount <= 0 or held[site] >= sites.demand[site] - 1e-9
        assert amount >= 0 or sites.kind[site] == 2
    return held
