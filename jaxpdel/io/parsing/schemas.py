"""Declare each table's columns, and the other titles by which people call them.

A new column starts here. Add it to its table's `synonyms`, and, unless it holds plain numbers, to
the fitting group at the end of this file. Then read it in that table's module in
`jaxpdel.io.tables`, and list it in `docs/formats.md` and `docs/columns.md`.
"""

from dataclasses import dataclass, field

from jaxpdel.io.parsing.cells import match_key, split_remark

IGNORE = "ignore"  # what the option `columns` calls a column that is not to be read
IGNORED_PREFIX = f"{IGNORE}:"  # says the same in a title
NOTE_TITLES = "notes, comment, comments, remark, remarks, description"


@dataclass(frozen=True, eq=False)
class TableSchema:
    """The names and columns of one kind of table.

    Attributes:
        name: The name of its file or sheet.
        other_names: Further names for the file or sheet, separated by commas.
        required: The columns that it must have.
        synonyms: Every column that it may have, each with its other titles. Those are separated by
            commas, and the likeliest comes first.
        most_rows: The limit on its data rows.
        titles: Worked out from `synonyms`: for each title's `match_key`, its column and its rank
            among that column's titles.
    """

    name: str
    other_names: str
    required: tuple[str, ...]
    synonyms: dict[str, str]
    most_rows: int
    titles: dict[str, tuple[str, int]] = field(init=False)

    def __post_init__(self) -> None:
        titles = {
            match_key(title): (column, rank)
            for column, others in (self.synonyms | {"note": NOTE_TITLES}).items()
            for rank, title in enumerate([column, *filter(None, others.split(","))])
        }
        object.__setattr__(self, "titles", titles)

    def is_named(self, title: str, *, exactly: bool) -> bool:
        """Tell whether a file or sheet is named for this table.

        Args:
            title: The sheet's title, or the file's name without its suffix.
            exactly: Whether to compare it with `name`, or instead with `other_names`.

        Returns:
            True if it matches, whatever its case, spacing and accents, and with any remark in
            brackets, as in `roads (2)`.
        """
        return match_key(split_remark(title)[0]) in (
            [self.name] if exactly else map(match_key, self.other_names.split(","))
        )


PLACE_TITLES = "location, place, site name, location name, place name, town, city, village, node"
STOCK_TITLES = "supply, inventory, available, on hand, in stock, stocks"
DEMAND_TITLES = "need, needs, needed, required, requirement, requested"
RECEIVED_TITLES = "delivered, already received, already delivered"
GOOD_TITLES = "item, commodity, product, article, item name, goods"
TRUCK_TITLES = "truck, vehicle name, truck name, vehicle id, truck id, plate, call sign"
AMOUNT_TITLES = "quantity, qty"
MODE_TITLES = "transport mode, mode of transport, modality"
UNIT_TITLES = "units, uom, unit of measure, unit of measurement, unité, unidad"
SITES = TableSchema(
    "sites",
    "site, places, locations, nodes",
    ("name",),
    {
        "name": f"site, {PLACE_TITLES}, loc name, site id, node id, id",
        "kind": "type, site type, location type, node type, category, role, loc type",
        "stock": STOCK_TITLES,
        "demand": f"{DEMAND_TITLES}, in need",
        "received": RECEIVED_TITLES,
        "urgency": "urgency factor",
        "urgent_from": "urgent after, urgent at, urgency moment",
        "handling": "handling time, service time, loading time, unloading time, stop time",
        "overnight": "overnight stay, safe overnight, safe at night, night stop, secure parking",
        "open_hours": "opening hours, opening times, operating hours, hours open, time window",
        "transfer": "transfer site, transfer point, transshipment, transhipment, cross dock",
        "landing": "landing site, landing zone, helipad, airstrip",
        "lat": "latitude, geo lat, lat dd",
        "lon": "longitude, lng, long, geo lon, lon dd",
        "coordinates": (
            "coords, lat lon, lat long, lat lng, gps, gps coordinates, geopoint, position, "
            "geometry, wkt"
        ),
        "unit": UNIT_TITLES,
    },
    3_000,
)
ROADS = TableSchema(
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
        "doubt": "uncertainty, time uncertainty, doubt percent, doubt pct",
        "risk": (
            "cut risk, risk of cut, closure risk, risk of closure, chance of cut, "
            "chance of closure, cut probability, closure probability, probability of closure, "
            "risk percent, risk pct"
        ),
        "oneway": "is oneway, direction",
        "twoway": "bidirectional, both ways",
        "closed": "blocked, is closed, impassable, road closed, closure",
        "open": "passable, is open, accessible, usable",
        "status": "road status, condition, road condition, state, access, practicability",
        "mode": MODE_TITLES,
        "allows": "allowed types, allowed vehicles, vehicles allowed, vehicle types",
        "max_weight": "weight limit, maximum weight, max gross weight, max tonnage, bridge limit",
        "name": "road, road name, street, ref",
        "km": "distance, length",
        "shape": "geometry, wkt",
        "unit": f"time unit, {UNIT_TITLES}",
    },
    200_000,
)
VEHICLES = TableSchema(
    "vehicles",
    "vehicle, trucks, fleet, lorries",
    ("site", "capacity"),
    {
        "site": f"{PLACE_TITLES}, depot, warehouse, base, start, start site, current location",
        "capacity": "payload, max load, load capacity, max weight, weight capacity",
        "count": f"{AMOUNT_TITLES}, number of trucks, number of vehicles, how many",
        "cargo": "on board, current load, initial load",
        "volume": "max volume, volume capacity, cargo volume",
        "name": f"vehicle, {TRUCK_TITLES}",
        "type": "vehicle type, truck type, vehicle class",
        "mode": MODE_TITLES,
        "gross_weight": "gross vehicle weight, gvw, gvm, gvwr, loaded weight, laden weight",
        "speed_factor": "relative speed",
        "available_from": "available after, ready from",
        "available_until": "available to, available till",
        "home": "home base, home site, garage, night base",
        "from": "coming from",
        "road": "",
        "elapsed": "",
        "busy": "",
        "as_of": "",
        "unit": f"capacity unit, {UNIT_TITLES}",
    },
    10_000,
)
GOODS = TableSchema(
    "goods",
    "",
    ("name",),
    {
        "name": f"good, {GOOD_TITLES}",
        "weight": "unit weight, mass",
        "volume": "unit volume, cubic meters",
        "worth": "persons per item",
        "step": "pack size",
        "unit": UNIT_TITLES,
    },
    64,
)
SUPPLIES = TableSchema(
    "supplies",
    "",
    ("site",),
    {
        "site": f"name, {PLACE_TITLES}",
        "good": GOOD_TITLES,
        "stock": STOCK_TITLES,
        "demand": DEMAND_TITLES,
        "received": RECEIVED_TITLES,
        "amount": AMOUNT_TITLES,
        "at": (
            "eta, arrival, arrives, arrival date, arrival time, expected arrival, available from, "
            "ready from, due, due date, needed from, needed by, required by"
        ),
        "every": "repeat every, repeats every, interval, repeats, recurrence, frequency",
        "unit": UNIT_TITLES,
    },
    200_000,
)
CARGO = TableSchema(
    "cargo",
    "",
    ("vehicle",),
    {
        "vehicle": f"{TRUCK_TITLES}, name",
        "good": GOOD_TITLES,
        "amount": f"{AMOUNT_TITLES}, cargo",
        "unit": UNIT_TITLES,
    },
    200_000,
)
SETTINGS = TableSchema(
    "settings", "", ("name", "value"), {"name": "setting, key, option, parameter", "value": ""}, 50
)
PLAN = TableSchema(
    "plan",
    "executed",
    ("vehicle", "site", "amount"),
    {
        "vehicle": TRUCK_TITLES,
        "step": "stop, stop number, sequence, seq",
        "site": PLACE_TITLES,
        "arrival": "planned arrival, eta",
        "amount": AMOUNT_TITLES,
        "departure": "planned departure, etd",
        "good": GOOD_TITLES,
        "real_arrival": "actual arrival, arrived, arrived at",
        "real_amount": "actual amount, actual quantity",
        "unit": UNIT_TITLES,
        "when": "",  # the arrival as a clock time, which dispatch.xlsx adds
        "when_leaving": "",  # likewise the departure
    },
    2_000_000,
)
INSTANCE_SCHEMAS = (SITES, ROADS, VEHICLES, GOODS, SUPPLIES, CARGO, SETTINGS)

