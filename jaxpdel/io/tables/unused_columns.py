"""Warn of columns that are not read, and refuse those that look as if they change the plan."""

import difflib
import re

import numpy as np

from jaxpdel.io.parsing.cells import (
    cell_text,
    match_key,
)
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.qualifiers import read_qualifier
from jaxpdel.io.parsing.schemas import IGNORED_PREFIX, ROADS, TableSchema
from jaxpdel.io.tables.own_columns import TABLES_WITH_OWN_COLUMNS
from jaxpdel.io.tables.road_states import RoadState, road_state
from jaxpdel.io.tables.suspicions import refuse_if_it_matters
from jaxpdel.model.arrays import Bools
from jaxpdel.model.labels import is_contact_title

HINTS = {
    "priority": "if more means more urgent, call it urgency",
    "risk": "for a road, give the chance that it is cut, such as 30%",
    "doubt": "for a road, give a number such as 0.3",
}


def drop_other_unit_column(columns: ColumnReader) -> None:
    """Leave a column `unit` unread if it is about something else, such as `Unit 7` or `km`.

    Args:
        columns: The reader of any table.
    """
    texts = set(columns.texts("unit"))
    stated = (read_qualifier(text, "amount").unit for text in texts)
    kinds = {unit.kind for unit in stated if unit and unit.is_known}
    has_labels = any(re.fullmatch(r"[^\d(]*\d+|\d+(st|nd|rd|th) .*", text) for text in texts)
    if kinds == {"length"} or (has_labels and not kinds):
        del columns.table.columns["unit"]


def _note_closures_in_notes(columns: ColumnReader, in_use: Bools) -> None:
    table = columns.table
    for index in sorted(table.ignored):
        if (table.written_header or table.header)[index].lower().startswith(IGNORED_PREFIX):
            continue
        texts = {row: cell_text(table.rows[row][index]) for row in np.flatnonzero(in_use).tolist()}
        closing = {text for text in set(texts.values()) if road_state(text) is RoadState.CLOSED}
        if rows := [row for row, text in texts.items() if text in closing]:
            columns.notes.append(
                f"{table.name_rows(table.lines[row] for row in rows)}: read as open, though a note "
                f"says {texts[rows[0]]!r}; to close a road, write yes under closed"
            )


def check_unused_columns(
    columns: ColumnReader, schema: TableSchema, in_use: Bools | None = None
) -> None:
    """Record a warning that names a table's unused columns, and a mistake for any that matters.

    Args:
        columns: The table's reader, after all known columns have been read.
        schema: The kind of table, whose columns are suggested for a misspelt title.
        in_use: Whether each row can bear on a plan, as a closed road cannot. By default all can.
    """
    table, named = columns.table, []
    in_use = np.ones(len(columns), bool) if in_use is None else in_use
    if schema is ROADS:
        _note_closures_in_notes(columns, in_use)
    absent = {match_key(column): column for column in schema.synonyms if column not in columns}
    for index in table.unused_columns():
        refuse_if_it_matters(columns, index, schema, in_use)
        title = table.header[index]
        near = difflib.get_close_matches(match_key(title), set(absent) - {match_key(title)}, 1, 0.8)
        hint = f"is it {absent[near[0]]}?" if near else HINTS.get(match_key(title))
        if not hint and schema.name in TABLES_WITH_OWN_COLUMNS and is_contact_title(title):
            continue
        name = repr(title) if title else f"number {index + 1}"
        named.append(f"{name} ({hint})" if hint else name)
    if named:
        plural = "s" if len(named) > 1 else ""
        columns.notes.append(f"{table.label}: column{plural} not used: {', '.join(named)}")
