"""Read an instance: a folder of tables, a workbook, or the name of a bundled one."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxpdel.files.amounts import find_amounts
from jaxpdel.files.cells import key
from jaxpdel.files.columns import COORDINATES, Columns, decimal_marks, marks_of
from jaxpdel.files.goods import Ledger
from jaxpdel.files.headers import INSTANCE, PLAN, ROADS, SITES, VEHICLES, Layout
from jaxpdel.files.measures import Part, in_one_unit
from jaxpdel.files.names import Names
from jaxpdel.files.roads import no_roads, read_roads
from jaxpdel.files.settings import read_settings
from jaxpdel.files.sites import read_sites
from jaxpdel.files.sources import POINTS, WORKBOOKS, Files, Spelling
from jaxpdel.files.tables import Table
from jaxpdel.files.units import UNITS, Unit
from jaxpdel.files.unused import review_unused
from jaxpdel.files.vehicles import no_trucks, read_vehicles
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.globe import misplaced
from jaxpdel.model.instance import Instance, Ints

BUNDLED = Path(__file__).parents[1] / "data"
SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOKS)
NEEDED = (SITES, ROADS, VEHICLES)
TIMES = {
    "roads": ("time", "estimate"),
    "sites": ("urgent_from", "handling"),
    "vehicles": ("elapsed", "busy", "as_of"),
}
NO_ROADS = (
    "; to make one from the sites' coordinates, run jaxpdel roads {0} speed=30 out=NEW, or give "
    "map=FILE.osm.pbf"
)
MOST_MISPLACED = 5


class Source(NamedTuple):
    """An instance together with the tables that it was read from."""

    instance: Instance
    ledger: Ledger
    units: list[Unit | None]  # of each good
    truck_rows: Ints
    files: list[Path]
    spelling: Spelling


def locate(path: str | os.PathLike[str]) -> Path:
    """A file, or a folder with tables, comes before a bundled instance."""
    own, bundled = Path(path).expanduser(), sorted(folder.name for folder in BUNDLED.iterdir())
    there = os.path.exists(own)  # noqa: PTH110 (never raises)
    if str(path) in bundled and (not there or (own.is_dir() and not _files_in(own, NEEDED)[0])):
        return BUNDLED / path
    if there:
        return own
    raise InputError(f"{path}: no such folder, workbook or bundled instance ({', '.join(bundled)})")


def _files_in(folder: Path, layouts: Iterable[Layout]) -> tuple[dict[Layout, Path], list[str]]:
    try:
        files = sorted(file for file in folder.iterdir() if file.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror})") from None
    found, mistakes = {}, []
    for layout in layouts:
        for exactly, suffixes in (
            (True, SUFFIXES),
            (False, SUFFIXES),
            *[(True, POINTS), (False, POINTS)] * (layout is SITES),
        ):
            named = [
                f
                for f in files
                if f.suffix.lower() in suffixes
                and layout.is_named(f.name.split(".")[0], exactly=exactly)
            ]
            if named[1:]:
                mistakes.append(
                    f"{folder}: both {' and '.join(f.name for f in named)} could be the "
                    f"{layout.name}; keep one"
                )
            if named:
                found[layout] = named[0]
                break
    return found, mistakes


def _tables(
    location: Path, spelling: Spelling, layouts: tuple[Layout, ...], needed: tuple[Layout, ...]
) -> tuple[dict[str, Table], list[Path], list[str]]:
    """The tables that could be read, their files, and the mistakes in the others."""
    if location.is_dir():
        paths, mistakes = _files_in(location, layouts)
        files = Files(paths.values(), spelling)
        lacking = "{0}: the table {1}.csv is missing"
    elif location.suffix.lower() in WORKBOOKS:
        files, mistakes = Files([location], spelling), []
        paths = {layout: location for layout in layouts if files.sheet_of(location, layout)}
        have = (
            ", ".join(map(repr, files.books[location].titles)).replace("{", "{{").replace("}", "}}")
        )
        lacking = "{0}: needs exactly one sheet named {1}, but has " + have
    else:
        raise InputError(f"{location}: give a folder of sites, roads and vehicles, or an .xlsx")
    for layout in (layout for layout in needed if layout not in paths):
        mistakes.append(
            (lacking + NO_ROADS * (layout is ROADS and SITES in paths)).format(
                location, layout.name
            )
        )
    tables: dict[str, Table] = {}
    for layout, path in paths.items():
        sites = (
            Names(Columns(tables["sites"], None, set()).texts("name"))
            if "sites" in tables
            else None
        )
        try:
            if (table := files.table(path, layout, sites)).rows:
                tables[layout.name] = table
            elif layout in NEEDED:
                mistakes.append(f"{table.label}: has no rows")
        except InputError as error:
            mistakes += error.mistakes
    return tables, list(paths.values()), list(dict.fromkeys(mistakes))


def as_columns(
    tables: Mapping[str, Table], spelling: Spelling, *, ours: bool
) -> dict[str, Columns]:
    """If jaxpdel wrote the tables, those that still have commas between their cells have points."""
    marks = {
        name: marks_of(table) or decimal_marks(table, COORDINATES) for name, table in tables.items()
    }

    def columns_of(table: Table) -> Columns:
        alike = (marks[name] for name in tables if tables[name].delimiter == table.delimiter)
        mark = spelling.mark
        return Columns(table, "." if ours and table.delimiter == "," else mark, set().union(*alike))

    return {name: columns_of(table) for name, table in tables.items()}


def read_source(
    path: str | os.PathLike[str], spelling: Spelling = Spelling(), *, without_roads: bool = False
) -> Source:
    """`without_roads`, only the sites are needed, and any roads are left unread."""
    location = locate(path)
    layouts = tuple(layout for layout in INSTANCE if not (without_roads and layout is ROADS))
    tables, files, mistakes = _tables(
        location, spelling, layouts, NEEDED[:1] if without_roads else NEEDED
    )
    columns = as_columns(
        tables, spelling, ours="vehicles" in tables and "as_of" in tables["vehicles"].columns
    )
    calendar = read_settings(columns.get("settings"))
    times = [
        Part(columns[name], column) for name in TIMES if name in columns for column in TIMES[name]
    ]
    unit = in_one_unit(times, "time", UNITS.get(calendar.unit or ""))
    calendar = replace(calendar, unit=unit and unit.name)
    ledger = Ledger(
        columns,
        *find_amounts(
            columns, tuple(columns["goods"].texts("name")) if "goods" in columns else None
        ),
    )
    units, goods = ledger.in_units(), ledger.goods()

    sites = read_sites(columns["sites"], calendar) if "sites" in columns else None
    if sites and (ledger.amounts or not without_roads):  # roads need only a list of places
        sites = ledger.supplied(sites)
    names = sites.name if sites else None
    roads = read_roads(columns["roads"], names) if "roads" in columns else None
    trucks, rows, now = no_trucks(), np.zeros(0, int), 0.0
    if "vehicles" in columns:
        trucks, rows, now = read_vehicles(columns["vehicles"], names, roads, calendar)
        trucks = ledger.loaded(trucks, rows, goods)
    if sites and not columns.get("vehicles", columns["sites"]).mistakes:
        ledger.require_room(goods, sites, trucks)
    for layout in (layout for layout in layouts if layout.name in columns):
        review_unused(columns[layout.name], layout)
        mistakes += columns[layout.name].listed_mistakes()
    if mistakes or sites is None:
        raise InputError(*mistakes)

    notes = [note for table in columns.values() for note in table.notes]
    notes += [f"{tables['sites'].label}: {note}" for note in misplaced(sites)[:MOST_MISPLACED]]
    titles = {key(title) for table in tables.values() for title in table.header}
    for title, column in spelling.renamed.items():
        if (
            title.rpartition(".")[2] not in titles
            and column not in PLAN.synonyms
            and column != "ignore"
        ):
            notes.append(f"option columns: no table has a column {title!r}")
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    instance = Instance(
        location.resolve().name, sites, roads or no_roads(), trucks, now, goods, calendar
    )
    return Source(instance, ledger, units, rows, files, spelling)


def read(
    path: str | os.PathLike[str] = "chichi",
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Read an instance, or raise an `InputError` that lists all of its mistakes.

    `encoding` and `decimal` ("point" or "comma") settle what the files leave ambiguous, and
    `columns` maps titles of your own to ours, or to "ignore".

    >>> len(read("chichi").trucks.name)
    92
    """
    return read_source(path, Spelling(encoding, decimal, columns)).instance
