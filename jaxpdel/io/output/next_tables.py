"""Write an instance's tables again as they stand at a later time, with the user's own columns."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from jaxpdel.io.output.table_editor import TableEditor, find_mixed_units
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.io.tables.amount_columns import ANY_ROLE, AmountColumn
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import AREA, NO_ROAD, WAREHOUSE
from jaxpdel.model.sites import Sites


def _rows_of_kind(
    source: InstanceSource, amounts: AmountColumn, kind: int
) -> Iterator[tuple[int, tuple[int, int]]]:
    """Yield a column's rows that are for a site of this kind, each with its site and good."""
    sites = source.instance.sites
    site = source.amount_reader.site_of_rows(amounts.table, sites)
    for row in np.flatnonzero(sites.kind[site] == kind).tolist():
        yield row, (site[row], amounts.good[row])


def _overwrite_amounts(
    source: InstanceSource,
    editors: dict[str, TableEditor],
    columns: list[AmountColumn],
    kind: int,
    unwritten: Floats,
) -> None:
    """Move the `unwritten` amounts into the first cell for each site and good. Others get 0."""
    for amounts in columns:
        for row, (site, good) in _rows_of_kind(source, amounts, kind):
            amount = unwritten[site, good]
            editors[amounts.table].set(amounts.column, [row], [amount], source.units[good])
            unwritten[site, good] = 0


def _update_site_amounts(
    source: InstanceSource, later: Sites, editors: dict[str, TableEditor]
) -> None:
    """Write the stock that is left, and what each area has received."""
    good_names, units = source.amount_reader.good_names, source.units

    def columns_for(*roles: str) -> list[AmountColumn]:
        return [
            amounts
            for amounts in source.amount_reader.columns_in("sites", "supplies")
            if amounts.role in roles and not (amounts.is_for_unnamed_good and good_names)
        ]

    stock = by_good(later.stock).copy()
    received = by_good(later.received) * (later.kind == AREA)[:, None]
    received_columns = columns_for("received")
    _overwrite_amounts(source, editors, columns_for("stock", ANY_ROLE), WAREHOUSE, stock)
    _overwrite_amounts(source, editors, received_columns, AREA, received)

    # What was received and has no cell yet goes beside the first demand for it.
    for amounts in columns_for("demand", ANY_ROLE):
        wide = amounts.column != amounts.role
        for row, (site, good) in _rows_of_kind(source, amounts, AREA):
            if received[site, good] > 0 or not received_columns:
                column = f"received:{good_names[good]}" if wide else "received"
                editors[amounts.table].set(column, [row], [received[site, good]], units[good])
                received[site, good] = 0
    for site, good in np.argwhere(received > 0).tolist():  # it got what it never asked for
        name, amount = good_names[good], received[site, good]
        if "supplies" in editors and "good" in editors["supplies"].columns:
            supplies = editors["supplies"]
            supplies.add_row(site=later.name[site], good=name)
            supplies.set("received", [len(supplies.body) - 1], [amount], units[good])
        else:
            editors["sites"].set(f"received:{name}", [site], [amount], units[good])


def _edit_vehicles(
    source: InstanceSource, later: Instance, mixed_units: Collection[Unit]
) -> TableEditor:
    """Give every truck a row and a name of its own, and write where it now is."""
    trucks, roads, name = later.trucks, later.roads, np.array(later.sites.name, object)
    editor = TableEditor(source.tables["vehicles"], mixed_units, source.truck_rows.tolist())
    unit = UNITS.get(later.calendar.unit or "")
    travelling, ones = trucks.road != NO_ROAD, np.ones(len(trucks.name))
    editor.set("name", None, trucks.name)
    editor.set("site", None, name[trucks.site])
    editor.set("count", None, ones)
    for amounts in source.amount_reader.columns_in("vehicles"):
        editor.set(amounts.column, None, np.nan * ones)
    if not later.goods.name:
        editor.set("cargo", None, trucks.cargo, source.units[0])
    editor.set("from", None, np.where(travelling, name[trucks.origin(roads)], ""))
    editor.set("elapsed", None, np.where(travelling, trucks.elapsed, np.nan), unit)
    editor.set("as_of", None, later.now * ones, unit)
    if any(roads.name) or "road" in editor.columns:
        editor.set("road", None, np.where(travelling, roads.name[trucks.road], ""))
    if trucks.busy.any() or "busy" in editor.columns:
        editor.set("busy", None, trucks.busy, unit)
    return editor


def _cargo_rows(
    source: InstanceSource, later: Instance, mixed_units: Collection[Unit]
) -> list[Any]:
    rows: list[Any] = [("vehicle", "good", "amount", "unit")]
    for truck, good in np.argwhere(later.trucks.cargo).tolist():
        amount, unit = later.trucks.cargo[truck, good], source.units[good]
        names = later.trucks.name[truck], later.goods.name[good]
        rows.append((*names, amount, unit.name if unit else ""))
    return rows if set(source.units) & set(mixed_units) else [row[:-1] for row in rows]


def _update_road_times(editor: TableEditor, before: Instance, later: Instance) -> None:
    unit = UNITS.get(later.calendar.unit or "")
    for column in ("time", "estimate"):
        old, new = getattr(before.roads, column), getattr(later.roads, column)
        learnt = np.flatnonzero((old != new) & ~np.isnan(new)).tolist()
        if learnt or column == "time":  # the column time is always there to be filled in
            editor.set(column, learnt, new[learnt], unit)


def next_tables(source: InstanceSource, later: Instance) -> dict[str, list[Any]]:
    """Bring the user's tables up to date with an instance that has been advanced.

    Args:
        source: The instance as it was read, with its tables.
        later: The same sites, roads and trucks at a later time.

    Returns:
        The header and rows of each table, by its name.
    """
    mixed_units = find_mixed_units(source)
    editors = {
        name: _edit_vehicles(source, later, mixed_units)
        if name == "vehicles"
        else TableEditor(reader, mixed_units)
        for name, reader in source.tables.items()
        if name != "cargo"
    }
    _update_site_amounts(source, later.sites, editors)
    _update_road_times(editors["roads"], source.instance, later)
    tables: dict[str, list[Any]] = {name: editor.rows for name, editor in editors.items()}
    if later.goods.name:
        tables["cargo"] = _cargo_rows(source, later, mixed_units)
    return tables
