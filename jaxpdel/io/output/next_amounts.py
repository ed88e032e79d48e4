"""Write the sites' stock, and what they have received, into the user's tables at a later time."""

import numpy as np

from jaxpdel.io.output.table_editor import TableEditor
from jaxpdel.io.parsing.cells import number_text
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.dates import parse_time_of_day
from jaxpdel.io.parsing.grid import Table
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.io.tables.supplies import SiteAmounts
from jaxpdel.model.arrays import by_good
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import WAREHOUSE
from jaxpdel.model.supplies import Supplies, is_by


def _duration_cell(calendar: Calendar, time: float) -> float | str:
    return f"{number_text(time)} {calendar.unit}" if calendar.unit else time


def moment_cell(calendar: Calendar, time: float) -> float | str:
    """Spell a moment so that it means the same under any title.

    Args:
        calendar: The instance's clock.
        time: The moment, or NaN for an empty cell.

    Returns:
        A date if the moment is a whole minute of one, and else the number with its unit.
    """
    if np.isnan(time):
        return time
    moment = calendar.moment(time)
    if moment and np.isclose(calendar.time_of(moment), time, 1e-11, 0):
        return f"{moment:%Y-%m-%d %H:%M}"
    return _duration_cell(calendar, time)


class AmountWriter:
    """Sets the cells of amounts, and makes new ones where a site and good have none.

    Args:
        source: The instance as it was read, with its tables.
        later: The same instance at a later time.
        editors: The copy of each table, by its name. `supplies` is added if it is needed.
    """

    def __init__(
        self, source: InstanceSource, later: Instance, editors: dict[str, TableEditor]
    ) -> None:
        self.source, self.later, self.editors = source, later, editors
        self.entries = source.amount_reader.site_amounts(source.instance.sites, later.calendar)

    def _columns_of(self, role: str) -> list[SiteAmounts]:
        return [
            cells
            for cells in self.entries
            if cells.role == role
            and not (cells.amounts.is_for_unnamed_good and self.later.goods.name)
        ]

    def _set(self, cells: SiteAmounts, cell: int, amount: float, column: str | None = None) -> None:
        editor, unit = self.editors[cells.amounts.table], self.source.units[cells.good[cell]]
        editor.set(column or cells.amounts.column, [int(cells.row[cell])], [amount], unit)

    def _wide_or_long(self, role: str, good: int, *, wide: bool) -> str:
        return f"{role}:{self.later.goods.name[good]}" if wide else role

    def add_supplies_row(self, role: str, site: str, good: int, amount: float) -> int:
        """Append a row of stock or demand for the site of that name, and give its index."""
        names, unit = self.later.goods.name, self.source.units[good]
        if "supplies" not in self.editors:
            titles = ["site", "good"] if names else ["site"]
            table = Table("supplies", titles, {t: i for i, t in enumerate(titles)}, [], [], ",")
            mixed_units = self.editors["sites"].mixed_units
            self.editors["supplies"] = TableEditor(ColumnReader(table, None, set()), mixed_units)
        editor = self.editors["supplies"]
        column = self._wide_or_long(role, good, wide=bool(names) and "good" not in editor.columns)
        labels = {"site": site}
        if "good" in editor.columns:
            labels["good"] = names[good]
        if unit and "unit" in editor.columns and column not in editor.units:
            labels["unit"] = unit.name
        editor.add_row(**labels)
        editor.set(column, [len(editor.body) - 1], [amount], unit)
        return len(editor.body) - 1

    def add(self, role: str, site: int, good: int, amount: float) -> None:
        """Write an amount that is there now, and for which the tables have no cell."""
        would_repeat = role == "stock" and np.isfinite(self.source.tables["sites"].row_spans[site])
        if "supplies" in self.editors or would_repeat:
            self.add_supplies_row(role, self.later.sites.name[site], good, amount)
        else:
            column = self._wide_or_long(role, good, wide=bool(self.later.goods.name))
            self.editors["sites"].set(column, [site], [amount], self.source.units[good])

    def set_time(self, column: str, row: int, time: float) -> None:
        """Write a time into the column `at` or `every` of a row of supplies."""
        spell = moment_cell if column == "at" else _duration_cell
        self.editors["supplies"].set(column, [row], [spell(self.later.calendar, time)])

    def move_repeating_stock_on(self) -> None:
        """Give each repeating stock that has come its next arrival, so that none counts again."""
        staying = {
            row
            for cells in self.entries
            if cells.amounts.table == "supplies" and cells.role != "received"
            for row in cells.row[cells.value > 0].tolist()
            if cells.role == "demand" or self._has_other_spans(cells, row)
        }
        for cells in self._columns_of("stock"):
            has_come = (cells.value > 0) & is_by(cells.at, self.later.now)
            moving = np.flatnonzero(has_come & np.isfinite(cells.every))
            rows = Supplies(cells.site, cells.good, cells.value, cells.value, cells.at, cells.every)
            for cell, at in zip(
                moving.tolist(), rows[moving].after(self.later.now).at, strict=True
            ):
                row = int(cells.row[cell])
                if cells.amounts.table == "sites" or row in staying:
                    self._set(cells, cell, np.nan)
                    place = self.later.sites.name[cells.site[cell]], cells.good[cell]
                    row = self.add_supplies_row("stock", *place, cells.value[cell])
                    self.set_time("every", row, cells.every[cell])
                self.set_time("at", row, at)

    def _has_other_spans(self, cells: SiteAmounts, row: int) -> bool:
        """Whether another stock in this row comes once, or after another span."""
        every = cells.every[cells.row == row]
        return any(
            (other.every[(other.row == row) & (other.value > 0)] != every).any()
            for other in self._columns_of("stock")
            if other.columns is cells.columns and other is not cells
        )

    def write_stock(self) -> None:
        """Write what is left, so that every unit stands in exactly one cell.

        The oldest stock has gone first. A shipment's row thus keeps what is left of it, and a user
        who finds that it never came moves just that by editing its `at`.
        """
        left, columns = by_good(self.later.sites.stock).copy(), self._columns_of("stock")
        shipments = [
            (cells, cell)
            for cells in columns
            for cell in np.flatnonzero(
                (cells.at > 0) & is_by(cells.at, self.later.now) & np.isinf(cells.every)
            ).tolist()
            if cells.value[cell] > 0
        ]
        for cells, cell in sorted(shipments, key=lambda each: -each[0].at[each[1]]):
            place = cells.site[cell], cells.good[cell]
            kept = min(left[place], cells.value[cell])
            left[place] = 0 if np.isclose(left[place], kept, 1e-12, 0) else left[place] - kept
            if kept < cells.value[cell]:
                self._set(cells, cell, kept)
            row = int(cells.row[cell])
            if parse_time_of_day(cells.columns.texts("at")[row]) is not None:
                self.set_time("at", row, cells.at[cell])  # later tables need its date
        is_warehouse = self.later.sites.kind == WAREHOUSE
        for cells in columns:
            for cell in np.flatnonzero((cells.at <= 0) & np.isinf(cells.every)).tolist():
                place = cells.site[cell], cells.good[cell]
                if is_warehouse[place[0]] or cells.value[cell] > 0 or left[place] > 0:
                    self._set(cells, cell, left[place])
                    left[place] = 0
        for site, good in np.argwhere(left > 0).tolist():
            self.add("stock", site, good, left[site, good])

    def write_received(self) -> None:
        """Write it into the first cell for each site and good, or else beside the first demand."""
        left, in_need = by_good(self.later.sites.received).copy(), self.later.in_need
        columns = self._columns_of("received")
        for cells in columns + self._columns_of("demand"):
            for cell in np.flatnonzero(in_need[cells.site]).tolist():
                site, good = cells.site[cell], cells.good[cell]
                if cells.role == "received":
                    self._set(cells, cell, left[site, good])
                elif left[site, good] > 0 or not columns:
                    column = self._wide_or_long("received", good, wide=cells.amounts.is_wide)
                    self._set(cells, cell, left[site, good], column)
                left[site, good] = 0
        for site, good in np.argwhere(left > 0).tolist():  # it got what it never asked for
            self.add("received", site, good, left[site, good])


def update_site_amounts(
    source: InstanceSource, later: Instance, editors: dict[str, TableEditor]
) -> None:
    """Write the stock that is left, and what each site has received.

    Needs, and stock that is still to come, stay as they were typed.

    Args:
        source: The instance as it was read, with its tables.
        later: The same instance at a later time.
        editors: The copy of each table, by its name. `supplies` is added if it is needed.
    """
    writer = AmountWriter(source, later, editors)
    writer.move_repeating_stock_on()
    writer.write_stock()
    writer.write_received()
