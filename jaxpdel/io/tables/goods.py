"""Read the goods, and add up each site's and truck's amounts of them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.io.parsing.unit_conversion import Part, in_one_unit
from jaxpdel.io.parsing.units import Unit
from jaxpdel.io.tables.amount_columns import EITHER, ROLES, Amounts
from jaxpdel.io.tables.sites import KINDS
from jaxpdel.model.instance import Floats, Goods, Ints, Sites, Trucks, by_good
from jaxpdel.model.pytrees import AREA, JUNCTION, WAREHOUSE
from jaxpdel.model.words import some

OWNERS = {"stock": "warehouse", "demand": "area", "received": "area"}


class Filled(NamedTuple):
    """A column of amounts, row by row."""

    amounts: Amounts
    site: Ints
    values: Floats


class Ledger(NamedTuple):
    """Where an instance's amounts stand in its tables."""

    tables: Mapping[str, Columns]
    amounts: list[Amounts]
    names: tuple[str, ...]

    def in_units(self) -> list[Unit | None]:
        """Converts them, and gives each good's unit. Without weights, amounts meet the capacity."""
        goods, trucks = self.tables.get("goods"), self.tables.get("vehicles")

        def parts(table: Columns | None, column: str) -> list[Part]:
            return [] if table is None else [Part(table, column)]

        def of(good: int | None) -> list[Part]:
            return [
                Part(self.tables[a.table], a.column, good is None or a.good == good)
                for a in self.amounts
            ]

        in_one_unit(parts(trucks, "volume") + parts(goods, "volume"), "volume")
        if goods is None or "weight" not in goods:
            alike = of(None) + parts(trucks, "capacity") + parts(goods, "step")
            return [in_one_unit(alike, "amount")] * max(len(self.names), 1)
        in_one_unit(parts(goods, "weight") + parts(trucks, "capacity"), "amount")
        return [in_one_unit(of(good), "amount") for good in range(len(self.names))]

    def goods(self) -> Goods:
        if (columns := self.tables.get("goods")) is None:
            return Goods(self.names)
        columns.require("name")
        columns.refuse_repeats("name", self.names, range(len(columns)))
        weight = columns.numbers("weight", 1)
        columns.refuse_all(weight == 0, "weight", "must be above 0")
        volume, worth = columns.numbers("volume", 0), columns.numbers("worth", 1)
        return Goods(self.names, weight, volume, worth, columns.numbers("step"))

    def _values(self, amounts: Amounts) -> Floats:
        columns = self.tables[amounts.table]
        values = columns.numbers(amounts.column, 0)
        if self.names and amounts.nameless:
            home = "cargo" if amounts.table == "vehicles" else "supplies"
            cause = f"must be empty, since the goods have names; list it in {home}"
            columns.refuse_all(values > 0, amounts.column, cause)
            return 0 * values
        return values

    def _totals(self, count: int) -> Floats:
        return np.zeros((count, max(len(self.names), 1)))

    def _shaped(self, totals: Floats) -> Floats:
        return totals if self.names else totals[:, 0]

    def site_of_rows(self, table: str, sites: Sites) -> Ints:
        if table == "sites":
            return np.arange(len(sites.name))
        return self.tables[table].look_up("site", sites.name)

    def amounts_in(self, *tables: str) -> list[Amounts]:
        return [amounts for amounts in self.amounts if amounts.table in tables]

    def supplied(self, sites: Sites) -> Sites:
        """With their amounts. Without a column of kinds, those tell the kinds too."""
        totals = {role: self._totals(len(sites.name)) for role in ROLES["sites"]}
        own = [
            Filled(amounts, self.site_of_rows(amounts.table, sites), self._values(amounts))
            for amounts in self.amounts_in("sites", "supplies")
        ]
        table = self.tables["sites"]
        if "supplies" in self.tables:
            self.tables["supplies"].require("site")
            _note_rows_without_amounts(self.tables["supplies"], self.amounts_in("supplies"))
        kind = sites.kind if "kind" in table else _kinds_by_amounts(table, own)
        for amounts, site, values in own:
            left = (site != UNKNOWN) & (amounts.good != UNKNOWN) & (kind[site] != UNKNOWN)
            roles = ("stock", "demand") if amounts.role == EITHER else (amounts.role,)
            for role in roles:
                rows = left & (kind[site] == KINDS[OWNERS[role]])
                np.add.at(totals[role], (site[rows], amounts.good[rows]), values[rows])
                left &= ~rows
            cause = f"must be empty or 0 unless kind is {' or '.join(OWNERS[r] for r in roles)}"
            self.tables[amounts.table].refuse_all(left & (values > 0), amounts.column, cause)
        if not self.names:
            _require_amounts(table, kind)
        elif all(filled.amounts.nameless for filled in own):
            cause = "the goods have names, but no table supplies gives their stock and demand"
            table.refuse(0, "name", cause)
        stock, demand, received = map(self._shaped, totals.values())
        return replace(sites, kind=kind, stock=stock, demand=demand, received=received)

    def _trucks_and_rows(self, table: str, trucks: Trucks, rows: Ints) -> list[tuple[int, int]]:
        """Who holds the cargo of each row. A name in `vehicles` stands for all of its trucks."""
        if table == "vehicles":
            return list(enumerate(rows.tolist()))
        columns, groups = self.tables[table], self.tables["vehicles"].texts("name")
        columns.require("vehicle")
        pairs = []
        for row, index in enumerate(columns.look_up("vehicle", (*groups, *trucks.name), "truck")):
            meant = np.flatnonzero(rows == index) if index < len(groups) else [index - len(groups)]
            pairs += [(int(truck), row) for truck in meant]
        return pairs

    def loaded(self, trucks: Trucks, rows: Ints, goods: Goods) -> Trucks:
        """With their cargo. `rows` are the trucks' own in `vehicles`."""
        cargo = self._totals(len(rows))
        blamed = [(self.tables["vehicles"], int(row), "cargo") for row in rows]
        for amounts in self.amounts_in("vehicles", "cargo"):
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
                what = f"the load of {trucks.name[truck]}, {what}," if self.names else what
                columns.refuse(row, column, f"{what} is above the {name} of {limit[truck]:g}")
        return replace(trucks, cargo=self._shaped(cargo))

    def require_room(self, goods: Goods, sites: Sites, trucks: Trucks) -> None:
        """Some truck must hold one unit, or one step, of each good that is wanted."""
        if (columns := self.tables.get("goods")) is None or not len(trucks.name):
            return
        least = np.nan_to_num(goods.step, nan=1)
        heavy = (least * goods.weight)[:, None] > trucks.capacity
        bulky = (least * goods.volume)[:, None] > trucks.volume
        for good in np.flatnonzero((heavy | bulky).all(axis=1) & by_good(sites.demand).any(axis=0)):
            what = f"one {'unit' if least[good] == 1 else 'step'} of {goods.name[good]}"
            column = "weight" if heavy[good].all() else "volume"
            columns.refuse(good, column, f"{what} fits no truck")


