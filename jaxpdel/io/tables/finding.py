"""Find an instance's tables in a folder, in a workbook, or among the bundled instances."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.files import GEOJSON_SUFFIXES, WORKBOOK_SUFFIXES, TableFiles, table_name
from jaxpdel.io.parsing.grid import Table
from jaxpdel.io.parsing.names import NameIndex
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import INSTANCE_SCHEMAS, ROADS, SITES, VEHICLES, TableSchema
from jaxpdel.model.errors import InputError

BUNDLED = Path(__file__).parents[2] / "data"
SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
REQUIRED_TABLES = (SITES, ROADS, VEHICLES)


class FoundTables(NamedTuple):
    """What a search for an instance's tables has found.

    Attributes:
        tables: The tables that could be read, by name.
        files: The file of each table that was found, whether or not it could be read.
        mistakes: The messages about tables that are missing or cannot be read.
    """

    tables: dict[str, Table]
    files: list[Path]
    mistakes: list[str]


def locate(path: str | os.PathLike[str]) -> Path:
    """Find the folder or workbook that a user means.

    Args:
        path: A path, or the name of a bundled instance. A file or a folder with tables comes before
            a bundled instance of the same name.

    Returns:
        The folder or file.

    Raises:
        InputError: If there is neither.
    """
    own = Path(path).expanduser()
    bundled = sorted(folder.name for folder in BUNDLED.iterdir())
    exists = os.path.exists(own)  # noqa: PTH110 (never raises)
    if str(path) in bundled and (
        not exists or (own.is_dir() and not _files_in(own, REQUIRED_TABLES)[0])
    ):
        return BUNDLED / path
    if exists:
        return own
    raise InputError(f"{path}: no such folder, workbook or bundled instance ({', '.join(bundled)})")


def _files_named_for(schema: TableSchema, files: list[Path]) -> list[Path]:
    """Find a table's files. Tables come before GeoJSON, and its own name before other names."""
    for suffixes in (SUFFIXES, GEOJSON_SUFFIXES) if schema is SITES else (SUFFIXES,):
        stems = {file: table_name(file) for file in files if file.suffix.lower() in suffixes}
        for exactly in (True, False):
            if named := [f for f, stem in stems.items() if schema.is_named(stem, exactly=exactly)]:
                return named
    return []


def _files_in(
    folder: Path, schemas: Iterable[TableSchema]
) -> tuple[dict[TableSchema, Path], list[str]]:
    try:
        files = sorted(file for file in folder.iterdir() if file.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror})") from None
    found, mistakes = {}, []
    for schema in schemas:
        if named := _files_named_for(schema, files):
            found[schema] = named[0]
        if len(named) > 1:
            both = " and ".join(file.name for file in named)
            mistakes.append(f"{folder}: both {both} could be the {schema.name}; keep one")
    return found, mistakes


def table_files(folder: Path) -> list[Path]:
    """List the files in a folder that would be read as an instance's tables.

    Args:
        folder: The folder.

    Returns:
        The file of each table that is there.

    Raises:
        InputError: If the folder cannot be read.
    """
    return list(_files_in(folder, INSTANCE_SCHEMAS)[0].values())


def _missing_table_message(
    location: Path, files: TableFiles, schema: TableSchema, *, has_sites: bool
) -> str:
    if location.is_dir():
        message = f"{location}: the table {schema.name}.csv is missing"
    else:
        message = files.one_sheet_message(location, schema)
    if schema is ROADS and has_sites:
        message += (
            f"; to make one from the sites' coordinates, run jaxpdel roads {location} speed=30 "
            "out=NEW, or give map=FILE.osm.pbf"
        )
    return message


def find_tables(
    location: Path,
    read_options: ReadOptions,
    schemas: Iterable[TableSchema],
    needed: Iterable[TableSchema],
) -> FoundTables:
    """Open the tables in a folder or workbook.

    Args:
        location: The folder or workbook, from `locate`.
        read_options: The user's choices of encoding, decimal mark and column titles.
        schemas: The tables to look for. The sites must come before the roads.
        needed: Those among them whose absence is a mistake.

    Returns:
        The tables that have rows, and the mistakes in the others.

    Raises:
        InputError: If the location is neither a folder nor a workbook, or a file cannot be opened.
    """
    if location.is_dir():
        paths, mistakes = _files_in(location, schemas)
        files = TableFiles(paths.values(), read_options)
    elif location.suffix.lower() in WORKBOOK_SUFFIXES:
        files, mistakes = TableFiles([location], read_options), []
        paths = {schema: location for schema in schemas if files.sheet_of(location, schema)}
    else:
        raise InputError(f"{location}: give a folder of sites, roads and vehicles, or an .xlsx")
    mistakes += [
        _missing_table_message(location, files, schema, has_sites=SITES in paths)
        for schema in needed
        if schema not in paths
    ]
    tables, sites = {}, None
    for schema, path in paths.items():
        try:
            table = files.table(path, schema, sites)
        except InputError as error:
            mistakes += error.mistakes
            continue
        if table.rows:
            tables[schema.name] = table
            if schema is SITES:  # a matrix of times is told by their names
                sites = NameIndex(ColumnReader(table, None, set()).texts("name"))
        elif schema in needed:
            mistakes.append(f"{table.label}: has no rows")
    return FoundTables(tables, list(paths.values()), list(dict.fromkeys(mistakes)))
