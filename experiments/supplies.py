"""Convoy with supplies in time, on cases whose loss can be held against a plainer twin's.

python experiments/supplies.py [--only PART ...] [--flood FOLDER]
"""

import argparse
import csv
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from planner import plan

from jaxpdel.io.output.folders import write_together
from jaxpdel.io.output.writing import csv_text
from jaxpdel.io.tables.finding import BUNDLED

CHICHI, TIME_LIMIT = BUNDLED / "chichi", "time_limit=10"
HORIZON, DELAY, FERRY_LOAD, CROSSING = 150, 10, 20_000, 3
Rows = Sequence[Mapping[str, object]]


def rows_of(file: Path) -> list[dict[str, str]]:
    """Read a table."""
    return list(csv.DictReader(file.read_text().splitlines()))


def changed_copy(source: Path, folder: Path, **tables: Rows) -> Path:
    """Copy the instance `source` to `folder`, with these tables in place of its own."""
    texts = {file.name: file.read_text() for file in source.glob("*.csv")}
    for name, rows in tables.items():
        titles = list(dict.fromkeys(title for row in rows for title in row))
        texts[f"{name}.csv"] = csv_text([titles, *([row.get(x) for x in titles] for row in rows)])
    write_together(folder, texts)
    return folder


def without_amounts(site: dict[str, str]) -> dict[str, object]:
    """Drop a site's stock and demand, which a table of supplies then gives."""
    return {title: cell for title, cell in site.items() if title not in ("stock", "demand")}


def later(scratch: Path) -> None:
    """Print what chichi loses when all its stock, needs and urgency moments come later."""
    sites = rows_of(CHICHI / "sites.csv")
    supplies: Rows = [
        {"site": x["name"], "stock": x["stock"], "demand": x["demand"], "at": DELAY} for x in sites
    ]
    shifted = [
        without_amounts(x) | {"urgent_from": x["demand"] and float(x["urgent_from"] or 0) + DELAY}
        for x in sites
    ]
    folder = changed_copy(CHICHI, scratch / "chichi-later", sites=shifted, supplies=supplies)
    own = plan("chichi", TIME_LIMIT)
    late = plan(folder, f"horizon={HORIZON + DELAY}", TIME_LIMIT)
    print(f"ten hours later, above chichi: {late['loss'] / own['loss'] - 1:.2%}")


def ports(scratch: Path) -> None:
    """Print how planned ferries compare with ferries whose loads are given as shipments."""
    sites, roads, trucks = (rows_of(CHICHI / f"{x}.csv") for x in ("sites", "roads", "vehicles"))
    stocks = {x["name"]: int(x["stock"]) for x in sites if x["stock"]}
    needs: Rows = [{"site": x["name"], "demand": x["demand"]} for x in sites if x["demand"]]
    shipments: Rows = [
        {"site": name, "stock": min(FERRY_LOAD, stock - sent), "at": CROSSING * (2 * trip + 1)}
        for name, stock in stocks.items()
        for trip, sent in enumerate(range(0, stock, FERRY_LOAD))
    ]
    bare = [without_amounts(x) for x in sites]
    given = changed_copy(CHICHI, scratch / "shipments", sites=bare, supplies=[*needs, *shipments])
    planned = changed_copy(
        CHICHI,
        scratch / "ferries",
        sites=[
            *(x | {"transfer": "yes" if x["name"] in stocks else "no"} for x in bare),
            *({"name": f"{name} port", "kind": "warehouse"} for name in stocks),
        ],
        supplies=[*needs, *({"site": f"{x} port", "stock": stocks[x]} for x in stocks)],
        roads=[
            *({**x, "mode": "road"} for x in roads),
            *({"from": f"{x} port", "to": x, "time": CROSSING, "mode": "water"} for x in stocks),
        ],
        vehicles=[
            *({**x, "mode": "road"} for x in trucks),
            *({"site": f"{x} port", "capacity": FERRY_LOAD, "mode": "water"} for x in stocks),
        ],
    )
    ferries, shipped = (plan(x, TIME_LIMIT)["loss"] for x in (planned, given))
    print(f"planned ferries, above given shipments: {ferries / shipped - 1:.2%}")


def daily_water(flood: Path, scratch: Path) -> None:
    """Print the time and memory for the folder `flood`, if its water comes and goes every day."""
    supplies: Rows = [
        {**x, "every": 24 if x["good"] == "water" else None}
        for x in rows_of(flood / "supplies.csv")
    ]
    folder = changed_copy(flood, scratch / "flood-daily", supplies=supplies)
    short, long = (plan(folder, f"horizon={24 * days}") for days in (14, 140))
    time, memory = (long[x] / short[x] for x in ("seconds", "gb"))
    print(f"140 days over 14 days: {time:.1f} times the time, {memory:.1f} times the memory")


def main() -> None:
    """Run the parts that the command line asks for."""
    parser, parts = argparse.ArgumentParser(description=__doc__), ("later", "ports", "daily")
    parser.add_argument("--flood", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if "later" in options.only:
            later(Path(scratch))
        if "ports" in options.only:
            ports(Path(scratch))
        if "daily" in options.only and options.flood:
            daily_water(options.flood, Path(scratch))


if __name__ == "__main__":
    main()
