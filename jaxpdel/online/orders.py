"""Compare a new plan with the one that the drivers already hold."""

import hashlib
from dataclasses import replace

import numpy as np

from jaxpdel.convoy.scene import counting_steps
from jaxpdel.model.instance import Bools, Floats, Instance, by_good
from jaxpdel.model.loss import loss_per_delay
from jaxpdel.model.pytrees import NO_ROAD, NOTHING
from jaxpdel.model.stops import Stops
from jaxpdel.online.driving import roads_into, standing_still, timed
from jaxpdel.online.goods import move_goods


def still_ahead(instance: Instance, plan: Stops) -> Stops:
    """What is left of a plan, from where each truck now is or is heading.

    Of a route's stops at that site, it takes the one whose planned arrival is nearest to now.
    """
    trucks, stop, arrives = instance.trucks, plan.stop, plan.arrives
    there_at = instance.calendar.after(instance.now, trucks.ready(instance.roads.believed))
    ahead, served = np.zeros((2, len(plan)), bool)
    for truck, own in enumerate(plan.rows_of(len(trucks.name))):
        travelling = trucks.road[truck] != NO_ROAD
        visits = own.start + np.flatnonzero(arrives[own] & (plan.site[own] == trucks.site[truck]))
        if len(visits) == 0:
            continue
        moment = there_at[truck] if travelling else instance.now
        here = visits[np.argmin(np.nan_to_num(abs(plan.arrival[visits] - moment)))]
        ahead[here : own.stop] = True
        if not travelling and (here > own.start or plan.arrival[here] < instance.now):
            served[own] = stop[own] == stop[here]
    rest = replace(
        plan, amount=np.where(served, 0, plan.amount), good=np.where(served, 0, plan.good)
    )
    return rest[ahead & (arrives | ~served)]


def _differing(instance: Instance, old: Stops, new: Stops) -> Bools:
    """By truck. Rounding an amount to a whole step is no change."""
    trucks, slack = instance.trucks, 0.999 * counting_steps(instance)
    differs = np.zeros(len(trucks.name), bool)
    rows = zip(old.rows_of(len(differs)), new.rows_of(len(differs)), strict=True)
    for truck, (a, b) in enumerate(rows):
        same = np.array_equal(old.site[a], new.site[b]) and np.array_equal(old.good[a], new.good[b])
        tiny = NOTHING * trucks.capacity[truck] / instance.goods.weight
        allowed = np.where(slack > 0, slack, tiny)[old.good[a]]
        differs[truck] = not same or (abs(old.amount[a] - new.amount[b]) > allowed).any()
    return differs


def _in_one_order(stops: Stops) -> Stops:
    return stops[np.lexsort((stops.good, stops.stop))]


def changed_trucks(instance: Instance, old: Stops, new: Stops) -> list[str]:
    """The trucks whose route or amounts differ."""
    old, new = (_in_one_order(stops[~stops.first | (stops.amount != 0)]) for stops in (old, new))
    return [instance.trucks.name[truck] for truck in np.flatnonzero(_differing(instance, old, new))]


def _off_the_roads(instance: Instance, stops: Stops) -> Bools:
    moves = ~stops.first & (stops.site != np.roll(stops.site, 1))
    astray = stops.truck[moves & (roads_into(instance, stops) == NO_ROAD)]
    return np.isin(np.arange(len(instance.trucks.name)), astray)


def on_their_old_ways(
    instance: Instance, old: Stops, new: Stops, horizon: float, call_cost: float
) -> Stops:
    """A truck that makes the same visits keeps its way between them, unless that loses more than
    a call costs. Then only its amounts are the new plan's."""
    times, count = instance.roads.believed, len(instance.trucks.name)
    before = timed(instance, old, times)
    asked, acts = (
        _in_one_order(x[y.amount != 0])
        for x, y in ((replace(before, amount=old.amount), old), (new, new))
    )
    same = ~_differing(instance, asked, acts) & ~_off_the_roads(instance, old)
    same &= np.isin(np.arange(count), old.truck)
    weight = loss_per_delay(instance, acts, horizon)[same[acts.truck]]
    asked, acts = asked[same[asked.truck]], acts[same[acts.truck]]
    same &= np.bincount(acts.truck, weight * (asked.arrival - acts.arrival), count) <= call_cost
    kept = _in_one_order(old[same[old.truck]])
    kept.amount[kept.amount != 0] = acts.amount[same[acts.truck]]
    kept = kept[np.lexsort((kept.amount > 0, kept.stop))]
    return timed(instance, kept.joined(new[~same[new.truck]]), times)


def as_it_stands(instance: Instance, ahead: Stops) -> Stops | None:
    """What is left of a plan, timed and with every truck in it. None if a road that it takes has gone."""
    if _off_the_roads(instance, ahead).any():
        return None
    idle = np.setdiff1d(np.arange(len(instance.trucks.name)), ahead.truck)
    return timed(instance, ahead.joined(standing_still(instance, idle)), instance.roads.believed)


def outlook(instance: Instance, stops: Stops, horizon: float) -> str:
    """A digest of the tables and of where the plan leaves everything. It stays the same while all
    goes as planned, so a change in it is news."""
    sites, roads, trucks, goods = instance.sites, instance.roads, instance.trucks, instance.goods
    books = move_goods(instance, stops)
    scale = max(by_good(sites.demand).sum(), 1e-12)
    last = stops[np.roll(stops.first, -1)]
    numbers: list[Floats] = [
        *(np.round(x / scale, 8) for x in (books.stock, books.received, books.cargo)),
        *(
            sites.demand,
            sites.urgency,
            sites.urgent_from,
            sites.handling,
            trucks.capacity,
            trucks.volume,
        ),
        *(goods.weight, goods.volume, goods.worth, goods.step, np.array([horizon])),
        *(
            np.where(roads.open, roads.believed, -1),
            1.0 * roads.source,
            1.0 * roads.target,
            1.0 * roads.oneway,
        ),
    ]
    digest = hashlib.sha256(
        repr((sites.name, trucks.name, last.site.tolist(), instance.calendar)).encode()
    )
    for values in numbers:
        digest.update((values + 0.0).astype(np.float32).tobytes())
    return digest.hexdigest()[:16]


def on_schedule(instance: Instance, ahead: Stops, driven: Stops) -> bool:
    """Whether every load and unload that is left still comes when it was planned to."""
    planned, now = ahead[ahead.amount != 0], driven[driven.amount != 0]
    return len(planned) == len(now) and np.allclose(planned.arrival, now.arrival, rtol=1e-7, atol=0)
