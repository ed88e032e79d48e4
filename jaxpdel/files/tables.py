"""Find a table's header and rows in delimited text or on a sheet."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from jaxpdel.files.cells import Cell, unguarded
from jaxpdel.files.text import read_texts
from jaxpdel.model.errors import InputError

LARGEST_FILE = 64 * 2**20
DEEPEST_HEADER = 50
DELIMITERS = ",;\t|"
ALIASES = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}


class Layout(NamedTuple):
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    most_rows: int


@dataclass
class Table:
    label: str  # the file, and the sheet if it has several
    header: list[str]  # as saved
    columns: dict[str, int]  # where each known column is
    rows: list[list[Cell]]  # without the empty ones
    lines: list[int]  # the number that a spreadsheet shows for each row
    delimiter: str | None  # None on a sheet


def key(text: str) -> str:
    """A header, kind or file name without its case, spacing, accents or a unit in brackets."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=\w)\s*[(\[].*[)\]]\s*$", "", text))
    return "".join(filter(str.isalnum, text.casefold().replace("ı", "i")))


def _known_columns(row: Sequence[Cell], layout: Layout) -> list[tuple[str, int]]:
    names = {key(name): name for name in layout.required + layout.optional}
    keys = (ALIASES.get(key(str(cell)), key(str(cell))) for cell in row)
    return [(names[found], index) for index, found in enumerate(keys) if found in names]


def _likeness(row: Sequence[Cell], layout: Layout) -> int:
    return len({name for name, _ in _known_columns(row, layout)})


def _table(label: str, grid: Iterable[list[Cell]], layout: Layout, delimiter: str | None) -> Table:
    filled = ((line, row) for line, row in enumerate(grid, 1) if any(cell != "" for cell in row))
    numbered = list(islice(filled, layout.most_rows + DEEPEST_HEADER + 1))
    top = [_likeness(row, layout) for _, row in numbered[:DEEPEST_HEADER]]
    if not any(top):
        raise InputError(f"{label}: no header row with the columns {', '.join(layout.required)}")
    (line, header), *body = numbered[top.index(max(top)) :]
    found = _known_columns(header, layout)
    columns, names = dict(found), [name for name, _ in found]
    mistakes = [
        f"row {line}: column {name} is missing" for name in layout.required if name not in columns
    ]
    mistakes += [
        f"row {line}: column {name} appears twice" for name in columns if names.count(name) > 1
    ]
    if len(body) > layout.most_rows:
        mistakes.append(f"row {body[layout.most_rows][0]}: the limit is {layout.most_rows:,} rows")
    if delimiter:
        mistakes += [
            f"row {line}: has more cells than the header; quote any cell that holds {delimiter!r}"
            for line, row in body
            if any(row[len(header) :])
        ]
    if mistakes:
        raise InputError(*(f"{label}, {mistake}" for mistake in mistakes))
    width = max(len(row) for row in [header] + [row for _, row in body])
    header, *rows = (row + [""] * (width - len(row)) for row in [header] + [row for _, row in body])
    return Table(
        label, list(map(str, header)), columns, rows, [line for line, _ in body], delimiter
    )


def _clean(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    text = "" if value is None else unicodedata.normalize("NFC", str(value))
    return unguarded(text.strip().strip("\ufeff\u200b").strip())


def parse_text(label: str, text: str, layout: Layout) -> Table:
    unpaired = text.count('"') % 2  # an open quotation mark swallows the rows after it

    def grid(delimiter: str, strict: bool) -> Iterable[list[Cell]]:
        stream = io.StringIO(text, newline="")
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        for line, row in enumerate(reader, 1):
            if strict and unpaired and any("\n" in cell and delimiter in cell for cell in row):
                raise InputError(
                    f"{label}, row {line}: a quotation mark is opened and never closed"
                )
            yield [_clean(cell) for cell in row]

    def fit(delimiter: str) -> int:
        top = islice(filter(any, grid(delimiter, False)), DEEPEST_HEADER)
        return max((_likeness(row, layout) for row in top), default=0)

    try:
        delimiter = max(DELIMITERS, key=fit)
        return _table(label, grid(delimiter, True), layout, delimiter)
    except csv.Error as error:
        raise InputError(f"{label}: is not a table of text ({error})") from None


def parse_sheet(path: Path, layout: Layout, *, by_name: bool) -> Table:
    """Read the sheet named like the table, or unless `by_name` the first."""
    import openpyxl  # slow to import, and most inputs are text

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > 8 * LARGEST_FILE:
                raise InputError(f"{path}: unpacks to over {8 * LARGEST_FILE >> 20} MB, the limit")
        content = path.read_bytes()
        books = [
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=flag)
            for flag in (True, False)
        ]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets many kinds through on a damaged file
        raise InputError(f"{path}: is not a readable .xlsx workbook ({error})") from None
    titles = [title for title in books[0].sheetnames if key(title) == layout.name]
    if len(titles) > 1 or (by_name and not titles):
        have = ", ".join(map(repr, books[0].sheetnames))
        raise InputError(f"{path}: needs exactly one sheet named {layout.name}, but has {have}")
    title = (titles or books[0].sheetnames)[0]
    for book in books:
        book[title].reset_dimensions()  # some programs store wrong ones
    # A formula that was never calculated reads as its text, not as an empty cell.
    grid = (
        [_clean(_shown(value, formula.value)) for value, formula in zip(*pair, strict=True)]
        for pair in zip(*(book[title].iter_rows() for book in books), strict=True)
    )
    return _table(f"{path}, sheet {title}", grid, layout, None)


def _shown(cell: Any, formula: Any) -> Any:
    return formula if cell.value is None and cell.data_type != "str" else cell.value


def read_tables(
    sources: dict[Layout, Path], encoding: str | None = None, known: str = ""
) -> tuple[dict[str, Table], list[str]]:
    """The tables that could be read, by name, and the mistakes in the others."""
    paths = list(sources.values())
    try:
        for path in paths:
            if path.stat().st_size > LARGEST_FILE:
                raise InputError(f"{path}: is larger than {LARGEST_FILE >> 20} MB, the limit")
        plain = [path for path in paths if not zipfile.is_zipfile(path) and not _is_workbook(path)]
        texts = dict(zip(plain, read_texts(plain, encoding, known), strict=True))
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror})") from None
    tables, mistakes = {}, []
    for layout, path in sources.items():
        try:
            if path in texts:
                tables[layout.name] = parse_text(str(path), texts[path], layout)
            else:
                tables[layout.name] = parse_sheet(path, layout, by_name=paths.count(path) > 1)
        except InputError as error:
            mistakes += [mistake for mistake in error.mistakes if mistake not in mistakes]
    return tables, mistakes


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")
