"""The tables, their columns, and other names that plainly mean them, as in docs/columns.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from jaxpdel.io.parsing.cells import Cell, key, text_of
from jaxpdel.io.parsing.units import UNITS, Unit, header_unit

IGNORE = "ignore"  # what the option `columns` calls a column that is not to be read
NOTE = "notes, comment, comments, remark, remarks, description"


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    other_names: str
    required: tuple[str, ...]
    synonyms: dict[str, str]  # for each column, the likeliest first
    most_rows: int
    meanings: dict[str, tuple[str, int]] = field(init=False)  # by key: a column, and how plainly

    def __post_init__(self) -> None:
        meanings = {
            key(title): (column, rank)
            for column, others in (self.synonyms | {"note": NOTE}).items()
            for rank, title in enumerate([column, *filter(None, others.split(","))])
        }
        object.__setattr__(self, "meanings", meanings)

    def is_named(self, title: str, *, exactly: bool) -> bool:
        return key(title) in ([self.name] if exactly else map(key, self.other_names.split(",")))


PLACE = "location, place, site name, location name, place name, town, city, village, node"
STOCK = "supply, inventory, available, on hand, in stock, stocks"
DEMAND = "need, needs, needed, required, requirement, requested"
RECEIVED = "delivered, already received, already delivered"
GOOD = "item, commodity, product, article, item name, goods"
TRUCK = "truck, vehicle name, truck name, vehicle id, truck id, plate, call sign"
AMOUNT = "quantity, qty"
SITES = Layout(
    "sites",
    "site, places, locations, nodes",
    ("name",),
    {
        "name": f"site, {PLACE}, loc name, site id, node id, id",
        "kind": "type, site type, location type, node type, category, role, loc type",
        "stock": STOCK,
        "demand": f"{DEMAND}, in need",
        "received": RECEIVED,
        "urgency": "urgency factor",
        "urgent_from": "urgent after, urgent at, urgency moment",
        "handling": "handling time, service time, loading time, unloading time, stop time",
        "lat": "latitude, geo lat, lat dd",
        "lon": "longitude, lng, long, geo lon, lon dd",
        "coordinates": "coords, lat lon, lat long, lat lng, gps, position, geometry, wkt",
    },
    3_000,
)
ROADS = Layout(
    "roads",
    "road, links, edges, times, travel times, matrix",
    ("from", "to"),
    {
        "from": "origin, source, start, from site, from node, node a, u",
        "to": "destination, target, end, dest, to site, to node, node b, v",
        "time": (
            "actual time, real time, measured time, travel time, driving time, drive time, "
            "duration, hours, minutes"
        ),
        "estimate": (
            "estimated time, est time, estimated, time estimate, estimated travel time, expected "
            "time"
        ),
        "oneway": "is oneway, direction",
        "twoway": "bidirectional, both ways",
        "closed": "blocked, is closed, impassable, road closed, closure",
        "open": "passable, is open, accessible, usable",
        "status": "road status, condition, road condition, state, access",
        "name": "road, road name, street, ref",
        "km": "distance, length",
        "shape": "geometry, wkt",
    },
    200_000,
)
VEHICLES = Layout(
    "vehicles",
    "vehicle, trucks, fleet, lorries",
    ("site", "capacity"),
    {
        "site": f"{PLACE}, depot, warehouse, base, start, start site, current location",
        "capacity": "payload, max load, load capacity, max weight, weight capacity",
        "count": f"{AMOUNT}, number of trucks, number of vehicles, how many",
        "cargo": "on board, current load, initial load",
        "volume": "max volume, volume capacity, cargo volume",
        "name": f"vehicle, {TRUCK}",
        "from": "coming from",
        "road": "",
        "elapsed": "",
        "busy": "",
        "as_of": "",
    },
    10_000,
)
GOODS = Layout(
    "goods",
    "",
    ("name",),
    {
        "name": f"good, {GOOD}",
        "weight": "unit weight, mass",
        "volume": "unit volume, cubic meters",
        "worth": "persons per item",
        "step": "pack size",
    },
    64,
)
SUPPLIES = Layout(
    "supplies",
    "",
    ("site",),
    {
        "site": f"name, {PLACE}",
        "good": GOOD,
        "stock": STOCK,
        "demand": DEMAND,
        "received": RECEIVED,
        "amount": AMOUNT,
    },
    200_000,
)
CARGO = Layout(
    "cargo",
    "",
    ("vehicle",),
    {"vehicle": f"{TRUCK}, name", "good": GOOD, "amount": f"{AMOUNT}, cargo"},
    200_000,
)
SETTINGS = Layout(
    "settings", "", ("name", "value"), {"name": "setting, key, option, parameter", "value": ""}, 50
)
PLAN = Layout(
    "plan",
    "executed",
    ("vehicle", "site", "amount"),
    {
        "vehicle": TRUCK,
        "step": "stop, stop number, sequence, seq",
        "site": PLACE,
        "arrival": "planned arrival, eta",
        "amount": AMOUNT,
        "good": GOOD,
        "real_arrival": "actual arrival, arrived, arrived at",
        "real_amount": "actual amount, actual quantity",
        "when": "",  # the arrival in words, which dispatch.xlsx adds
    },
    2_000_000,
)
INSTANCE_SCHEMAS = (SITES, ROADS, VEHICLES, GOODS, SUPPLIES, CARGO, SETTINGS)


@dataclass(frozen=True)
class Meaning:
    column: str
    index: int
    rank: int  # 0 for our own name, -1 by the user's word, and more for a synonym
    unit: Unit | None


def meanings(row: Sequence[Cell], layout: Layout, renamed: Mapping[str, str]) -> list[Meaning]:
    """What each title may mean. `renamed` maps a title's key, or `table.key`, to one of ours."""
    found = []
    for index, title in enumerate(map(text_of, row)):
        bare, unit = header_unit(title[:200])
        unit = unit or UNITS.get(bare if len(bare) > 1 else "")
        ours = renamed.get(f"{layout.name}.{key(title)}") or renamed.get(key(title))
        if ours and (ours == IGNORE or ours in layout.synonyms):
            found.append(Meaning(ours, index, -1, unit))
        elif meaning := layout.meanings.get(key(title)) or layout.meanings.get(bare):
            found.append(Meaning(meaning[0], index, meaning[1], unit))
    return found