# What columns hold, in whichever table. A column that is in none of these holds plain numbers.
NAME_COLUMNS = ("name", "kind", "from", "to", "site", "vehicle", "good")
FLAG_COLUMNS = ("oneway", "twoway", "closed", "open", "status", "overnight", "landing", "transfer")
COORDINATE_COLUMNS = ("lat", "lon", "coordinates")
TEXT_COLUMNS = {
    *NAME_COLUMNS,
    *FLAG_COLUMNS,
    *("road", "shape", "value", "when", "when_leaving", "unit", "type", "mode", "allows"),
    *("home", "open_hours"),
}
SHARE_COLUMNS = ("doubt", "risk")  # fractions or percentages
TONNAGE_COLUMNS = ("gross_weight", "max_weight")
AMOUNT_COLUMNS = ("stock", "demand", "received", "cargo", "amount", "real_amount")
TYPED_MOMENT_COLUMNS = ("urgent_from", "real_arrival", "available_from", "available_until", "at")
MOMENT_COLUMNS = (*TYPED_MOMENT_COLUMNS, "as_of", "arrival", "departure")  # jaxpdel writes the rest
# The numbers in these may have a unit.
MEASURED_COLUMNS = (
    *AMOUNT_COLUMNS,
    *MOMENT_COLUMNS,
    *TONNAGE_COLUMNS,
    *("time", "estimate", "handling", "elapsed", "busy", "capacity", "volume", "weight", "step"),
    "every",
)
# In `sites` and `supplies` these may be rates. A column whose title says so is kept apart from the
# plain one by the end of its name.
TABLES_WITH_RATES = ("sites", "supplies")
RATE_COLUMNS = ("stock", "demand", "amount")
AS_A_RATE = ":rate"
# A table's column `unit` gives the unit of these, row by row.
ROW_UNIT_COLUMNS = (*AMOUNT_COLUMNS, "capacity", "time", "estimate")
# Rows add up in these, so a cell that is merged over several rows would count several times.
SUMMED_COLUMNS = ("stock", "demand", "received", "amount", "count")
# Durations and moments, by table. They are all converted into the instance's unit of time.
TIME_COLUMNS = {
    "roads": ("time", "estimate"),
    "sites": ("urgent_from", "handling"),
    "supplies": ("at",),
    "vehicles": ("elapsed", "busy", "as_of", "available_from", "available_until"),
}
