"""Compare a new plan with the one that the drivers already hold."""

import hashlib
from dataclasses import replace

import numpy as np

from jaxpdel.model.instance import Bools, Instance, by_good
from jaxpdel.model.inventory import move_goods
from jaxpdel.model.loss import loss_per_delay
from jaxpdel.model.pytrees import NO_ROAD, NOTHING
from jaxpdel.model.stops import Stops
from jaxpdel.operations.driving import off_the_roads, standing_still, timed
from jaxpdel.planners.native_instance import counting_steps


def _by_the_log(instance: Instance, route: Stops, log: Stops) -> int | None:
    """How many of a route's stops the log has seen, if it has the truck on that route."""
    if not (len(route) and len(log) and np.isfinite(route.arrival[0])):
        return None
    sites, seen = route.site[route.arrives].tolist(), log[log.arrives]
    began = route.arrival[0]
    first_since = np.argmax(seen.arrival >= began * (1 - 1e-9))
    # The route began at the last such stop before its time, or at the first stop since.
    for begin in np.flatnonzero(seen.site == sites[0])[::-1]:
        made = seen.site[begin:].tolist()
        made = [site for site, before in zip(made, [-1, *made], strict=False) if site != before]
        if seen.arrival[begin] <= began * (1 + 1e-9) or begin == first_since:
            return len(made) if made == sites[: len(made)] and began < instance.now else None
    return None


def rows_ahead(instance: Instance, plan: Stops, log: Stops | None = None) -> tuple[Bools, Bools]:
    """The rows of a plan from where each truck now is or is heading, and those that it has served.

    The log tells where in its route a truck is. Failing that, it is at the stop at its site whose
    planned arrival is nearest to now.
    """
    trucks, stop, arrives, log = instance.trucks, plan.stop, plan.arrives, log or Stops.none()
    there_at = instance.calendar.after(instance.now, trucks.ready(instance.roads.believed))
    ahead, served = np.zeros((2, len(plan)), bool)
    rows = zip(plan.rows_of(len(trucks.name)), log.rows_of(len(trucks.name)), strict=True)
    for truck, (own, logged) in enumerate(rows):
        travelling = int(trucks.road[truck] != NO_ROAD)
        begins = own.start + np.flatnonzero(arrives[own])
        if len(visits := begins[plan.site[begins] == trucks.site[truck]]) == 0:
            continue
        moment = there_at[truck] if travelling else instance.now
        here = visits[np.argmin(np.nan_to_num(abs(plan.arrival[visits] - moment)))]
        if len(visits) > 1 and (seen := _by_the_log(instance, plan[own], log[logged])):
            here = next((row for row in begins[seen - 1 + travelling :][:1] if row in visits), here)
        ahead[here : own.stop] = True
        if not travelling and (here > own.start or plan.arrival[here] < instance.now):
            served[own] = stop[own] == stop[here]
    return ahead & (arrives | ~served), served


def still_ahead(instance: Instance, plan: Stops, log: Stops | None = None) -> Stops:
    """What is left of a plan. A truck's first row says where it is, even if it has been served."""
    ahead, served = rows_ahead(instance, plan, log)
    return replace(plan, amount=np.where(served, 0, plan.amount), good=plan.good * ~served)[ahead]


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


def _trucks_astray(instance: Instance, stops: Stops) -> Bools:
    astray = stops.truck[off_the_roads(instance, stops)]
    return np.isin(np.arange(len(instance.trucks.name)), astray)


def on_their_old_ways(
    instance: Instance, old: Stops, new: Stops, horizon: float, call_cost: float
) -> Stops:
    """A truck that makes the same visits keeps its way between them, unless that loses more than
    a call costs. Then only its amounts are the new plan's."""
    times, count = instance.roads.believed, len(instance.trucks.name)
    retimed = replace(old, arrival=timed(instance, old, times).arrival)
    asked, acts = (_in_one_order(stops[stops.amount != 0]) for stops in (retimed, new))
    same = ~_differing(instance, asked, acts) & ~_trucks_astray(instance, old)
    same &= np.isin(np.arange(count), old.truck)
    weight = loss_per_delay(instance, acts, horizon)[same[acts.truck]]
    asked, acts = asked[same[asked.truck]], acts[same[acts.truck]]
    same &= np.bincount(acts.truck, weight * (asked.arrival - acts.arrival), count) <= call_cost
    kept = _in_one_order(old[same[old.truck]])
    kept.amount[kept.amount != 0] = acts.amount[same[acts.truck]]
    kept = kept[np.lexsort((kept.amount > 0, kept.stop))]
    return timed(instance, kept.joined(new[~same[new.truck]]), times)


def as_it_stands(instance: Instance, ahead: Stops) -> Stops | None:
    """What is left of a plan, timed, with every truck. None if a road that it takes has gone."""
    if _trucks_astray(instance, ahead).any():
        return None
    everyone = ahead.joined(standing_still(instance, but=ahead))
    return timed(instance, everyone, instance.roads.believed)


def outlook(instance: Instance, stops: Stops, horizon: float) -> str:
    """A digest of the tables and of where the plan leaves everything. It stays the same while all
    goes as planned, so a change in it is news."""
    sites, roads, trucks, goods = instance.sites, instance.roads, instance.trucks, instance.goods
    books = move_goods(instance, stops)
    scale = max(by_good(sites.demand).sum(), 1e-12)
    last = stops[np.roll(stops.first, -1)]
    numbers: list[np.ndarray] = [
        np.round(amounts / scale, 8) for amounts in (books.stock, books.received, books.cargo)
    ]
    numbers += [sites.demand, sites.urgency, sites.urgent_from, sites.handling]
    numbers += [trucks.capacity, trucks.volume]
    numbers += [goods.weight, goods.volume, goods.worth, goods.step, np.array([horizon])]
    numbers += [np.where(roads.open, roads.believed, -1), roads.source, roads.target, roads.oneway]
    words = sites.name, trucks.name, last.site.tolist(), instance.calendar
    digest = hashlib.sha256(repr(words).encode())
    for values in numbers:
        digest.update((values + 0.0).astype(np.float32).tobytes())
    return digest.hexdigest()[:16]


def on_schedule(ahead: Stops, driven: Stops) -> bool:
    """Whether every load and unload that is left still comes when it was planned to."""
    planned, now = ahead[ahead.amount != 0], driven[driven.amount != 0]
    return len(planned) == len(now) and np.allclose(planned.arrival, now.arrival, rtol=1e-7, atol=0)
