"""Read the table of roads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from jaxpdel.io.parsing.cells import NO, YES, flag_word, is_blank, match_key, split_remark, word_set
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.io.parsing.qualifiers import split_title
from jaxpdel.io.parsing.units import UNITS
from jaxpdel.io.tables.access import ListedFleet, limits_in_labels, read_modes, read_road_limits
from jaxpdel.io.tables.doubts import read_shares
from jaxpdel.io.tables.duplicate_roads import resolve_duplicates
from jaxpdel.io.tables.road_states import RoadState, road_state, speaks_of_access
from jaxpdel.io.tables.vehicle_classes import RoadLimit
from jaxpdel.model.arrays import Bools, Floats, Texts
from jaxpdel.model.roads import Roads
from jaxpdel.model.shapes import as_points

CLOSING_STATES = (RoadState.CLOSED, RoadState.CLOSED_WITH_REMARK)
# For each column that can close a road, the flags that close it and those that leave it open.
CLOSING_FLAGS = {
    "closed": (YES | {"-1"}, NO),
    "open": (NO, YES | {"-1"}),
    "status": (frozenset[str](), frozenset[str]()),
}
ENDLESS = word_set("inf infinity infinite ∞")
FORWARDS = word_set("oneway forward forwards ft")
BACKWARDS = word_set("-1 reverse reversed backward backwards tf")
BOTH_WAYS = word_set("twoway both bothways b bidirectional")
REVERSED = 2  # in the column oneway, besides a flag's 1 for yes and -1 for no
ZERO_TIME_SHARE = 1e-3  # a road of time zero takes this share of the median road's time


def _lift_zero_times(
    columns: ColumnReader, time: Floats, estimate: Floats, between_two: Bools
) -> None:
    believed = np.where(np.isnan(time), estimate, time)
    usual = np.median(believed[believed > 0]) if (believed > 0).any() else 1
    small = float(f"{ZERO_TIME_SHARE * usual:.1g}")
    if rows := np.flatnonzero(((time == 0) | (estimate == 0)) & between_two).tolist():
        columns.notes.append(f"{columns.name_rows(rows)}: a time of zero is lifted to {small:g}")
    time[time == 0], estimate[estimate == 0] = small, small


def _states_in(columns: ColumnReader, column: str) -> list[RoadState]:
    """Read a column that can close roads, in words or as yes and no."""
    closing, opening = CLOSING_FLAGS[column]

    def state(text: str) -> RoadState:
        if is_blank(text) or flag_word(text) in opening:
            return RoadState.OPEN
        if flag_word(text) in closing:
            return RoadState.CLOSED
        if flag_word(split_remark(text)[0]) in closing:
            return RoadState.CLOSED_WITH_REMARK
        return road_state(text)

    texts = columns.texts(column)
    states = {text: state(text) for text in set(texts)}
    return [states[text] for text in texts]


def _note_remarks(columns: ColumnReader, column: str, states: Mapping[int, RoadState]) -> None:
    if rows := [row for row, state in states.items() if state is RoadState.CLOSED_WITH_REMARK]:
        columns.notes.append(
            f"{columns.name_rows(rows)}: read as closed to all trucks for the whole plan, "
            f"whatever the brackets say, as in {columns.texts(column)[rows[0]]!r}"
        )


def _names_provinces(columns: ColumnReader) -> bool:
    """Whether the column `status` is titled `state`, and says nothing of any road's state."""
    return match_key(columns.table.title("status")) == "state" and not any(
        speaks_of_access(text) or road_state(text) is RoadState.OPEN or flag_word(text) in YES | NO
        for text in set(columns.texts("status"))
    )


def _read_closures(
    columns: ColumnReader, modes: Texts, fleet: ListedFleet | None
) -> tuple[Bools, dict[int, RoadLimit]]:
    """Find the roads that the columns `closed`, `open` and `status` close, or limit by a label.

    A cell that is not understood is a mistake, unless another column closes its road anyway.
    """
    if _names_provinces(columns):
        del columns.table.columns["status"]
    said = {column: _states_in(columns, column) for column in CLOSING_FLAGS if column in columns}
    closed, labels = np.zeros(len(columns), bool), {}
    for states in said.values():
        closed |= [state in CLOSING_STATES for state in states]
    for column, states in said.items():
        _note_remarks(columns, column, dict(enumerate(states)))
        unclear = [
            r for r, state in enumerate(states) if state is RoadState.UNCLEAR and not closed[r]
        ]
        expected, texts = "neither yes nor no", columns.texts(column)
        if column == "status":
            expected, labels = (
                "neither open nor closed",
                limits_in_labels(columns, unclear, modes, fleet),
            )
            unclear = [row for row in unclear if row not in labels]
        remedy = f"write one of those. {columns.how_to_ignore(column)}"
        for row in unclear:
            columns.refuse(row, column, f"{texts[row]!r} is {expected}; {remedy}")
    return closed, labels


