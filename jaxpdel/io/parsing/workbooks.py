"""Read the cells of an Excel workbook's sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from jaxpdel.io.parsing.cells import CellValue, clean_cell, number_text
from jaxpdel.model.errors import InputError

LARGEST_UNPACKED = 512 * 2**20
MOST_CELLS = 20_000_000
MERGED_RANGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# Programs that cannot calculate store a 0, and ask the next reader to do it.
PLACEHOLDERS = re.compile(rb'fullCalcOnLoad="(1|true)"')
FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >]")
HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"')
HIDDEN_COLUMNS = re.compile(
    rb'<(?:\w+:)?col\b(?=[^>]* hidden="(?:1|true)")(?=[^>]* min="(\d+)")[^>]* max="(\d+)"'
)
CONTROL_CHARACTER = re.compile(r"_x(00[01][0-9A-Fa-f])_")  # as a workbook spells one
UNIT_IN_FORMAT = re.compile(r'[#,]*0[0#.]*[\\ _]*" ?([^\W\d][^"]*)"(;.*)?')  # such as 0.0 "t"
LONGEST_DURATION = 366  # days; any later serial number is a date


class UncalculatedFormula(str):
    """The text of a formula that has no saved value, because no spreadsheet has worked it out."""


class Grid(NamedTuple):
    """All cells of a sheet or text file, before a table is looked for in them.

    Attributes:
        rows: The cells of each row.
        repeated: The line and position of each cell that was filled from a merged cell above it.
        hidden_lines: The lines that a spreadsheet hides, also by a filter.
        hidden_positions: The columns that it hides.
        is_hidden: Whether it hides the whole sheet.
        struck: The line and position of each filled cell that is struck through.
        dates_from_1904: Whether its serial dates count from 1904, as older Macs had them.
    """

    rows: Iterable[list[CellValue]]
    repeated: frozenset[tuple[int, int]] = frozenset()
    hidden_lines: frozenset[int] = frozenset()
    hidden_positions: frozenset[int] = frozenset()
    is_hidden: bool = False
    struck: frozenset[tuple[int, int]] = frozenset()
    dates_from_1904: bool = False


class Workbook:
    """An `.xlsx` or `.xlsm` file, opened for reading. Its `titles` name its sheets.

    Args:
        path: The file, which is read into memory at once.

    Raises:
        InputError: If the file is no workbook, or unpacks to more than the limit.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.content = path, path.read_bytes()
        with self._reading(), zipfile.ZipFile(io.BytesIO(self.content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > LARGEST_UNPACKED:
                raise InputError(f"{path}: unpacks to over {LARGEST_UNPACKED >> 20} MB, the limit")
            self.values = self._load(data_only=True)
            books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
            self.has_placeholders = any(PLACEHOLDERS.search(archive.read(book)) for book in books)
        self.titles: list[str] = [sheet.title for sheet in self.values.worksheets]

    @contextmanager
    def _reading(self, title: str | None = None) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl lets many kinds through on a damaged file
            what = f", sheet {title}: is damaged" if title else ": is not a readable .xlsx workbook"
            raise InputError(f"{self.path}{what} ({error})") from None

    def _load(self, *, data_only: bool) -> Any:
        import openpyxl  # slow to import, and most inputs are text

        return openpyxl.load_workbook(io.BytesIO(self.content), read_only=True, data_only=data_only)

    @cached_property
    def formulas(self) -> Any:
        """The workbook loaded again with formulas in place of values, which few sheets need."""
        return self._load(data_only=False)

    def grid(self, title: str) -> Grid:
        """Read the cells of one sheet. A formula gives its saved value.

        Args:
            title: One of the workbook's `titles`.

        Returns:
            The cells, with a merged cell repeated in each of its rows.

        Raises:
            InputError: If the sheet is damaged or has too many cells.
        """
        with self._reading(title):
            with self.values[title]._get_source() as source:
                text = source.read()
            sheets = [self.values[title]]
            if FORMULA_TAG.search(text):
                sheets.append(self.formulas[title])
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs store wrong ones
            rows, cells, struck = [], 0, set[tuple[int, int]]()
            may_be_struck = any(font.strike for font in self.values._fonts)
            for pair in zip(*(sheet.iter_rows() for sheet in sheets), strict=True):
                rows.append(list(map(self._cell_value, pair[0], pair[-1])))
                if may_be_struck:
                    filled = ((i, cell) for i, cell in enumerate(pair[0]) if cell.value is not None)
                    struck.update((len(rows), i) for i, cell in filled if cell.font.strike)
                cells += len(pair[0]) + 1
                if cells > MOST_CELLS:
                    raise InputError(
                        f"{self.path}, sheet {title}: has over {MOST_CELLS:,} cells, the limit"
                    )
            spans = [range(int(a) - 1, min(int(b), 2**14)) for a, b in HIDDEN_COLUMNS.findall(text)]
            return Grid(
                rows,
                repeated=frozenset(_fill_merged_cells(rows, text)),
                hidden_lines=frozenset(map(int, HIDDEN_ROW.findall(text))),
                hidden_positions=frozenset().union(*spans),
                is_hidden=self.values[title].sheet_state != "visible",
                struck=frozenset(struck),
                dates_from_1904=self.values.epoch.year == 1904,
            )

    def _cell_value(self, cell: Any, formula: Any) -> CellValue:
        lacking = cell.value is None and cell.data_type != "str"
        if formula.data_type == "f" and (lacking or (self.has_placeholders and cell.value == 0)):
            return UncalculatedFormula(getattr(formula.value, "text", formula.value))
        return clean_cell(self._as_shown(cell))

    def _as_shown(self, cell: Any) -> object:
        """Give a cell's value with what its type and number format add to it."""
        from openpyxl.utils.datetime import to_excel

        value = cell.value
        if isinstance(value, str):
            return CONTROL_CHARACTER.sub(lambda match: chr(int(match[1], 16)), value)
        if isinstance(value, datetime):  # a time of 24 hours or more, unless its format has [h]
            days = to_excel(value, self.values.epoch)
            if 0 <= days < LONGEST_DURATION:
                return timedelta(seconds=round(days * 86400, 3))
        is_number = cell.data_type == "n" and value is not None
        if is_number and (unit := UNIT_IN_FORMAT.fullmatch(cell.number_format)):
            return f"{number_text(value)} {unit[1]}"
        return value


def _fill_merged_cells(rows: list[list[CellValue]], sheet: bytes) -> Iterator[tuple[int, int]]:
    """Copy each merged cell down into its other rows, and yield where the copies are."""
    from openpyxl.utils import range_boundaries

    for extent in MERGED_RANGE.findall(sheet):
        left, top, _, bottom = range_boundaries(extent.decode())
        if top <= len(rows) and left <= len(rows[top - 1]) and rows[top - 1][left - 1] != "":
            for line, row in enumerate(rows[top:bottom], top + 1):
                if any(cell != "" for cell in row):
                    row += [""] * (left - len(row))
                    row[left - 1] = rows[top - 1][left - 1]
                    yield line, left - 1
