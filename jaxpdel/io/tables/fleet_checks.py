"""Check the rules of a fleet against its roads, once all tables have been read."""

from dataclasses import replace

import numpy as np

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.model.access import MOST_PROFILES, profiles_of
from jaxpdel.model.arrays import Bools, Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.trucks import GROSS_WEIGHT, NO_HOME
from jaxpdel.model.words import some
from jaxpdel.planners.ways import quickest_ways


def _names(instance: Instance, trucks: Bools) -> str:
    return some([instance.trucks.name[truck] for truck in np.flatnonzero(trucks)], 5)


def _note_barred_trucks(instance: Instance, columns: ColumnReader, rows: Ints) -> None:
    trucks, roads, (profile, may_use) = instance.trucks, instance.roads, instance.profiles
    unstated = columns.blank("gross_weight")[rows]
    weightless = profiles_of(replace(trucks, gross_weight=0 * trucks.gross_weight), roads)
    usable = (may_use & roads.open).sum(axis=1)[profile]
    if_light = (weightless.may_use & roads.open).sum(axis=1)[weightless.of_truck]
    if (barred := unstated & (usable < if_light)).any():
        columns.notes.append(
            f"{columns.table.label}: with no gross_weight, these count as {GROSS_WEIGHT:g} t, "
            f"which is too heavy for some roads: {_names(instance, barred)}"
        )
    if roads.open.any() and (idle := (usable == 0) & ~barred).any():
        columns.notes.append(
            f"{columns.table.label}: these may use no open road at all: {_names(instance, idle)}"
        )


def _check_homes(instance: Instance, columns: ColumnReader, rows: Ints) -> None:
    trucks, ways, name = instance.trucks, quickest_ways(instance), instance.sites.name
    for truck in np.flatnonzero(trucks.home != NO_HOME).tolist():
        site, home = trucks.site[truck], trucks.home[truck]
        if np.isinf(ways.time(truck, site, home)):
            cause = f"no open roads that it may use lead from {name[site]!r} to {name[home]!r}"
            if "as_of" in columns:  # a road has been cut during the operation, which must go on
                columns.notes.append(f"{columns.where(rows[truck], 'home')}: {cause}")
            else:
                columns.refuse(rows[truck], "home", f"cannot be reached, since {cause}")


def check_fleet(instance: Instance, columns: ColumnReader, rows: Ints) -> None:
    """Record the mistakes and warnings that only the vehicles and the roads together show.

    Args:
        instance: What has been read.
        columns: The reader of the table `vehicles`.
        rows: `[V]` The row of each truck.
    """
    profile, may_use = instance.profiles
    if len(may_use) > MOST_PROFILES:
        column = "type" if "type" in columns else "gross_weight"
        cause = (
            f"the vehicles may use {len(may_use)} different sets of roads, but the limit is "
            f"{MOST_PROFILES}; give similar ones one type and gross_weight"
        )
        columns.refuse(rows[np.argmax(profile == MOST_PROFILES)], column, cause)
        return
    if not may_use.all():
        _note_barred_trucks(instance, columns, rows)
    if (instance.trucks.home != NO_HOME).any():
        _check_homes(instance, columns, rows)
