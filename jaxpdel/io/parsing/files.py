"""From files to tables: delimited text, sheets and GeoJSON points."""

import csv
import io
import json
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

from jaxpdel.io.parsing.cells import Cell, cleaned, key
from jaxpdel.io.parsing.grid import DEEPEST_HEADER, Table, filled_rows, likeness, table_of
from jaxpdel.io.parsing.matrix import matrix_table, site_count
from jaxpdel.io.parsing.names import Names
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import ROADS, Layout
from jaxpdel.io.parsing.text_encodings import read_texts
from jaxpdel.io.parsing.workbooks import Grid, Workbook
from jaxpdel.model.errors import InputError

LARGEST_FILE = 64 * 2**20
DELIMITERS = ",;\t|"
WORKBOOK_SUFFIXES, POINTS = (".xlsx", ".xlsm"), (".geojson", ".json")
GEOMETRY = ("lat", "lon", "latitude", "longitude")  # properties that a point's own place replaces
csv.field_size_limit(max(csv.field_size_limit(), 2**22))  # a road's shape can be long


def table_name(path: Path) -> str:
    return path.name.split(".")[0]


def _rows(label: str, text: str, delimiter: str, *, strict: bool) -> Iterable[list[Cell]]:
    unpaired = strict and text.count('"') % 2  # an open quotation mark swallows the rows after it
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for line, row in enumerate(reader, 1):
            if unpaired and any("\n" in cell and delimiter in cell for cell in row):
                raise InputError(
                    f"{label}, row {line}: a quotation mark is opened and never closed"
                )
            yield [cleaned(cell) for cell in row]
    except csv.Error as error:
        if strict:
            raise InputError(f"{label}: is not a table of text ({error})") from None


def _points(label: str, text: str) -> Grid:
    """Row 2 is the first feature."""
    try:
        features = json.loads(text)["features"]
        named = dict.fromkeys(name for feature in features for name in feature["properties"] or {})
        titles = [name for name in named if key(name) not in GEOMETRY]
        rows: list[list[object]] = [[*titles, "lon", "lat"]]
        for number, feature in enumerate(features, 1):
            geometry = feature["geometry"] or {"type": "Point", "coordinates": [None, None]}
            if geometry["type"] != "Point":
                raise InputError(
                    f"{label}, feature {number}: is a {geometry['type']}, but a site is a Point"
                )
            properties = feature["properties"] or {}
            rows.append([*map(properties.get, titles), *geometry["coordinates"][:2]])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{label}: is not a GeoJSON FeatureCollection of points ({error!r})"
        ) from None
    return Grid([[cleaned(cell) for cell in row] for row in rows])


class Files:
    """Files that belong together, and so tell of each other's encoding."""

    def __init__(self, paths: Iterable[Path], read_options: ReadOptions, known: str = "") -> None:
        self.renamed, paths = read_options.renamed, list(dict.fromkeys(paths))
        try:
            for path in paths:
                if path.stat().st_size > LARGEST_FILE:
                    raise InputError(f"{path}: is larger than {LARGEST_FILE >> 20} MB, the limit")
            books = [
                p for p in paths if p.suffix.lower() in WORKBOOK_SUFFIXES or zipfile.is_zipfile(p)
            ]
            plain = [path for path in paths if path not in books]
            self.books = {path: Workbook(path) for path in books}
            self.texts = dict(
                zip(plain, read_texts(plain, read_options.encoding, known), strict=True)
            )
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be read ({error.strerror})") from None

    def wants_one_sheet(self, path: Path, layout: Layout) -> str:
        titles = ", ".join(map(repr, self.books[path].titles))
        return f"{path}: needs exactly one sheet named {layout.name}, but has {titles}"

    def sheet_of(self, path: Path, layout: Layout) -> str | None:
        for exactly in (True, False):
            found = [t for t in self.books[path].titles if layout.is_named(t, exactly=exactly)]
            if len(found) > 1:
                raise InputError(self.wants_one_sheet(path, layout))
            if found:
                return found[0]
        return None

    def table(self, path: Path, layout: Layout, sites: Names | None = None) -> Table:
        """From a workbook, the sheet of that name, or else the first that has its header."""
        if path in self.texts:
            label, text = str(path), self.texts[path]
            if path.suffix.lower() in POINTS:
                delimiter, grid = None, _points(label, text)
            else:
                delimiter = self._delimiter(text, layout, sites)
                grid = Grid(_rows(label, text, delimiter, strict=True))
            table = self._from_grid(label, grid, layout, sites, delimiter)
            return replace(table, name=table_name(path))
        book, errors = self.books[path], []
        named = self.sheet_of(path, layout)
        for title in [named] if named else book.titles:
            try:
                table = self._from_grid(f"{path}, sheet {title}", book.grid(title), layout, sites)
                return replace(table, name=title)
            except InputError as error:
                errors.append(error)
        raise errors[0] if errors else InputError(f"{path}: has no sheet")

    def _delimiter(self, text: str, layout: Layout, sites: Names | None) -> str:
        """The one that brings out the most titles, or else the most sites of a matrix."""

        def fit(delimiter: str) -> tuple[int, int]:
            rows = _rows("", text[: 2**20], delimiter, strict=False)
            top = list(islice(filter(any, rows), DEEPEST_HEADER))
            named = max((likeness(row, layout, self.renamed)[0] for row in top), default=0)
            return named, max((site_count(row, sites) for row in top), default=0) if sites else 0

        return max(DELIMITERS, key=fit)

    def _from_grid(
        self,
        label: str,
        grid: Grid,
        layout: Layout,
        sites: Names | None,
        delimiter: str | None = None,
    ) -> Table:
        numbered = filled_rows(grid.rows, layout)
        try:
            table = table_of(label, numbered, layout, self.renamed, delimiter)
        except InputError:
            top = (likeness(row, layout, self.renamed)[0] for _, row in numbered[:DEEPEST_HEADER])
            is_a_list = max(top, default=0) > 3
            if layout is not ROADS or not sites or is_a_list:
                raise
            if matrix := matrix_table(label, numbered, sites, delimiter):
                return matrix
            raise
        table.repeated = grid.repeated
        return table
