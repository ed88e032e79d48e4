"""Write a user's tables again, with new roads and the junctions that they need."""

from pathlib import Path
from typing import Any

import numpy as np

from jaxpdel.io.output.table_editor import TableEditor, add_new_sites, find_mixed_units
from jaxpdel.io.parsing.cells import number_text
from jaxpdel.io.parsing.files import TableFiles
from jaxpdel.io.parsing.schemas import PLAN
from jaxpdel.io.parsing.units import UNITS
from jaxpdel.io.tables.instances import InstanceSource, column_readers
from jaxpdel.io.tables.logs import find_log
from jaxpdel.io.tables.plan_kinds import LOG_NAME
from jaxpdel.maps.building import BuiltRoads


def _log_rows(source: InstanceSource, path: Path) -> list[Any]:
    names = " ".join(source.instance.sites.name + source.instance.trucks.name)
    table = TableFiles([path], source.read_options, names).table(path, PLAN, sheet=LOG_NAME)
    reader = column_readers({LOG_NAME: table}, source.read_options, written_by_jaxpdel=True)
    return TableEditor(reader[LOG_NAME], ()).rows


def _new_road_columns(built: BuiltRoads) -> dict[str, list[Any]]:
    roads, name = built.instance.roads, np.array(built.instance.sites.name, object)
    new = slice(len(built.kept), None)
    columns = {
        "from": name[roads.source[new]],
        "to": name[roads.target[new]],
        "estimate": roads.estimate[new],
        "oneway": np.where(roads.oneway[new], "yes", "no"),
        "km": roads.km[new],
        "name": roads.name[new],
        "shape": roads.shape[new],
    }
    if (roads.mode[new] != "road").any():
        columns["mode"] = roads.mode[new]
    if (limited := np.isfinite(roads.max_weight[new])).any():
        columns["max_weight"] = np.where(limited, roads.max_weight[new], np.nan)
    if not roads.open[new].all():
        columns["closed"] = np.where(roads.open[new], "no", "yes")
    return {column: values.tolist() for column, values in columns.items()}


def _append_roads(editor: TableEditor, built: BuiltRoads) -> None:
    """Append the new roads. The table gains a column only if that says something about them."""
    units = {"estimate": UNITS[built.instance.calendar.unit or "hours"], "max_weight": UNITS["t"]}
    rows = range(len(editor.body), len(built.instance.roads.source))
    for _ in rows:
        editor.add_row()
    for column, values in _new_road_columns(built).items():
        if column == "km" and column not in editor.header:
            if column in editor.columns:  # its title may state another unit, or none
                editor.set(column, rows, [f"{number_text(km)} km" for km in values])
        elif column in editor.columns or set(values) - {"", "no"}:
            editor.set(column, rows, values, units.get(column))


def _close_roads(editor: TableEditor, built: BuiltRoads) -> None:
    """Close each row of the roads in closed areas, also one that a second row had overridden."""
    roads = built.instance.roads

    def identity(road: int) -> tuple[object, ...]:
        ends = sorted((roads.source[road], roads.target[road]))
        return *ends, roads.mode[road], roads.name[road].casefold()

    closed = set(map(identity, built.closed.tolist()))
    shut = np.flatnonzero(~roads.open[: len(built.kept)]).tolist()
    rows = [road for road in shut if identity(road) in closed]
    if rows and "open" in editor.columns:
        editor.set("open", rows, ["no"] * len(rows))
    if rows and ("closed" in editor.columns or "open" not in editor.columns):
        editor.set("closed", rows, ["yes"] * len(rows))


def tables_with_roads(source: InstanceSource, built: BuiltRoads) -> dict[str, list[Any]]:
    """Lay out the tables that the command `roads` writes, with the operation's log if it has one.

    Args:
        source: The instance as it was read, with its tables.
        built: That instance with its new roads, from `build_roads`.

    Returns:
        The header and rows of each table, by its name.
    """
    calendar, mixed_units = built.instance.calendar, find_mixed_units(source)
    editors = {
        table: TableEditor(reader, mixed_units, built.kept.tolist() if table == "roads" else None)
        for table, reader in source.tables.items()
    }
    add_new_sites(editors["sites"], built.instance.sites)
    if "roads" in editors:
        _append_roads(editors["roads"], built)
        _close_roads(editors["roads"], built)
    tables: dict[str, list[Any]] = {table: editor.rows for table, editor in editors.items()}
    if calendar.unit and "settings" not in tables:  # other tables have named the estimates' unit
        tables["settings"] = [["name", "value"], ["unit", calendar.unit]]
    if "roads" not in tables:
        columns = _new_road_columns(built)
        tables["roads"] = [list(columns), *zip(*columns.values(), strict=True)]
    if log := find_log(source):
        tables[LOG_NAME] = _log_rows(source, log)
    return tables
