"""Measure the other readings of the paper's search, for the table in docs/model.md.

Each class changes one reading. They run on chichi, with accurate estimates and `rtt_def=40`.
"""

import argparse
from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax, random

import jaxpdel
from jaxpdel import Chromosome, Evolution, Solution, Task
from jaxpdel.planners.evolution.base import FIRST_SLOTS
from jaxpdel.planners.evolution.keys import uniform_index
from jaxpdel.planners.evolution.local_search import (
    ADDITIONS,
    Elite,
    ScoreFunction,
    add_missions_repeatedly,
    replace_where,
    simplify_best_route,
    simplify_until_no_gain,
    try_adding_missions,
)
from jaxpdel.planners.evolution.state import Arena, Info, State, take_members


class RepairsThrownAway(Evolution):
    """The search goes on with each chromosome as it was bred, and not as it was repaired."""

    def _repair_and_score(self, arena: Arena, population: Chromosome) -> tuple[Chromosome, Array]:
        return population, self.objectives(arena, population)


class NeighbouringParents(Evolution):
    """Parents come from one stretch of the population, in place of a random subset."""

    def parents(self, key: Array, arena: Arena, count: int) -> Array:
        """Draw `count` parents from a stretch that begins at a random member."""
        chance = random.uniform(key, (count + 1,))
        size = jnp.round(arena.crossover_rate * self.population).astype(jnp.int32)
        return (
            uniform_index(chance[0], self.population) + uniform_index(chance[1:], size)
        ) % self.population


def _gains(old: Elite, new: Elite) -> Array:
    return new.objectives[:, 0] < old.objectives[:, 0]


class OneRoundOfSimplifying(Evolution):
    """The local search simplifies only once."""

    def _local_search(self, key: Array, arena: Arena, best: Elite, score: ScoreFunction) -> Elite:
        first, second = random.split(key)
        new = simplify_best_route(first, arena, best, score)
        return add_missions_repeatedly(
            second, arena, replace_where(best, new, _gains(best, new)), score
        )


class SameTrucksInEveryRound(Evolution):
    """The local search draws its tenth of the trucks once, for all rounds of simplifying."""

    def _local_search(self, key: Array, arena: Arena, best: Elite, score: ScoreFunction) -> Elite:
        first, second = random.split(key)

        def once(state: tuple[Elite, Array]) -> tuple[Elite, Array]:
            old, new = state[0], simplify_best_route(first, arena, state[0], score)
            return replace_where(old, new, _gains(old, new)), _gains(old, new).any()

        best, _ = lax.while_loop(lambda state: state[1], once, (best, jnp.array(True)))
        return add_missions_repeatedly(second, arena, best, score)


class AdditionsSideBySide(Evolution):
    """The three additions all start from the same member, and the best of them is kept."""

    def _local_search(self, key: Array, arena: Arena, best: Elite, score: ScoreFunction) -> Elite:
        first, second = random.split(key)
        start = simplify_until_no_gain(first, arena, best, score)

        def keep_the_best(best: Elite, key: Array) -> tuple[Elite, None]:
            new = try_adding_missions(key, arena, start, score)
            return replace_where(best, new, _gains(best, new)), None

        return lax.scan(keep_the_best, start, random.split(second, ADDITIONS))[0]


class BreedingAGenerationLater(Evolution):
    """The best member is searched while the others breed, and then replaces the worst."""

    def step(
        self, key: Array, arena: Arena, state: State, axis: str | None = None
    ) -> tuple[State, Info]:
        """Run a generation without local search, and put the improved member in afterwards."""
        first, second = random.split(key)
        after, info = Evolution.step(replace(self, local_search=0), first, arena, state, axis)
        top = jnp.argmin(state.objectives[:, 0], keepdims=True)
        best = Elite(take_members(state.population, top), state.objectives[top], info.fits)
        *found, fits = self._local_search(
            second, arena, best, lambda x: self._repair_and_score(arena, x)
        )
        worst = jnp.argmax(after.objectives[:, 0], keepdims=True)
        population, objectives = jax.tree.map(
            lambda old, new: old.at[worst].set(new), tuple(after[:2]), tuple(found)
        )
        return State(population, objectives, after.generation), info._replace(fits=fits)


READINGS = (
    RepairsThrownAway,
    OneRoundOfSimplifying,
    SameTrucksInEveryRound,
    AdditionsSideBySide,
    BreedingAGenerationLater,
    NeighbouringParents,
)


class OverflowCounter:
    """An algorithm that wraps another, and counts the periods in which routes outgrew their slots.

    Only in those periods can an exchange of tails have been refused for its length.
    """

    def __init__(self, algorithm: Evolution) -> None:
        self.algorithm, self.periods, self.outgrown = algorithm, 0, 0

    def solve(self, task: Task) -> Solution:
        """Solve the task with the wrapped algorithm, and note whether its plan was widened."""
        solution: Any = self.algorithm.solve(task)
        self.periods += 1
        self.outgrown += solution.plan.sites.shape[1] > FIRST_SLOTS
        return solution


def main() -> None:
    """Print the mean loss of each reading, with its standard error."""
    bases = {"ro_ma": jaxpdel.RobustMemetic, "ma": jaxpdel.Memetic}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithm", choices=bases)
    parser.add_argument("--seeds", type=int, default=10)
    options, chichi = parser.parse_args(), jaxpdel.read("chichi")
    base = bases[options.algorithm]
    kinds = [type(reading.__name__, (base, reading), {}) for reading in READINGS]
    for kind in (base, *map(dataclass(frozen=True), kinds)):
        counter = OverflowCounter(kind())
        losses = [
            jaxpdel.simulate(chichi, counter, scenario="accurate", rtt_def=40, seed=seed).loss / 1e7
            for seed in range(options.seeds)
        ]
        error = np.std(losses, ddof=1) / np.sqrt(len(losses))
        print(
            f"{kind.__name__}: {np.mean(losses):.2f} ± {error:.2f}; routes outgrew their slots in "
            f"{counter.outgrown} of {counter.periods} periods",
            flush=True,
        )


if __name__ == "__main__":
    main()
