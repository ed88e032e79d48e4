"""Write an instance's tables again as they stand at a later moment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxpdel.files.cells import Cell, readings
from jaxpdel.files.columns import TEXT_COLUMNS, Columns
from jaxpdel.files.instances import Source
from jaxpdel.files.writing import csv_text
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import AREA, NO_ROAD, WAREHOUSE


def _kept(cell: Cell) -> Cell:
    """A negative number in one of the user's columns must not be guarded like a formula."""
    negative = isinstance(cell, str) and cell.startswith("-") and list(readings(cell))[:1] == ["."]
    return float(cell) if negative and "," not in str(cell) else cell


def _rewritten(columns: Columns, rows: Sequence[int], changes: Mapping[str, Sequence[Any]]) -> str:
    """The user's own columns stay as they are; ours get plain numbers and the `changes`."""
    table = columns.table
    header, where = list(table.header), dict(table.columns)
    body: list[list[Any]] = [[_kept(cell) for cell in table.rows[row]] for row in rows]
    same = {name: np.array(columns.texts(name), object) for name in where if name in TEXT_COLUMNS}
    same |= {name: columns.numbers(name, least=-LARGEST) for name in where if name not in same}
    for name, values in (
        {name: values[rows] for name, values in same.items()} | dict(changes)
    ).items():
        if name not in where:
            where[name], header, body = len(header), [*header, name], [[*row, ""] for row in body]
        for row, value in zip(body, values, strict=True):
            row[where[name]] = value
    return csv_text([header, *body])


def next_tables(source: Source, later: Instance) -> dict[str, str]:
    """The text of each file, by name. Every truck gets a row and a name of its own."""
    sites, roads, trucks = later.sites, later.roads, later.trucks
    name = np.array(sites.name, object)
    origin, travelling = trucks.origin(roads), trucks.road != NO_ROAD
    changes: dict[str, dict[str, Any]] = {
        "sites": {
            "stock": np.where(sites.kind == WAREHOUSE, sites.stock, np.nan),
            "received": np.where(sites.kind == AREA, sites.received, np.nan),
        },
        "roads": {} if "time" in source.columns["roads"].table.columns else {"time": roads.time},
        "vehicles": {
            "name": trucks.name,
            "site": name[trucks.site],
            "count": np.ones(len(origin)),
            "cargo": trucks.cargo,
            "from": np.where(travelling, name[origin], ""),
            "elapsed": np.where(travelling, trucks.elapsed, np.nan),
            "as_of": np.full(len(origin), later.now),
        },
    }
    rows = {
        "sites": range(len(name)),
        "roads": range(len(roads.time)),
        "vehicles": source.truck_rows,
    }
    return {
        f"{table}.csv": _rewritten(source.columns[table], list(rows[table]), changes[table])
        for table in changes
    }
