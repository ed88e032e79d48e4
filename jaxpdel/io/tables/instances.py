"""Read a whole instance from its tables."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from jaxpdel.io.parsing.cells import match_key, split_remark
from jaxpdel.io.parsing.columns import ColumnReader, decimal_marks, table_decimal_marks
from jaxpdel.io.parsing.grid import Table
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import (
    COORDINATE_COLUMNS,
    IGNORE,
    INSTANCE_SCHEMAS,
    PLAN,
    ROADS,
    SITES,
    TIME_COLUMNS,
)
from jaxpdel.io.parsing.unit_conversion import QuantityColumn, convert_to_one_unit
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.io.tables.access import ListedFleet, read_vehicle_kinds
from jaxpdel.io.tables.amount_columns import find_amount_columns
from jaxpdel.io.tables.amounts import AmountReader
from jaxpdel.io.tables.finding import REQUIRED_TABLES, find_tables, locate
from jaxpdel.io.tables.fleet_checks import check_fleet
from jaxpdel.io.tables.goods import read_goods, require_room
from jaxpdel.io.tables.own_columns import read_own_columns
from jaxpdel.io.tables.roads import no_roads, read_roads
from jaxpdel.io.tables.settings import read_settings, read_usual_doubt
from jaxpdel.io.tables.sites import read_sites
from jaxpdel.io.tables.supplies import too_many_spans
from jaxpdel.io.tables.unused_columns import check_unused_columns, drop_other_unit_column
from jaxpdel.io.tables.vehicles import no_trucks, read_vehicles
from jaxpdel.model.arrays import Ints
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.globe import misplaced
from jaxpdel.model.instance import Instance
from jaxpdel.model.labels import Labels
from jaxpdel.model.supplies import Supplies

MOST_MISPLACED = 5


class InstanceSource(NamedTuple):
    """An instance with the tables that it was read from, so that they can be written again.

    Attributes:
        instance: What was read.
        amount_reader: Knows in which cells the amounts stand.
        units: The unit of each good, or None where the tables state none.
        truck_rows: Each truck's row in the table `vehicles`, `[V]`.
        files: The file of each table.
        read_options: The options with which they were read.
        stated_time_unit: The unit of time, if the table `settings` names it.
    """

    instance: Instance
    amount_reader: AmountReader
    units: list[Unit | None]
    truck_rows: Ints
    files: list[Path]
    read_options: ReadOptions
    stated_time_unit: str | None = None

    @classmethod
    def without_tables(cls, instance: Instance, read_options: ReadOptions) -> Self:
        """Wrap an instance that was generated, or built in Python.

        Args:
            instance: The instance.
            read_options: The options with which to read any plan for it.

        Returns:
            A source that has no tables and no files.
        """
        return cls(instance, AmountReader({}, [], ()), [], np.zeros(0, int), [], read_options)

    @property
    def tables(self) -> Mapping[str, ColumnReader]:
        """The reader of each table, by its name."""
        return self.amount_reader.tables

    @property
    def has_amounts(self) -> bool:
        """Whether any table has a column of stock, demand or cargo."""
        return bool(self.amount_reader.columns)


def column_readers(
    tables: Mapping[str, Table], read_options: ReadOptions, *, written_by_jaxpdel: bool
) -> dict[str, ColumnReader]:
    """Make a reader for each table. Tables with the same delimiter share their decimal marks.

    Args:
        tables: Tables that belong together, by name.
        read_options: The user's choices of encoding, decimal mark and column titles.
        written_by_jaxpdel: If so, a table that still has commas between its cells has decimal
            points, whatever the options say.

    Returns:
        The readers, under the same names.
    """
    marks = {
        name: table_decimal_marks(table) or decimal_marks(table, COORDINATE_COLUMNS)
        for name, table in tables.items()
    }

    def reader_of(table: Table) -> ColumnReader:
        alike = (marks[name] for name in tables if tables[name].delimiter == table.delimiter)
        mark = read_options.decimal_mark
        if written_by_jaxpdel and table.delimiter == ",":
            mark = "."
        return ColumnReader(table, mark, set().union(*alike))

    return {name: reader_of(table) for name, table in tables.items()}


def _convert_times(readers: Mapping[str, ColumnReader], settings: Calendar) -> Calendar:
    """Bring all times into one unit, and return the settings with that unit."""
    times = [
        QuantityColumn(readers[table], column)
        for table, columns in TIME_COLUMNS.items()
        if table in readers
        for column in columns
    ]
    unit = convert_to_one_unit(times, "time", UNITS.get(settings.unit or ""))
    return replace(settings, unit=unit.name if unit else None)


def _unused_renamings(tables: Iterable[Table], read_options: ReadOptions) -> list[str]:
    """Warn of titles in the option `columns` that no table has, unless a plan may have them."""
    headers = [title for table in tables for title in table.header]
    titles = {match_key(form) for title in headers for form in (title, split_remark(title)[0])}
    return [
        f"option columns: no table has a column {title!r}"
        for title, column in read_options.renamed.items()
        if title.rpartition(".")[2] not in titles and column not in (*PLAN.synonyms, IGNORE)
    ]


def read_source(
    path: str | os.PathLike[str],
    read_options: ReadOptions = ReadOptions(),
    *,
    roads_optional: bool = False,
    without_roads: bool = False,
) -> InstanceSource:
    """Read an instance as `read` does, and keep its tables.

    Args:
        path: A folder, a workbook, or the name of a bundled instance.
        read_options: The user's choices of encoding, decimal mark and column titles.
        roads_optional: Whether roads are about to be built, so that only the sites are needed.
        without_roads: Whether any table of roads is then left unread.

    Returns:
        The instance and its tables.

    Raises:
        InputError: With every mistake in the tables.
    """
    location = locate(path)
    needed = (SITES,) if roads_optional else REQUIRED_TABLES
    schemas = [schema for schema in INSTANCE_SCHEMAS if not (without_roads and schema is ROADS)]
    tables, files, mistakes = find_tables(location, read_options, schemas, needed)
    advanced = "vehicles" in tables and "as_of" in tables["vehicles"].columns
    readers = column_readers(tables, read_options, written_by_jaxpdel=advanced)

    for reader in readers.values():
        drop_other_unit_column(reader)

    # Units are settled first, since every number is converted as it is read.
    settings = read_settings(readers.get("settings"))
    calendar = _convert_times(readers, settings)
    amount_reader = AmountReader(readers, *find_amount_columns(readers))
    units, weight_unit, volume_unit = amount_reader.convert_units()
    goods = read_goods(readers.get("goods"), amount_reader.good_names, units)

    sites = read_sites(readers["sites"], calendar) if "sites" in readers else None
    site_names = sites.name if sites else None
    kinds = read_vehicle_kinds(readers["vehicles"]) if "vehicles" in readers else None
    fleet = ListedFleet(kinds, is_under_way=advanced) if kinds else None
    doubt = read_usual_doubt(readers.get("settings"))
    roads = read_roads(readers["roads"], site_names, fleet, doubt) if "roads" in readers else None
    trucks, truck_rows, now = no_trucks(), np.zeros(0, int), 0.0
    if kinds:
        trucks, truck_rows, now = read_vehicles(
            readers["vehicles"], kinds, site_names, roads, calendar
        )
        trucks = amount_reader.fill_trucks(trucks, truck_rows, goods)
    later = Supplies.none()
    if sites and (amount_reader.columns or not roads_optional):  # new roads need only places
        sites, later = amount_reader.fill_sites(sites, calendar, now)
    if sites and not readers.get("vehicles", readers["sites"]).mistakes:
        require_room(readers.get("goods"), goods, sites, later, trucks)

    for schema in schemas:
        if schema.name in readers:
            in_use = roads.open if roads and schema is ROADS else None
            check_unused_columns(readers[schema.name], schema, in_use)
            mistakes += readers[schema.name].listed_mistakes()
    mistakes = mistakes or too_many_spans(later, calendar)
    if mistakes or sites is None:
        raise InputError(*mistakes)
    name = location.resolve().name
    labels = Labels(
        weight_unit.name if weight_unit else "",
        volume_unit.name if volume_unit else "",
        read_own_columns(tables["vehicles"], trucks.name, truck_rows.tolist()) if kinds else {},
        read_own_columns(tables["sites"], sites.name, range(len(sites.name))),
    )
    roads = roads or no_roads()
    instance = Instance(name, sites, roads, trucks, now, goods, calendar, later, labels)
    if not roads_optional:
        check_fleet(instance, readers["vehicles"], truck_rows)
        readers["vehicles"].raise_mistakes()
    notes = [note for reader in readers.values() for note in reader.notes]
    notes += [f"{tables['sites'].label}: {note}" for note in misplaced(sites)[:MOST_MISPLACED]]
    if not advanced:  # `advance` has put jaxpdel's own titles in the place of the user's
        notes += _unused_renamings(tables.values(), read_options)
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    return InstanceSource(
        instance, amount_reader, units, truck_rows, files, read_options, settings.unit
    )


def read(
    path: str | os.PathLike[str] = "chichi",
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Read an instance from its tables.

    The tables `sites`, `roads` and `vehicles` are needed, and `goods`, `supplies`, `cargo` and
    `settings` may be there too. Whatever had to be assumed or left out is reported as an
    `InputWarning`.

    Args:
        path: A folder of tables, an `.xlsx` workbook with a sheet for each, or the name of a
            bundled instance: "chichi", "example", "valley", "uplands" or "delta".
        encoding: The code page of any file that is not in Unicode, such as "cp1252". Without it,
            the code page is inferred, with a warning.
        decimal: "point" or "comma", for numbers such as `1,234` that their table leaves ambiguous.
        columns: Maps titles of your own to jaxpdel's columns, or to "ignore". A title such as
            "vehicles.Qty" applies to one table only.

    Returns:
        The instance, with its sites, roads and trucks in the order of their rows.

    Raises:
        InputError: If the tables have mistakes. It lists all of them, each with its file, row and
            column.

    Example:
        >>> len(read("chichi").trucks.name)
        92
    """
    return read_source(path, ReadOptions(encoding, decimal, columns)).instance
