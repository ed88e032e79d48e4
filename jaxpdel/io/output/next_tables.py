"""Write an instance's tables again as they stand at a later moment, with the user's own columns."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from jaxpdel.io.output.writing import Own
from jaxpdel.io.parsing.cells import number_text
from jaxpdel.io.parsing.columns import COORDINATES, TEXT_COLUMNS, Columns
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.io.tables.amount_columns import EITHER, Amounts
from jaxpdel.io.tables.instances import TIMES, InstanceSource
from jaxpdel.io.tables.settings import read_settings
from jaxpdel.model.instance import Instance, Sites, by_good
from jaxpdel.model.pytrees import AREA, NO_ROAD, WAREHOUSE


class Draft:
    """A table to change. Our numbers become plain ones; all other cells stay as they are."""

    def __init__(
        self, columns: Columns, mixed: Collection[Unit], rows: Sequence[int] | None = None
    ) -> None:
        table, self.mixed = columns.table, mixed
        rows = range(len(columns)) if rows is None else rows
        self.header, self.where = list(table.header), dict(table.columns)
        self.units = dict(table.units)
        self.body: list[list[Any]] = [list(map(Own, table.rows[row])) for row in rows]
        for column in set(table.columns) - TEXT_COLUMNS - set(COORDINATES):
            values, units, _ = columns.parsed(column)
            for cells, row in zip(self.body, rows, strict=True):
                if not (np.isnan(values[row]) or units[row]):
                    cells[self.where[column]] = values[row]

    def add_row(self, **cells: Any) -> int:
        self.body.append([""] * len(self.header))
        for column, value in cells.items():
            self.set(column, [len(self.body) - 1], [value])
        return len(self.body) - 1

    def set(
        self, column: str, rows: Sequence[int] | None, values: Any, unit: Unit | None = None
    ) -> None:
        """Numbers come in `unit`, and are written in that of their column."""
        if column not in self.where:
            self.where[column], self.body = len(self.header), [[*cells, ""] for cells in self.body]
            self.header.append(column.replace(":", " "))
        if unit and unit in self.mixed and column not in self.units:
            self.header[self.where[column]] += f" ({unit.name})"
            self.units[column] = unit
        own = self.units.get(column)
        factor = unit.size / own.size if unit and own and own.kind == unit.kind else None
        for row, value in zip(range(len(self.body)) if rows is None else rows, values, strict=True):
            self.body[row][self.where[column]] = value * factor if factor else value

    @property
    def rows(self) -> list[list[Any]]:
        return [self.header, *self.body]


def _mixed_units(source: InstanceSource) -> set[Unit]:
    """Those into which others were converted. Plain numbers in them need a header that says so."""
    tables, calendar = source.tables, source.instance.calendar
    converted = {
        column
        for table in tables.values()
        for column, factors in table.factors.items()
        if (factors != 1).any()
    }
    times = {column for columns in TIMES.values() for column in columns}
    stated = read_settings(tables.get("settings")).unit
    units = list(source.units) if converted - times else []
    if converted & times and not stated:
        units.append(UNITS.get(calendar.unit or ""))
    return {unit for unit in units if unit}


def _cells(
    source: InstanceSource, amounts: Amounts, kind: int
) -> Iterator[tuple[int, tuple[int, int]]]:
    """A column's rows that are for a site of this kind, each with its site and good."""
    sites = source.instance.sites
    site = source.ledger.site_of_rows(amounts.table, sites)
    for row in np.flatnonzero(sites.kind[site] == kind).tolist():
        yield row, (site[row], amounts.good[row])


