"""The paper's Figures 10 and 11: how fitness and discovery pull against each other."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxpdel
from jaxpdel import Chromosome, Evolution, MultiObjective, Solution, Task, operators
from jaxpdel.operations.estimates import hide_times
from jaxpdel.operations.options import Options
from jaxpdel.planners.evolution.driver import evolve
from jaxpdel.planners.evolution.state import Arena, State, take_members
from jaxpdel.report.figures import png

LABELS = {"xlabel": "f1: fitness", "ylabel": "f2: e - discovery"}


@dataclass(frozen=True)
class Watched(Evolution):
    """The memetic algorithm on one of the two objectives, carrying the other along."""

    for_discovery: bool = False
    objective_count = 2

    def objectives(self, arena: Arena, population: Chromosome) -> jax.Array:
        both = MultiObjective().objectives(arena, population)
        return both[:, ::-1] if self.for_discovery else both

    def trail(self, task: Task, start: Chromosome | None = None) -> tuple[np.ndarray, Chromosome]:
        """The best member's (f1, f2) in each generation, and that member at the end."""
        seen = []

        def watch(state: State) -> None:
            objectives = np.asarray(state.objectives)
            seen.append(objectives[objectives[:, 0].argmin()])

        state = jax.device_get(evolve(self, task, start, watch))
        best = take_members(state.population, state.objectives[:, 0].argmin())
        return np.array(seen)[:, ::-1] if self.for_discovery else np.array(seen), best


def figure_10(instance: jaxpdel.Instance, generations: int) -> Figure:
    task = Task(hide_times(instance, Options(scenario="accurate")).problem(), period=30)
    first, best = Watched(generations=generations).trail(task)
    near = Watched().arena(task)
    mutate = jax.jit(jax.vmap(operators.mutate, (0, None, None, None)))
    mutants, _ = mutate(jax.random.split(jax.random.key(0), 100), near.problem, near.paths, best)
    second, _ = Watched(generations=generations, for_discovery=True).trail(task, mutants)
    front = np.array(MultiObjective(generations=generations).solve(task).figures["front"])
    figure = Figure((6.5, 4), layout="constrained")
    panel = figure.subplots()
    panel.plot(*first.T, ".-", label="best for f1, from random walks")
    panel.plot(*np.vstack([first[-1], second]).T, ".-", label="then best for f2")
    panel.plot(*front.T, "x", label="front of NSGA-II")
    panel.set(**LABELS, title="First period: accurate, rtt_def 30")
    panel.legend(frameon=False)
    return figure


def figure_11(instance: jaxpdel.Instance, generations: int) -> Figure:
    trails = []

    class Recorded:
        def solve(self, task: Task) -> Solution:
            trail, best = Watched(generations=generations).trail(task)
            trails.append(trail)
            return Solution(best)

    jaxpdel.simulate(instance, Recorded(), scenario="accurate", rtt_def=40)
    figure = Figure((3.2 * len(trails), 3.2), layout="constrained")
    for period, panel in enumerate(figure.subplots(1, len(trails), squeeze=False)[0]):
        panel.plot(*trails[period].T, ".-", linewidth=0.8)
        panel.plot(*trails[period][-1], "k*", markersize=10)
        panel.set(**LABELS, title=f"Period {period + 1}")
    figure.suptitle("The best member for f1, ending at the star: accurate, rtt_def 40")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder")
    parser.add_argument("--generations", type=int, default=1000)
    options = parser.parse_args()
    jaxpdel.setup()
    options.out.mkdir(parents=True, exist_ok=True)
    for name, draw in (("conflict.png", figure_10), ("trajectories.png", figure_11)):
        (options.out / name).write_bytes(png(draw(jaxpdel.read("chichi"), options.generations)))


if __name__ == "__main__":
    main()
