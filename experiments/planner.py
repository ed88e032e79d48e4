"""The default planner's benchmark: each case in a fresh process, with nothing cached.

python experiments/planner.py [--only PART ...] [--madagascar FOLDER] [--anaheim FOLDER]
    [--katrina FOLDER] [--ktrp FOLDER] [--latency FOLDER] [--ccvrp FOLDER] [--small FOLDER]
    [--flood FOLDER] [--instances NAME ...]

The folders of ktrp, latency and ccvrp hold TSPLIB files and best_known.csv, with instance and
value. For ktrp it also has k, and for ccvrp vehicles and distances ("exact" or "nearest integer").
The folder of small holds instance folders and best_known.csv, with instance, horizon and loss; an
instance without a folder is a bundled one. --instances picks rows of these four tables.
"""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
import tempfile
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from jaxpdel.io.output.folders import write_together
from jaxpdel.io.output.writing import csv_text
from jaxpdel.io.tables.finding import BUNDLED

SCENARIOS = ("conservative", "accurate", "optimistic", "random", "constant")
OPTIONS = ("cache=false", "page=false", "workbook=false")
LOSS_ALONE = "algorithm.thrift=0"  # as in the published results
REFERENCE = 1.375e7  # a lower bound for chichi, fixed so that all runs are divided by one number


def run(*words: object) -> dict[str, Any]:
    """Run the command line `words` in a new process, and give its result with its peak memory."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "jaxpdel", *map(str, words), *OPTIONS, f"out={out}"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {command}")
        return json.loads(Path(out, "result.json").read_text()) | {"gb": usage.ru_maxrss / 2**20}


def plan(path: object, *options: str) -> dict[str, Any]:
    """Plan for the instance at `path` with these `options`, and print and give the result."""
    result = run("plan", path, *options)
    print(
        f"{result['instance']}: loss {result['loss']:.5g}, bound {result['bound']:.4g}, "
        f"met {result['met']:.1%}, start {result['start_loss']:.4g}, "
        f"exact amounts gain {result.get('refinement_gain', 0):.2%}, "
        f"{result['proposals']:,} proposals, {result['seconds']:.1f} s, {result['gb']:.2f} GB",
        flush=True,
    )
    return result


def write_repairmen(source: Path, trucks: int, folder: Path) -> int:
    """One ample warehouse and a demand of 1 everywhere, so the loss is the sum of arrival times.

    A latency instance (.tsp) has its distances rounded down. Gives the number of sites.
    """
    section = re.split("NODE_COORD_SECTION|DEMAND_SECTION|EOF", source.read_text())[1]
    point = np.array(section.split(), float).reshape(-1, 3)[:, 1:]
    apart = np.linalg.norm(point[:, None] - point, axis=2)
    apart = np.floor(apart) if source.suffix == ".tsp" else apart
    sites = [
        (0, "warehouse", 1e6, None),
        *((site, "area", None, 1) for site in range(1, len(point))),
    ]
    roads = [(a, b, apart[a, b]) for a, b in combinations(range(len(point)), 2)]
    tables = {
        "sites.csv": csv_text([("name", "kind", "stock", "demand"), *sites]),
        "roads.csv": csv_text([("from", "to", "time"), *roads]),
        "vehicles.csv": csv_text([("site", "capacity", "count"), (0, 1000, trucks)]),
    }
    write_together(folder, tables)
    return len(point)


def best_known(source: Path, names: list[str] | None) -> list[dict[str, str]]:
    """Read the rows of best_known.csv in the folder `source`: those with these names, or all."""
    rows = csv.DictReader((source / "best_known.csv").read_text().splitlines())
    return [row for row in rows if not names or row["instance"] in names]


def print_gaps(gaps: dict[str, float]) -> None:
    """Print how far each instance's loss is above its best known value."""
    print(", ".join(f"{name} {gap:.2%}" for name, gap in gaps.items()))
    print(f"above the best: mean {np.mean([*gaps.values()]):.2%}, worst {max(gaps.values()):.2%}")


def repairmen(source: Path, names: list[str] | None, scratch: Path) -> None:
    """Print the gap to the best known value for each repairman instance in the folder `source`."""
    gaps = {}
    for row in best_known(source, names):
        name, several = row["instance"], "k" in row
        file = source / f"{name}.{'vrp' if several else 'tsp'}"
        sites = write_repairmen(file, int(row.get("k", 1)), scratch / name)
        horizon, limit = (2000, 3) if several else (1e6, 10 if sites <= 200 else 60)
        result = plan(scratch / name, f"horizon={horizon}", f"time_limit={limit}", LOSS_ALONE)
        gaps[name] = result["loss"] / float(row["value"]) - 1
    print_gaps(gaps)