def _restock(source: InstanceSource, later: Sites, drafts: dict[str, Draft]) -> None:
    """The first cell for a site and good takes its whole amount, and any other nothing."""
    ledger, units = source.ledger, source.units
    own = [a for a in ledger.amounts_in("sites", "supplies") if not (a.nameless and ledger.names)]
    stock = by_good(later.stock).copy()
    received = by_good(later.received) * (later.kind == AREA)[:, None]
    for left, roles, kind in (stock, ("stock", EITHER), WAREHOUSE), (received, ("received",), AREA):
        for amounts in (a for a in own if a.role in roles):
            for row, place in _cells(source, amounts, kind):
                drafts[amounts.table].set(amounts.column, [row], [left[place]], units[place[1]])
                left[place] = 0

    # What was received and has no cell yet goes beside the first demand for it.
    has_cells = any(amounts.role == "received" for amounts in own)
    for amounts in (a for a in own if a.role in ("demand", EITHER)):
        wide = amounts.column != amounts.role
        for row, place in _cells(source, amounts, AREA):
            if received[place] > 0 or not has_cells:
                column = f"received:{ledger.names[place[1]]}" if wide else "received"
                unit = units[place[1]] if wide or len(set(units)) == 1 else None
                drafts[amounts.table].set(column, [row], [received[place]], unit)
                received[place] = 0
    for site, good in np.argwhere(received > 0).tolist():  # it got what it never asked for
        name, amount = ledger.names[good], received[site, good]
        if "supplies" in drafts and "good" in drafts["supplies"].where:
            drafts["supplies"].add_row(site=later.name[site], good=name, received=amount)
        else:
            drafts["sites"].set(f"received:{name}", [site], [amount], units[good])


def _fleet(source: InstanceSource, later: Instance, mixed: Collection[Unit]) -> Draft:
    """Every truck gets a row and a name of its own."""
    trucks, roads, name = later.trucks, later.roads, np.array(later.sites.name, object)
    draft = Draft(source.tables["vehicles"], mixed, source.truck_rows.tolist())
    unit = UNITS.get(later.calendar.unit or "")
    travelling, ones = trucks.road != NO_ROAD, np.ones(len(trucks.name))
    draft.set("name", None, trucks.name)
    draft.set("site", None, name[trucks.site])
    draft.set("count", None, ones)
    for amounts in source.ledger.amounts_in("vehicles"):
        draft.set(amounts.column, None, np.nan * ones)
    if not later.goods.name:
        draft.set("cargo", None, trucks.cargo, source.units[0])
    draft.set("from", None, np.where(travelling, name[trucks.origin(roads)], ""))
    draft.set("elapsed", None, np.where(travelling, trucks.elapsed, np.nan), unit)
    draft.set("as_of", None, later.now * ones, unit)
    if any(roads.name) or "road" in draft.where:
        draft.set("road", None, np.where(travelling, roads.name[trucks.road], ""))
    if trucks.busy.any() or "busy" in draft.where:
        draft.set("busy", None, trucks.busy, unit)
    return draft


def _cargo(source: InstanceSource, later: Instance, mixed: Collection[Unit]) -> list[Any]:
    rows: list[Any] = [("vehicle", "good", "amount")]
    for truck, good in np.argwhere(later.trucks.cargo).tolist():
        amount, unit = later.trucks.cargo[truck, good], source.units[good]
        cell = f"{number_text(amount)} {unit.name}" if unit and unit in mixed else amount
        rows.append((later.trucks.name[truck], later.goods.name[good], cell))
    return rows


def drafts_of(source: InstanceSource) -> dict[str, Draft]:
    mixed = _mixed_units(source)
    return {name: Draft(columns, mixed) for name, columns in source.tables.items()}


def next_tables(source: InstanceSource, later: Instance) -> dict[str, list[Any]]:
    """The rows of each table, by its name."""
    drafts = drafts_of(source)
    mixed, unit = drafts["sites"].mixed, UNITS.get(later.calendar.unit or "")
    drafts.pop("cargo", None)
    _restock(source, later.sites, drafts)
    drafts["vehicles"] = _fleet(source, later, mixed)
    for column in ("time", "estimate"):
        old, new = (getattr(x.roads, column) for x in (source.instance, later))
        if (learnt := np.flatnonzero((old != new) & ~np.isnan(new)).tolist()) or column == "time":
            drafts["roads"].set(column, learnt, new[learnt], unit)
    tables: dict[str, list[Any]] = {name: draft.rows for name, draft in drafts.items()}
    return tables | ({"cargo": _cargo(source, later, mixed)} if later.goods.name else {})
