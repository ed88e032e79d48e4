"""Read the table of roads."""

from collections.abc import Sequence

import numpy as np

from jaxpdel.io.parsing.cells import flag_word, is_blank, match_key, word_set
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.roads import Roads

CLOSED = word_set(
    "closed blocked impassable notpassable unpassable inaccessible noaccess unusable destroyed "
    "collapsed washedout cut cutoff roadclosed geschlossen gesperrt ferme fermee cerrado cerrada "
    "kapali"
)
OPEN = word_set(
    "open opened reopened passable accessible usable clear cleared ok good fair normal "
    "operational offen ouvert ouverte abierto abierta acik"
)
DOUBTFUL = word_set(
    "damaged restricted partial partiallyopen partiallyblocked flooded limited bad 0 1 yes no "
    "true false"
)
ENDLESS = word_set("inf infinity infinite ∞")
FORWARDS = word_set("oneway forward forwards ft")
BACKWARDS = word_set("-1 reverse reversed backward backwards tf")
BOTH_WAYS = word_set("twoway both bothways b bidirectional")
REVERSED = 2  # in the column oneway, besides a flag's 1 for yes and -1 for no
ZERO_TIME_SHARE = 1e-3  # a road of time zero takes this share of the median road's time
MOST_NOTES = 5


def _describe_rows(columns: ColumnReader, rows: Sequence[int]) -> str:
    lines = ", ".join(str(columns.table.lines[row]) for row in rows[:10])
    noun = "rows" if len(rows) > 1 else "row"
    more = ", ..." if len(rows) > 10 else ""
    return f"{columns.table.label}, {noun} {lines}{more}"


def _lift_zero_times(
    columns: ColumnReader, time: Floats, estimate: Floats, between_two: Bools
) -> None:
    believed = np.where(np.isnan(time), estimate, time)
    usual = np.median(believed[believed > 0]) if (believed > 0).any() else 1
    small = float(f"{ZERO_TIME_SHARE * usual:.1g}")
    if rows := np.flatnonzero(((time == 0) | (estimate == 0)) & between_two).tolist():
        columns.notes.append(
            f"{_describe_rows(columns, rows)}: a time of zero is lifted to {small:g}"
        )
    time[time == 0], estimate[estimate == 0] = small, small


def _resolve_duplicates(columns: ColumnReader, roads: Roads) -> None:
    """Close the rows that another row for the same road overrides.

    Of rows for one direction, a closed one wins, then a measured one, then the slowest. Rows for
    opposite directions that agree are one road; if they differ, each holds for its own direction.
    Rows with different names are different roads.
    """
    believed, closed = roads.believed, ~roads.open
    rows_by_road: dict[tuple[int, int, str], list[int]] = {}
    names = [name.casefold() for name in roads.name]
    listed = zip(roads.source.tolist(), roads.target.tolist(), names, strict=True)
    for row, ends in enumerate(listed):
        if UNKNOWN not in ends and ends[0] != ends[1]:
            rows_by_road.setdefault(ends, []).append(row)

    def state(row: int) -> tuple[bool, bool, float]:
        measured = not np.isnan(roads.time[row])
        return (True, True, 0) if closed[row] else (False, measured, believed[row])

    conflicts, chosen = [], {}
    for ends, rows in rows_by_road.items():
        chosen[ends] = winner = max(rows, key=state)
        roads.open[rows] = False
        roads.open[winner] = not closed[winner]
        if len({(state(row), roads.oneway[row]) for row in rows}) > 1:
            line = columns.table.lines[winner]
            hint = "" if ends[2] else ". If they are different roads, give them different names"
            conflicts.append(
                f"{_describe_rows(columns, rows)}: one road is listed differently; "
                f"row {line} holds{hint}"
            )
    for (source, target, name), row in chosen.items():
        back = chosen.get((target, source, name), row)
        if back <= row or (roads.oneway[row] and roads.oneway[back]):
            continue
        if state(row) == state(back):
            roads.open[back], roads.oneway[row] = False, False
        else:
            roads.oneway[[row, back]] = True
            conflicts.append(
                f"{_describe_rows(columns, [row, back])}: the two directions differ; "
                "each row holds one way"
            )
    columns.notes += conflicts[:MOST_NOTES]
    if more := conflicts[MOST_NOTES:]:
        columns.notes.append(
            f"{columns.table.label}: {len(more)} more roads are listed differently"
        )


def _read_closures(columns: ColumnReader) -> Bools:
    """Find the roads that any of the columns `closed`, `open` and `status` closes."""
    said = dict.fromkeys(CLOSED, 1) | dict.fromkeys(OPEN, -1)
    closed = columns.flags("closed", said) > 0
    closed |= columns.flags("open", {word: -meaning for word, meaning in said.items()}) < 0
    if {flag_word(text) for text in columns.texts("status")} & (CLOSED | OPEN | DOUBTFUL):
        expected = (
            "neither open nor closed; write one of those, or leave the column out with "
            "columns='TITLE=ignore'"
        )
        closed |= columns.words("status", said | {"poor": -1, "slow": -1}, expected) > 0
    else:
        columns.table.columns.pop("status", None)  # it is about something else
    return closed


def read_roads(columns: ColumnReader, sites: Sequence[str] | None) -> Roads:
    """Read each road's ends, times, direction and state.

    Args:
        columns: The reader of the table `roads`, which records any mistakes.
        sites: The sites' names, or None if their table could not be read.

    Returns:
        One road for each row. A row that another one overrides keeps its index, and is closed.
    """
    columns.require("from", "to")
    source, target = columns.look_up("from", sites), columns.look_up("to", sites)
    closed, times = _read_closures(columns), []
    for column in ("time", "estimate"):
        texts, flawed = columns.texts(column), columns.parsed(column).flaws
        blocked = [
            r for r in flawed if match_key(texts[r]) in CLOSED or texts[r].lower() in ENDLESS
        ]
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
        columns.notes.append(
            f"{_describe_rows(columns, rows)}: a road from a site to itself is ignored"
        )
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
    source, target = np.where(way == REVERSED, [target, source], [source, target])
    roads = Roads(source, target, time, estimate, oneway, ~closed & ~circular, name, shape)
    _resolve_duplicates(columns, roads)
    return roads


def no_roads() -> Roads:
    """Return an empty set of roads, for sites that have none yet."""
    sites, times, flags = (np.zeros(0, kind) for kind in (int, float, bool))
    return Roads(sites, sites, times, times, flags, flags)
