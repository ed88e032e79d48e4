"""Complete an operation's first tables with what its log shows to have joined later."""

from dataclasses import fields, replace

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, append_rows, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import least_opening_amounts
from jaxpdel.model.pytrees import AREA, JUNCTION, NO_ROAD, WAREHOUSE
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import INSTANT, Supplies
from jaxpdel.model.timing import roads_into
from jaxpdel.model.trucks import Trucks
from jaxpdel.model.words import some

SITE_COLUMNS = (
    "demand",
    "urgency",
    "urgent_from",
    "handling",
    "overnight",
    "open_hours",
    "transfer",
)


def _with_joined_sites(
    instance: Instance, log: Stops, names: tuple[str, ...], latest: Instance | None
) -> tuple[Sites, list[str]]:
    joined = len(instance.sites.name) + np.arange(len(names))
    unloads, loads = (np.isin(joined, log.site[sign * log.amount > 0]) for sign in (-1, 1))
    kind = np.select([unloads, loads], [AREA, WAREHOUSE], JUNCTION)
    sites = append_rows(instance.sites, names, kind=kind, urgency=1, lat=np.nan, lon=np.nan)
    listed = []
    if latest and latest.goods.name == instance.goods.name:
        listed = [name for name in names if name in latest.sites.name]
        here = [sites.name.index(name) for name in listed]
        there = [latest.sites.name.index(name) for name in listed]
        for column in SITE_COLUMNS:
            getattr(sites, column)[here] = getattr(latest.sites, column)[there]
        in_need = latest.in_need[there]
        by_good(sites.stock)[here] = by_good(latest.sites.stock)[there] * in_need[:, None]
        sites.kind[np.array(here, int)[sites.transfer[here] & ~in_need]] = WAREHOUSE
    notes = []
    if listed:
        notes.append(
            "sites that joined later count from the start, as the tables beside the log have "
            f"them: {some(listed)}"
        )
    if unknown := [name for name in names if name not in listed]:
        notes.append(f"sites that the tables lack have no loss here: {some(unknown)}")
    return sites, notes


def _with_joined_supplies(instance: Instance, names: tuple[str, ...], latest: Instance) -> Supplies:
    """Add the supplies of sites that joined. A repeating need that has begun holds throughout."""
    if latest.goods.name != instance.goods.name:
        return instance.supplies
    number = {name: instance.sites.name.index(name) for name in names}
    site = np.array([number.get(name, -1) for name in latest.sites.name])[latest.supplies.site]
    rows = replace(latest.supplies, site=site)[site >= 0]
    has_begun = by_good(instance.sites.demand)[rows.site, rows.good] > 0
    back = has_begun & (rows.demand > 0) & np.isfinite(rows.every)
    at, every = rows.at.copy(), rows.every[back]
    at[back] -= every * (np.ceil((at[back] - instance.now) / every - INSTANT) - 1)
    return instance.supplies.joined(replace(rows, at=at))


def _with_joined_trucks(
    trucks: Trucks, log: Stops, names: tuple[str, ...], latest: Instance | None
) -> Trucks:
    site = log.site[log.first & (log.truck >= len(trucks.name))]
    fleet = append_rows(trucks, names, site=site, capacity=np.inf, road=NO_ROAD)
    for name in set(names) & set(latest.trucks.name if latest else ()):
        assert latest
        here, there = fleet.name.index(name), latest.trucks.name.index(name)
        for column in ("type", "mode", "gross_weight", "speed_factor"):
            getattr(fleet, column)[here] = getattr(latest.trucks, column)[there]
    return fleet


