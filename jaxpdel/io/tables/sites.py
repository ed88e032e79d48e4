"""Read the table of sites, but for its amounts."""

import numpy as np

from jaxpdel.io.parsing.cells import key
from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.coordinates import read_coordinates
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.instance import Ints, Sites
from jaxpdel.model.pytrees import AREA, JUNCTION, WAREHOUSE

KINDS = {"junction": JUNCTION, "warehouse": WAREHOUSE, "area": AREA}
OTHER_WORDS = {
    "warehouse": (
        "depot, store, storage, hub, logistics hub, distribution centre, distribution center, "
        "DC, supply, supply point, source, supplier, wh, entrepôt, almacén, Lager, depo"
    ),
    "area": (
        "affected area, stricken area, disaster area, demand, demand point, camp, shelter, "
        "distribution point, destination, customer, beneficiary, village, community, hospital, "
        "zone"
    ),
    "junction": "intersection, crossroads, crossing, node, waypoint, transit, via",
}
MEANINGS = {
    key(word): KINDS[kind]
    for kind, others in OTHER_WORDS.items()
    for word in (kind, f"{kind}s", *others.split(","))
}


def read_kinds(columns: Columns) -> Ints:
    """UNKNOWN where the amounts will have to tell."""
    texts = columns.texts("kind")
    kind = np.array([MEANINGS.get(key(text), UNKNOWN) for text in texts], int)
    for row in np.flatnonzero((kind == UNKNOWN) & ~columns.blank("kind")):
        columns.refuse(row, "kind", f"{texts[row]!r} is not warehouse, area or junction")
    if "kind" in columns:
        columns.require("kind")
    return kind


def read_sites(columns: Columns, calendar: Calendar) -> Sites:
    columns.require("name")
    names, none = columns.texts("name"), np.zeros(len(columns))
    columns.refuse_repeats("name", names, range(len(names)))
    kind = read_kinds(columns)
    lat, lon = read_coordinates(columns)
    return Sites(
        name=tuple(names),
        kind=kind,
        stock=none,
        demand=none,
        urgency=columns.numbers("urgency", 1),
        urgent_from=columns.moments("urgent_from", calendar, 0),
        received=none,
        lat=lat,
        lon=lon,
        handling=columns.numbers("handling", 0),
    )
