"""Read the table of vehicles. Their cargo is read in `amounts`."""

from collections.abc import Sequence

import numpy as np

from jaxpdel.io.parsing.cells import match_key, split_remark
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.dates import parse_time_of_day
from jaxpdel.io.parsing.moments import read_moments
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.io.parsing.schemas import VEHICLES
from jaxpdel.model.access import VehicleKinds, profiles_of
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.roads import Roads
from jaxpdel.model.trucks import GROSS_WEIGHT, NO_HOME, Trucks

MOST_TRUCKS = VEHICLES.most_rows
MOST_SPEED_FACTOR, MOST_ON_A_ROAD = 100, 10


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
    columns: ColumnReader,
    kinds: VehicleKinds,
    site: Ints,
    sites: Sequence[str] | None,
    roads: Roads | None,
) -> Ints:
    """Find the road that each row's truck is on, or `NO_ROAD` if it stands at a site."""
    origin, road = columns.look_up("from", sites, optional=True), np.full(len(columns), NO_ROAD)
    if sites is None or roads is None or UNKNOWN in roads.source or UNKNOWN in roads.target:
        return road
    travelling = (origin != UNKNOWN) & (site != UNKNOWN) & (origin != site)
    weights = np.nan_to_num(kinds.gross_weight, nan=GROSS_WEIGHT)
    profile, may_use = profiles_of(kinds._replace(gross_weight=weights), roads)
    for mode in set(kinds.mode[travelling]):  # its road may have been barred since it set off
        own = travelling & (kinds.mode == mode)
        road[own] = roads.joining(origin[own], site[own], closed_too=True, among=roads.mode == mode)
    for number in set(profile[travelling]):
        own = travelling & (profile == number)
        usable = roads.joining(origin[own], site[own], closed_too=True, among=may_use[number])
        road[own] = np.where(usable == NO_ROAD, road[own], usable)
    for row, name in enumerate(columns.texts("road")):  # of several between the two sites
        if name and road[row] != NO_ROAD:
            ends = {origin[row], site[row]}
            named = np.flatnonzero((roads.name == name) & (roads.mode == kinds.mode[row]))
            joining = [r for r in named if {roads.source[r], roads.target[r]} == ends]
            best = max(joining, key=lambda r: (roads.open[r], r == road[row]), default=NO_ROAD)
            road[row] = best
    for row in np.flatnonzero(travelling & (road == NO_ROAD)).tolist():
        cause = f"no road leads from {sites[origin[row]]!r} to {sites[site[row]]!r}"
        columns.refuse(row, "from", cause)
    return road


def _read_availability(columns: ColumnReader, calendar: Calendar) -> tuple[Floats, Floats]:
    """Read when each row's trucks begin and end. A time of day is the first such from time 0."""
    first_day = np.full(len(columns), calendar.day / 2.000001)
    begin = read_moments(columns, "available_from", calendar, 0, first_day)
    end = read_moments(columns, "available_until", calendar, np.inf, first_day)
    columns.refuse_all(end < begin, "available_until", "is before available_from")
    for column, moments in ("available_from", begin), ("available_until", end):
        texts = columns.texts(column)
        rows = [row for row, text in enumerate(texts) if parse_time_of_day(text) is not None]
        if rows and calendar.start and np.isfinite(moments[rows[0]]):
            columns.notes.append(
                f"{columns.where(rows[0], column)}: {texts[rows[0]]!r} is read as "
                f"{calendar.text(moments[rows[0]])}, and not as a time of each day"
            )
    return begin, end


def _read_homes(columns: ColumnReader, sites: Sequence[str] | None, calendar: Calendar) -> Ints:
    home = columns.look_up("home", sites, optional=True)
    if (home != UNKNOWN).any() and not calendar.workday:
        cause = "needs a row for workday in settings, which says when the nights are"
        columns.refuse(np.argmax(home != UNKNOWN), "home", cause)
    return np.where(home == UNKNOWN, NO_HOME, home)


def read_vehicles(
    columns: ColumnReader,
    kinds: VehicleKinds,
    sites: Sequence[str] | None,
    roads: Roads | None,
    calendar: Calendar,
) -> tuple[Trucks, Ints, float]:
    """Read each truck's name, limits, hours and whereabouts.

    Args:
        columns: The reader of the table `vehicles`, which records any mistakes.
        kinds: What `read_vehicle_kinds` gave for that table.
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
    road, elapsed = (
        _current_roads(columns, kinds, site, sites, roads),
        columns.numbers("elapsed", 0),
    )
    travelling, from_nowhere = road != NO_ROAD, columns.blank("from")
    columns.refuse_all((elapsed > 0) & from_nowhere, "from", "is empty, but elapsed is not")
    columns.refuse_all(
        travelling & columns.blank("elapsed"), "elapsed", "is empty, but from is not"
    )
    columns.refuse_all(travelling & (busy > 0), "busy", "must be empty for a truck on a road")
    moments = read_moments(columns, "as_of", calendar)
    now = float(next(iter(moments[np.isfinite(moments)]), 0))
    columns.refuse_all(abs(moments - now) > 0, "as_of", f"differs from the {now:g} above it")
    speed_factor = columns.numbers("speed_factor", 1)
    implausible = (speed_factor < 1 / MOST_SPEED_FACTOR) | (speed_factor > MOST_SPEED_FACTOR)
    cause = f"must be from {1 / MOST_SPEED_FACTOR:g} to {MOST_SPEED_FACTOR:g}, where 1 is usual"
    columns.refuse_all(implausible, "speed_factor", cause)
    in_km_an_hour = ~implausible & (speed_factor > MOST_ON_A_ROAD) & (kinds.mode == "road")
    cause = "is a factor on the roads' own speed, such as 1.2, and no speed in km/h"
    columns.refuse_all(in_km_an_hour, "speed_factor", cause)
    available_from, available_until = _read_availability(columns, calendar)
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
        type=kinds.type[rows],
        mode=kinds.mode[rows],
        gross_weight=np.nan_to_num(kinds.gross_weight, nan=GROSS_WEIGHT)[rows],
        speed_factor=speed_factor[rows],
        available_from=available_from[rows],
        available_until=available_until[rows],
        home=_read_homes(columns, sites, calendar)[rows],
    )
    return trucks, rows, now


def no_trucks() -> Trucks:
    """Return an empty fleet, for a list of sites that has no table of vehicles yet."""
    sites, numbers = np.zeros(0, int), np.zeros(0)
    return Trucks((), sites, numbers, numbers, sites, numbers)
