"""Find a table's header and rows in a grid of cells."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from jaxpdel.files.cells import Cell, is_blank, key, readings, text_of
from jaxpdel.files.headers import IGNORE, Layout, Meaning, meanings
from jaxpdel.files.units import UNITS, Unit
from jaxpdel.model.errors import InputError

DEEPEST_HEADER = 50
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

    def title(self, column: str) -> str:
        """Our name for a column, or the user's if that differs."""
        own = self.header[self.columns[column]] if column in self.columns else column
        return column if key(own) == key(column) and column not in self.units else own

    def unused(self) -> list[int]:
        taken = {*self.columns.values(), *self.ignored}
        filled = (i for i in range(len(self.header)) if i not in taken)
        return [i for i in filled if self.header[i] or any(row[i] != "" for row in self.rows)]


def likeness(row: Sequence[Cell], layout: Layout, renamed: Mapping[str, str]) -> tuple[int, int]:
    found = [
        meaning
        for meaning in meanings(row, layout, renamed)
        if meaning.column not in ("note", IGNORE)
    ]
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
    return {column: m for column, m in chosen.items() if column not in several}, list(
        dict.fromkeys(mistakes)
    )


def _is_not_data(row: list[Cell], table: Table, last: bool) -> str | None:
    """What the row is instead."""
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
    return (
        "a remark"
        if len(texts) == 1 and remark and not readings(texts[0]) and len(table.columns) > 1
        else None
    )


def _units_in(row: list[Cell], table: Table) -> dict[str, Unit] | None:
    """Of a row below the header that holds nothing but units and blanks."""
    texts = {index: text for index, text in enumerate(map(text_of, row)) if not is_blank(text)}
    units = {index: UNITS.get(key(text.strip("()[]"))) for index, text in texts.items()}
    naming = {table.columns[column] for column in NAMING if column in table.columns}
    if not all(units.values()) or naming & set(texts):
        return None
    return {column: unit for column, index in table.columns.items() if (unit := units.get(index))}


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
    ignored = {meaning.index for meaning in found if meaning.column in (IGNORE, "note")}
    chosen, mistakes = _chosen(
        [meaning for meaning in found if meaning.index not in ignored], header
    )
    hint = "; rename one, or say which it is, as in columns='{}={}'"
    spare = next(
        (
            text_of(cell)
            for i, cell in enumerate(header)
            if cell != "" and all(m.index != i for m in found)
        ),
        "",
    )
    mistakes += [
        f"column {name} is missing" + hint.format(spare, name) * bool(spare)
        for name in layout.required
        if name not in chosen
    ]
    mistakes = [f"row {line}: {mistake}" for mistake in mistakes]
    width = max(len(row) for row in [header] + [row for _, row in body])
    if width * len(body) > 50_000_000:
        mistakes.append(f"row {line}: the table has over 50 million cells, the limit")
    if mistakes:
        raise InputError(*(f"{label}, {mistake}" for mistake in mistakes))

    titles = [text_of(cell) for cell in header] + [""] * (width - len(header))
    units = {column: meaning.unit for column, meaning in chosen.items() if meaning.unit}
    table = Table(
        label, titles, {c: m.index for c, m in chosen.items()}, [], [], delimiter, units, ignored
    )
    for place, (line, row) in enumerate(body):
        row += [""] * (width - len(row))
        if place == 0 and (below := _units_in(row, table)) is not None:
            table.units.update(below | table.units)
        elif (instead := _is_not_data(row, table, place >= len(body) - 3)) is not None:
            table.notes += [f"{label}, row {line}: is read as {instead}, and left out"] * bool(
                instead
            )
        elif delimiter and any(row[len(header) :]):
            mistakes.append(
                f"row {line}: has more cells than the header; quote any cell that holds "
                f"{delimiter!r}"
            )
        else:
            table.rows.append(row)
            table.lines.append(line)
    if len(table.rows) > layout.most_rows:
        mistakes.append(
            f"row {table.lines[layout.most_rows]}: the limit is {layout.most_rows:,} rows"
        )
    if mistakes:
        raise InputError(*(f"{label}, {mistake}" for mistake in mistakes))
    return table
