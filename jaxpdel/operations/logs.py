"""Score a log against the tables that its operation began with, though things have joined since."""

from dataclasses import replace

import numpy as np

from jaxpdel.model.instance import Bools, Floats, Instance, Ints, Sites, Trucks, by_good, extended
from jaxpdel.model.pytrees import AREA, JUNCTION, NO_ROAD, WAREHOUSE
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import some


def _with_joined_sites(
    instance: Instance, log: Stops, names: tuple[str, ...], latest: Instance | None
) -> tuple[Sites, list[str]]:
    joined = len(instance.sites.name) + np.arange(len(names))
    unloads, loads = (np.isin(joined, log.site[sign * log.amount > 0]) for sign in (-1, 1))
    kind = np.select([unloads, loads], [AREA, WAREHOUSE], JUNCTION)
    sites = extended(instance.sites, names, kind=kind, urgency=1, lat=np.nan, lon=np.nan)
    listed = []
    if latest and latest.goods.name == instance.goods.name:
        listed = [name for name in names if name in latest.sites.name]
        here = [sites.name.index(name) for name in listed]
        there = [latest.sites.name.index(name) for name in listed]
        for column in ("demand", "urgency", "urgent_from", "handling"):
            getattr(sites, column)[here] = getattr(latest.sites, column)[there]
    notes = []
    if listed:
        notes.append(
            "sites that joined later count from the start, as the tables beside the log have "
            f"them: {some(listed)}"
        )
    if unknown := [name for name in names if name not in listed]:
        notes.append(f"sites that the tables lack have no loss here: {some(unknown)}")
    return sites, notes


def _with_joined_trucks(trucks: Trucks, log: Stops, names: tuple[str, ...]) -> Trucks:
    site = log.site[log.first & (log.truck >= len(trucks.name))]
    return extended(trucks, names, site=site, capacity=np.inf, volume=np.inf, road=NO_ROAD)


def _fill_up(held: Floats, may: Bools, log: Stops, owner: Ints, change: Floats) -> Bools:
    """Where it `may`, raise what is `held` at first to what the log's changes take from it."""
    level, needed = np.zeros((2, *held.shape))
    for row in np.argsort(log.arrival, kind="stable").tolist():
        place = owner[row], log.good[row]
        level[place] += change[row]
        needed[place] = max(needed[place], -level[place])
    short = may[:, None] & (needed > held * (1 + 1e-6) + 1e-3)
    held[short] = needed[short]
    return short.any(axis=1)


def as_it_turned_out(
    instance: Instance,
    log: Stops,
    trucks: tuple[str, ...],
    sites: tuple[str, ...],
    latest: Instance | None,
    *,
    restock: bool,
) -> tuple[Instance, list[str]]:
    """With these `trucks` and `sites` that joined, and what had to be assumed of them.

    The `latest` tables tell a new area's needs. With `restock`, goods that the log shows at a
    warehouse or on a truck beyond what was there are taken to have come in.
    """
    places, notes = _with_joined_sites(instance, log, sites, latest)
    fleet = _with_joined_trucks(instance.trucks, log, trucks)
    if trucks:
        notes.append(
            f"trucks that the tables lack are taken to carry what the log says: {some(trucks)}"
        )
    stores = (restock | np.isin(places.name, sites)) & (places.kind == WAREHOUSE)
    more_stock = _fill_up(by_good(places.stock), stores, log, log.site, -log.amount)
    carriers = restock | np.isin(fleet.name, trucks)
    more_cargo = _fill_up(by_good(fleet.cargo), carriers, log, log.truck, log.amount)
    for what, names, raised in (
        ("stock", instance.sites.name, more_stock),
        ("cargo", instance.trucks.name, more_cargo),
    ):
        if more := [name for name, was in zip(names, raised, strict=False) if was]:
            notes.append(f"more {what} must have come in than the tables have: {some(more)}")
    return replace(instance, sites=places, trucks=fleet), notes
