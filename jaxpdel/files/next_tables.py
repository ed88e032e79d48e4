"""Write an instance's tables again as they stand at a later moment, with the user's own columns."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from jaxpdel.files.amounts import EITHER
from jaxpdel.files.cells import number_text
from jaxpdel.files.columns import COORDINATES, TEXT_COLUMNS, Columns
from jaxpdel.files.instances import TIMES, Source
from jaxpdel.files.settings import read_settings
from jaxpdel.files.units import UNITS, Unit
from jaxpdel.files.writing import Own
from jaxpdel.model.instance import Floats, Instance, by_good
from jaxpdel.model.pytrees import AREA, NO_ROAD, WAREHOUSE


class Draft:
    """A table to change. Our numbers become plain ones; all other cells stay as they are."""

    def __init__(
        self, columns: Columns, rows: Sequence[int] | None = None, mixed: Collection[Unit] = ()
    ) -> None:
        table, self.mixed = columns.table, mixed
        rows = range(len(columns)) if rows is None else rows
        self.header, self.where, self.units = (
            list(table.header),
            dict(table.columns),
            dict(table.units),
        )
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
        factor = (
            unit.size / own.size
            if unit and (own := self.units.get(column)) and own.kind == unit.kind
            else None
        )
        for row, value in zip(range(len(self.body)) if rows is None else rows, values, strict=True):
            self.body[row][self.where[column]] = value * factor if factor else value

    @property
    def rows(self) -> list[list[Any]]:
        return [self.header, *self.body]


def _mixed_units(source: Source) -> set[Unit]:
    """Those into which others were converted. Plain numbers in them need a header that says so."""
    tables, calendar = source.ledger.tables, source.instance.calendar
    converted = {
        column
        for table in tables.values()
        for column, factors in table.factors.items()
        if (factors != 1).any()
    }
    times = {column for columns in TIMES.values() for column in columns}
    stated = read_settings(tables.get("settings")).unit
    units = [
        *(source.units if converted - times else ()),
        UNITS.get(calendar.unit or "") if converted & times and not stated else None,
    ]
    return {unit for unit in units if unit}


def _restock(source: Source, later: Instance, drafts: dict[str, Draft]) -> None:
    """The first cell for a site and good takes its whole amount, and any other nothing."""
    ledger, sites = source.ledger, later.sites
    own = [
        a
        for a in ledger.amounts
        if a.table in ("sites", "supplies")
        and (a.table != "sites" or a.column != a.role or not ledger.names)
    ]
    for role, kind in (("stock", WAREHOUSE), ("received", AREA)):
        left: Floats = np.where(
            (sites.kind == kind)[:, None], by_good(getattr(sites, role)), np.nan
        )
        for amounts in (a for a in own if a.role == role or (a.role == EITHER and role == "stock")):
            site = ledger.site_of_rows(amounts.table, sites)
            for row in np.flatnonzero(sites.kind[site] == kind).tolist():
                place = site[row], amounts.good[row]
                drafts[amounts.table].set(
                    amounts.column, [row], [left[place]], source.units[place[1]]
                )
                left[place] = 0
        # What has no cell yet goes beside the first demand for it.
        for amounts in (a for a in own if role == "received" and a.role in ("demand", EITHER)):
            site, wide = ledger.site_of_rows(amounts.table, sites), amounts.column != amounts.role
            for row in np.flatnonzero(sites.kind[site] == kind).tolist():
                place = site[row], amounts.good[row]
                column = f"received:{ledger.names[place[1]]}" if wide else "received"
                if left[place] > 0 or not any(a.role == role for a in own):
                    unit = source.units[place[1]] if wide or len(set(source.units)) == 1 else None
                    drafts[amounts.table].set(column, [row], [left[place]], unit)
                    left[place] = 0
        for site, good in zip(*np.nonzero(left > 0), strict=True):  # it got what it never asked for
            name = ledger.names[good]
            if "supplies" in drafts and "good" in drafts["supplies"].where:
                drafts["supplies"].add_row(
                    site=sites.name[site], good=name, received=left[site, good]
                )
            else:
                drafts["sites"].set(
                    f"received:{name}", [int(site)], [left[site, good]], source.units[good]
                )


def _fleet(source: Source, later: Instance) -> Draft:
    """Every truck gets a row and a name of its own."""
    trucks, roads, name = later.trucks, later.roads, np.array(later.sites.name, object)
    draft, unit = (
        Draft(source.ledger.tables["vehicles"], source.truck_rows.tolist(), _mixed_units(source)),
        UNITS.get(later.calendar.unit or ""),
    )
    travelling, ones = trucks.road != NO_ROAD, np.ones(len(trucks.name))
    draft.set("name", None, trucks.name)
    draft.set("site", None, name[trucks.site])
    draft.set("count", None, ones)
    for amounts in (a for a in source.ledger.amounts if a.table == "vehicles"):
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


def drafts_of(source: Source) -> dict[str, Draft]:
    return {
        name: Draft(columns, None, _mixed_units(source))
        for name, columns in source.ledger.tables.items()
    }


def next_tables(source: Source, later: Instance) -> dict[str, list[Any]]:
    """The rows of each table, by its name."""
    drafts = drafts_of(source)
    drafts.pop("cargo", None)
    _restock(source, later, drafts)
    drafts["vehicles"], unit = _fleet(source, later), UNITS.get(later.calendar.unit or "")
    for column in ("time", "estimate"):
        old, new = (getattr(x.roads, column) for x in (source.instance, later))
        if (learnt := np.flatnonzero((old != new) & ~np.isnan(new)).tolist()) or column == "time":
            drafts["roads"].set(column, learnt, new[learnt], unit)
    tables: dict[str, list[Any]] = {name: draft.rows for name, draft in drafts.items()}
    if names := later.goods.name:
        cargo, mixed = later.trucks.cargo, _mixed_units(source)

        def amount(truck: int, good: int) -> Any:
            own = source.units[good]
            return (
                f"{number_text(cargo[truck, good])} {own.name}"
                if own in mixed and own
                else cargo[truck, good]
            )

        held = [
            (later.trucks.name[t], names[g], amount(t, g))
            for t, g in zip(*np.nonzero(cargo), strict=True)
        ]
        tables["cargo"] = [("vehicle", "good", "amount"), *held]
    return tables
