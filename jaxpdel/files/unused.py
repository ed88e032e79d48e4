"""The columns that are not read. Each is named, and one that could change a plan is refused."""

import difflib
import re

from jaxpdel.files.cells import YES, key, text_of, word_of, words
from jaxpdel.files.columns import Columns
from jaxpdel.files.headers import Layout
from jaxpdel.files.roads import CLOSED
from jaxpdel.files.units import quantities

CLOSING_TITLE = re.compile(r"clos(ed|ure)|block|passab|oneway")
DAMAGE_TITLE = re.compile(r"destroy|collaps|damag|washed|flood|landslide|cutoff")
AMOUNT_TITLE = re.compile(
    r"stock|demand|need|suppl(y|ies)|inventory|quantity|qty|amount|capacity|payload|cargo|received|delivered"
)
OUT_OF_SERVICE = words(
    "broken brokendown outofservice unavailable inactive maintenance inrepair wrecked disabled"
)
HINTS = {"priority": "if more means more urgent, call it urgency"}


def _effect(columns: Columns, index: int, layout: Layout) -> tuple[int, str] | None:
    """The first row in which the column seems to matter, and how."""
    title, texts = (
        key(columns.table.header[index]),
        [text_of(row[index]) for row in columns.table.rows],
    )
    closed = [word_of(text) in CLOSED or word_of(text) in YES for text in columns.texts("closed")]
    for row, text in enumerate(texts):
        if not text or closed[row]:
            continue
        if layout.name == "roads" and (
            key(text) in CLOSED
            or (CLOSING_TITLE.search(title) and word_of(text) not in ("no", "0", "false"))
            or (DAMAGE_TITLE.search(title) and word_of(text) in YES)
        ):
            return row, "closes roads: call it closed or status to have it read"
        if layout.name in ("vehicles", "sites") and key(text) in OUT_OF_SERVICE | {
            "closed",
            "destroyed",
        }:
            return row, "takes this row out of use: delete the row, or set its amounts to 0"
        if (
            layout.name != "roads"
            and AMOUNT_TITLE.search(title)
            and any(quantities(text)[0].values())
        ):
            ours = [
                column
                for column in layout.synonyms
                if AMOUNT_TITLE.search(column) or column == "count"
            ]
            return row, f"changes amounts: call it {' or '.join(ours) or 'note'} to have it read"
    return None


def review_unused(columns: Columns, layout: Layout) -> None:
    table, named = columns.table, []
    absent = {key(column): column for column in layout.synonyms if column not in columns}
    for index in table.unused():
        title = table.header[index]
        if effect := _effect(columns, index, layout):
            remedy = f"columns='{title}=ignore'" if key(title) else "the title note"
            columns.refuse(
                effect[0],
                title or str(index + 1),
                f"is not read, but looks as if it {effect[1]}. To leave it out, give {remedy}",
            )
        near = difflib.get_close_matches(key(title), absent, 1, 0.8)
        hint = f"is it {absent[near[0]]}?" if near else HINTS.get(key(title))
        named.append(
            (repr(title) if title else f"number {index + 1}") + (f" ({hint})" if hint else "")
        )
    if named:
        columns.notes.append(
            f"{table.label}: column{'s' * (len(named) > 1)} not used: {', '.join(named)}"
        )
