"""Read the goods, and add up each site's and truck's amounts of them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.files.amounts import EITHER, ROLES, Amounts
from jaxpdel.files.columns import Columns
from jaxpdel.files.measures import Part, in_one_unit
from jaxpdel.files.names import UNKNOWN
from jaxpdel.files.sites import KINDS
from jaxpdel.files.units import Unit
from jaxpdel.model.instance import Floats, Goods, Ints, Sites, Trucks, by_good
from jaxpdel.model.pytrees import AREA, JUNCTION, WAREHOUSE
from jaxpdel.model.words import some

OWNERS = {"stock": "warehouse", "demand": "area", "received": "area"}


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
            return [
                in_one_unit(of(None) + parts(trucks, "capacity") + parts(goods, "step"), "amount")
            ] * max(len(self.names), 1)
        in_one_unit(parts(goods, "weight") + parts(trucks, "capacity"), "amount")
        return [in_one_unit(of(good), "amount") for good in range(len(self.names))]

    def goods(self) -> Goods:
        if (columns := self.tables.get("goods")) is None:
            return Goods(self.names)
        columns.require("name")
        columns.refuse_repeats("name", self.names, range(len(columns)))
        weight = columns.numbers("weight", 1)
        columns.refuse_all(weight == 0, "weight", "must be above 0")
        return Goods(
            self.names,
            weight,
            columns.numbers("volume", 0),
            columns.numbers("worth", 1),
            columns.numbers("step"),
        )

    def _values(self, amounts: Amounts) -> Floats:
        columns = self.tables[amounts.table]
        values = columns.numbers(amounts.column, 0)
        if self.names and amounts.table in ("sites", "vehicles") and amounts.column == amounts.role:
            home = "cargo" if amounts.table == "vehicles" else "supplies"
            columns.refuse_all(
                values > 0,
                amounts.column,
                f"must be empty, since the goods have names; list it in {home}",
            )
            return 0 * values
        return values

    def _totals(self, count: int) -> Floats:
        return np.zeros((count, max(len(self.names), 1)))

    def _shaped(self, totals: Floats) -> Floats:
        return totals if self.names else totals[:, 0]

    def site_of_rows(self, table: str, sites: Sites) -> Ints:
        return (
            np.arange(len(sites.name))
            if table == "sites"
            else self.tables[table].look_up("site", sites.name)
        )

    def supplied(self, sites: Sites) -> Sites:
        """With their amounts. Without a column of kinds, those tell the kinds too."""
        totals = {role: self._totals(len(sites.name)) for role in ROLES["sites"]}
        own = [
            (a, self.site_of_rows(a.table, sites), self._values(a))
            for a in self.amounts
            if a.table in ("sites", "supplies")
        ]
        kind, table = sites.kind.copy(), self.tables["sites"]
        if "supplies" in self.tables:
            self.tables["supplies"].require("site")
            _note_rows_without_amounts(self.tables["supplies"], self.amounts)
        if "kind" not in table:
            kind[:] = JUNCTION
            for role, meant in (("stock", WAREHOUSE), ("demand", AREA)):
                for amounts, site, values in own:
                    kind[site[(values > 0) & (site != UNKNOWN) & (amounts.role == role)]] = meant
            if not own or any(amounts.role == EITHER for amounts, *_ in own):
                table.refuse(
                    0, "kind", "the column is missing, and no stock or demand tells the kinds"
                )
        for amounts, site, values in own:
            columns, known = (
                self.tables[amounts.table],
                (site != UNKNOWN) & (amounts.good != UNKNOWN) & (kind[site] != UNKNOWN),
            )
            roles = ("stock", "demand") if amounts.role == EITHER else (amounts.role,)
            for role in roles:
                rows = known & (kind[site] == KINDS[OWNERS[role]])
                np.add.at(totals[role], (site[rows], amounts.good[rows]), values[rows])
                known &= ~rows
            owners = " or ".join(OWNERS[role] for role in roles)
            columns.refuse_all(
                known & (values > 0), amounts.column, f"must be empty or 0 unless kind is {owners}"
            )
        if not self.names:
            _require_amounts(table, kind)
        elif not any(
            amounts.column != amounts.role or amounts.table == "supplies" for amounts, *_ in own
        ):
            table.refuse(
                0,
                "name",
                "the goods have names, but no table supplies gives their stock and demand",
            )
        stock, demand, received = map(self._shaped, totals.values())
        return replace(sites, kind=kind, stock=stock, demand=demand, received=received)

    def loaded(self, trucks: Trucks, rows: Ints, goods: Goods) -> Trucks:
        """With their cargo. `rows` are the trucks' own; a row's name stands for each of them."""
        cargo, fleet = self._totals(len(rows)), self.tables["vehicles"]
        blamed = [(fleet, int(row), "cargo") for row in rows]
        for amounts in (a for a in self.amounts if a.table in ("vehicles", "cargo")):
            columns, values = self.tables[amounts.table], self._values(amounts)
            pairs = list(enumerate(rows.tolist()))
            if amounts.table == "cargo":
                columns.require("vehicle")
                named = columns.look_up(
                    "vehicle", (*fleet.texts("name"), *trucks.name), "truck"
                ).tolist()
                pairs = [
                    (int(truck), row)
                    for row, index in enumerate(named)
                    for truck in (
                        np.flatnonzero(rows == index)
                        if index < len(fleet)
                        else [index - len(fleet)]
                    )
                ]
            for truck, row in pairs:
                if amounts.good[row] != UNKNOWN and values[row] > 0:
                    cargo[truck, amounts.good[row]] += values[row]
                    blamed[truck] = columns, row, amounts.column
        for name, each, limit in (
            ("capacity", goods.weight, trucks.capacity),
            ("volume", goods.volume, trucks.volume),
        ):
            for truck in np.flatnonzero(cargo @ each > limit * (1 + 1e-9)).tolist():
                columns, row, column = blamed[truck]
                load = (
                    f"the load of {trucks.name[truck]}, " * bool(self.names)
                    + f"{cargo[truck] @ each:g}"
                    + "," * bool(self.names)
                )
                columns.refuse(row, column, f"{load} is above the {name} of {limit[truck]:g}")
        return replace(trucks, cargo=self._shaped(cargo))

    def require_room(self, goods: Goods, sites: Sites, trucks: Trucks) -> None:
        """Some truck must hold one unit, or one step, of each good that is wanted."""
        if (columns := self.tables.get("goods")) is None or not len(trucks.name):
            return
        least = np.nan_to_num(goods.step, nan=1)
        too_large = (np.outer(least * goods.weight, 1 / trucks.capacity) > 1) | (
            np.outer(least * goods.volume, 1 / trucks.volume) > 1
        )
        for good in np.flatnonzero(too_large.all(axis=1) & by_good(sites.demand).any(axis=0)):
            heavy = least[good] * goods.weight[good] > trucks.capacity.max()
            columns.refuse(
                good,
                "weight" if heavy else "volume",
                f"one {'unit' if least[good] == 1 else 'step'} of {goods.name[good]} fits no truck",
            )


def _note_rows_without_amounts(columns: Columns, amounts: list[Amounts]) -> None:
    blank = [columns.blank(a.column) for a in amounts if a.table == "supplies"]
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