def _note_unread_shapes(columns: ColumnReader, shapes: Sequence[str]) -> None:
    if rows := [row for row, text in enumerate(shapes) if text and as_points(text) is None]:
        columns.notes.append(
            f"{columns.name_rows(rows)}: the shape is no WKT line in longitudes and "
            "latitudes, so the road is drawn straight"
        )


def _read_lengths(columns: ColumnReader) -> Floats:
    """Give the kilometres, or NaN where a length or its unit is unclear. No plan rests on them."""
    if "km" not in columns:
        return np.full(len(columns), np.nan)
    lengths, (name, qualifier) = columns.parsed("km"), split_title(columns.table.title("km"))
    in_title = UNITS.get(match_key(qualifier or name))
    units = [unit or in_title for unit in lengths.units]
    km = lengths.values * [
        unit.size if unit and unit.kind == "length" else np.nan for unit in units
    ]
    return np.where(km >= 0, km, np.nan)


def read_roads(
    columns: ColumnReader, sites: Sequence[str] | None, fleet: ListedFleet | None, doubt: float
) -> Roads:
    """Read each road's ends, times, direction, state, limits, doubt and risk.

    Args:
        columns: The reader of the table `roads`, which records any mistakes.
        sites: The sites' names, or None if their table could not be read.
        fleet: The vehicles that the limits speak of, or None if there is no table of them.
        doubt: The doubt of a road that states none.

    Returns:
        One road for each row. A row that another one overrides keeps its index, and is closed.
    """
    columns.require("from", "to")
    source, target = columns.look_up("from", sites), columns.look_up("to", sites)
    modes, times = read_modes(columns), []
    closed, labels = _read_closures(columns, modes, fleet)
    limits = read_road_limits(columns, modes, fleet, labels)
    for column in ("time", "estimate"):
        texts, flawed = columns.texts(column), columns.parsed(column).flaws
        states = {row: road_state(texts[row]) for row in flawed}
        _note_remarks(columns, column, states)
        blocked = [r for r in flawed if states[r] in CLOSING_STATES or texts[r].lower() in ENDLESS]
        closed[blocked] = True
        times.append(columns.numbers(column, given=dict.fromkeys(blocked, np.nan)))
    time, estimate = times
    circular = (source == target) & (source != UNKNOWN)
    untimed = columns.blank("time") & columns.blank("estimate") & ~closed & ~circular
    if "time" not in columns and "estimate" not in columns:
        columns.refuse(0, "time", "the column is missing, and so is estimate; roads need one")
    else:
        columns.refuse_all(untimed, "time", "is empty, and so is estimate; an open road needs one")
    if rows := np.flatnonzero(circular).tolist():
        columns.notes.append(f"{columns.name_rows(rows)}: a road from a site to itself is ignored")
    _lift_zero_times(columns, time, estimate, ~circular)

    ways = (
        dict.fromkeys(FORWARDS, 1)
        | dict.fromkeys(BACKWARDS, REVERSED)
        | dict.fromkeys(BOTH_WAYS, -1)
    )
    way = columns.flags("oneway", ways)
    oneway = (way > 0) | (columns.flags("twoway", dict.fromkeys(BOTH_WAYS, 1) | {"oneway": -1}) < 0)
    name, shape = (
        np.array(["" if is_blank(text) else text for text in columns.texts(c)], object)
        for c in ("name", "shape")
    )
    _note_unread_shapes(columns, shape.tolist())
    source, target = np.where(way == REVERSED, [target, source], [source, target])
    is_open, km = ~closed & ~circular, _read_lengths(columns)
    roads = Roads(source, target, time, estimate, oneway, is_open, name, shape, km, modes, *limits)
    roads = replace(
        roads, doubt=read_shares(columns, "doubt", doubt), risk=read_shares(columns, "risk", 0.0)
    )
    if rows := np.flatnonzero(is_open & (roads.risk > 0) & ~np.isnan(time)).tolist():
        columns.notes.append(
            f"{columns.name_rows(rows)}: the risk is not used, since a road with a time counts as "
            "driven; if it may be cut, move its time to estimate"
        )
    resolve_duplicates(columns, roads)
    return roads


def no_roads() -> Roads:
    """Return an empty set of roads, for sites that have none yet."""
    sites, times, flags = (np.zeros(0, kind) for kind in (int, float, bool))
    return Roads(sites, sites, times, times, flags, flags)
