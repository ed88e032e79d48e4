"""The cells of a workbook's sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from jaxpdel.io.parsing.cells import Cell, cleaned
from jaxpdel.model.errors import InputError

LARGEST_UNPACKED = 512 * 2**20
MOST_CELLS = 20_000_000
MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# Programs that cannot calculate store a 0, and ask the next reader to do it.
PLACEHOLDERS = re.compile(rb'fullCalcOnLoad="(1|true)"')
FORMULA = re.compile(rb"<(\w+:)?f[ >]")


class Uncalculated(str):
    """A formula that no spreadsheet has worked out."""


class Grid(NamedTuple):
    rows: Iterable[list[Cell]]
    repeated: frozenset[tuple[int, int]] = frozenset()  # line and index: from a merged cell


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path, self.content = path, path.read_bytes()
        with self._reading(), zipfile.ZipFile(io.BytesIO(self.content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > LARGEST_UNPACKED:
                raise InputError(f"{path}: unpacks to over {LARGEST_UNPACKED >> 20} MB, the limit")
            self.values = self._loaded(data_only=True)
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

    def _loaded(self, *, data_only: bool) -> Any:
        import openpyxl  # slow to import, and most inputs are text

        return openpyxl.load_workbook(io.BytesIO(self.content), read_only=True, data_only=data_only)

    @cached_property
    def formulas(self) -> Any:
        return self._loaded(data_only=False)

    def grid(self, title: str) -> Grid:
        with self._reading(title):
            with self.values[title]._get_source() as source:
                text = source.read()
            sheets = [self.values[title]]
            if FORMULA.search(text):
                sheets.append(self.formulas[title])
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs store wrong ones
            rows, cells = [], 0
            for pair in zip(*(sheet.iter_rows() for sheet in sheets), strict=True):
                rows.append(list(map(self._shown, pair[0], pair[-1])))
                if (cells := cells + len(pair[0]) + 1) > MOST_CELLS:
                    raise InputError(
                        f"{self.path}, sheet {title}: has over {MOST_CELLS:,} cells, the limit"
                    )
            return Grid(rows, frozenset(_unmerged(rows, text)))

    def _shown(self, cell: Any, formula: Any) -> Cell:
        lacking = cell.value is None and cell.data_type != "str"
        if formula.data_type == "f" and (lacking or (self.has_placeholders and cell.value == 0)):
            return Uncalculated(getattr(formula.value, "text", formula.value))
        return cleaned(cell.value)


def _unmerged(rows: list[list[Cell]], sheet: bytes) -> Iterator[tuple[int, int]]:
    """A cell that is merged down over rows holds for each of them."""
    from openpyxl.utils import range_boundaries

    for extent in MERGED.findall(sheet):
        left, top, _, bottom = range_boundaries(extent.decode())
        if top <= len(rows) and left <= len(rows[top - 1]) and rows[top - 1][left - 1] != "":
            for line, row in enumerate(rows[top:bottom], top + 1):
                if any(cell != "" for cell in row):
                    row += [""] * (left - len(row))
                    row[left - 1] = rows[top - 1][left - 1]
                    yield line, left - 1
