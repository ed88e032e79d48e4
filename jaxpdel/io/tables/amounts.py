"""Add up each site's stock and demand, and each truck's cargo, from the columns of amounts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import match_key, split_remark
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.io.parsing.schemas import AS_A_RATE
from jaxpdel.io.parsing.unit_conversion import QuantityColumn, convert_to_one_unit
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.io.tables.amount_columns import ANY_ROLE, AmountColumn
from jaxpdel.io.tables.goods import check_weights, listed_units
from jaxpdel.io.tables.sites import KINDS
from jaxpdel.io.tables.supplies import (
    SiteAmounts,
    book_by,
    note_distant_dates,
    note_past_times_of_day,
    read_first_moments,
    read_spans,
    with_spans_of_rates,
)
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.goods import Goods
from jaxpdel.model.pytrees import AREA, JUNCTION, WAREHOUSE
from jaxpdel.model.sites import Sites
from jaxpdel.model.supplies import Supplies
from jaxpdel.model.trucks import Trucks

KIND_WITH_ROLE = {"stock": "warehouse", "demand": "area"}


class AmountUnits(NamedTuple):
    """The units in which an instance counts. Each is None where the tables state none.

    Attributes:
        goods: The unit of each good's amounts.
        weight: The unit of the trucks' capacity and the goods' weight.
        volume: The unit of their volume.
    """

    goods: list[Unit | None]
    weight: Unit | None
    volume: Unit | None


class AmountReader(NamedTuple):
    """Reads an instance's amounts, and remembers in which cells they stand.

    Attributes:
        tables: The reader of each table, by its name. They record any mistakes.
        columns: The columns of amounts, from `find_amount_columns`.
        good_names: The names of the goods, or none if the single good has no name.
    """

    tables: Mapping[str, ColumnReader]
    columns: list[AmountColumn]
    good_names: tuple[str, ...]

    def convert_units(self) -> AmountUnits:
        """Settle the units of amounts, weights and volumes, before any of them is read.

        Where goods have no weights, amounts are compared with the trucks' capacity directly, and so
        share its unit.

        Returns:
            The units into which all numbers are converted.
        """
        goods, trucks = self.tables.get("goods"), self.tables.get("vehicles")

        def column_of(table: ColumnReader | None, column: str) -> list[QuantityColumn]:
            return [] if table is None else [QuantityColumn(table, column)]

        def amounts_of(good: int, unit: Unit | None = None) -> list[QuantityColumn]:
            return [
                QuantityColumn(self.tables[each.table], each.column, each.good == good, unit)
                for each in self.columns
            ]

        def step_of(good: int, unit: Unit | None = None) -> list[QuantityColumn]:
            if goods is None:
                return []
            return [QuantityColumn(goods, "step", np.arange(len(goods)) == good, unit)]

        listed: list[Unit | None] = [None] * max(len(self.good_names), 1)
        if goods is not None:
            listed = listed_units(goods)
        volumes = column_of(trucks, "volume") + column_of(goods, "volume")
        volume_unit = convert_to_one_unit(volumes, "volume")
        if goods is None or "weight" not in goods:
            for good, name in enumerate(self.good_names):  # such as `rice (t)`
                listed[good] = listed[good] or UNITS.get(match_key(split_remark(name)[1]))
            compared = [
                quantity
                for good, unit in enumerate(listed)
                for quantity in amounts_of(good, unit) + step_of(good, unit)
            ]
            compared += column_of(trucks, "capacity")
            shared = convert_to_one_unit(compared, "amount")
            return AmountUnits([shared] * len(listed), shared, volume_unit)
        weights = column_of(goods, "weight") + column_of(trucks, "capacity")
        weight_unit = convert_to_one_unit(weights, "amount")
        units = [
            convert_to_one_unit(amounts_of(good), "amount", unit)
            for good, unit in enumerate(listed)
        ]
        for good, unit in enumerate(units):
            convert_to_one_unit(step_of(good), "amount", unit)
        check_weights(goods, units, weight_unit)
        return AmountUnits(units, weight_unit, volume_unit)

    def _values(self, amounts: AmountColumn) -> Floats:
        columns = self.tables[amounts.table]
        values = columns.numbers(amounts.column, 0)
        if self.good_names and amounts.is_for_unnamed_good:
            home = "cargo" if amounts.table == "vehicles" else "supplies"
            cause = f"must be empty, since the goods have names; list it in {home}"
            columns.refuse_all(values > 0, amounts.column, cause)
            return 0 * values
        return values

    def _zero_totals(self, count: int) -> Floats:
        return np.zeros((count, max(len(self.good_names), 1)))

    def _in_model_shape(self, totals: Floats) -> Floats:
        return totals if self.good_names else totals[:, 0]

    def columns_in(self, *tables: str) -> list[AmountColumn]:
        """Select columns of amounts by their table.

        Args:
            *tables: The names of the tables.

        Returns:
            The columns of amounts in those tables.
        """
        return [amounts for amounts in self.columns if amounts.table in tables]

    def site_amounts(self, sites: Sites, calendar: Calendar) -> list[SiteAmounts]:
        """Read the cells of stock, demand and what was received, with their sites and moments.

        Args:
            sites: Gives the names, and the kinds that tell the role of a plain amount.
            calendar: Gives the date at time 0 and the unit of time.

        Returns:
            The cells of each column and role. Those of an unknown site or good are left out.
        """
        entries = []
        for table in (table for table in ("sites", "supplies") if table in self.tables):
            columns = self.tables[table]
            site: Ints = np.arange(len(columns))
            if table == "supplies":
                site = columns.look_up("site", sites.name)
            kind = np.where(site == UNKNOWN, UNKNOWN, sites.kind[site])
            at, spans = read_first_moments(columns, calendar), read_spans(columns, calendar)
            for amounts in self.columns_in(table):
                values, known = self._values(amounts), (site != UNKNOWN) & (amounts.good != UNKNOWN)
                if amounts.role == "received":  # it is there now, whenever the need begins
                    timing = np.zeros(len(columns)), np.full(len(columns), np.inf)
                else:
                    every = with_spans_of_rates(columns, amounts.column, values, spans, calendar)
                    timing = at, every
                rows_by_role = {amounts.role: known}
                if amounts.role == ANY_ROLE:
                    rows_by_role = {
                        role: known & (kind == KINDS[owner])
                        for role, owner in KIND_WITH_ROLE.items()
                    }
                    cause = "must be empty or 0 unless kind is warehouse or area"
                    columns.refuse_all((kind == JUNCTION) & (values > 0), amounts.column, cause)
                for role, rows in rows_by_role.items():
                    cells = (each[rows] for each in (site, amounts.good, values, *timing))
                    entries.append(
                        SiteAmounts(columns, amounts, role, np.flatnonzero(rows), *cells)
                    )
        return entries

    def fill_sites(self, sites: Sites, calendar: Calendar, now: float) -> tuple[Sites, Supplies]:
        """Give the sites their stock, their demand and what they have received.

        Args:
            sites: The sites from `read_sites`, whose amounts are still 0.
            calendar: Gives the date at time 0 and the unit of time.
            now: The moment that the tables describe.

        Returns:
            The sites with the amounts of that moment, of shape `[N]`, or `[N, G]` if the goods have
            names. If the table has no column `kind`, the amounts also decide the kinds. With them
            comes what arrives or begins later.
        """
        table, entries = self.tables["sites"], self.site_amounts(sites, calendar)
        if "supplies" in self.tables:
            self.tables["supplies"].require("site")
            _note_rows_without_amounts(self.tables["supplies"], self.columns_in("supplies"))
        shape = len(sites.name), max(len(self.good_names), 1)
        note_past_times_of_day(entries, calendar, now)
        note_distant_dates(entries, calendar)
        totals, later = book_by(entries, now, shape)
        kind = sites.kind
        if "kind" not in table:
            kind = _kinds_by_amounts(sites, totals, later)
            if not entries or any(cells.amounts.role == ANY_ROLE for cells in entries):
                cause = "the column is missing, and no stock or demand tells the kinds"
                table.refuse(0, "kind", cause)
        _refuse_unclear_amounts(entries, kind)
        if not self.good_names and "supplies" not in self.tables:
            _require_amounts(table, np.where(sites.transfer, JUNCTION, kind))
        elif self.good_names and all(cells.amounts.is_for_unnamed_good for cells in entries):
            cause = "the goods have names, but no table supplies gives their stock and demand"
            table.refuse(0, "name", cause)
        stock, demand, received = map(self._in_model_shape, totals.values())
        return replace(sites, kind=kind, stock=stock, demand=demand, received=received), later

    def _trucks_and_rows(self, table: str, trucks: Trucks, rows: Ints) -> list[tuple[int, int]]:
        """Pair each row of cargo with its trucks. A name in `vehicles` stands for all of them."""
        if table == "vehicles":
            return list(enumerate(rows.tolist()))
        columns, groups = self.tables[table], self.tables["vehicles"].texts("name")
        columns.require("vehicle")
        pairs = []
        for row, index in enumerate(columns.look_up("vehicle", (*groups, *trucks.name), "truck")):
            meant = np.flatnonzero(rows == index) if index < len(groups) else [index - len(groups)]
            pairs += [(int(truck), row) for truck in meant]
        return pairs

    def fill_trucks(self, trucks: Trucks, rows: Ints, goods: Goods) -> Trucks:
        """Give the trucks their cargo, and record a mistake for each one that is overloaded.

        Args:
            trucks: The trucks from `read_vehicles`, which are still empty.
            rows: Each truck's row in the table `vehicles`, `[V]`.
            goods: Gives the weight and volume of a unit of each good.

        Returns:
            The trucks with cargo of shape `[V]`, or `[V, G]` if the goods have names.
        """
        cargo = self._zero_totals(len(rows))
        if "cargo" in self.tables:
            _note_rows_without_amounts(self.tables["cargo"], self.columns_in("cargo"))
        blamed = [(self.tables["vehicles"], int(row), "cargo") for row in rows]
        for amounts in self.columns_in("vehicles", "cargo"):
            values = self._values(amounts)
            for truck, row in self._trucks_and_rows(amounts.table, trucks, rows):
                if amounts.good[row] != UNKNOWN and values[row] > 0:
                    cargo[truck, amounts.good[row]] += values[row]
                    blamed[truck] = self.tables[amounts.table], row, amounts.column
        for name, load, limit in (
            ("capacity", cargo @ goods.weight, trucks.capacity),
            ("volume", cargo @ goods.volume, trucks.volume),
        ):
            for truck in np.flatnonzero(load > limit * (1 + 1e-9)).tolist():
                columns, row, column = blamed[truck]
                what = f"{load[truck]:g}"
                what = f"the load of {trucks.name[truck]}, {what}," if self.good_names else what
                columns.refuse(row, column, f"{what} is above the {name} of {limit[truck]:g}")
        return replace(trucks, cargo=self._in_model_shape(cargo))


def _kinds_by_amounts(sites: Sites, totals: dict[str, Floats], later: Supplies) -> Ints:
    """Make a site an area if it needs more than it holds. Other holders are warehouses."""
    stock, demand = totals["stock"].copy(), totals["demand"].copy()
    np.add.at(stock, (later.site, later.good), later.stock)
    endless = np.isfinite(later.every) & (later.demand > 0)
    np.add.at(demand, (later.site, later.good), np.where(endless, np.inf, later.demand))
    lacks, holds = np.any(demand > stock, axis=1), np.any(stock > 0, axis=1) | sites.transfer
    return np.select([lacks, holds], [AREA, WAREHOUSE], JUNCTION)


def _refuse_unclear_amounts(entries: list[SiteAmounts], kind: Ints) -> None:
    """Refuse what a site received without a need, and a stock whose row's unit is a need's rate."""
    in_need = (kind == AREA) | (kind == UNKNOWN)
    needs = [cells for cells in entries if cells.role == "demand"]
    for cells in needs:
        in_need[cells.site[cells.value != 0]] = True
    for cells in entries:
        columns, column, filled = cells.columns, cells.amounts.column, cells.value > 0
        if cells.role == "received":
            for row in cells.row[filled & ~in_need[cells.site]]:
                columns.refuse(
                    row, column, "must be empty or 0 unless the site is an area or in need"
                )
        elif cells.role == "stock":
            stocks = cells.row[filled & np.isfinite(columns.row_spans[cells.row])]
            for other in (other for other in needs if other.columns is columns):
                for row in np.intersect1d(stocks, other.row[other.value > 0]):
                    cause = "is a rate, which may or may not hold for the stock beside the demand"
                    columns.refuse(row, "unit", f"{cause}; give each its own row in supplies")


def _note_rows_without_amounts(columns: ColumnReader, amounts: list[AmountColumn]) -> None:
    blank = np.ones(len(columns), bool)
    for each in amounts:
        blank &= columns.blank(each.column)
    if rows := np.flatnonzero(blank).tolist():
        where = columns.table.name_rows(columns.table.lines[row] for row in rows)
        columns.notes.append(f"{where}: no amount is given; read as 0")


def _require_amounts(columns: ColumnReader, kind: Ints) -> None:
    for role, owner in KIND_WITH_ROLE.items():
        blank = columns.blank(role) & columns.blank(role + AS_A_RATE)
        lacking = np.flatnonzero((kind == KINDS[owner]) & blank)
        column = role + AS_A_RATE if role + AS_A_RATE in columns else role
        if column not in columns and len(lacking):
            columns.refuse(lacking[0], column, f"the column is missing, and each {owner} needs it")
        for row in lacking if column in columns else ():
            columns.refuse(row, column, f"is empty; each {owner} needs a number, 0 for none")
