"""Read an instance from its tables."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from jaxpdel.io.parsing.cells import key
from jaxpdel.io.parsing.columns import COORDINATES, Columns, decimal_marks, marks_of
from jaxpdel.io.parsing.grid import Table
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import IGNORE, INSTANCE_SCHEMAS, PLAN, ROADS, SITES
from jaxpdel.io.parsing.unit_conversion import Part, in_one_unit
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.io.tables.amount_columns import find_amounts
from jaxpdel.io.tables.finding import NEEDED, find_tables, locate
from jaxpdel.io.tables.goods import Ledger
from jaxpdel.io.tables.roads import no_roads, read_roads
from jaxpdel.io.tables.settings import read_settings
from jaxpdel.io.tables.sites import read_sites
from jaxpdel.io.tables.unused_columns import review_unused
from jaxpdel.io.tables.vehicles import no_trucks, read_vehicles
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.globe import misplaced
from jaxpdel.model.instance import Instance, Ints

TIMES = {
    "roads": ("time", "estimate"),
    "sites": ("urgent_from", "handling"),
    "vehicles": ("elapsed", "busy", "as_of"),
}
MOST_MISPLACED = 5


class InstanceSource(NamedTuple):
    """An instance together with the tables that it was read from."""

    instance: Instance
    ledger: Ledger
    units: list[Unit | None]  # of each good
    truck_rows: Ints
    files: list[Path]
    read_options: ReadOptions

    @classmethod
    def without_tables(cls, instance: Instance, read_options: ReadOptions) -> Self:
        return cls(instance, Ledger({}, [], ()), [], np.zeros(0, int), [], read_options)

    @property
    def tables(self) -> Mapping[str, Columns]:
        return self.ledger.tables

    @property
    def has_amounts(self) -> bool:
        return bool(self.ledger.amounts)


def as_columns(
    tables: Mapping[str, Table], read_options: ReadOptions, *, ours: bool
) -> dict[str, Columns]:
    """If jaxpdel wrote the tables, those that still have commas between their cells have points."""
    marks = {
        name: marks_of(table) or decimal_marks(table, COORDINATES) for name, table in tables.items()
    }

    def columns_of(table: Table) -> Columns:
        alike = (marks[name] for name in tables if tables[name].delimiter == table.delimiter)
        mark = read_options.mark
        return Columns(table, "." if ours and table.delimiter == "," else mark, set().union(*alike))

    return {name: columns_of(table) for name, table in tables.items()}


def _calendar(columns: Mapping[str, Columns]) -> Calendar:
    """The settings, with the unit into which all times are then converted."""
    calendar = read_settings(columns.get("settings"))
    timed = [name for name in TIMES if name in columns]
    times = [Part(columns[name], column) for name in timed for column in TIMES[name]]
    unit = in_one_unit(times, "time", UNITS.get(calendar.unit or ""))
    return replace(calendar, unit=unit and unit.name)


def _idle_renamings(tables: Iterable[Table], read_options: ReadOptions) -> list[str]:
    """Those for a plan's columns may be meant for a table that is read later."""
    titles = {key(title) for table in tables for title in table.header}
    return [
        f"option columns: no table has a column {title!r}"
        for title, column in read_options.renamed.items()
        if title.rpartition(".")[2] not in titles and column not in (*PLAN.synonyms, IGNORE)
    ]


def read_source(
    path: str | os.PathLike[str],
    read_options: ReadOptions = ReadOptions(),
    *,
    without_roads: bool = False,
) -> InstanceSource:
    """`without_roads`, only the sites are needed, and any roads are left unread."""
    location, needed = locate(path), (SITES,) if without_roads else NEEDED
    layouts = [layout for layout in INSTANCE_SCHEMAS if not (without_roads and layout is ROADS)]
    tables, files, mistakes = find_tables(location, read_options, layouts, needed)
    ours = "vehicles" in tables and "as_of" in tables["vehicles"].columns
    columns = as_columns(tables, read_options, ours=ours)
    calendar, ledger = _calendar(columns), Ledger(columns, *find_amounts(columns))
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
    for note in notes + _idle_renamings(tables.values(), read_options):
        warnings.warn(note, InputWarning, stacklevel=3)
    name = location.resolve().name
    instance = Instance(name, sites, roads or no_roads(), trucks, now, goods, calendar)
    return InstanceSource(instance, ledger, units, rows, files, read_options)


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
    return read_source(path, ReadOptions(encoding, decimal, columns)).instance
