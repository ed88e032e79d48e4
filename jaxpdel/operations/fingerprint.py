"""Tell whether anything has happened that a plan did not foresee."""

import hashlib

import numpy as np

from jaxpdel.model.arrays import by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import after_stops, move_goods
from jaxpdel.model.roads import DOUBT
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import first_stops, off_the_roads
from jaxpdel.operations.driving import drive


def _fleet_rules(instance: Instance) -> list[np.ndarray]:
    """List who may drive where and when. Without such rules, older fingerprints stay valid."""
    sites, trucks, profiles = instance.sites, instance.trucks, instance.profiles
    alike = profiles.may_use.all() and (trucks.speed_factor == 1).all()
    if alike and not (instance.makes_trucks_wait or instance.has_deadlines):
        return []
    rules = [*profiles, trucks.speed_factor, trucks.available_from, trucks.available_until]
    return [*rules, trucks.home, sites.overnight, sites.open_hours]


def fingerprint_of(instance: Instance, stops: Stops, horizon: float) -> str:
    """Make a digest of the tables, and of where a plan leaves the goods and the trucks.

    It stays the same while the plan is driven and all goes as planned, so a change in it is news.

    Args:
        instance: The operation at some moment of the plan.
        stops: The rest of the plan from that moment, with its arrivals.
        horizon: The horizon that the plan is for.

    Returns:
        Sixteen hexadecimal digits.
    """
    sites, roads, trucks, goods = instance.sites, instance.roads, instance.trucks, instance.goods
    if len(instance.supplies) or sites.transfer.any():  # only the horizon is one for all moments
        instance = after_stops(instance, stops, horizon)
        sites, end = instance.sites, move_goods(instance, Stops.none())
    else:
        end = move_goods(instance, stops)
    scale = max(by_good(sites.demand).sum(), 1e-12)
    last_stops = stops[np.roll(stops.first, -1)]
    numbers: list[np.ndarray] = [
        np.round(amounts / scale, 8) for amounts in (end.stock, end.received, end.cargo)
    ]
    numbers += [sites.demand, sites.urgency, sites.urgent_from, sites.handling]
    numbers += [trucks.capacity, trucks.volume]
    numbers += [goods.weight, goods.volume, goods.worth, goods.step, np.array([horizon])]
    numbers += [np.where(roads.open, roads.believed, -1), roads.source, roads.target, roads.oneway]
    words = sites.name, trucks.name, last_stops.site.tolist(), instance.calendar
    numbers += _fleet_rules(instance)
    if roads.risk.any() or (roads.doubt != DOUBT).any():  # else older fingerprints stay valid
        numbers += [roads.doubt, roads.risk]
    digest = hashlib.sha256(repr(words).encode())
    for values in numbers:
        digest.update((values + 0.0).astype(np.float32).tobytes())  # adding 0 turns -0 into 0
    return digest.hexdigest()[:16]


def rest_if_no_news(
    instance: Instance, ahead: Stops, horizon: float, fingerprint: str
) -> Stops | None:
    """Give the rest of the previous plan, if everything has gone as it says.

    Args:
        instance: The operation now.
        ahead: What is left of the previous plan.
        horizon: The horizon to plan for now.
        fingerprint: The fingerprint that the previous plan was made with.

    Returns:
        Those stops, timed and with every truck. It is None if the fingerprint has changed, or if
        a load or an unload would no longer come when it was planned to.
    """
    if off_the_roads(instance, ahead).any():
        return None
    rest = drive(instance, ahead.joined(first_stops(instance, but=ahead)))
    if fingerprint_of(instance, rest, horizon) != fingerprint:
        return None
    planned, expected = ahead.arrival[ahead.amount != 0], rest.arrival[rest.amount != 0]
    on_schedule = len(planned) == len(expected) and np.allclose(planned, expected, 1e-7, 0)
    return rest if on_schedule else None
