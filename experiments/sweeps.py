"""Measure what `launcher=batched` gains on this machine, and how full it keeps a GPU's batches.

usage: python experiments/sweeps.py [--turns N] [--generations N] [--fill]

By default it times eight runs of `ma` on the command line, batched and in turn. With `--fill` it
runs the paper's grid in batches of a GPU's size, with a small population so that a CPU can do it.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from itertools import product
from pathlib import Path

import jaxpdel
from jaxpdel.planners.evolution.batches import LARGEST_BATCH, Batch

SCENARIOS = ("constant", "accurate", "optimistic", "random", "conservative")


def timed_sweep(launcher: str, generations: int) -> tuple[float, dict[str, float]]:
    """Run the eight runs in a fresh process, and return its seconds and the loss of each run."""
    with tempfile.TemporaryDirectory() as out:
        grid = "algorithm=ma", "seed=range(4)", "scenario=accurate,random", "rtt_def=40"
        options = f"algorithm.generations={generations}", f"launcher={launcher}", f"out={out}"
        command = [sys.executable, "-m", "jaxpdel", "simulate", "-m", *grid, *options]
        began = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - began
        files = Path(out).glob("*/result.json")
        return seconds, {file.parent.name: json.loads(file.read_text())["loss"] for file in files}


def compare_launchers(turns: int, generations: int) -> None:
    """Print the time of both launchers, which take turns, once their code is compiled on disk."""
    timed_sweep("batched", generations)
    ratios = []
    for _ in range(turns):
        in_turn, losses = timed_sweep("serial", generations)
        batched, batched_losses = timed_sweep("batched", generations)
        if len(losses) != 8 or batched_losses != losses:
            sys.exit(f"the losses differ: {losses} and {batched_losses}")
        ratios.append(batched / in_turn)
        print(f"in turn {in_turn:.1f} s, batched {batched:.1f} s, equal losses", flush=True)
    print(f"eight runs of ma, batched over in turn: {statistics.median(ratios):.2f}")


def measure_fill(generations: int) -> None:
    """Print the share of the batches' places that hold a search, over the paper's 450 runs."""
    filled: Counter[str] = Counter()
    offered: Counter[str] = Counter()
    advance = Batch.advance

    def counting(batch: Batch) -> None:
        search = batch.searches[0]
        before, slots = search.generation, search.state.population.sites.shape[-1]
        advance(batch)
        for name in ("all", f"{type(search.algorithm).__name__} in {slots} slots"):
            filled[name] += (search.generation - before) * len(batch.searches)
            offered[name] += (search.generation - before) * LARGEST_BATCH

    Batch.advance = counting  # type: ignore[assignment]
    jaxpdel.setup(cores=1)  # one batch at a time, as on one GPU
    algorithms = (
        jaxpdel.Memetic(4, generations),
        jaxpdel.Hybrid(4, generations),
        jaxpdel.RobustMemetic(4, max(generations // 50, 1)),  # the paper has 20 to 1,000
    )
    names = "seed", "algorithm", "scenario", "rtt_def"
    grid = product(range(10), algorithms, SCENARIOS, (20, 30, 40))
    runs = [dict(zip(names, values, strict=True)) for values in grid]
    jaxpdel.simulate_many(jaxpdel.read("chichi"), runs, batch_size=LARGEST_BATCH)
    for name, count in filled.most_common():
        print(f"{name:28} {count:9,} generations, in batches {count / offered[name]:.0%} full")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--generations", type=int)
    parser.add_argument("--fill", action="store_true")
    arguments = parser.parse_args()
    if arguments.fill:
        measure_fill(arguments.generations or 50)
    else:
        compare_launchers(arguments.turns, arguments.generations or jaxpdel.Memetic.generations)