def write_capacitated(source: Path, trucks: int, rounded: bool, folder: Path) -> int:
    """State a cumulative capacitated instance exactly, and return the number of its customers.

    Each size of load is a good, of which a customer needs one unit. The roads out of the depot are
    one-way, so each truck makes one trip.
    """
    head, points, loads, depots = re.split(r"[A-Z_]+_SECTION", source.read_text())
    capacity = re.split(r"CAPACITY\s*:", head)[1].split()[0]
    point = np.array(points.split(), float).reshape(-1, 3)[:, 1:]
    load, depot = np.array(loads.split(), int)[1::2], int(depots.split()[0]) - 1
    apart = np.linalg.norm(point[:, None] - point, axis=2)
    apart = np.floor(apart + 0.5) if rounded else apart
    customers = [site for site in range(len(point)) if site != depot]
    sizes = np.unique(load[customers])
    roads = [(depot, site, apart[depot, site], "yes") for site in customers]
    roads += [(a, b, apart[a, b], "no") for a, b in combinations(customers, 2)]
    supplies = [(depot, f"size {size}", len(customers), 0) for size in sizes]
    supplies += [(site, f"size {load[site]}", 0, 1) for site in customers]
    tables: dict[str, list[tuple[object, ...]]] = {
        "sites.csv": [("name", "kind"), (depot, "warehouse"), *((x, "area") for x in customers)],
        "goods.csv": [("name", "weight"), *((f"size {size}", size) for size in sizes)],
        "supplies.csv": [("site", "good", "stock", "demand"), *supplies],
        "roads.csv": [("from", "to", "time", "oneway"), *roads],
        "vehicles.csv": [("site", "capacity", "count"), (depot, capacity, trucks)],
    }
    write_together(folder, {name: csv_text(rows) for name, rows in tables.items()})
    return len(customers)


def capacitated(source: Path, names: list[str] | None, scratch: Path) -> None:
    """Print the gap to the best known value for each cumulative capacitated instance.

    That value is also the horizon, so one unserved customer doubles the loss.
    """
    gaps = {}
    for row in best_known(source, names):
        name, rounded = row["instance"], row["distances"] != "exact"
        file, folder = source / f"{name}.vrp", scratch / name
        customers = write_capacitated(file, int(row["vehicles"]), rounded, folder)
        limit = 10 if customers <= 200 else 60
        result = plan(folder, f"horizon={row['value']}", f"time_limit={limit}", LOSS_ALONE)
        gaps[name] = result["loss"] / float(row["value"]) - 1
    print_gaps(gaps)


def small_fleets(source: Path, names: list[str] | None) -> None:
    """Print how far ten seeds with default options end above each best known loss."""
    for row in best_known(source, names):
        name = row["instance"]
        path = source / name if (source / name).is_dir() else name
        results = [run("plan", path, f"horizon={row['horizon']}", f"seed={x}") for x in range(10)]
        gaps = [result["loss"] / float(row["loss"]) - 1 for result in results]
        print(
            f"{name}, above the best: mean {np.mean(gaps):.2%}, worst {max(gaps):.2%}, "
            f"longest {max(result['seconds'] for result in results):.1f} s",
            flush=True,
        )


def chichi_in_goods(count: int, scratch: Path) -> Path:
    """Every stock and demand in so many like goods, which leaves the best loss as it is."""
    tables = {file.name: file.read_text() for file in (BUNDLED / "chichi").iterdir()}
    sites, amounts = list(csv.DictReader(tables["sites.csv"].splitlines())), ("stock", "demand")
    kept = [column for column in sites[0] if column not in amounts]
    supplies = [
        (site["name"], f"good {good}", *(float(site[x] or 0) / count for x in amounts))
        for site in sites
        for good in range(count)
    ]
    tables["sites.csv"] = csv_text([kept, *([site[column] for column in kept] for site in sites)])
    tables["supplies.csv"] = csv_text([("site", "good", *amounts), *supplies])
    write_together(folder := scratch / f"chichi-{count}-goods", tables)
    return folder


def goods(katrina: Path | None, scratch: Path) -> None:
    """Print how Convoy does with several goods, on chichi and on the folder `katrina`."""
    plan(chichi_in_goods(2, scratch), "time_limit=10")
    for count in (2, 20):
        plan(chichi_in_goods(count, scratch), "algorithm.effort=0.2")
    if katrina:
        plan(katrina, "horizon=168", "time_limit=10")
        tables = {file.name: file.read_text() for file in katrina.glob("*.csv")}
        day = "name,value\nunit,hours\nstart,2005-08-29 05:00\nworkday,05:00-21:00\n"
        write_together(scratch / "katrina-by-day", tables | {"settings.csv": day})
        plan(scratch / "katrina-by-day", "horizon=168", "time_limit=10")


