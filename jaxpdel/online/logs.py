"""Score a log against the tables that its operation began with, though things have joined since."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from jaxpdel.model.instance import Instance, Sites, Trucks, by_good
from jaxpdel.model.pytrees import AREA, JUNCTION, NO_ROAD, WAREHOUSE
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import some

Rows = TypeVar("Rows", Sites, Trucks)


def _extended(table: Rows, names: tuple[str, ...], **values: Any) -> Rows:
    def longer(column: str) -> Any:
        old: np.ndarray = getattr(table, column)
        return np.concatenate(
            [
                old,
                np.broadcast_to(values.get(column, 0), (len(names), *old.shape[1:])).astype(
                    old.dtype
                ),
            ]
        )

    return replace(
        table, name=table.name + names, **{f.name: longer(f.name) for f in fields(table)[1:]}
    )


def _deepest_shortfall(
    place: np.ndarray, change: np.ndarray, order: np.ndarray, size: int
) -> np.ndarray:
    """For each place, how far below 0 these changes take it, in this order."""
    level, lowest = np.zeros(size), np.zeros(size)
    for at, by in zip(place[order].tolist(), change[order].tolist(), strict=True):
        level[at] += by
        lowest[at] = min(lowest[at], level[at])
    return -lowest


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
    notes, count, known = [], instance.goods.count, len(instance.sites.name)
    unloads, loads = (
        np.isin(known + np.arange(len(sites)), log.site[sign * log.amount > 0]) for sign in (-1, 1)
    )
    places = _extended(
        instance.sites,
        sites,
        kind=np.select([unloads, loads], [AREA, WAREHOUSE], JUNCTION),
        urgency=1,
        lat=np.nan,
        lon=np.nan,
    )
    listed = latest.sites.name if latest and latest.goods.name == instance.goods.name else ()
    for site, name in enumerate(sites, known):
        for column in (
            ("demand", "urgency", "urgent_from", "handling") if latest and name in listed else ()
        ):
            getattr(places, column)[site] = getattr(latest.sites, column)[listed.index(name)]  # type: ignore[union-attr]
    if counted := [name for name in sites if name in listed]:
        notes.append(
            "sites that joined later count from the start, as the tables beside the log have "
            f"them: {some(counted)}"
        )
    if unknown := [name for name in sites if name not in listed]:
        notes.append(f"sites that the tables lack have no loss here: {some(unknown)}")

    fleet, joined = len(instance.trucks.name), log[log.first]
    fleet_after = _extended(
        instance.trucks,
        trucks,
        site=joined.site[joined.truck >= fleet],
        capacity=np.inf,
        volume=np.inf,
        road=NO_ROAD,
    )
    if trucks:
        notes.append(
            f"trucks that the tables lack are taken to carry what the log says: {some(trucks)}"
        )
    order = np.argsort(log.arrival, kind="stable")
    for table, owner, sign, names, old, held in (
        ("stock", log.site, -1, places.name, known, by_good(places.stock)),
        ("cargo", log.truck, 1, fleet_after.name, fleet, by_good(fleet_after.cargo)),
    ):
        needed = _deepest_shortfall(
            owner * count + log.good, sign * log.amount, order, held.size
        ).reshape(held.shape)
        may = (restock | (np.arange(len(names)) >= old)) & (
            table == "cargo" or places.kind == WAREHOUSE
        )
        short = may[:, None] & (needed > held * (1 + 1e-6) + 1e-3)
        held[short] = needed[short]
        if more := [names[index] for index in np.flatnonzero(short[:old].any(axis=1))]:
            notes.append(f"more {table} must have come in than the tables have: {some(more)}")
    return replace(instance, sites=places, trucks=fleet_after), notes
