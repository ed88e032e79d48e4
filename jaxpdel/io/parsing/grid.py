"""Find a table's header and rows in a grid of cells."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from jaxpdel.io.parsing.cells import Cell, is_blank, key, readings, text_of
from jaxpdel.io.parsing.schemas import IGNORE, Layout, Meaning, meanings
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.model.errors import InputError

DEEPEST_HEADER = 50
MOST_CELLS = 50_000_000
UNREAD = ("note", IGNORE)
NAMING = ("name", "kind", "from", "to", "site", "vehicle", "good")
TOTAL = re.compile(
    r"(grand|sub|overall)?(totals?|totale|sum|summe|gesamt|toplam|итого|всего|合计|总计|合計)(\d*|[a-z]+total)"
)
HXL_TAG = re.compile(r"#[a-z][a-z0-9_]*( *\+[a-z][a-z0-9_]*)*", re.IGNORECASE)
Numbered = list[tuple[int, list[Cell]]]


@dataclass
class Table:
    label: str  # the file, and the sheet if it has several
    header: list[str]  # as saved
    columns: dict[str, int]  # where each known column is
    rows: list[list[Cell]]  # only those with data
    lines: list[int]  # the number that a spreadsheet shows for each row
    delimiter: str | None  # None on a sheet
    units: dict[str, Unit] = field(default_factory=dict)  # that headers state
    ignored: set[int] = field(default_factory=set)  # by the user's word, or as their notes
    repeated: frozenset[tuple[int, int]] = frozenset()
    notes: list[str] = field(default_factory=list)
    name: str = ""

    def title(self, column: str) -> str:
        """Our name for a column, or the user's if that differs."""
        own = self.header[self.columns[column]] if column in self.columns else column
        return column if key(own) == key(column) and column not in self.units else own

    def unused(self) -> list[int]:
        taken = {*self.columns.values(), *self.ignored}
        filled = (i for i in range(len(self.header)) if i not in taken)
        return [i for i in filled if self.header[i] or any(row[i] != "" for row in self.rows)]


def likeness(row: Sequence[Cell], layout: Layout, renamed: Mapping[str, str]) -> tuple[int, int]:
    """How much a row looks like the header: our own titles count twice, and break a tie."""
    found = [m for m in meanings(row, layout, renamed) if m.column not in UNREAD]
    exact = {meaning.column for meaning in found if meaning.rank <= 0}
    return len({meaning.column for meaning in found}) + len(exact), len(exact)


def filled_rows(grid: Iterable[list[Cell]], layout: Layout) -> Numbered:
    filled = ((line, row) for line, row in enumerate(grid, 1) if any(cell != "" for cell in row))
    return list(islice(filled, layout.most_rows + 2 * DEEPEST_HEADER))


def _chosen(found: list[Meaning], header: list[Cell]) -> tuple[dict[str, Meaning], list[str]]:
    """The plainest title for each column. Titles that differ in their remarks may name goods."""
    chosen: dict[str, Meaning] = {}
    mistakes, several = [], set()
    for meaning in sorted(found, key=lambda meaning: meaning.rank):
        first = chosen.setdefault(meaning.column, meaning)
        if first is not meaning and first.rank == meaning.rank:
            titles = {"".join(text_of(header[m.index]).lower().split()) for m in (first, meaning)}
            if len(titles) > 1 and meaning.column in ("stock", "demand", "received", "cargo"):
                several.add(meaning.column)
            else:
                mistakes.append(f"column {meaning.column} appears twice")
    chosen = {column: meaning for column, meaning in chosen.items() if column not in several}
    return chosen, list(dict.fromkeys(mistakes))