def chichi_with_boats(scratch: Path) -> Path:
    """Make half of the trucks boats of twice the speed, on links twice as long as the roads.

    That leaves the best loss as it is.
    """
    tables = {file.name: file.read_text() for file in (BUNDLED / "chichi").iterdir()}
    roads: list[tuple[object, ...]] = [("from", "to", "time", "mode")]
    for road in csv.DictReader(tables["roads.csv"].splitlines()):
        ends, time = (road["from"], road["to"]), float(road["time"])
        roads += [(*ends, time, "road"), (*ends, 2 * time, "water")]
    fleet: list[tuple[object, ...]] = [("site", "capacity", "count", "mode", "speed_factor")]
    for row in csv.DictReader(tables["vehicles.csv"].splitlines()):
        alike, count = (row["site"], row["capacity"]), int(row["count"])
        fleet += [(*alike, count - count // 2, "road", 1), (*alike, count // 2, "water", 2)]
    tables |= {"roads.csv": csv_text(roads), "vehicles.csv": csv_text(fleet)}
    write_together(folder := scratch / "chichi-with-boats", tables)
    return folder


def with_safe_nights(source: Path, kinds: tuple[str, ...], scratch: Path) -> Path:
    """Copy an instance, and let vehicles spend their nights only at sites of these kinds."""
    tables = {file.name: file.read_text() for file in source.glob("*.csv")}
    sites = list(csv.DictReader(tables["sites.csv"].splitlines()))
    rows = [(*site.values(), "yes" if site["kind"] in kinds else "no") for site in sites]
    tables["sites.csv"] = csv_text([(*sites[0], "overnight"), *rows])
    write_together(folder := scratch / "-".join([source.name, "nights", *kinds]), tables)
    return folder


def fleets(flood: Path | None, scratch: Path) -> None:
    """Print what boats cost on chichi, and what safe nights cost on the folder `flood`."""
    trucks, boats = (
        plan(x, "time_limit=10")["loss"] for x in ("chichi", chichi_with_boats(scratch))
    )
    print(f"chichi with boats, above chichi: {boats / trucks - 1:.2%}")
    if flood:
        places = ("warehouse", "area", "junction"), ("warehouse",)
        folders = flood, *(with_safe_nights(flood, kinds, scratch) for kinds in places)
        free, *safe = (np.mean([plan(x, f"seed={s}")["loss"] for s in range(3)]) for x in folders)
        for name, loss in zip(("every site", "the warehouses"), safe, strict=True):
            print(f"nights at {name}, above the free plan: {loss / free - 1:.2%}")


def operations(scratch: Path) -> None:
    """Print the loss of whole operations on chichi over the reference, by scenario."""
    tables = {file.name: file.read_text() for file in (BUNDLED / "chichi").iterdir()}
    tables["sites.csv"] = csv_text(row[:6] for row in csv.reader(tables["sites.csv"].splitlines()))
    write_together(scratch / "bare", tables)
    means = []
    for scenario in SCENARIOS:
        options = f"scenario={scenario}", "rtt_def=20", "time_limit=2", "bound=false"
        results = [run("simulate", scratch / "bare", *options, f"seed={seed}") for seed in range(3)]
        means.append(np.mean([result["loss"] for result in results]) / REFERENCE)
        longest = max(period["seconds"] for result in results for period in result["periods"])
        print(
            f"simulate, {scenario}: {means[-1]:.3f}, longest period {longest:.1f} s",
            flush=True,
        )
    print(f"simulate, mean: {np.mean(means):.3f}")


def main() -> None:
    """Run the parts that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("madagascar", "anaheim", "katrina", "ktrp", "latency", "ccvrp", "small", "flood"):
        parser.add_argument(f"--{name}", type=Path)
    parts = ("plan", "goods", "fleets", "ktrp", "latency", "ccvrp", "small", "simulate")
    parser.add_argument("--instances", nargs="+")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if "plan" in options.only:
            plan("chichi", "time_limit=3")
            if options.madagascar:
                plan(options.madagascar, "horizon=168", "time_limit=3")
            if options.anaheim:
                plan(options.anaheim, "time_limit=12")
            sizes = "areas=2700", "warehouses=300", "trucks=10000"
            plan("generated", *(f"generate.{size}" for size in sizes), "time_limit=10")
        if "goods" in options.only:
            goods(options.katrina, Path(scratch))
        if "fleets" in options.only:
            fleets(options.flood, Path(scratch))
        for name in ("ktrp", "latency"):
            if name in options.only and getattr(options, name):
                repairmen(getattr(options, name), options.instances, Path(scratch))
        if "ccvrp" in options.only and options.ccvrp:
            capacitated(options.ccvrp, options.instances, Path(scratch))
        if "small" in options.only and options.small:
            small_fleets(options.small, options.instances)
        if "simulate" in options.only:
            operations(Path(scratch))


if __name__ == "__main__":
    main()
