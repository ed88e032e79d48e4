"""Write an instance's tables again as they stand at a later time, with the user's own columns."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from jaxpdel.io.output.next_amounts import update_site_amounts
from jaxpdel.io.output.table_editor import TableEditor, find_mixed_units
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD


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


def _update_roads(editor: TableEditor, before: Instance, later: Instance) -> None:
    unit = UNITS.get(later.calendar.unit or "")
    for column in ("time", "estimate"):
        old, new = getattr(before.roads, column), getattr(later.roads, column)
        learnt = np.flatnonzero((old != new) & ~np.isnan(new)).tolist()
        if learnt or column == "time":  # the column time is always there to be filled in
            editor.set(column, learnt, new[learnt], unit)
    if cleared := np.flatnonzero(later.roads.risk != before.roads.risk).tolist():
        editor.set("risk", cleared, later.roads.risk[cleared])


def next_editors(source: InstanceSource, later: Instance) -> dict[str, TableEditor]:
    """Bring copies of the user's tables up to date, but for the table `cargo`.

    Args:
        source: The instance as it was read, with its tables.
        later: The same sites, roads and trucks at a later time.

    Returns:
        The copy of each table, by its name. Each site, road and truck has the row of its number.
    """
    mixed_units = find_mixed_units(source)
    editors = {
        name: _edit_vehicles(source, later, mixed_units)
        if name == "vehicles"
        else TableEditor(reader, mixed_units)
        for name, reader in source.tables.items()
        if name != "cargo"
    }
    update_site_amounts(source, later, editors)
    _update_roads(editors["roads"], source.instance, later)
    return editors


def next_tables(
    source: InstanceSource, later: Instance, editors: Mapping[str, TableEditor] | None = None
) -> dict[str, list[Any]]:
    """Bring the user's tables up to date with an instance that has been advanced.

    Args:
        source: The instance as it was read, with its tables.
        later: The same sites, roads and trucks at a later time.
        editors: What `next_editors` gave for the two, if more has been entered there since.

    Returns:
        The header and rows of each table, by its name.
    """
    editors = editors or next_editors(source, later)
    tables: dict[str, list[Any]] = {name: editor.rows for name, editor in editors.items()}
    if later.goods.name:
        tables["cargo"] = _cargo_rows(source, later, find_mixed_units(source))
    return tables
