"""Read an instance: a folder of three tables, a workbook, or the name of a bundled one."""

import os
import warnings
from pathlib import Path
from typing import NamedTuple

from jaxpdel.files.columns import Columns, decimal_marks
from jaxpdel.files.roads import ROADS, read_roads
from jaxpdel.files.sites import SITES, read_sites
from jaxpdel.files.tables import Layout, Table, key, read_tables
from jaxpdel.files.vehicles import VEHICLES, read_vehicles
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance, Ints

BUNDLED = Path(__file__).parents[1] / "data"
LAYOUTS = (SITES, ROADS, VEHICLES)
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
DECIMALS = {None: None, "point": ".", "comma": ","}


class Source(NamedTuple):
    """An instance together with the tables that it was read from."""

    instance: Instance
    columns: dict[str, Columns]
    truck_rows: Ints
    files: list[Path]


def locate(path: str | os.PathLike[str]) -> Path:
    """A file or folder of that name comes before a bundled instance."""
    if os.path.exists(own := Path(path).expanduser()):  # noqa: PTH110 (never raises)
        return own
    if str(path) in (folder.name for folder in BUNDLED.iterdir()):
        return BUNDLED / path
    raise InputError(f"{path}: no such folder, workbook or bundled instance (chichi, example)")


def _sources(path: Path) -> tuple[dict[Layout, Path], list[str]]:
    if not path.is_dir():
        if path.suffix.lower() not in (".xlsx", ".xlsm"):
            raise InputError(f"{path}: give a folder of sites, roads and vehicles, or an .xlsx")
        return dict.fromkeys(LAYOUTS, path), []
    files = sorted(
        f for f in path.iterdir() if f.suffix.lower() in SUFFIXES and f.name[0] not in ".~"
    )
    sources, mistakes = {}, []
    for layout in LAYOUTS:
        found = [file for file in files if key(file.name.split(".")[0]) == layout.name]
        if len(found) == 1:
            sources[layout] = found[0]
        elif found:
            both = " and ".join(file.name for file in found)
            mistakes.append(f"{path}: both {both} could be the {layout.name}; keep one")
        else:
            mistakes.append(f"{path}: the table {layout.name}.csv is missing")
    return sources, mistakes


def as_columns(tables: dict[str, Table], decimal: str | None) -> dict[str, Columns]:
    if decimal not in DECIMALS:
        raise InputError(f"option decimal: must be point or comma, not {decimal!r}")
    marks = {name: decimal_marks(table) for name, table in tables.items()}

    def marks_in_files_like(table: Table) -> set[str]:
        alike = (name for name in tables if tables[name].delimiter == table.delimiter)
        return set().union(*(marks[name] for name in alike))

    return {
        name: Columns(t, DECIMALS[decimal], marks_in_files_like(t)) for name, t in tables.items()
    }


def read_source(
    path: str | os.PathLike[str], *, encoding: str | None = None, decimal: str | None = None
) -> Source:
    location = locate(path)
    sources, mistakes = _sources(location)
    tables, unreadable = read_tables(sources, encoding)
    mistakes += unreadable + [f"{t.label}: has no rows" for t in tables.values() if not t.rows]
    columns = as_columns({name: table for name, table in tables.items() if table.rows}, decimal)
    sites = read_sites(columns["sites"]) if "sites" in columns else None
    names = sites.name if sites else None
    roads = read_roads(columns["roads"], names) if "roads" in columns else None
    fleet = read_vehicles(columns["vehicles"], names, roads) if "vehicles" in columns else None
    mistakes += [mistake for table in columns.values() for mistake in table.listed_mistakes()]
    if mistakes or sites is None or roads is None or fleet is None:
        raise InputError(*mistakes)
    for layout in LAYOUTS:
        columns[layout.name].note_near_misses(layout.optional)
        for note in columns[layout.name].notes:
            warnings.warn(note, InputWarning, stacklevel=3)
    trucks, truck_rows, now = fleet
    instance = Instance(location.resolve().name, sites, roads, trucks, now)
    return Source(instance, columns, truck_rows, list(sources.values()))


def read(
    path: str | os.PathLike[str] = "chichi",
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """Read an instance, or raise an `InputError` that lists all of its mistakes.

    `encoding` and `decimal` ("point" or "comma") settle what the files leave ambiguous.

    >>> len(read("chichi").trucks.name)
    92
    """
    return read_source(path, encoding=encoding, decimal=decimal).instance
