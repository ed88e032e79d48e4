"""Find a table's header and data rows in a grid of cells."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice

from jaxpdel.io.parsing.cells import (
    CellValue,
    cell_text,
    is_blank,
    match_key,
    number_readings,
    split_remark,
)
from jaxpdel.io.parsing.qualifiers import PER_PERIOD_OR_PERSON, read_qualifier, split_title
from jaxpdel.io.parsing.rates import read_rate
from jaxpdel.io.parsing.schemas import (
    AS_A_RATE,
    IGNORE,
    NAME_COLUMNS,
    TABLES_WITH_RATES,
    TableSchema,
)
from jaxpdel.io.parsing.titles import (
    UNREAD,
    TitleMatch,
    header_score,
    match_titles,
    self_explaining_titles,
)
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.model.errors import InputError
from jaxpdel.model.words import some

HEADER_SEARCH_ROWS = 50
MOST_CELLS = 50_000_000
MOST_OTHER_ROWS = 20_000  # titles, remarks and totals
TOTALS_LABEL = re.compile(
    r"(grand|sub|overall)?(totals?|totale|sum|summe|gesamt|toplam|итого|всего|合计|总计|合計)(\d*|[a-z]+total)"
)
HXL_TAG = re.compile(r"#[a-z][a-z0-9_]*( *\+[a-z][a-z0-9_]*)*", re.IGNORECASE)
STATED_UNIT = re.compile(r"(?:\b[ie]n (?:metric )?|[(\[]|\bunits?: ?)(\w+)", re.IGNORECASE)
NumberedRows = list[tuple[int, list[CellValue]]]


@dataclass
class Table:
    """The header and data rows of one table, with its known columns located.

    Attributes:
        label: How messages name it: the file, and in a workbook also the sheet.
        header: The titles as they were saved.
        columns: The position of each known column, by jaxpdel's own name for it.
        rows: The cells of each row that holds data.
        lines: The number that a spreadsheet shows for each of those rows.
        delimiter: What separates the cells in a text file, or None for a sheet.
        units: The unit that a column's title states, by column.
        ignored: The positions of columns of notes, and of those that the user said to ignore.
        dismissed: The positions of only those that the user said to ignore.
        repeated: The line and position of each cell that was filled from a merged cell above it.
        notes: The warnings about this table.
        name: The title of its sheet, or its file's name without the suffix.
        title_flaws: Why a column's title cannot be read, by column.
        written_header: The titles to write in a copy that is read with no options, if they differ.
        dates_from_1904: Whether its workbook's serial dates count from 1904.
        may_have_rates: Whether its stock and demand may be rates, such as `litres/day`.
        spans: The seconds for which a column's title gives a rate, by column.
    """

    label: str
    header: list[str]
    columns: dict[str, int]
    rows: list[list[CellValue]]
    lines: list[int]
    delimiter: str | None
    units: dict[str, Unit] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)
    dismissed: set[int] = field(default_factory=set)
    repeated: frozenset[tuple[int, int]] = frozenset()
    notes: list[str] = field(default_factory=list)
    name: str = ""
    title_flaws: dict[str, str] = field(default_factory=dict)
    written_header: list[str] | None = None
    dates_from_1904: bool = False
    may_have_rates: bool = False
    spans: dict[str, float] = field(default_factory=dict)

    def add_column(self, column: str, position: int, qualifier: str) -> None:
        """Have a column read.

        Args:
            column: The column, by jaxpdel's own name for it.
            position: Its place in the header.
            qualifier: What its title adds to its name, such as a unit, or "".
        """
        self.columns[column] = position
        role = column.partition(":")[0]
        (unit, flaw), span = read_rate(qualifier, role)
        if span and column.endswith(AS_A_RATE):
            self.spans[column] = span
        elif span:
            unit, flaw = read_qualifier(qualifier, role)
        if unit:
            self.units[column] = unit
        if flaw:
            self.title_flaws[column] = flaw

    def name_rows(self, lines: Iterable[int]) -> str:
        """Name some rows for a message.

        Args:
            lines: Their numbers, as a spreadsheet shows them.

        Returns:
            The file and the first few of the numbers.
        """
        numbers = [str(line) for line in lines]
        return f"{self.label}, {'rows' if len(numbers) > 1 else 'row'} {some(numbers)}"

    def title(self, column: str) -> str:
        """Name a column for a message.

        Args:
            column: The column, by jaxpdel's own name for it.

        Returns:
            That name, or the user's own title if it differs.
        """
        own = self.header[self.columns[column]] if column in self.columns else column
        return column if own.casefold() == column else own

    def unused_columns(self) -> list[int]:
        """Return the positions of the filled columns that are neither read nor ignored."""
        taken = {*self.columns.values(), *self.ignored}
        filled = (i for i in range(len(self.header)) if i not in taken)
        return [i for i in filled if self.header[i] or any(row[i] != "" for row in self.rows)]


def filled_rows(label: str, grid: Iterable[list[CellValue]], schema: TableSchema) -> NumberedRows:
    """Number a grid's rows, and drop the empty ones.

    Args:
        label: How messages name the table.
        grid: The rows of cells.
        schema: The kind of table, which has a limit of rows.

    Returns:
        Each row with its line number, counted from 1.

    Raises:
        InputError: If there are far more rows than the limit. The rest is then not even read.
    """
    filled = ((line, row) for line, row in enumerate(grid, 1) if any(cell != "" for cell in row))
    numbered = list(islice(filled, schema.most_rows + MOST_OTHER_ROWS))
    for line, _ in filled:
        raise InputError(f"{label}, row {line}: the limit is {schema.most_rows:,} rows")
    return numbered


def is_totals_label(text: str) -> bool:
    """Tell whether a cell labels a row or column of totals.

    Args:
        text: The cell's text, such as `Subtotal (north)`.

    Returns:
        True if it does.
    """
    return bool(TOTALS_LABEL.fullmatch(match_key(split_remark(text)[0])))


def _choose_columns(
    found: list[TitleMatch], header: list[CellValue]
) -> tuple[dict[str, TitleMatch], list[str]]:
    """Choose the best title for each column, and list the columns that appear twice.

    Titles of amounts that differ only in their remarks are left out here, since they may name
    goods, as `stock (rice)` and `stock (water)` do.
    """
    chosen: dict[str, TitleMatch] = {}
    mistakes, several = [], set()
    for match in sorted(found, key=lambda match: match.rank):
        first = chosen.setdefault(match.column, match)
        if first is not match and first.rank == match.rank:
            titles = {"".join(cell_text(header[m.index]).lower().split()) for m in (first, match)}
            role = match.column.removesuffix(AS_A_RATE)
            if len(titles) > 1 and role in ("stock", "demand", "received", "cargo"):
                several.add(match.column)
            else:
                mistakes.append(f"column {role} appears twice")
    chosen = {column: match for column, match in chosen.items() if column not in several}
    return chosen, list(dict.fromkeys(mistakes))


def _kind_of_non_data_row(row: list[CellValue], table: Table, last: bool) -> str | None:
    """Return None for data, and else what a warning calls the row, or "" if it needs none."""
    texts = [text for text in map(cell_text, row) if text]
    if all(map(HXL_TAG.fullmatch, texts)) and len(texts) > 1:
        return ""
    if [cell_text(cell) for cell in row] == table.header or texts[0].startswith("```"):
        return ""
    names = [
        cell_text(row[table.columns[column]]) for column in NAME_COLUMNS if column in table.columns
    ]
    named = [name for name in names if not is_blank(name)] or texts[:1]
    if len(named) == 1 and is_totals_label(named[0]) and (last or len(names) > 1):
        return "totals"
    remark = texts[0].startswith("#") or (last and re.search(r": |^\*|( \S+){4}", texts[0]))
    alone = len(texts) == 1 and len(table.columns) > 1
    return "a remark" if alone and remark and not number_readings(texts[0]) else None


def _is_row_of_units(row: list[CellValue], found: list[TitleMatch]) -> bool:
    """Whether a row has a known unit, but no number and nothing in a column of names."""
    texts = {index: text for index, text in enumerate(map(cell_text, row)) if not is_blank(text)}
    if any(match.column in NAME_COLUMNS and match.index in texts for match in found):
        return False
    units = (read_rate(text.strip("()[]"), "amount")[0].unit for text in texts.values())
    has_numbers = any(map(number_readings, texts.values()))
    return not has_numbers and any(unit and unit.is_known for unit in units)


def _with_units(header: list[CellValue], units: list[CellValue]) -> list[CellValue]:
    """Move a row of units into the titles above it."""
    titles = list(header)
    for index, (title, cell) in enumerate(zip(map(cell_text, header), units, strict=False)):
        unit, (bare, own) = cell_text(cell).strip("()[]"), split_title(title)
        if not is_blank(unit) and read_qualifier(unit, "amount") != read_qualifier(own, "amount"):
            titles[index] = f"{bare} ({own}, {unit})" if own else f"{bare} ({unit})"
    return titles


def _missing_columns(
    schema: TableSchema, header: list[CellValue], found: list[TitleMatch], chosen: Container[str]
) -> list[str]:
    taken = {match.index for match in found}
    spare = [cell_text(cell) for i, cell in enumerate(header) if cell != "" and i not in taken]
    mistakes = []
    for name in (name for name in schema.required if name not in chosen):
        mistakes.append(f"column {name} is missing")
        if spare:
            mistakes[-1] += f"; rename one, or say which it is, as in columns='{spare[0]}={name}'"
    return mistakes


def _add_data_rows(table: Table, body: NumberedRows, titles: int) -> list[str]:
    """Add the rows that hold data to the table, and return the mistakes."""
    mistakes = []
    left_out: dict[str, list[int]] = {}
    for place, (line, row) in enumerate(body):
        row += [""] * (len(table.header) - len(row))
        if (instead := _kind_of_non_data_row(row, table, place >= len(body) - 3)) is not None:
            left_out.setdefault(instead, []).append(line)
        elif table.delimiter and any(row[titles:]):
            remedy = f"quote any cell that holds {table.delimiter!r}"
            mistakes.append(f"row {line}: has more cells than the header; {remedy}")
        else:
            table.rows.append(row)
            table.lines.append(line)
    for instead, lines in left_out.items():
        if instead:
            verb = "each is" if len(lines) > 1 else "is"
            table.notes.append(f"{table.name_rows(lines)}: {verb} read as {instead}, and left out")
    return mistakes


def _note_units_above(table: Table, above: NumberedRows) -> None:
    """Warn of a heading such as `All amounts in tonnes`, since only the header's units are read."""
    for line, row in above:
        for text in map(cell_text, row):
            units = {UNITS.get(match_key(word)) for word in STATED_UNIT.findall(text)}
            if units - {None, *table.units.values()} or PER_PERIOD_OR_PERSON.search(text):
                table.notes.append(
                    f"{table.label}, row {line}: {text!r} stands above the header, and is not "
                    "read; if it gives a unit, put that into the columns' titles"
                )


