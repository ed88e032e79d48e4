"""Draw the paper's Figures 10 and 11, which show how fitness and discovery pull apart."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxpdel
from jaxpdel import Chromosome, Evolution, MultiObjective, Solution, Task, operators
from jaxpdel.operations.first_estimates import hide_times
from jaxpdel.operations.options import Options
from jaxpdel.planners.evolution.driver import evolve
from jaxpdel.planners.evolution.state import Arena, State, take_members
from jaxpdel.report.figures import png

LABELS = {"xlabel": "f1: fitness", "ylabel": "f2: e - discovery"}


@dataclass(frozen=True)
class SingleObjective(Evolution):
    """The memetic algorithm on one of the two objectives, which only records the other.

    Attributes:
        for_discovery: Whether to lower `e - discovery`, in place of the fitness.
    """

    for_discovery: bool = False
    objective_count = 2

    def objectives(self, arena: Arena, population: Chromosome) -> jax.Array:
        """Return both objectives, with the one to lower in the first column."""
        both = MultiObjective().objectives(arena, population)
        return both[:, ::-1] if self.for_discovery else both

    def trajectory(
        self, task: Task, start: Chromosome | None = None
    ) -> tuple[np.ndarray, Chromosome]:
        """Return the best member's two objectives in each generation, and the last best member."""
        seen = []

        def watch(state: State) -> None:
            objectives = np.asarray(state.objectives)
            seen.append(objectives[objectives[:, 0].argmin()])

        state = jax.device_get(evolve(self, task, start, watch))
        best = take_members(state.population, state.objectives[:, 0].argmin())
        return np.array(seen)[:, ::-1] if self.for_discovery else np.array(seen), best


def draw_conflict(instance: jaxpdel.Instance, generations: int) -> Figure:
    """Draw Figure 10: a search for fitness, then one for discovery, and the front of NSGA-II."""
    task = Task(hide_times(instance, Options(scenario="accurate")).problem(), period=30)
    first, best = SingleObjective(generations=generations).trajectory(task)
    arena = SingleObjective().arena(task)
    mutate = jax.jit(jax.vmap(operators.mutate, (0, None, None, None)))
    mutants, _ = mutate(jax.random.split(jax.random.key(0), 100), arena.problem, arena.paths, best)
    second, _ = SingleObjective(generations=generations, for_discovery=True).trajectory(
        task, mutants
    )
    front = np.array(MultiObjective(generations=generations).solve(task).figures["front"])
    figure = Figure((6.5, 4), layout="constrained")
    panel = figure.subplots()
    panel.plot(*first.T, ".-", label="best for f1, from random walks")
    panel.plot(*np.vstack([first[-1], second]).T, ".-", label="then best for f2")
    panel.plot(*front.T, "x", label="front of NSGA-II")
    panel.set(**LABELS, title="First period: accurate, rtt_def 30")
    panel.legend(frameon=False)
    return figure


def draw_trajectories(instance: jaxpdel.Instance, generations: int) -> Figure:
    """Draw Figure 11: both objectives of the fittest member, in each period of an operation."""
    trajectories = []

    class Recorder:
        def solve(self, task: Task) -> Solution:
            trajectory, best = SingleObjective(generations=generations).trajectory(task)
            trajectories.append(trajectory)
            return Solution(best)

    jaxpdel.simulate(instance, Recorder(), scenario="accurate", rtt_def=40)
    figure = Figure((3.2 * len(trajectories), 3.2), layout="constrained")
    for period, panel in enumerate(figure.subplots(1, len(trajectories), squeeze=False)[0]):
        panel.plot(*trajectories[period].T, ".-", linewidth=0.8)
        panel.plot(*trajectories[period][-1], "k*", markersize=10)
        panel.set(**LABELS, title=f"Period {period + 1}")
    figure.suptitle("The best member for f1, ending at the star: accurate, rtt_def 40")
    return figure


def main() -> None:
    """Write both figures into the folder that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a folder")
    parser.add_argument("--generations", type=int, default=1000)
    options = parser.parse_args()
    jaxpdel.setup()
    options.out.mkdir(parents=True, exist_ok=True)
    for name, draw in (("conflict.png", draw_conflict), ("trajectories.png", draw_trajectories)):
        (options.out / name).write_bytes(png(draw(jaxpdel.read("chichi"), options.generations)))


if __name__ == "__main__":
    main()
