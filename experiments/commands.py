"""Time commands from a cold start. Run it with nothing else running.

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

SITES = 30
BLOCK = 8  # nodes along one block of a generated town
STEP = 0.0005  # degrees between two of those nodes


def measure_process(*words: object) -> tuple[float, float]:
    """Run Python with these arguments, and return its seconds and its peak memory in gigabytes."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {words}")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def measure_start_up(scratch: Path) -> None:
    """Print the median time of importing JAX, of `--help`, and of a small plan into `scratch`."""
    commands = {
        "import jax": ("-c", "import jax"),
        "--help": ("-m", "jaxpdel", "--help"),
        "plan example": ("-m", "jaxpdel", "plan", "example", "cache=false", f"out={scratch / 'o'}"),
    }
    times = np.median(
        [[measure_process(*words)[0] for words in commands.values()] for _ in range(5)], axis=0
    )
    for name, took in zip(commands, times, strict=True):
        print(f"{name}: {took:.2f} s, {took / times[0]:.2f} times importing JAX", flush=True)


def write_town(path: Path, streets: int) -> None:
    """Write a map of a grid town, with `streets` streets each way and every tenth a main road."""
    side = BLOCK * (streets - 1) + 1
    lines = [[(BLOCK * street, n) for n in range(side)] for street in range(streets)]
    lines += [[(y, x) for x, y in line] for line in lines]
    with osmium.SimpleWriter(str(path)) as writer:
        for x, y in sorted({point for line in lines for point in line}):
            writer.add_node(Node(id=1 + x * side + y, location=(x * STEP, y * STEP)))
        for number, line in enumerate(lines):
            tags = {"highway": "residential" if number % 10 else "primary"}
            writer.add_way(Way(id=1 + number, nodes=[1 + x * side + y for x, y in line], tags=tags))


def measure_roads(extract: Path, scratch: Path) -> None:
    """Print the time and memory that `jaxpdel roads` takes for random sites on a map extract."""
    whole = read_map(extract, DEFAULT, lambda done: None)
    places = whole.points[np.random.default_rng(0).choice(whole.links.a, SITES)]
    sites = [(f"site {number}", *place) for number, place in enumerate(places)]
    (scratch / "sites.csv").write_text(csv_text([("name", "lon", "lat"), *sites]))
    took, peak = measure_process(
        "-m", "jaxpdel", "roads", scratch, f"map={extract}", f"out={scratch / 'r'}"
    )
    print(
        f"roads, {extract.name}, {len(whole.links):,} pieces of road: {took:.1f} s, {peak:.2f} GB"
    )


def main() -> None:
    """Time start-up, and then `jaxpdel roads` on two generated towns and any given map."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--map", type=Path)
    extract = parser.parse_args().map
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        measure_start_up(scratch)
        if extract:
            measure_roads(extract, scratch)
        for streets in (50, 158):
            town = scratch / f"town-{streets}.osm.pbf"
            write_town(town, streets)
            measure_roads(town, scratch)


if __name__ == "__main__":
    main()
