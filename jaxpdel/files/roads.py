"""Read the table of roads. Every row keeps its index, even one that another supersedes."""

from collections.abc import Sequence

import numpy as np

from jaxpdel.files.columns import UNKNOWN, Columns
from jaxpdel.files.tables import Layout
from jaxpdel.model.instance import Floats, Roads

ROADS = Layout("roads", ("from", "to"), ("time", "estimate", "oneway", "closed"), 200_000)
LIFT = 1e-3  # a road of time zero takes this share of the median road's time
MOST_NOTES = 5


def _rows(columns: Columns, rows: Sequence[int]) -> str:
    lines = ", ".join(str(columns.table.lines[row]) for row in rows[:10])
    return f"{columns.table.label}, row{'s' * (len(rows) > 1)} {lines}{', ...' * (len(rows) > 10)}"


def _lift_zeros(columns: Columns, time: Floats, estimate: Floats, between_two: np.ndarray) -> None:
    believed = np.where(np.isnan(time), estimate, time)
    small = (
        float(f"{LIFT * np.median(believed[believed > 0]):.1g}") if (believed > 0).any() else LIFT
    )
    if rows := np.flatnonzero(((time == 0) | (estimate == 0)) & between_two).tolist():
        columns.notes.append(f"{_rows(columns, rows)}: a time of zero is lifted to {small:g}")
    time[time == 0], estimate[estimate == 0] = small, small


def _settle_repeats(columns: Columns, roads: Roads) -> None:
    """Of rows for one direction, a closed one wins, then a measured one, then the slowest.

    Rows for opposite directions that agree are one road; if they differ, each holds for its own.
    """
    believed, closed = roads.believed, ~roads.open
    claims: dict[tuple[int, int], list[int]] = {}
    for row, ends in enumerate(zip(roads.source.tolist(), roads.target.tolist(), strict=True)):
        if UNKNOWN not in ends and ends[0] != ends[1]:
            claims.setdefault(ends, []).append(row)

    def state(row: int) -> tuple[bool, bool, float]:
        return (
            (True, True, 0)
            if closed[row]
            else (False, not np.isnan(roads.time[row]), believed[row])
        )

    conflicts, chosen = [], {}
    for ends, rows in claims.items():
        chosen[ends] = winner = max(rows, key=state)
        roads.open[rows], roads.open[winner] = False, not closed[winner]
        if len({(state(row), roads.oneway[row]) for row in rows}) > 1:
            line = columns.table.lines[winner]
            conflicts.append(
                f"{_rows(columns, rows)}: one road is listed differently; row {line} holds"
            )
    for (source, target), row in chosen.items():
        back = chosen.get((target, source), row)
        if back <= row or (roads.oneway[row] and roads.oneway[back]):
            continue
        if state(row) == state(back):
            roads.open[back], roads.oneway[row] = False, False
        else:
            roads.oneway[[row, back]] = True
            conflicts.append(
                f"{_rows(columns, [row, back])}: the two directions differ; each row holds one way"
            )
    columns.notes += conflicts[:MOST_NOTES]
    if more := conflicts[MOST_NOTES:]:
        columns.notes.append(
            f"{columns.table.label}: {len(more)} more roads are listed differently"
        )


def read_roads(columns: Columns, sites: Sequence[str] | None) -> Roads:
    columns.require("from", "to")
    source, target = columns.look_up("from", sites), columns.look_up("to", sites)
    time, estimate = columns.numbers("time"), columns.numbers("estimate")
    closed, circular = columns.flags("closed", "open"), (source == target) & (source != UNKNOWN)
    untimed = columns.blank("time") & columns.blank("estimate") & ~closed & ~circular
    if not {"time", "estimate"} & set(columns.table.columns):
        columns.refuse(0, "time", "the column is missing, and so is estimate; roads need one")
    else:
        columns.refuse_all(untimed, "time", "is empty, and so is estimate; an open road needs one")
    if rows := np.flatnonzero(circular).tolist():
        columns.notes.append(f"{_rows(columns, rows)}: a road from a site to itself is ignored")
    _lift_zeros(columns, time, estimate, ~circular)
    roads = Roads(
        source, target, time, estimate, columns.flags("oneway", "twoway"), ~closed & ~circular
    )
    _settle_repeats(columns, roads)
    return roads