def build_table(
    label: str,
    numbered: NumberedRows,
    schema: TableSchema,
    renamed: Mapping[str, str],
    delimiter: str | None,
) -> Table:
    """Make a table of a grid's rows. The row that looks most like the header is taken for it.

    Args:
        label: How messages name the table.
        numbered: The rows, from `filled_rows`.
        schema: The kind of table that is looked for.
        renamed: The user's own titles for columns, as `ReadOptions.renamed` gives them.
        delimiter: What separates the cells in a text file, or None for a sheet.

    Returns:
        The table, without any rows of titles, totals or remarks.

    Raises:
        InputError: If the header or a required column is missing, a column appears twice, a row is
            too long, or the table is too large.
    """
    top = [header_score(row, schema, renamed) for _, row in numbered[:HEADER_SEARCH_ROWS]]
    if not any(count for count, _ in top):
        raise InputError(f"{label}: no header row with the columns {', '.join(schema.required)}")
    (line, header), *body = numbered[top.index(max(top)) :]
    found = match_titles(header, schema, renamed)
    if body and _is_row_of_units(body[0][1], found):
        header = _with_units(header, body.pop(0)[1])
        found = match_titles(header, schema, renamed)
    ignored = {match.index for match in found if match.column in UNREAD}
    chosen, mistakes = _choose_columns([m for m in found if m.index not in ignored], header)
    mistakes += _missing_columns(schema, header, found, chosen)
    width = max(len(row) for row in [header] + [row for _, row in body])
    if width * len(body) > MOST_CELLS:
        mistakes.append(f"the table has over {MOST_CELLS // 10**6} million cells, the limit")
    if mistakes:
        raise InputError(*(f"{label}, row {line}: {mistake}" for mistake in mistakes))

    titles = [cell_text(cell) for cell in header] + [""] * (width - len(header))
    table = Table(label, titles, {}, [], [], delimiter, ignored=ignored)
    table.dismissed = {match.index for match in found if match.column == IGNORE}
    table.may_have_rates = schema.name in TABLES_WITH_RATES
    table.written_header = self_explaining_titles(titles, found, schema)
    for column, match in chosen.items():
        table.add_column(column, match.index, match.qualifier)
    _note_units_above(table, numbered[: top.index(max(top))])
    mistakes = _add_data_rows(table, body, len(header))
    if beyond := table.lines[schema.most_rows :]:
        mistakes.append(f"row {beyond[0]}: the limit is {schema.most_rows:,} rows")
    if mistakes:
        raise InputError(*(f"{label}, {mistake}" for mistake in mistakes))
    return table
