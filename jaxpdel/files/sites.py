"""Read the table of sites."""

import numpy as np

from jaxpdel.files.columns import UNKNOWN, Columns
from jaxpdel.files.tables import Layout, key
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.instance import Floats, Sites
from jaxpdel.model.pytrees import AREA, JUNCTION, WAREHOUSE

OPTIONAL = ("stock", "demand", "urgency", "urgent_from", "received", "lat", "lon")
SITES = Layout("sites", ("name", "kind"), OPTIONAL, 3_000)
KINDS = {"junction": JUNCTION, "warehouse": WAREHOUSE, "area": AREA}


def _coordinates(columns: Columns) -> tuple[Floats, Floats]:
    lat, lon = (columns.numbers(name, least=-LARGEST) for name in ("lat", "lon"))
    swapped = (abs(lat) > 90) & (abs(lat) <= 180) & (abs(lon) <= 90)
    columns.refuse_all(swapped, "lat", "is beyond 90 degrees: latitude and longitude look swapped")
    columns.refuse_all((abs(lat) > 90) & ~swapped, "lat", "must be from -90 to 90")
    columns.refuse_all(abs(lon) > 180, "lon", "must be from -180 to 180")
    for empty, other in (("lat", "lon"), ("lon", "lat")):
        columns.refuse_all(
            columns.blank(empty) & ~columns.blank(other), empty, f"is empty, but {other} is not"
        )
    return lat, lon


def read_sites(columns: Columns) -> Sites:
    columns.require("name", "kind")
    names, kinds = columns.texts("name"), columns.texts("kind")
    columns.refuse_repeats("name", names, range(len(names)))
    kind = np.array([KINDS.get(key(text), UNKNOWN) for text in kinds], int)
    for row in np.flatnonzero((kind == UNKNOWN) & ~columns.blank("kind")):
        columns.refuse(row, "kind", f"{kinds[row]!r} is not warehouse, area or junction")

    def amounts(column: str, owner: str, required: bool) -> Floats:
        values, owns = columns.numbers(column, 0), kind == KINDS[owner]
        if required:
            lacking = np.flatnonzero(owns & columns.blank(column))
            if column not in columns.table.columns and len(lacking):
                columns.refuse(
                    lacking[0], column, f"the column is missing, and each {owner} needs it"
                )
            else:
                for row in lacking:
                    columns.refuse(
                        row, column, f"is empty; each {owner} needs a number, 0 for none"
                    )
        stray = ~owns & (kind != UNKNOWN) & (values > 0)
        columns.refuse_all(stray, column, f"must be empty or 0 unless kind is {owner}")
        return values

    lat, lon = _coordinates(columns)
    return Sites(
        name=tuple(names),
        kind=kind,
        stock=amounts("stock", "warehouse", required=True),
        demand=amounts("demand", "area", required=True),
        urgency=columns.numbers("urgency", 1),
        urgent_from=columns.numbers("urgent_from", 0),
        received=amounts("received", "area", required=False),
        lat=lat,
        lon=lon,
    )
