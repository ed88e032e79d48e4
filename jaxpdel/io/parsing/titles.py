"""Match the titles in a row with the columns of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from jaxpdel.io.parsing.cells import CellValue, cell_text, match_key, split_remark
from jaxpdel.io.parsing.qualifiers import split_title
from jaxpdel.io.parsing.rates import read_rate, split_title_with_rate
from jaxpdel.io.parsing.schemas import (
    AS_A_RATE,
    IGNORE,
    IGNORED_PREFIX,
    RATE_COLUMNS,
    TABLES_WITH_RATES,
    TableSchema,
)
from jaxpdel.io.parsing.units import UNITS

LONGEST_TITLE = 200
UNREAD = ("note", IGNORE)


@dataclass(frozen=True)
class TitleMatch:
    """A title that was recognised as a column.

    Attributes:
        column: The column, by jaxpdel's own name for it.
        index: The title's position in its row.
        rank: The lowest rank wins. It is -1 if the user named the column, 0 for jaxpdel's own name,
            and higher for a synonym.
        qualifier: What the title adds to the column's name, such as a unit, or "".
    """

    column: str
    index: int
    rank: int
    qualifier: str


def _users_column(title: str, schema: TableSchema, renamed: Mapping[str, str]) -> str | None:
    """Look a title up in the option `columns`, which may leave out the title's brackets."""
    if title.lower().startswith(IGNORED_PREFIX):
        return IGNORE
    for key in (match_key(title), match_key(split_remark(title)[0])):
        column = renamed.get(f"{schema.name}.{key}") or renamed.get(key)
        if column == IGNORE or column in schema.synonyms:
            return column
    return None


def _match_rate(
    index: int, title: str, schema: TableSchema, renamed: Mapping[str, str]
) -> TitleMatch | None:
    """Match a title such as `daily demand` or `stock (t/week)`."""
    bare, qualifier = split_title_with_rate(title)
    column, rank = schema.titles.get(match_key(bare), ("", 0))
    if own := _users_column(title, schema, renamed):
        column, rank = own, -1
    if column not in RATE_COLUMNS:
        return None
    has_span = read_rate(qualifier, column)[1] is not None
    return TitleMatch(column + AS_A_RATE, index, rank, qualifier) if has_span else None


def match_titles(
    row: Sequence[CellValue], schema: TableSchema, renamed: Mapping[str, str]
) -> list[TitleMatch]:
    """Find the column that each title in a row may stand for.

    Args:
        row: The cells of a possible header.
        schema: The kind of table that is looked for.
        renamed: The user's own titles for columns, as `ReadOptions.renamed` gives them.

    Returns:
        A match for each recognised title. Several may claim one column.
    """
    found = []
    for index, title in enumerate(map(cell_text, row)):
        may_be_rate = schema.name in TABLES_WITH_RATES
        if may_be_rate and (rate := _match_rate(index, title[:LONGEST_TITLE], schema, renamed)):
            found.append(rate)
            continue
        bare, qualifier = split_title(title[:LONGEST_TITLE])
        key = match_key(bare)
        if not qualifier and len(key) > 1 and key in UNITS:  # such as `minutes`
            qualifier = bare
        if column := _users_column(title[:LONGEST_TITLE], schema, renamed):
            found.append(TitleMatch(column, index, -1, qualifier))
        elif match := schema.titles.get(key):
            found.append(TitleMatch(match[0], index, match[1], qualifier))
        elif match := schema.titles.get(match_key(split_remark(title[:LONGEST_TITLE])[0])):
            found.append(TitleMatch(match[0], index, match[1], ""))
    return found


def self_explaining_titles(
    header: Sequence[str], found: Sequence[TitleMatch], schema: TableSchema
) -> list[str]:
    """Reword a header so that it means the same without the option `columns`.

    Args:
        header: The titles as they were saved.
        found: Their matches under that option.
        schema: The kind of table.

    Returns:
        The titles. One that the user explained becomes jaxpdel's own, with its unit. One that they
        had ignored, or had replaced by another, begins with `IGNORED_PREFIX`.
    """
    titles = list(header)
    explained = {match.column for match in found if match.rank < 0}
    for match in found:
        title = header[match.index]
        if match.rank < 0 and match.column != IGNORE:
            unit = f" ({match.qualifier})" if match.qualifier else ""
            titles[match.index] = match.column.removesuffix(AS_A_RATE) + unit
        elif match.column in explained and not title.lower().startswith(IGNORED_PREFIX):
            titles[match.index] = f"{IGNORED_PREFIX} {title}"
    return titles


def header_score(
    row: Sequence[CellValue], schema: TableSchema, renamed: Mapping[str, str]
) -> tuple[int, int]:
    """Rate how much a row looks like a table's header.

    Args:
        row: The cells of a possible header.
        schema: The kind of table that is looked for.
        renamed: The user's own titles for columns, as `ReadOptions.renamed` gives them.

    Returns:
        The number of columns that it names, with exact titles counted twice, and the number of
        exact titles, which breaks a tie.
    """
    found = [m for m in match_titles(row, schema, renamed) if m.column not in UNREAD]
    exact = {match.column for match in found if match.rank <= 0}
    return len({match.column for match in found}) + len(exact), len(exact)
