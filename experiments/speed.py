"""Measure the figures of docs/performance.md. Run it with nothing else running.

python experiments/speed.py [--large FOLDER] [--network FILE] [--plot FILE] [--only PART]
"""

import argparse
import resource
import subprocess
import sys
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxpdel
from jaxpdel.bench.baseline import load_baseline
from jaxpdel.bench.speed import (
    POPULATION,
    draw_scenarios,
    measure_speed,
    random_population,
    time_call,
    time_kernel,
)
from jaxpdel.kernels.pure.loading import serve_loads
from jaxpdel.kernels.pure.routes import time_routes
from jaxpdel.model.roads import Roads
from jaxpdel.report.figures import png

FORTY_SLOTS = (40, 25, 40)  # slots, fewest and most stops


def on_network(path: Path) -> jaxpdel.Instance:
    """Draw a relief problem with 60 trucks on the roads of a TNTP file, made two-way."""
    links = np.loadtxt(path, comments=("<", "~"), usecols=(0, 1, 4))
    ends, first = np.unique(np.sort(links[:, :2]).astype(int) - 1, axis=0, return_index=True)
    drawn = jaxpdel.generate(areas=int(ends.max()) - 3, warehouses=4, trucks=60)
    time = links[first, 2] * drawn.roads.time.mean() / links[first, 2].mean()
    roads = Roads(ends[:, 0], ends[:, 1], time, np.nan * time, oneway=time < 0, open=time >= 0)
    return replace(drawn, roads=roads)


def measure_network(path: Path) -> None:
    """Print the kernel's speed on long routes in a network of roads, against the baseline."""
    problem, library = on_network(path).problem(150), load_baseline()
    population = random_population(problem, POPULATION, FORTY_SLOTS)
    for name, times in ("batch_fitness", None), ("50 scenarios", draw_scenarios(problem, 50)):
        print(
            f"{name}, 40 slots on {path.stem}: {time_kernel(library, problem, population, times)}"
        )


def multiply_fleet(instance: jaxpdel.Instance, times: int) -> jaxpdel.Instance:
    """Return the instance with its trucks, stock and demand multiplied by `times`."""
    sites, trucks = instance.sites, instance.trucks
    repeated: dict = {f.name: np.tile(getattr(trucks, f.name), times) for f in fields(trucks)}
    sites = replace(sites, stock=sites.stock * times, demand=sites.demand * times)
    return replace(instance, sites=sites, trucks=replace(trucks, **repeated))


def time_fitness(instance: jaxpdel.Instance, population: int, count: int) -> float:
    """Return the seconds of `batch_fitness` for `population` walks under `count` scenarios."""
    problem = instance.problem(40)
    times = draw_scenarios(problem, count) if count else None
    call = partial(jaxpdel.batch_fitness, problem, random_population(problem, population), times)
    return float(np.median([time_call(call) for _ in range(4)][1:]))


def measure_scaling(plot: Path | None) -> None:
    """Print how the time grows with each size, and draw that into `plot` if it is given."""
    chichi = jaxpdel.read("chichi")
    fleets = (1, 4, 16)
    series = {
        "chromosomes": {p: time_fitness(chichi, p, 0) for p in (256, 1024, 4096)},
        "scenarios": {s: time_fitness(chichi, 256, s) for s in (64, 256, 1024)},
        "trucks, 50 scenarios": {
            92 * k: time_fitness(multiply_fleet(chichi, k), 256, 50) for k in fleets
        },
    }
    figure = Figure((9, 3), layout="constrained")
    for panel, (name, points) in zip(figure.subplots(1, 3), series.items(), strict=True):
        size, time = np.array([*points.items()]).T
        print(
            f"time grows as {name} to the power {np.polyfit(np.log(size), np.log(time), 1)[0]:.2f}"
        )
        panel.loglog(size, time[0] * size / size[0], ":", color="grey", label="linear")
        panel.loglog(size, time, "o-", label="batch_fitness")
        panel.set(xlabel=name, xticks=size, xticklabels=[f"{x:g}" for x in size])
        panel.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    figure.axes[0].set_ylabel("seconds")
    figure.axes[0].legend(frameon=False)
    if plot:
        plot.write_bytes(png(figure))


def measure_memory() -> None:
    """Print the peak memory of scoring a very large population under many scenarios."""
    problem = jaxpdel.read("chichi").problem(40)
    population = jax.tree.map(
        lambda genes: np.tile(genes, (16, 1, 1)), random_population(problem, 1024)
    )
    took = time_call(
        lambda: jaxpdel.batch_fitness(problem, population, draw_scenarios(problem, 500))
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # Linux counts in kB
    print(
        f"16,384 chromosomes by 500 scenarios: {took:.0f} s with compiling, at most {peak:.2f} GB"
    )


def measure_compiling() -> None:
    """Print the time that `ma` compiles for, as the difference between a first and a second run."""
    algorithm = jaxpdel.Memetic(generations=1)
    run = partial(jaxpdel.simulate, jaxpdel.read("chichi"), algorithm, rtt_def=50)
    print(f"the first simulate with ma compiles for {run().seconds - run().seconds:.1f} s")


def measure_evolved_plans() -> None:
    """Print what `refine` gains on a plan of `ma`, and the rounds that its loads take to settle."""
    chichi = jaxpdel.read("chichi")
    problem, algorithm = chichi.problem(40), jaxpdel.Memetic(generations=300)
    result = jaxpdel.plan(chichi, algorithm, horizon=40)
    better = jaxpdel.score(chichi, jaxpdel.refine(chichi, result.stops, horizon=40), horizon=40)
    print(f"refine lowers the loss of a plan of ma by {1 - better.loss / result.loss:.1%}")
    best = algorithm.solve(jaxpdel.Task(problem, 40.0)).plan

    @jax.jit
    def rounds(population: Any) -> jax.Array:
        return serve_loads(problem, jax.vmap(time_routes, (None, 0))(problem, population))[2]

    counts = (
        rounds(random_population(problem, 1024)),
        rounds(jax.tree.map(lambda genes: genes[None], best)),
    )
    print("rounds of the loading loop: {} for (a), {} for ma's best".format(*counts))


PARTS = ("kernels", "scaling", "memory", "compiling", "evolved")


def main() -> None:
    """Run one part of the measurements, or each of them in a process of its own."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", help="an instance to compare the time for each stop on")
    parser.add_argument("--network", type=Path, help="a TNTP file of roads, for the 40-slot case")
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--only", choices=PARTS)
    options = parser.parse_args()
    if options.only is None:  # a process each, so that none finds another's compiled code
        for part in PARTS:
            subprocess.run([sys.executable, *sys.argv, "--only", part], check=True)
        return
    if options.only == "kernels":
        for line in measure_speed(jaxpdel.read(options.large) if options.large else None):
            print(line, flush=True)
        if options.network:
            measure_network(options.network)
    elif options.only == "scaling":
        measure_scaling(options.plot)
    elif options.only == "memory":
        measure_memory()
    elif options.only == "evolved":
        measure_evolved_plans()
    else:
        measure_compiling()


if __name__ == "__main__":
    main()
