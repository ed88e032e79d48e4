"""Add up each site's stock and demand, and each truck's cargo, from the columns of amounts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import match_key, split_remark
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.io.parsing.unit_conversion import QuantityColumn, convert_to_one_unit
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.io.tables.amount_columns import ANY_ROLE, ROLES, AmountColumn
from jaxpdel.io.tables.goods import check_weights, listed_units
from jaxpdel.io.tables.sites import KINDS
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.goods import Goods
from jaxpdel.model.pytrees import AREA, JUNCTION, WAREHOUSE
from jaxpdel.model.sites import Sites
from jaxpdel.model.trucks import Trucks

KIND_WITH_ROLE = {"stock": "warehouse", "demand": "area", "received": "area"}


class _SiteAmounts(NamedTuple):
    """A column of amounts, with the site and the number of each row."""

    amounts: AmountColumn
    site: Ints
    values: Floats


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

    def convert_units(self) -> list[Unit | None]:
        """Settle the units of amounts, weights and volumes, before any of them is read.

        Where goods have no weights, amounts are compared with the trucks' capacity directly, and so
        share its unit.

        Returns:
            The unit of each good, or None for a good whose tables state none.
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
        convert_to_one_unit(column_of(trucks, "volume") + column_of(goods, "volume"), "volume")
        if goods is None or "weight" not in goods:
            for good, name in enumerate(self.good_names):  # such as `rice (t)`
                listed[good] = listed[good] or UNITS.get(match_key(split_remark(name)[1]))
            compared = [
                quantity
                for good, unit in enumerate(listed)
                for quantity in amounts_of(good, unit) + step_of(good, unit)
            ]
            compared += column_of(trucks, "capacity")
            return [convert_to_one_unit(compared, "amount")] * len(listed)
        weights = column_of(goods, "weight") + column_of(trucks, "capacity")
        weight_unit = convert_to_one_unit(weights, "amount")
        units = [
            convert_to_one_unit(amounts_of(good), "amount", unit)
            for good, unit in enumerate(listed)
        ]
        for good, unit in enumerate(units):
            convert_to_one_unit(step_of(good), "amount", unit)
        check_weights(goods, units, weight_unit)
        return units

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

    def site_of_rows(self, table: str, sites: Sites) -> Ints:
        """Find the site that each row of a table is about.

        Args:
            table: "sites" or "supplies".
            sites: The instance's sites.

        Returns:
            The index of each row's site, or `UNKNOWN`.
        """
        if table == "sites":
            return np.arange(len(sites.name))
        return self.tables[table].look_up("site", sites.name)

    def columns_in(self, *tables: str) -> list[AmountColumn]:
        """Select columns of amounts by their table.

        Args:
            *tables: The names of the tables.

        Returns:
            The columns of amounts in those tables.
        """
        return [amounts for amounts in self.columns if amounts.table in tables]

    def fill_sites(self, sites: Sites) -> Sites:
        """Give the sites their stock, their demand and what they have received.

        Args:
            sites: The sites from `read_sites`, whose amounts are still 0.

        Returns:
            The sites with amounts of shape `[N]`, or `[N, G]` if the goods have names. If the table
            has no column `kind`, the amounts also decide the kinds.
        """
        totals = {role: self._zero_totals(len(sites.name)) for role in ROLES["sites"]}
        entries = [
            _SiteAmounts(amounts, self.site_of_rows(amounts.table, sites), self._values(amounts))
            for amounts in self.columns_in("sites", "supplies")
        ]
        table = self.tables["sites"]
        if "supplies" in self.tables:
            self.tables["supplies"].require("site")
            _note_rows_without_amounts(self.tables["supplies"], self.columns_in("supplies"))
        kind = sites.kind if "kind" in table else _kinds_by_amounts(table, entries)
        for amounts, site, values in entries:
            unassigned = (site != UNKNOWN) & (amounts.good != UNKNOWN) & (kind[site] != UNKNOWN)
            roles = ("stock", "demand") if amounts.role == ANY_ROLE else (amounts.role,)
            for role in roles:
                rows = unassigned & (kind[site] == KINDS[KIND_WITH_ROLE[role]])
                np.add.at(totals[role], (site[rows], amounts.good[rows]), values[rows])
                unassigned &= ~rows
            kinds = " or ".join(KIND_WITH_ROLE[role] for role in roles)
            cause = f"must be empty or 0 unless kind is {kinds}"
            self.tables[amounts.table].refuse_all(unassigned & (values > 0), amounts.column, cause)
        if not self.good_names:
            _require_amounts(table, kind)
        elif all(entry.amounts.is_for_unnamed_good for entry in entries):
            cause = "the goods have names, but no table supplies gives their stock and demand"
            table.refuse(0, "name", cause)
        stock, demand, received = map(self._in_model_shape, totals.values())
        return replace(sites, kind=kind, stock=stock, demand=demand, received=received)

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


def _kinds_by_amounts(table: ColumnReader, entries: list[_SiteAmounts]) -> Ints:
    kind = np.full(len(table), JUNCTION)
    for role, meant in (("stock", WAREHOUSE), ("demand", AREA)):
        for amounts, site, values in entries:
            kind[site[(values > 0) & (site != UNKNOWN) & (amounts.role == role)]] = meant
    if not entries or any(entry.amounts.role == ANY_ROLE for entry in entries):
        table.refuse(0, "kind", "the column is missing, and no stock or demand tells the kinds")
    return kind


def _note_rows_without_amounts(columns: ColumnReader, amounts: list[AmountColumn]) -> None:
    blank = np.ones(len(columns), bool)
    for each in amounts:
        blank &= columns.blank(each.column)
    if rows := np.flatnonzero(blank).tolist():
        where = columns.table.name_rows(columns.table.lines[row] for row in rows)
        columns.notes.append(f"{where}: no amount is given; read as 0")


def _require_amounts(columns: ColumnReader, kind: Ints) -> None:
    for column in ("stock", "demand"):
        owner = KIND_WITH_ROLE[column]
        lacking = np.flatnonzero((kind == KINDS[owner]) & columns.blank(column))
        if column not in columns and len(lacking):
            columns.refuse(lacking[0], column, f"the column is missing, and each {owner} needs it")
        for row in lacking if column in columns else ():
            columns.refuse(row, column, f"is empty; each {owner} needs a number, 0 for none")
