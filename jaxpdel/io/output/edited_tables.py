"""Enter news into a copy of the user's tables: closures, places, supplies and vehicles."""

from typing import Any

import numpy as np

from jaxpdel.io.output.next_amounts import AmountWriter, moment_cell
from jaxpdel.io.output.next_tables import next_editors, next_tables
from jaxpdel.io.parsing.cells import number_text
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.units import UNITS
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.io.tables.settings import setting_names
from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance


class EditedTables:
    """The tables as they stand at some moment, with the user's titles, units and own columns.

    Nothing is checked here. Reading the new tables does that.

    Args:
        source: The instance as it was read, with its tables.
        later: The same sites, roads and trucks at that moment.
    """

    def __init__(self, source: InstanceSource, later: Instance) -> None:
        self.source, self.later = source, later
        self.editors = next_editors(source, later)
        self.time_unit = UNITS.get(later.calendar.unit or "")
        self.new_settings: list[list[float | str]] = []

    def rows(self) -> dict[str, list[Any]]:
        """Give the header and rows of each table, by its name."""
        tables = next_tables(self.source, self.later, self.editors)
        if self.new_settings:
            tables["settings"] = [["name", "value"], *self.new_settings]
        return tables

    def _rows_of_road(self, road: int) -> list[int]:
        """Find all rows that describe one road, such as one for each direction."""
        roads = self.later.roads
        ends = [roads.source[road], roads.target[road]]
        alike = np.isin(roads.source, ends) & np.isin(roads.target, ends)
        alike &= (roads.source != roads.target) & (roads.mode == roads.mode[road])
        name = roads.name[road].casefold()
        return [row for row in np.flatnonzero(alike).tolist() if roads.name[row].casefold() == name]

    def close_road(self, road: int) -> None:
        """Close the road of this number, in both directions."""
        editor, rows = self.editors["roads"], self._rows_of_road(road)
        if "open" in editor.columns and "closed" not in editor.columns:
            editor.set("open", rows, ["no"] * len(rows))
        else:
            editor.set("closed", rows, ["yes"] * len(rows))

    def open_road(self, road: int, estimate: float | None = None) -> None:
        """Open a road, whichever of its cells has closed it.

        Args:
            road: The road's number.
            estimate: A new guess at its time, which replaces any time that was measured before.
        """
        editor, rows, roads = self.editors["roads"], self._rows_of_road(road), self.later.roads
        for column, word in ("closed", "no"), ("open", "yes"), ("status", "open"):
            if column in editor.columns:
                editor.set(column, rows, [word] * len(rows))
        # A word such as "closed" may stand in the place of a time.
        times = {"time": roads.time[rows], "estimate": roads.estimate[rows]}
        if estimate is not None:
            times = {"time": np.full(len(rows), np.nan), "estimate": np.full(len(rows), estimate)}
        for column, values in times.items():
            if column in editor.columns or np.isfinite(values).any():
                editor.set(column, rows, values, self.time_unit)

    def restrict_road(self, road: int, max_weight: float, allows: str) -> None:
        """Say which vehicles may use a road.

        Args:
            road: The road's number.
            max_weight: The most gross weight in tonnes, or NaN for no limit.
            allows: The types of vehicle, parted by ";", or "" for all.
        """
        editor, rows = self.editors["roads"], self._rows_of_road(road)
        if "status" in editor.columns and self.later.roads.open[road]:  # it may hold a limit too
            editor.set("status", rows, ["open"] * len(rows))
        self._set_limits(rows, max_weight, allows)

    def limit_new_road(self, max_weight: float, allows: str) -> None:
        """Give the road that was added last a `max_weight` in tonnes, and the types it `allows`."""
        tonnes = max_weight if np.isfinite(max_weight) else np.nan
        self._set_limits([len(self.editors["roads"].body) - 1], tonnes, allows)

    def _set_limits(self, rows: list[int], max_weight: float, allows: str) -> None:
        editor = self.editors["roads"]
        if np.isfinite(max_weight) or "max_weight" in editor.columns:
            editor.set("max_weight", rows, [max_weight] * len(rows), UNITS["t"])
        if allows or "allows" in editor.columns:
            editor.set("allows", rows, [allows] * len(rows))

    def add_road(self, ends: tuple[str, str], estimate: float, km: float, mode: str) -> None:
        """Append a road that may be driven both ways.

        Args:
            ends: The names of the sites that it joins.
            estimate: The guess at its time.
            km: Its length, or NaN.
            mode: The mode of the vehicles that may use it.
        """
        editor = self.editors["roads"]
        editor.add_row(**{"from": ends[0], "to": ends[1]})
        row = [len(editor.body) - 1]
        editor.set("estimate", row, [estimate], self.time_unit)
        if "km" in editor.columns and np.isfinite(km):
            km = round(km, 2)
            editor.set("km", row, [km if "km" in editor.header else f"{number_text(km)} km"])
        if mode != "road":
            editor.set("mode", row, [mode])

    def add_site(self, name: str, kind: str, lat: float, lon: float, **numbers: float) -> None:
        """Append a site that holds and needs nothing yet.

        Args:
            name: Its name.
            kind: "area" or "warehouse".
            lat: Its latitude, or NaN.
            lon: Its longitude, or NaN.
            **numbers: Its `handling` and its `urgency`, where they are not the default.
        """
        editor = self.editors["sites"]
        editor.add_row(name=name)
        row = [len(editor.body) - 1]
        if "kind" in editor.columns:
            editor.set("kind", row, [kind])
        if np.isfinite(lat + lon):
            editor.set_coordinates(row[0], lat, lon)
        for column, number in numbers.items():
            editor.set(column, row, [number], self.time_unit if column == "handling" else None)

    def add_supplies(self, role: str, site: str, amounts: Floats, at: float) -> None:
        """Append stock that arrives, or a need that begins.

        Args:
            role: "stock" or "demand".
            site: The site's name.
            amounts: `[G]` The amount of each good.
            at: The moment.
        """
        writer = AmountWriter(self.source, self.later, self.editors)
        for good in np.flatnonzero(amounts).tolist():
            row = writer.add_supplies_row(role, site, good, amounts[good])
            if at > 0:
                writer.set_time("at", row, at)

    def make_transfer_site(self, site: int) -> None:
        """Let vehicles unload at the site in this row, for others to load."""
        self.editors["sites"].set("transfer", [site], ["yes"])

    def add_vehicle(self, name: str, site: str, like: int) -> int:
        """Append an empty vehicle that stands at a site.

        Args:
            name: Its name.
            site: The site's name.
            like: The number of a vehicle whose limits, type, mode and speed it has.

        Returns:
            Its row.
        """
        editor = self.editors["vehicles"]
        editor.add_row(name=name, site=site, count=1)
        copied = "capacity", "volume", "unit", "type", "mode", "gross_weight", "speed_factor"
        for index in (editor.columns[c] for c in (*copied, "as_of") if c in editor.columns):
            editor.body[-1][index] = editor.body[like][index]
        return len(editor.body) - 1

    def scale_vehicle(self, row: int, like: int, column: str, value: float) -> None:
        """Give a new vehicle another `capacity` or `volume`, in the unit that its row has.

        Args:
            row: The new vehicle's row.
            like: The number of the vehicle from which its cells were copied.
            column: The column.
            value: The new limit, in the instance's own unit.
        """
        reader, editor = self.source.tables["vehicles"], self.editors["vehicles"]
        limits = getattr(self.later.trucks, column)
        known = like if np.isfinite(limits[like]) else int(np.argmin(limits))
        cell: float | str = value
        if np.isfinite(limits[known]):
            typed, units, _ = reader.parsed(column)
            first = self.source.truck_rows[known]
            cell = value * typed[first] / limits[known]
            if unit := units[first]:
                cell = f"{number_text(cell)} {unit.name}"
        editor.set(column, [row], [cell])

    def set_own_cell(self, table: str, row: int, title: str, text: str) -> None:
        """Fill in one of the user's own columns, such as a driver's name.

        Args:
            table: The table's name.
            row: The row's index.
            title: The column's title. Nothing is written if the table lacks it.
            text: The cell.
        """
        editor, header = self.editors[table], self.source.tables[table].table.header
        if title in header:
            editor.body[row][header.index(title)] = text

    def move_vehicle(self, row: int, site: str) -> None:
        """Have the vehicle in this row stand at the site of that name, which may be a new one."""
        self.editors["vehicles"].set("site", [row], [site])

    def set_vehicle_moment(self, row: int, column: str, moment: float) -> None:
        """Set a vehicle's `available_from` or `available_until`. NaN empties the cell."""
        self.editors["vehicles"].set(column, [row], [moment_cell(self.later.calendar, moment)])

    def set_horizon(self, horizon: float) -> None:
        """Set the moment at which the loss stops counting."""
        calendar, reader = self.later.calendar, self.source.tables.get("settings")
        if calendar.unit and not self.source.stated_time_unit:  # other tables have named it
            self._set_setting("unit", calendar.unit, reader)
        self._set_setting("horizon", moment_cell(calendar, horizon), reader)

    def _set_setting(self, name: str, value: float | str, reader: ColumnReader | None) -> None:
        if reader is None:
            self.new_settings.append([name, value])
        elif name in (names := setting_names(reader)):
            self.editors["settings"].set("name", [names.index(name)], [name])
            self.editors["settings"].set("value", [names.index(name)], [value])
        else:
            self.editors["settings"].add_row(name=name, value=value)
