"""The default planner's benchmark: each case in a fresh process, with nothing cached.

python experiments/planner.py [--madagascar FOLDER] [--anaheim FOLDER] [--ktrp FOLDER]

The k-travelling-repairman folder holds TSPLIB .vrp files and best_known.csv (instance,k,value).
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from jaxpdel.files.folders import write_together
from jaxpdel.files.instances import BUNDLED
from jaxpdel.files.writing import csv_text

SCENARIOS = ("conservative", "accurate", "optimistic", "random", "constant")
REFERENCE = 1.375e7  # a lower bound for chichi


def run(*words: object) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "jaxpdel", *map(str, words), "cache=false", f"out={out}"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {command}")
        return json.loads(Path(out, "result.json").read_text()) | {"gb": usage.ru_maxrss / 2**20}


def plan(path: object, *options: str) -> dict[str, Any]:
    result = run("plan", path, *options)
    print(
        f"{result['instance']}: loss {result['loss']:.5g}, bound {result['bound']:.4g}, "
        f"start {result['start_loss']:.4g}, "
        f"exact amounts gain {result.get('refinement_gain', 0):.2%}, "
        f"{result['proposals']:,} proposals, {result['seconds']:.1f} s, {result['gb']:.1f} GB",
        flush=True,
    )
    return result


def write_repairmen(source: Path, trucks: int, folder: Path) -> None:
    """One ample warehouse and a demand of 1 everywhere, so the loss is the sum of arrival times."""
    section = source.read_text().split("NODE_COORD_SECTION")[1].split("DEMAND_SECTION")[0]
    point = np.array(section.split(), float).reshape(-1, 3)[:, 1:]
    sites = [
        (0, "warehouse", 1e6, None),
        *((site, "area", None, 1) for site in range(1, len(point))),
    ]
    roads = [
        (a, b, np.linalg.norm(point[a] - point[b])) for a, b in combinations(range(len(point)), 2)
    ]
    tables = {
        "sites.csv": csv_text([("name", "kind", "stock", "demand"), *sites]),
        "roads.csv": csv_text([("from", "to", "time"), *roads]),
        "vehicles.csv": csv_text([("site", "capacity", "count"), (0, 1000, trucks)]),
    }
    write_together(folder, tables)


def repairmen(source: Path, scratch: Path) -> None:
    gaps = {}
    for row in csv.DictReader((source / "best_known.csv").read_text().splitlines()):
        name = row["instance"]
        write_repairmen(source / f"{name}.vrp", int(row["k"]), scratch / name)
        gaps[name] = (
            plan(scratch / name, "horizon=2000", "time_limit=30")["loss"] / float(row["value"]) - 1
        )
    print(", ".join(f"{name} {gap:.2%}" for name, gap in gaps.items()))
    print(f"above the best: mean {np.mean([*gaps.values()]):.2%}, worst {max(gaps.values()):.2%}")


def operations(scratch: Path) -> None:
    tables = {file.name: file.read_text() for file in (BUNDLED / "chichi").iterdir()}
    tables["sites.csv"] = csv_text(row[:6] for row in csv.reader(tables["sites.csv"].splitlines()))
    write_together(scratch / "bare", tables)
    means = []
    for scenario in SCENARIOS:
        options = f"scenario={scenario}", "rtt_def=20", "time_limit=10", "bound=false"
        results = [run("simulate", scratch / "bare", *options, f"seed={seed}") for seed in range(3)]
        means.append(np.mean([result["loss"] for result in results]) / REFERENCE)
        longest = max(period["seconds"] for result in results for period in result["periods"])
        print(
            f"simulate, {scenario}: {means[-1]:.3f}, longest period {longest:.1f} s",
            flush=True,
        )
    print(f"simulate, mean: {np.mean(means):.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("madagascar", "anaheim", "ktrp"):
        parser.add_argument(f"--{name}", type=Path)
    parser.add_argument("--only", choices=("plan", "ktrp", "simulate"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.only in (None, "plan"):
            plan("chichi", "time_limit=30")
            if options.madagascar:
                plan(options.madagascar, "horizon=168", "time_limit=30")
            if options.anaheim:
                plan(options.anaheim, "time_limit=120")
        if options.only in (None, "ktrp") and options.ktrp:
            repairmen(options.ktrp, Path(scratch))
        if options.only in (None, "simulate"):
            operations(Path(scratch))


if __name__ == "__main__":
    main()
