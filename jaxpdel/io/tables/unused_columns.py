"""Warn of columns that are not read, and refuse those that look as if they change the plan."""

import difflib
import re

from jaxpdel.io.parsing.cells import YES, cell_text, flag_word, match_key, word_set
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.schemas import TableSchema
from jaxpdel.io.parsing.units import parse_quantity
from jaxpdel.io.tables.roads import CLOSED

CLOSING_TITLE = re.compile(r"clos(ed|ure)|block|passab|oneway")
DAMAGE_TITLE = re.compile(r"destroy|collaps|damag|washed|flood|landslide|cutoff")
AMOUNT_TITLE = re.compile(
    r"stock|demand|need|suppl(y|ies)|inventory|quantity|qty|amount|capacity|payload|cargo|received|delivered"
)
OUT_OF_USE = word_set(
    "broken brokendown outofservice unavailable inactive maintenance inrepair wrecked disabled "
    "closed destroyed"
)
HINTS = {"priority": "if more means more urgent, call it urgency"}


def _likely_effect(title: str, text: str, schema: TableSchema) -> str | None:
    """Say how a cell in an unread column seems to matter, or return None if it does not."""
    if schema.name == "roads":
        word = flag_word(text)
        closes = CLOSING_TITLE.search(title) and word not in ("no", "0", "false")
        if closes or match_key(text) in CLOSED or (DAMAGE_TITLE.search(title) and word in YES):
            return "closes roads: call it closed or status to have it read"
    elif schema.name in ("vehicles", "sites") and match_key(text) in OUT_OF_USE:
        return "takes this row out of use: delete the row, or set its amounts to 0"
    elif AMOUNT_TITLE.search(title) and any(parse_quantity(text)[0].values()):
        ours = [name for name in schema.synonyms if AMOUNT_TITLE.search(name) or name == "count"]
        return f"changes amounts: call it {' or '.join(ours) or 'note'} to have it read"
    return None


def _refuse_if_it_matters(columns: ColumnReader, index: int, schema: TableSchema) -> None:
    title = columns.table.header[index]
    closed = [
        flag_word(text) in CLOSED or flag_word(text) in YES for text in columns.texts("closed")
    ]
    for row, cells in enumerate(columns.table.rows):
        text = cell_text(cells[index])
        if text and not closed[row] and (effect := _likely_effect(match_key(title), text, schema)):
            remedy = f"columns='{title}=ignore'" if match_key(title) else "the title note"
            cause = f"is not read, but looks as if it {effect}. To leave it out, give {remedy}"
            columns.refuse(row, title or str(index + 1), cause)
            return


def check_unused_columns(columns: ColumnReader, schema: TableSchema) -> None:
    """Record a warning that names a table's unused columns, and a mistake for any that matters.

    Args:
        columns: The table's reader, after all known columns have been read.
        schema: The kind of table, whose columns are suggested for a misspelt title.
    """
    table, named = columns.table, []
    absent = {match_key(column): column for column in schema.synonyms if column not in columns}
    for index in table.unused_columns():
        _refuse_if_it_matters(columns, index, schema)
        title = table.header[index]
        near = difflib.get_close_matches(match_key(title), absent, 1, 0.8)
        hint = f"is it {absent[near[0]]}?" if near else HINTS.get(match_key(title))
        name = repr(title) if title else f"number {index + 1}"
        named.append(f"{name} ({hint})" if hint else name)
    if named:
        plural = "s" if len(named) > 1 else ""
        columns.notes.append(f"{table.label}: column{plural} not used: {', '.join(named)}")