def _with_joined_roads(
    instance: Instance, log: Stops, latest: Instance, old_sites: int
) -> tuple[Roads, list[str]]:
    """Add the latest tables' roads between sites that the first tables do not join."""
    roads, new = instance.roads, latest.roads
    number = {name: site for site, name in enumerate(instance.sites.name)}
    site = np.array([number.get(name, -1) for name in latest.sites.name])
    source, target = site[new.source], site[new.target]
    joined = (source >= 0) & (target >= 0)
    for mode in set(new.mode):
        for begin, end in ((source, target), (target, source)):
            rows, among = joined & (new.mode == mode), roads.mode == mode
            old = roads.joining(begin[rows], end[rows], closed_too=True, among=among)
            joined[rows] = old == NO_ROAD
    new = replace(new, source=source, target=target)
    columns = {
        each.name: np.append(getattr(roads, each.name), getattr(new, each.name)[joined])
        for each in fields(roads)
    }
    # A road that the log has driven was open then, even if it has been closed since.
    completed = Roads(**columns)
    driven = roads_into(replace(instance, roads=completed), log)
    completed.open[driven[driven >= len(roads.source)]] = True
    between_old_sites = np.flatnonzero(joined & (np.maximum(source, target) < old_sites))
    names = [latest.road_name(road) for road in between_old_sites]
    note = "roads that joined later count from the start, as the tables beside the log have them"
    return completed, [f"{note}: {some(names)}"] if names else []


def _with_cargo_left(instance: Instance, log: Stops) -> tuple[Sites, list[str]]:
    """Let a site take the goods that the log leaves there, as a broken truck does."""
    sites = instance.sites
    takes_none = ~instance.in_need & ~sites.transfer
    left = takes_none & np.isin(np.arange(len(sites.name)), log.site[log.amount < 0])
    if not left.any():
        return sites, []
    names = some(np.array(sites.name, object)[left].tolist())
    note = f"goods were left for others to fetch where the tables take no deliveries: {names}"
    return replace(sites, transfer=sites.transfer | left), [note]


def _top_up(held: Floats, needed: Floats, allowed: Bools) -> Bools:
    """Raise what is `held` to what is `needed` in the `allowed` rows, and say which rows rose."""
    short = allowed[:, None] & (needed > held * (1 + 1e-6) + 1e-3)
    held[short] = needed[short]
    return np.any(short, axis=1)


def complete_from_log(
    instance: Instance,
    log: Stops,
    trucks: tuple[str, ...],
    sites: tuple[str, ...],
    latest: Instance | None,
    *,
    restock: bool,
) -> tuple[Instance, list[str]]:
    """Add the trucks, sites, roads and stock that a whole log needs, so that it can be scored.

    Args:
        instance: The tables that the operation began with.
        log: Its stops. Trucks and sites that joined later are numbered after the instance's own.
        trucks: The names of the trucks that joined.
        sites: The names of the sites that joined.
        latest: The operation's latest tables, if there are any. They tell a new area's needs, and
            the new roads.
        restock: Whether goods that the log takes from a site or a truck, beyond what was
            there, are taken to have come in.

    Returns:
        The completed instance, and a warning for each thing that had to be assumed.
    """
    all_sites, notes = _with_joined_sites(instance, log, sites, latest)
    if restock:
        all_sites, cargo_left = _with_cargo_left(replace(instance, sites=all_sites), log)
        notes += cargo_left
    fleet = _with_joined_trucks(instance.trucks, log, trucks, latest)
    if trucks:
        notes.append(
            f"trucks that the tables lack are taken to carry what the log says: {some(trucks)}"
        )
    completed = replace(instance, sites=all_sites, trucks=fleet)
    if latest:
        roads, new_roads = _with_joined_roads(completed, log, latest, len(instance.sites.name))
        supplies = _with_joined_supplies(completed, sites, latest)
        completed, notes = replace(completed, roads=roads, supplies=supplies), notes + new_roads
    stock, cargo = least_opening_amounts(completed, log)
    holds = restock | np.isin(all_sites.name, sites)
    more_stock = _top_up(by_good(all_sites.stock), stock, holds)
    carriers = restock | np.isin(fleet.name, trucks)
    more_cargo = _top_up(by_good(fleet.cargo), cargo, carriers)
    for what, names, raised in (
        ("stock", instance.sites.name, more_stock),
        ("cargo", instance.trucks.name, more_cargo),
    ):
        if more := [name for name, was in zip(names, raised, strict=False) if was]:
            notes.append(f"more {what} must have come in than the tables have: {some(more)}")
    return completed, notes
