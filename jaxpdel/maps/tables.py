"""Write a user's tables again, with new roads and the junctions that they need."""

from typing import Any

import numpy as np

from jaxpdel.io.output.table_editor import TableEditor, add_new_sites, find_mixed_units
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.maps.building import BuiltRoads

HEADER = ("from", "to", "estimate", "oneway", "km", "name", "shape")


def tables_with_roads(source: InstanceSource, built: BuiltRoads) -> dict[str, list[Any]]:
    """Lay out the tables that the command `roads` writes.

    Args:
        source: The instance as it was read, with its tables.
        built: That instance with its new roads, from `build_roads`.

    Returns:
        The header and rows of each table, by its name.
    """
    sites, roads, calendar = built.instance.sites, built.instance.roads, built.instance.calendar
    mixed_units = find_mixed_units(source)
    editors = {table: TableEditor(reader, mixed_units) for table, reader in source.tables.items()}
    add_new_sites(editors["sites"], sites)
    tables = {table: editor.rows for table, editor in editors.items()}
    if calendar.unit and "settings" not in tables:  # other tables have named the estimates' unit
        tables["settings"] = [["name", "value"], ["unit", calendar.unit]]
    name = np.array(sites.name, object)
    columns = (
        name[roads.source],
        name[roads.target],
        roads.estimate,
        np.where(roads.oneway, "yes", "no"),
        built.km,
        roads.name,
        roads.shape,
    )
    return tables | {"roads": [HEADER, *zip(*(column.tolist() for column in columns), strict=True)]}
