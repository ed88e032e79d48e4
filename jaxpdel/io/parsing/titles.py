"""Match the titles in a row with the columns of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from jaxpdel.io.parsing.cells import CellValue, cell_text, match_key
from jaxpdel.io.parsing.schemas import IGNORE, TableSchema
from jaxpdel.io.parsing.units import UNITS, Unit, header_unit

UNREAD = ("note", IGNORE)


@dataclass(frozen=True)
class TitleMatch:
    """A title that was recognised as a column.

    Attributes:
        column: The column, by jaxpdel's own name for it.
        index: The title's position in its row.
        rank: The lowest rank wins. It is -1 if the user named the column, 0 for jaxpdel's own name,
            and higher for a synonym.
        unit: The unit that the title states, if any.
    """

    column: str
    index: int
    rank: int
    unit: Unit | None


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
        bare, unit = header_unit(title[:200])
        unit = unit or UNITS.get(bare if len(bare) > 1 else "")
        ours = renamed.get(f"{schema.name}.{match_key(title)}") or renamed.get(match_key(title))
        if ours and (ours == IGNORE or ours in schema.synonyms):
            found.append(TitleMatch(ours, index, -1, unit))
        elif match := schema.titles.get(match_key(title)) or schema.titles.get(bare):
            found.append(TitleMatch(match[0], index, match[1], unit))
    return found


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