def _kinds_by_amounts(table: Columns, own: list[Filled]) -> Ints:
    kind = np.full(len(table), JUNCTION)
    for role, meant in (("stock", WAREHOUSE), ("demand", AREA)):
        for amounts, site, values in own:
            kind[site[(values > 0) & (site != UNKNOWN) & (amounts.role == role)]] = meant
    if not own or any(filled.amounts.role == EITHER for filled in own):
        table.refuse(0, "kind", "the column is missing, and no stock or demand tells the kinds")
    return kind


def _note_rows_without_amounts(columns: Columns, amounts: list[Amounts]) -> None:
    blank = [columns.blank(a.column) for a in amounts]
    if blank and (rows := np.flatnonzero(np.all(blank, axis=0)).tolist()):
        lines = some([str(columns.table.lines[row]) for row in rows])
        columns.notes.append(f"{columns.table.label}, row {lines}: no amount is given; read as 0")


def _require_amounts(columns: Columns, kind: Ints) -> None:
    for column in ("stock", "demand"):
        owner = OWNERS[column]
        lacking = np.flatnonzero((kind == KINDS[owner]) & columns.blank(column))
        if column not in columns and len(lacking):
            columns.refuse(lacking[0], column, f"the column is missing, and each {owner} needs it")
        for row in lacking if column in columns else ():
            columns.refuse(row, column, f"is empty; each {owner} needs a number, 0 for none")
