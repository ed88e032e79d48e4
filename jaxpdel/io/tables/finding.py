"""Find an instance's tables: in a folder, in a workbook, or among the bundled ones."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.files import POINTS, WORKBOOK_SUFFIXES, Files, table_name
from jaxpdel.io.parsing.grid import Table
from jaxpdel.io.parsing.names import Names
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import ROADS, SITES, VEHICLES, Layout
from jaxpdel.model.errors import InputError

BUNDLED = Path(__file__).parents[2] / "data"
SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
NEEDED = (SITES, ROADS, VEHICLES)


class Found(NamedTuple):
    tables: dict[str, Table]  # that could be read
    files: list[Path]
    mistakes: list[str]  # in the others


def locate(path: str | os.PathLike[str]) -> Path:
    """A file, or a folder with tables, comes before a bundled instance."""
    own, bundled = Path(path).expanduser(), sorted(folder.name for folder in BUNDLED.iterdir())
    there = os.path.exists(own)  # noqa: PTH110 (never raises)
    if str(path) in bundled and (not there or (own.is_dir() and not _files_in(own, NEEDED)[0])):
        return BUNDLED / path
    if there:
        return own
    raise InputError(f"{path}: no such folder, workbook or bundled instance ({', '.join(bundled)})")


def _named_for(layout: Layout, files: list[Path]) -> list[Path]:
    """Tables come before GeoJSON points, and our name for one before its other names."""
    for suffixes in (SUFFIXES, POINTS) if layout is SITES else (SUFFIXES,):
        stems = {file: table_name(file) for file in files if file.suffix.lower() in suffixes}
        for exactly in (True, False):
            if named := [f for f, stem in stems.items() if layout.is_named(stem, exactly=exactly)]:
                return named
    return []


def _files_in(folder: Path, layouts: Iterable[Layout]) -> tuple[dict[Layout, Path], list[str]]:
    try:
        files = sorted(file for file in folder.iterdir() if file.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror})") from None
    found, mistakes = {}, []
    for layout in layouts:
        if named := _named_for(layout, files):
            found[layout] = named[0]
        if len(named) > 1:
            both = " and ".join(file.name for file in named)
            mistakes.append(f"{folder}: both {both} could be the {layout.name}; keep one")
    return found, mistakes


def _lacking(location: Path, files: Files, layout: Layout, *, has_sites: bool) -> str:
    if location.is_dir():
        message = f"{location}: the table {layout.name}.csv is missing"
    else:
        message = files.wants_one_sheet(location, layout)
    if layout is ROADS and has_sites:
        message += (
            f"; to make one from the sites' coordinates, run jaxpdel roads {location} speed=30 "
            "out=NEW, or give map=FILE.osm.pbf"
        )
    return message


def find_tables(
    location: Path, read_options: ReadOptions, layouts: Iterable[Layout], needed: Iterable[Layout]
) -> Found:
    if location.is_dir():
        paths, mistakes = _files_in(location, layouts)
        files = Files(paths.values(), read_options)
    elif location.suffix.lower() in WORKBOOK_SUFFIXES:
        files, mistakes = Files([location], read_options), []
        paths = {layout: location for layout in layouts if files.sheet_of(location, layout)}
    else:
        raise InputError(f"{location}: give a folder of sites, roads and vehicles, or an .xlsx")
    mistakes += [
        _lacking(location, files, layout, has_sites=SITES in paths)
        for layout in needed
        if layout not in paths
    ]
    tables, sites = {}, None
    for layout, path in paths.items():
        try:
            table = files.table(path, layout, sites)
        except InputError as error:
            mistakes += error.mistakes
            continue
        if table.rows:
            tables[layout.name] = table
            if layout is SITES:  # a matrix of times is told by their names
                sites = Names(Columns(table, None, set()).texts("name"))
        elif layout in NEEDED:
            mistakes.append(f"{table.label}: has no rows")
    return Found(tables, list(paths.values()), list(dict.fromkeys(mistakes)))
