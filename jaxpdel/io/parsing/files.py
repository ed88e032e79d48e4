"""Open CSV files, workbooks and GeoJSON points, and find a table in each."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from jaxpdel.io.parsing.cells import CellValue, clean_cell, match_key, split_remark
from jaxpdel.io.parsing.grid import HEADER_SEARCH_ROWS, Table, build_table, filled_rows
from jaxpdel.io.parsing.matrix import count_site_names, matrix_table
from jaxpdel.io.parsing.names import NameIndex
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import ROADS, TableSchema
from jaxpdel.io.parsing.text_encodings import read_texts
from jaxpdel.io.parsing.titles import header_score
from jaxpdel.io.parsing.workbooks import Grid, Workbook
from jaxpdel.model.errors import InputError

LARGEST_FILE = 64 * 2**20
DELIMITERS = ",;\t|"
WORKBOOK_SUFFIXES, GEOJSON_SUFFIXES = (".xlsx", ".xlsm"), (".geojson", ".json")
GEOMETRY = ("lat", "lon", "latitude", "longitude")  # properties that a point's own place replaces
# EPSG numbers most geographic systems from 4000 to 4999, such as WGS 84, ETRS89 and NAD83.
IN_DEGREES = re.compile(r"CRS:?84h?$|WGS ?84$|(?<!\d)4\d{3}$", re.IGNORECASE)
csv.field_size_limit(max(csv.field_size_limit(), 2**22))  # a road's shape can be long


def table_name(path: Path) -> str:
    """Give the name of the table that a file holds.

    Args:
        path: The file, such as `district/sites.csv`.

    Returns:
        Its name up to the first dot.
    """
    return path.name.split(".")[0]


def _csv_rows(label: str, text: str, delimiter: str, *, strict: bool) -> Iterable[list[CellValue]]:
    unpaired = strict and text.count('"') % 2  # an open quotation mark swallows the rows after it
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for line, row in enumerate(reader, 1):
            if unpaired and any("\n" in cell and delimiter in cell for cell in row):
                raise InputError(
                    f"{label}, row {line}: a quotation mark is opened and never closed"
                )
            yield [clean_cell(cell) for cell in row]
    except csv.Error as error:
        if strict:
            raise InputError(f"{label}: is not a table of text ({error})") from None


def _require_degrees(label: str, collection: dict[str, Any]) -> None:
    """Refuse points that are not in degrees, by the `crs` that older GeoJSON files state."""
    properties = (collection.get("crs") or {}).get("properties") or {}
    name = str(properties.get("name") or properties.get("code") or properties.get("href") or "")
    if name and not IN_DEGREES.search(name):
        code = re.search(r"\d+$", name)
        system = f"EPSG:{code[0]}" if code and "ESRI" not in name.upper() else name
        raise InputError(
            f"{label}: the points are projected ({system}); export them as WGS 84 (EPSG:4326), in "
            "longitudes and latitudes"
        )


def _geojson_grid(label: str, text: str) -> Grid:
    """Lay out GeoJSON points as a header and one row for each feature."""
    try:
        collection = json.loads(text)
        _require_degrees(label, collection)
        features = collection["features"]
        named = dict.fromkeys(name for feature in features for name in feature["properties"] or {})
        titles = [name for name in named if match_key(split_remark(name)[0]) not in GEOMETRY]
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
    return Grid([[clean_cell(cell) for cell in row] for row in rows])


def _unseen_cells(table: Table, grid: Grid, *, is_matrix: bool) -> list[str]:
    """Warn of cells that are read, though a spreadsheet hides them or strikes them through."""
    read = set(table.columns.values())
    struck = {line for line, position in grid.struck if is_matrix or position in read}
    notes = [f"{table.label}: is hidden, but is read"] if grid.is_hidden else []
    for how, lines in (("hidden", grid.hidden_lines), ("struck through", struck)):
        if found := sorted(set(table.lines) & lines):
            notes.append(
                f"{table.name_rows(found)}: {how}, but read like any other; to leave a row out, "
                "delete it"
            )
    if "when" in table.columns:  # dispatch.xlsx shows clock times, and hides the exact moments
        read -= {table.columns.get("arrival"), table.columns.get("departure")}
    if is_matrix and grid.hidden_positions:
        notes.append(f"{table.label}: has hidden columns, which are read like any other")
    elif titles := [repr(table.header[i]) for i in sorted(read & grid.hidden_positions)]:
        noun = "columns" if len(titles) > 1 else "column"
        notes.append(f"{table.label}, {noun} {', '.join(titles)}: hidden, but read like any other")
    return notes


class TableFiles:
    """Files that belong together, opened at once so that they can tell each other's encoding.

    Args:
        paths: The files to open.
        read_options: The user's choices of encoding, decimal mark and column titles.
        known_text: Correctly spelt names from elsewhere, which help to tell a code page.

    Raises:
        InputError: If a file cannot be read or decoded, or is too large.
    """

    def __init__(
        self, paths: Iterable[Path], read_options: ReadOptions, known_text: str = ""
    ) -> None:
        self.renamed = read_options.renamed
        paths = list(dict.fromkeys(paths))
        try:
            for path in paths:
                if path.stat().st_size > LARGEST_FILE:
                    raise InputError(f"{path}: is larger than {LARGEST_FILE >> 20} MB, the limit")
            books = [
                p for p in paths if p.suffix.lower() in WORKBOOK_SUFFIXES or zipfile.is_zipfile(p)
            ]
            text_files = [path for path in paths if path not in books]
            self.books = {path: Workbook(path) for path in books}
            self.texts = dict(
                zip(
                    text_files,
                    read_texts(text_files, read_options.encoding, known_text),
                    strict=True,
                )
            )
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be read ({error.strerror})") from None

    def one_sheet_message(self, path: Path, schema: TableSchema) -> str:
        """Word the mistake of a workbook that has no sheet for a table, or several.

        Args:
            path: The workbook.
            schema: The kind of table that is looked for.

        Returns:
            A message that lists the workbook's sheets.
        """
        titles = ", ".join(map(repr, self.books[path].titles))
        return f"{path}: needs exactly one sheet named {schema.name}, but has {titles}"

    def sheet_of(self, path: Path, schema: TableSchema) -> str | None:
        """Find the sheet that is named for a table. Its own name comes before its other names.

        Args:
            path: The workbook.
            schema: The kind of table that is looked for.

        Returns:
            The sheet's title, or None if there is none.

        Raises:
            InputError: If several sheets fit equally well.
        """
        for exactly in (True, False):
            found = [t for t in self.books[path].titles if schema.is_named(t, exactly=exactly)]
            if len(found) > 1:
                raise InputError(self.one_sheet_message(path, schema))
            if found:
                return found[0]
        return None

    def table(
        self,
        path: Path,
        schema: TableSchema,
        sites: NameIndex | None = None,
        sheet: str | None = None,
    ) -> Table:
        """Find a table in one of the files.

        Args:
            path: The file. Of a workbook, the sheet with the table's name is read, or else the
                first sheet that has its header.
            schema: The kind of table that is looked for.
            sites: The sites' names, by which a matrix of times is recognised in place of roads.
            sheet: In a workbook, the title of the sheet to read instead.

        Returns:
            The table.

        Raises:
            InputError: If the file holds no such table.
        """
        if path in self.texts:
            label, text = str(path), self.texts[path]
            if path.suffix.lower() in GEOJSON_SUFFIXES:
                delimiter, grid = None, _geojson_grid(label, text)
            else:
                delimiter = self._detect_delimiter(text, schema, sites)
                grid = Grid(_csv_rows(label, text, delimiter, strict=True))
            table = self._from_grid(label, grid, schema, sites, delimiter)
            return replace(table, name=table_name(path))
        book, errors = self.books[path], []
        named = sheet or self.sheet_of(path, schema)
        for title in [named] if named else book.titles:
            try:
                table = self._from_grid(f"{path}, sheet {title}", book.grid(title), schema, sites)
                return replace(table, name=title)
            except InputError as error:
                errors.append(error)
        raise errors[0] if errors else InputError(f"{path}: has no sheet")

    def _detect_delimiter(self, text: str, schema: TableSchema, sites: NameIndex | None) -> str:
        """Choose the delimiter that reveals the most titles, or else the most sites of a matrix."""

        def fit(delimiter: str) -> tuple[int, int]:
            rows = _csv_rows("", text[: 2**20], delimiter, strict=False)
            top = list(islice(filter(any, rows), HEADER_SEARCH_ROWS))
            named = max((header_score(row, schema, self.renamed)[0] for row in top), default=0)
            return named, max(
                (count_site_names(row, sites) for row in top), default=0
            ) if sites else 0

        return max(DELIMITERS, key=fit)

    def _from_grid(
        self,
        label: str,
        grid: Grid,
        schema: TableSchema,
        sites: NameIndex | None,
        delimiter: str | None = None,
    ) -> Table:
        numbered = filled_rows(label, grid.rows, schema)
        try:
            table = build_table(label, numbered, schema, self.renamed, delimiter)
        except InputError:
            top = (
                header_score(row, schema, self.renamed)[0]
                for _, row in numbered[:HEADER_SEARCH_ROWS]
            )
            is_a_list = max(top, default=0) > 3
            if schema is not ROADS or not sites or is_a_list:
                raise
            if matrix := matrix_table(label, numbered, sites, delimiter):
                matrix.notes += _unseen_cells(matrix, grid, is_matrix=True)
                return matrix
            raise
        table.repeated, table.dates_from_1904 = grid.repeated, grid.dates_from_1904
        table.notes += _unseen_cells(table, grid, is_matrix=False)
        return table
