"""Edit a copy of a user's table, and keep their titles, units and own columns."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from jaxpdel.io.output.writing import UserCell
from jaxpdel.io.parsing.cells import CellValue, cell_text, is_blank, number_text
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.dates import MILITARY_TIME
from jaxpdel.io.parsing.qualifiers import IN_PERCENT, split_title
from jaxpdel.io.parsing.rates import read_rate
from jaxpdel.io.parsing.schemas import (
    COORDINATE_COLUMNS,
    ROW_UNIT_COLUMNS,
    SHARE_COLUMNS,
    TEXT_COLUMNS,
    TIME_COLUMNS,
    TONNAGE_COLUMNS,
)
from jaxpdel.io.parsing.units import HOURS, UNITS, Unit, parse_quantity
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.io.tables.sites import KINDS
from jaxpdel.model.sites import Sites


def _reads_two_ways(cell: CellValue, title_unit: Unit | None) -> bool:
    """Whether a cell with a unit is ambiguous as text, like `1,500 t`, or `0:45` under minutes."""
    if isinstance(cell, str):
        return len(set(parse_quantity(cell)[0].values())) > 1
    return title_unit not in (None, HOURS)


class TableEditor:
    """A copy of a table in which cells can be set.

    The copy needs none of the options that the table was read with. Numbers in known columns are
    rewritten with a decimal point, and titles that only `columns` explained become jaxpdel's own.
    All other cells stay as they were typed.

    Args:
        columns: The reader of the table to copy.
        mixed_units: The units that a column's title must state, from `find_mixed_units`.
        rows: The rows to copy, which may repeat. With None, each row is copied once.
    """

    def __init__(
        self,
        columns: ColumnReader,
        mixed_units: Collection[Unit],
        rows: Sequence[int] | None = None,
    ) -> None:
        table = columns.table
        rows = range(len(columns)) if rows is None else rows
        self.mixed_units = mixed_units
        self.header = list(table.written_header or table.header)
        self.columns = dict(table.columns)
        self.units = dict(table.units)
        self.body: list[list[Any]] = [list(map(UserCell, table.rows[row])) for row in rows]
        for column in set(table.columns) - (TEXT_COLUMNS - {"value"}) - set(COORDINATE_COLUMNS):
            values, units, _ = columns.parsed(column)
            index = self.columns[column]
            in_percent = column in SHARE_COLUMNS and IN_PERCENT.search(table.title(column))
            for cells, row in zip(self.body, rows, strict=True):
                is_clock = column == "at" and MILITARY_TIME.fullmatch(cell_text(cells[index].cell))
                if np.isnan(values[row]) or is_clock:
                    continue
                if in_percent:  # the title or the other cells may no longer say so
                    cells[index] = f"{number_text(values[row])}%"
                elif (unit := units[row]) is None:
                    cells[index] = values[row]
                elif _reads_two_ways(table.rows[row][index], self.units.get(column)):
                    cells[index] = f"{number_text(values[row])} {unit.name}"

    def add_row(self, **cells: Any) -> None:
        """Append a row.

        Args:
            **cells: Its values by column. The other cells are empty.
        """
        self.body.append([""] * len(self.header))
        for column, value in cells.items():
            self.set(column, [len(self.body) - 1], [value])

    def set(
        self, column: str, rows: Sequence[int] | None, values: Any, unit: Unit | None = None
    ) -> None:
        """Set cells of one column, and add the column if the table lacks it.

        Args:
            column: The column, by jaxpdel's own name for it.
            rows: The indices of the rows to set, or None for all.
            values: One value for each of those rows.
            unit: The unit that the values are in. They are converted if the title or the row
                states another.
        """
        if column not in self.columns:
            self.columns[column] = len(self.header)
            self.header.append(column.replace(":", " "))
            self.body = [[*cells, ""] for cells in self.body]
        index = self.columns[column]
        role = column.partition(":")[0]
        has_row_units = "unit" in self.columns and role in ROW_UNIT_COLUMNS
        if unit and unit in self.mixed_units and column not in self.units and not has_row_units:
            self._state_in_title(column, unit)
        rows = range(len(self.body)) if rows is None else rows
        for row, value in zip(rows, values, strict=True):
            stated = self._row_unit(row, role) if has_row_units else None
            self.body[row][index] = self._cell(value, unit, stated or self.units.get(column))

    def set_coordinates(self, row: int, lat: float, lon: float) -> None:
        """Set a site's place, in two columns or in one, as the table has it.

        Args:
            row: The index of the site's row.
            lat: Its latitude in degrees.
            lon: Its longitude in degrees.
        """
        if "lat" in self.columns and "lon" in self.columns:
            self.set("lat", [row], [lat])
            self.set("lon", [row], [lon])
        else:
            self.set("coordinates", [row], [f"POINT ({lon:.6f} {lat:.6f})"])

    def _state_in_title(self, column: str, unit: Unit) -> None:
        """Add a unit to a title, unless the column holds several goods that differ in theirs."""
        of_amounts = [other for other in self.mixed_units if other.kind != "time"]
        if unit.kind == "time" or len(of_amounts) == 1 or ":" in column:
            index = self.columns[column]
            self.header[index] = f"{split_title(self.header[index])[0]} ({unit.name})"
            self.units[column] = unit

    def _row_unit(self, row: int, role: str) -> Unit | None:
        cell = self.body[row][self.columns["unit"]]
        text = cell_text(cell.cell if isinstance(cell, UserCell) else cell)
        return None if is_blank(text) else read_rate(text, role)[0].unit

    def _cell(self, value: Any, unit: Unit | None, stated: Unit | None) -> Any:
        """Give a value in the unit that is stated for its cell, or else with its own if need be."""
        if unit is None or np.isnan(value):
            return value
        if stated and stated.kind == unit.kind:
            return value * (unit.size / stated.size)
        if unit.is_known and (stated or unit in self.mixed_units):
            return f"{number_text(value)} {unit.name}"
        return value

    @property
    def rows(self) -> list[list[Any]]:
        """The header and then all other rows, ready for `csv_text`."""
        return [self.header, *self.body]


def find_mixed_units(source: InstanceSource) -> set[Unit]:
    """Find the units into which numbers in other units were converted on reading.

    A bare number in such a unit would be ambiguous, so its title or cell must state the unit.
    The same holds for a unit that jaxpdel does not know.

    Args:
        source: The instance with its tables.

    Returns:
        Those units.
    """
    converted = {
        column
        for table in source.tables.values()
        for column, factors in table.factors.items()
        if (factors != 1).any() and column not in TONNAGE_COLUMNS
    }
    times = {column for columns in TIME_COLUMNS.values() for column in columns}
    units = [unit for unit in source.units if converted - times or (unit and not unit.is_known)]
    if converted & times and not source.stated_time_unit:
        units.append(UNITS.get(source.instance.calendar.unit or ""))
    return {unit for unit in units if unit}


def add_new_sites(editor: TableEditor, sites: Sites) -> None:
    """Append a row with the name, kind and coordinates of each site that a table still lacks.

    Args:
        editor: The table of sites.
        sites: The table's own sites, followed by the new ones.
    """
    kind_names = {number: name for name, number in KINDS.items()}
    for site in range(len(editor.body), len(sites.name)):
        cells: dict[str, Any] = {"name": sites.name[site]}
        if "kind" in editor.columns:
            cells["kind"] = kind_names[sites.kind[site]]
        editor.add_row(**cells)
        editor.set_coordinates(site, sites.lat[site], sites.lon[site])
