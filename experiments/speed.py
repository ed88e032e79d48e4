"""The figures of docs/performance.md. Run it with nothing else running.

python experiments/speed.py [--large FOLDER] [--plot FILE] [--only PART]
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
from jaxpdel.bench.speed import measure_speed, scenarios, seconds, walks
from jaxpdel.kernels.pure.loading import serve_loads
from jaxpdel.kernels.pure.routes import time_routes
from jaxpdel.report.figures import png


def larger_fleet(instance: jaxpdel.Instance, times: int) -> jaxpdel.Instance:
    """The same roads, with trucks, stock and demand multiplied."""
    sites, trucks = instance.sites, instance.trucks
    repeated: dict = {f.name: np.tile(getattr(trucks, f.name), times) for f in fields(trucks)}
    sites = replace(sites, stock=sites.stock * times, demand=sites.demand * times)
    return replace(instance, sites=sites, trucks=replace(trucks, **repeated))


def timed(instance: jaxpdel.Instance, population: int, count: int) -> float:
    problem = instance.problem(40)
    times = scenarios(problem, count) if count else None
    call = partial(jaxpdel.batch_fitness, problem, walks(problem, population), times)
    return float(np.median([seconds(call) for _ in range(4)][1:]))


def scaling(plot: Path | None) -> None:
    chichi = jaxpdel.read("chichi")
    fleets = (1, 4, 16)
    series = {
        "chromosomes": {p: timed(chichi, p, 0) for p in (256, 1024, 4096)},
        "scenarios": {s: timed(chichi, 256, s) for s in (64, 256, 1024)},
        "trucks, 50 scenarios": {92 * k: timed(larger_fleet(chichi, k), 256, 50) for k in fleets},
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


def memory() -> None:
    problem = jaxpdel.read("chichi").problem(40)
    population = jax.tree.map(lambda genes: np.tile(genes, (16, 1, 1)), walks(problem, 1024))
    took = seconds(lambda: jaxpdel.batch_fitness(problem, population, scenarios(problem, 500)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # Linux counts in kB
    print(
        f"16,384 chromosomes by 500 scenarios: {took:.0f} s with compiling, at most {peak:.2f} GB"
    )


def compiling() -> None:
    """An operation of three periods takes little time once compiled, so the first shows it."""
    algorithm = jaxpdel.Memetic(generations=1)
    run = partial(jaxpdel.simulate, jaxpdel.read("chichi"), algorithm, rtt_def=50)
    print(f"the first simulate with ma compiles for {run().seconds - run().seconds:.1f} s")


def evolved() -> None:
    """What the pure-JAX loading loop and `refine` make of the plans of ma."""
    chichi = jaxpdel.read("chichi")
    problem, algorithm = chichi.problem(40), jaxpdel.Memetic(generations=300)
    result = jaxpdel.plan(chichi, algorithm, horizon=40)
    better = jaxpdel.score(chichi, jaxpdel.refine(chichi, result.stops, horizon=40), horizon=40)
    print(f"refine lowers the loss of a plan of ma by {1 - better.loss / result.loss:.1%}")
    best = algorithm.solve(jaxpdel.Task(problem, 40.0)).plan

    @jax.jit
    def rounds(population: Any) -> jax.Array:
        return serve_loads(problem, jax.vmap(time_routes, (None, 0))(problem, population))[2]

    counts = rounds(walks(problem, 1024)), rounds(jax.tree.map(lambda genes: genes[None], best))
    print("rounds of the loading loop: {} for (a), {} for ma's best".format(*counts))


PARTS = ("kernels", "scaling", "memory", "compiling", "evolved")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", help="an instance to compare the time for each stop on")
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
    elif options.only == "scaling":
        scaling(options.plot)
    elif options.only == "memory":
        memory()
    elif options.only == "evolved":
        evolved()
    else:
        compiling()


if __name__ == "__main__":
    main()
