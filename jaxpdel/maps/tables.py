"""A user's tables, with new roads and the junctions that they need."""

from typing import Any

import numpy as np

from jaxpdel.io.output.next_tables import Draft, drafts_of
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.maps.building import Joined

HEADER = ("from", "to", "estimate", "oneway", "km", "name", "shape")


def _add_junctions(draft: Draft, joined: Joined) -> None:
    sites, own = joined.instance.sites, len(draft.body)
    kind = {"kind": "junction"} if "kind" in draft.where else {}
    apart = "lat" in draft.where and "lon" in draft.where
    for site in range(own, len(sites.name)):
        lat, lon = sites.lat[site], sites.lon[site]
        point = f"POINT ({lon:.6f} {lat:.6f})"
        place = {"lat": lat, "lon": lon} if apart else {"coordinates": point}
        draft.add_row(name=sites.name[site], **kind, **place)


def tables_with_roads(source: InstanceSource, joined: Joined) -> dict[str, list[Any]]:
    drafts, roads = drafts_of(source), joined.instance.roads
    name, calendar = np.array(joined.instance.sites.name, object), joined.instance.calendar
    if len(name) > len(drafts["sites"].body):
        _add_junctions(drafts["sites"], joined)
    tables = {table: draft.rows for table, draft in drafts.items()}
    if calendar.unit and "settings" not in tables:  # other tables have named the estimates' unit
        tables["settings"] = [["name", "value"], ["unit", calendar.unit]]
    columns = (
        name[roads.source],
        name[roads.target],
        roads.estimate,
        np.where(roads.oneway, "yes", "no"),
        joined.km,
        roads.name,
        roads.shape,
    )
    return tables | {"roads": [HEADER, *zip(*(column.tolist() for column in columns), strict=True)]}
