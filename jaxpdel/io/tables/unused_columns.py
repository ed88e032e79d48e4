"""The columns that are not read. Each is named, and one that could change a plan is refused."""

import difflib
import re

from jaxpdel.io.parsing.cells import YES, key, text_of, word_of, words
from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.schemas import Layout
from jaxpdel.io.parsing.units import quantities
from jaxpdel.io.tables.roads import CLOSED

CLOSING_TITLE = re.compile(r"clos(ed|ure)|block|passab|oneway")
DAMAGE_TITLE = re.compile(r"destroy|collaps|damag|washed|flood|landslide|cutoff")
AMOUNT_TITLE = re.compile(
    r"stock|demand|need|suppl(y|ies)|inventory|quantity|qty|amount|capacity|payload|cargo|received|delivered"
)
OUT_OF_USE = words(
    "broken brokendown outofservice unavailable inactive maintenance inrepair wrecked disabled "
    "closed destroyed"
)
HINTS = {"priority": "if more means more urgent, call it urgency"}


def _effect(title: str, text: str, layout: Layout) -> str | None:
    """How a cell under this title's key seems to matter."""
    if layout.name == "roads":
        word = word_of(text)
        closes = CLOSING_TITLE.search(title) and word not in ("no", "0", "false")
        if closes or key(text) in CLOSED or (DAMAGE_TITLE.search(title) and word in YES):
            return "closes roads: call it closed or status to have it read"
    elif layout.name in ("vehicles", "sites") and key(text) in OUT_OF_USE:
        return "takes this row out of use: delete the row, or set its amounts to 0"
    elif AMOUNT_TITLE.search(title) and any(quantities(text)[0].values()):
        ours = [name for name in layout.synonyms if AMOUNT_TITLE.search(name) or name == "count"]
        return f"changes amounts: call it {' or '.join(ours) or 'note'} to have it read"
    return None


def _refuse_if_it_matters(columns: Columns, index: int, layout: Layout) -> None:
    title = columns.table.header[index]
    closed = [word_of(text) in CLOSED or word_of(text) in YES for text in columns.texts("closed")]
    for row, cells in enumerate(columns.table.rows):
        text = text_of(cells[index])
        if text and not closed[row] and (effect := _effect(key(title), text, layout)):
            remedy = f"columns='{title}=ignore'" if key(title) else "the title note"
            cause = f"is not read, but looks as if it {effect}. To leave it out, give {remedy}"
            columns.refuse(row, title or str(index + 1), cause)
            return


def review_unused(columns: Columns, layout: Layout) -> None:
    table, named = columns.table, []
    absent = {key(column): column for column in layout.synonyms if column not in columns}
    for index in table.unused():
        _refuse_if_it_matters(columns, index, layout)
        title = table.header[index]
        near = difflib.get_close_matches(key(title), absent, 1, 0.8)
        hint = f"is it {absent[near[0]]}?" if near else HINTS.get(key(title))
        name = repr(title) if title else f"number {index + 1}"
        named.append(f"{name} ({hint})" if hint else name)
    if named:
        plural = "s" * (len(named) > 1)
        columns.notes.append(f"{table.label}: column{plural} not used: {', '.join(named)}")