def _is_not_data(row: list[Cell], table: Table, last: bool) -> str | None:
    """What the row is instead; empty if that needs no word."""
    texts = [text for text in map(text_of, row) if text]
    if all(map(HXL_TAG.fullmatch, texts)) and len(texts) > 1:
        return ""
    if [text_of(cell) for cell in row] == table.header or texts[0].startswith("```"):
        return ""
    names = [text_of(row[table.columns[column]]) for column in NAMING if column in table.columns]
    named = [name for name in names if not is_blank(name)] or texts[:1]
    if len(named) == 1 and TOTAL.fullmatch(key(named[0])) and (last or len(names) > 1):
        return "totals"
    remark = texts[0].startswith("#") or (last and re.search(r": |^\*|( \S+){4}", texts[0]))
    alone = len(texts) == 1 and len(table.columns) > 1
    return "a remark" if alone and remark and not readings(texts[0]) else None


def _units_in(row: list[Cell], table: Table) -> dict[str, Unit] | None:
    """Of a row below the header that holds nothing but units and blanks."""
    texts = {index: text for index, text in enumerate(map(text_of, row)) if not is_blank(text)}
    units = {index: UNITS.get(key(text.strip("()[]"))) for index, text in texts.items()}
    naming = {table.columns[column] for column in NAMING if column in table.columns}
    if not all(units.values()) or naming & set(texts):
        return None
    return {column: unit for column, index in table.columns.items() if (unit := units.get(index))}


def _missing(
    layout: Layout, header: list[Cell], found: list[Meaning], chosen: Container[str]
) -> list[str]:
    taken = {meaning.index for meaning in found}
    spare = [text_of(cell) for i, cell in enumerate(header) if cell != "" and i not in taken]
    mistakes = []
    for name in (name for name in layout.required if name not in chosen):
        mistakes.append(f"column {name} is missing")
        if spare:
            mistakes[-1] += f"; rename one, or say which it is, as in columns='{spare[0]}={name}'"
    return mistakes


def _fill(table: Table, body: Numbered, titles: int) -> list[str]:
    """Add the rows that hold data, and give the mistakes."""
    mistakes = []
    for place, (line, row) in enumerate(body):
        row += [""] * (len(table.header) - len(row))
        if place == 0 and (below := _units_in(row, table)) is not None:
            table.units.update(below | table.units)
        elif (instead := _is_not_data(row, table, place >= len(body) - 3)) is not None:
            if instead:
                table.notes.append(f"{table.label}, row {line}: is read as {instead}, and left out")
        elif table.delimiter and any(row[titles:]):
            remedy = f"quote any cell that holds {table.delimiter!r}"
            mistakes.append(f"row {line}: has more cells than the header; {remedy}")
        else:
            table.rows.append(row)
            table.lines.append(line)
    return mistakes


def table_of(
    label: str,
    numbered: Numbered,
    layout: Layout,
    renamed: Mapping[str, str],
    delimiter: str | None,
) -> Table:
    top = [likeness(row, layout, renamed) for _, row in numbered[:DEEPEST_HEADER]]
    if not any(count for count, _ in top):
        raise InputError(f"{label}: no header row with the columns {', '.join(layout.required)}")
    (line, header), *body = numbered[top.index(max(top)) :]
    found = meanings(header, layout, renamed)
    ignored = {meaning.index for meaning in found if meaning.column in UNREAD}
    chosen, mistakes = _chosen([m for m in found if m.index not in ignored], header)
    mistakes += _missing(layout, header, found, chosen)
    width = max(len(row) for row in [header] + [row for _, row in body])
    if width * len(body) > MOST_CELLS:
        mistakes.append(f"the table has over {MOST_CELLS // 10**6} million cells, the limit")
    if mistakes:
        raise InputError(*(f"{label}, row {line}: {mistake}" for mistake in mistakes))

    titles = [text_of(cell) for cell in header] + [""] * (width - len(header))
    columns = {column: meaning.index for column, meaning in chosen.items()}
    units = {column: meaning.unit for column, meaning in chosen.items() if meaning.unit}
    table = Table(label, titles, columns, [], [], delimiter, units, ignored)
    mistakes = _fill(table, body, len(header))
    if beyond := table.lines[layout.most_rows :]:
        mistakes.append(f"row {beyond[0]}: the limit is {layout.most_rows:,} rows")
    if mistakes:
        raise InputError(*(f"{label}, {mistake}" for mistake in mistakes))
    return table
