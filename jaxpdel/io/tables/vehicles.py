"""Read the table of vehicles. Their cargo is read in `amounts`."""

from collections.abc import Sequence

import numpy as np

from jaxpdel.io.parsing.cells import match_key, split_remark
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.moments import read_moments
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.io.parsing.schemas import VEHICLES
from jaxpdel.model.arrays import Ints
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.roads import Roads
from jaxpdel.model.trucks import Trucks

MOST_TRUCKS = VEHICLES.most_rows


def _truck_rows(columns: ColumnReader) -> Ints:
    """Return the row of each truck. A row stands for `count` trucks."""
    count = columns.numbers("count", 1)
    columns.refuse_all(count % 1 > 0, "count", "must be a whole number")
    whole = np.nan_to_num(count, nan=1).astype(int)
    if whole.sum() > MOST_TRUCKS:
        row = int(np.argmax(whole.cumsum() > MOST_TRUCKS))
        columns.refuse(row, "count", f"the fleet passes the limit of {MOST_TRUCKS:,} trucks")
        whole = np.minimum(whole, 1)
    if whole.sum() == 0:
        columns.refuse(0, "count", "there is no truck at all")
    return np.repeat(np.arange(len(columns)), whole)


def _name_trucks(columns: ColumnReader, rows: Ints) -> tuple[str, ...]:
    """Name trucks after their row, with a number if it has several, or else number them."""
    filled = list(filter(None, columns.texts("name")))
    title = split_remark(columns.table.title("name"))[0]
    if len(set(filled)) < len(filled) and match_key(title) != "name":
        del columns.table.columns["name"]  # a column such as `truck` that holds their makes
    given, size = columns.texts("name"), np.bincount(rows, minlength=len(columns))
    names, taken = [], set(given)
    for truck, row in enumerate(rows):
        name = given[row]
        if not name:
            name = str(truck + 1) if str(truck + 1) not in taken else f"unnamed {truck + 1}"
        elif size[row] > 1:
            name = f"{name}-{truck - np.searchsorted(rows, row) + 1}"
        names.append(name)
    columns.refuse_repeats("name", names, rows.tolist())
    return tuple(names)


def _current_roads(
    columns: ColumnReader, site: Ints, sites: Sequence[str] | None, roads: Roads | None
) -> Ints:
    """Find the road that each row's truck is on, or `NO_ROAD` if it stands at a site."""
    origin = columns.look_up("from", sites, optional=True)
    if sites is None or roads is None or UNKNOWN in roads.source or UNKNOWN in roads.target:
        return np.full(len(columns), NO_ROAD)
    travelling = (origin != UNKNOWN) & (site != UNKNOWN) & (origin != site)
    road = np.where(travelling, roads.joining(origin, site, closed_too=True), NO_ROAD)
    for row, name in enumerate(columns.texts("road")):  # of several between the two sites
        if name and road[row] != NO_ROAD:
            ends = {origin[row], site[row]}
            named = np.flatnonzero(roads.name == name)
            joining = [r for r in named if {roads.source[r], roads.target[r]} == ends]
            road[row] = max(joining, key=roads.open.__getitem__, default=NO_ROAD)
    for row in np.flatnonzero(travelling & (road == NO_ROAD)).tolist():
        cause = f"no road leads from {sites[origin[row]]!r} to {sites[site[row]]!r}"
        columns.refuse(row, "from", cause)
    return road


def read_vehicles(
    columns: ColumnReader, sites: Sequence[str] | None, roads: Roads | None, calendar: Calendar
) -> tuple[Trucks, Ints, float]:
    """Read each truck's name, limits and whereabouts.

    Args:
        columns: The reader of the table `vehicles`, which records any mistakes.
        sites: The sites' names, or None if their table could not be read.
        roads: The roads that a truck may be on, or None if there are none.
        calendar: Turns a date in `as_of` into a time.

    Returns:
        The trucks, still empty; the row of each, `[V]`; and the time that the table describes.
    """
    columns.require("site", "capacity")
    site = columns.look_up("site", sites)
    capacity, volume = columns.numbers("capacity"), columns.numbers("volume", np.inf)
    busy = columns.numbers("busy", 0)
    columns.refuse_all(capacity == 0, "capacity", "must be above 0")
    columns.refuse_all(volume == 0, "volume", "must be above 0, or empty for no limit")
    road, elapsed = _current_roads(columns, site, sites, roads), columns.numbers("elapsed", 0)
    travelling, from_nowhere = road != NO_ROAD, columns.blank("from")
    columns.refuse_all((elapsed > 0) & from_nowhere, "from", "is empty, but elapsed is not")
    columns.refuse_all(
        travelling & columns.blank("elapsed"), "elapsed", "is empty, but from is not"
    )
    columns.refuse_all(travelling & (busy > 0), "busy", "must be empty for a truck on a road")
    moments = read_moments(columns, "as_of", calendar)
    now = float(next(iter(moments[np.isfinite(moments)]), 0))
    columns.refuse_all(abs(moments - now) > 0, "as_of", f"differs from the {now:g} above it")
    rows = _truck_rows(columns)
    trucks = Trucks(
        name=_name_trucks(columns, rows),
        site=site[rows],
        capacity=capacity[rows],
        cargo=np.zeros(len(rows)),
        road=road[rows],
        elapsed=elapsed[rows],
        volume=volume[rows],
        busy=busy[rows],
    )
    return trucks, rows, now


def no_trucks() -> Trucks:
    """Return an empty fleet, for a list of sites that has no table of vehicles yet."""
    sites, numbers = np.zeros(0, int), np.zeros(0)
    return Trucks((), sites, numbers, numbers, sites, numbers)
