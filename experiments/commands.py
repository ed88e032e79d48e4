"""How soon commands answer, from a cold start. Run it with nothing else running.

python experiments/commands.py [--map EXTRACT]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import osmium
from osmium.osm.mutable import Node, Way

from jaxpdel.io.output.writing import csv_text
from jaxpdel.maps.extract import read_map
from jaxpdel.maps.profile import DEFAULT

SITES, BLOCK, STEP = 30, 8, 0.0005  # a generated town's nodes for each block, and their degrees


def measured(*words: object) -> tuple[float, float]:
    """Seconds and gigabytes."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {words}")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def start_up(scratch: Path) -> None:
    commands = {
        "import jax": ("-c", "import jax"),
        "--help": ("-m", "jaxpdel", "--help"),
        "plan example": ("-m", "jaxpdel", "plan", "example", "cache=false", f"out={scratch / 'o'}"),
    }
    times = np.median(
        [[measured(*words)[0] for words in commands.values()] for _ in range(5)], axis=0
    )
    for name, took in zip(commands, times, strict=True):
        print(f"{name}: {took:.2f} s, {took / times[0]:.2f} times importing JAX", flush=True)


def write_town(path: Path, streets: int) -> None:
    """So many streets each way, every tenth of them a main road."""
    side = BLOCK * (streets - 1) + 1
    lines = [[(BLOCK * street, n) for n in range(side)] for street in range(streets)]
    lines += [[(y, x) for x, y in line] for line in lines]
    with osmium.SimpleWriter(str(path)) as writer:
        for x, y in sorted({point for line in lines for point in line}):
            writer.add_node(Node(id=1 + x * side + y, location=(x * STEP, y * STEP)))
        for number, line in enumerate(lines):
            tags = {"highway": "residential" if number % 10 else "primary"}
            writer.add_way(Way(id=1 + number, nodes=[1 + x * side + y for x, y in line], tags=tags))


def roads(extract: Path, scratch: Path) -> None:
    whole = read_map(extract, DEFAULT, lambda done: None)
    places = whole.points[np.random.default_rng(0).choice(whole.links.a, SITES)]
    sites = [(f"site {number}", *place) for number, place in enumerate(places)]
    (scratch / "sites.csv").write_text(csv_text([("name", "lon", "lat"), *sites]))
    took, peak = measured(
        "-m", "jaxpdel", "roads", scratch, f"map={extract}", f"out={scratch / 'r'}"
    )
    print(
        f"roads, {extract.name}, {len(whole.links):,} pieces of road: {took:.1f} s, {peak:.2f} GB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--map", type=Path)
    extract = parser.parse_args().map
    with tempfile.TemporaryDirectory() as folder:
        start_up(scratch := Path(folder))
        if extract:
            roads(extract, scratch)
        for streets in (50, 158):
            write_town(town := scratch / f"town-{streets}.osm.pbf", streets)
            roads(town, scratch)


if __name__ == "__main__":
    main()
