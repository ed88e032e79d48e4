"""The multi-objective algorithm, which weighs delivering against learning the roads."""

import math
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.scoring import assess
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution.base import Evolution
from jaxpdel.planners.evolution.pareto import choose_from_front, crowded_order, first_front
from jaxpdel.planners.evolution.state import Arena
from jaxpdel.planners.options import MultiObjectiveOptions
from jaxpdel.planners.task import Task


@dataclass(frozen=True)
class MultiObjective(MultiObjectiveOptions, Evolution):
    """NSGA-II on fitness and discovery (`moea`; MOEA in Zhang and Liu 2021, section IV-E).

    It lowers both the fitness and `e - discovery` (eq. 11), which rewards driving unknown roads
    early. The fewer roads are known, the more its choice from the Pareto front leans to discovery.

    Attributes:
        population: The number of chromosomes that survive each generation.
        generations: How many generations to run for one plan, unless the time limit comes first.
        crossover_rate: The share of the population that may enter the tournaments for parents.
        mutation_rate: The chance that a child is mutated after the crossover.
        alpha: The price of one mission in the first objective, `loss + alpha * missions`.
        local_search: The share of the population whose fitness the local search improves in each
            generation. NSGA-II itself has no local search.
        lower: Up to this share of known roads, the plan that discovers most is chosen (eq. 12).
        upper: From this share of known roads, the plan with the best fitness is chosen. It must
            be above `lower`, and between the two the choice moves along the front.
    """

    objective_count = 2

    def _assess(self, arena: Arena, population: Chromosome, *, repair: bool) -> tuple[Any, Array]:
        assessment = assess(
            arena.problem, population, arena.scenarios, discover=True, repair=repair
        )
        fitness = self._fitness(arena, assessment)
        return assessment.repaired, jnp.stack([fitness, math.e - assessment.discovery], axis=1)

    @in_any_mode
    def parents(self, key: Array, arena: Arena, count: int) -> Array:
        """Pick parents by NSGA-II's crowded binary tournaments.

        The population is kept best first, so the lower of two random indices wins.

        Args:
            key: A JAX random key.
            arena: The arrays that the generation reads.
            count: How many parents to pick.

        Returns:
            int32 `[count]` indices into the population.
        """
        return super().parents(key, arena, 2 * count).reshape(2, count).min(axis=0)

    @in_any_mode
    def survivors(self, key: Array, objectives: Array) -> Array:
        """Keep the best Pareto fronts, and the least crowded members of the last one that fits.

        Args:
            key: A random key, which this selection does not need.
            objectives: `[2 * P, 2]`, for the present members and then their children.

        Returns:
            int32 `[P]` indices into the rows of `objectives`, best first.
        """
        return crowded_order(objectives)[: self.population]

    def choose(self, task: Task, objectives: np.ndarray) -> tuple[int, dict[str, Any]]:
        """Pick a member of the Pareto front by the share of roads that are known (eq. 12 and 13).

        Args:
            task: The planning call, which gives `known_share`.
            objectives: `[P, 2]`, for the last generation.

        Returns:
            The member's index, and two figures. `front` lists the front's objectives by fitness,
            and `chosen` is the member's position in that list.
        """
        members = first_front(objectives)
        front = objectives[members].astype(float)
        choice = choose_from_front(front, task.known_share, self.lower, self.upper)
        return int(members[choice]), {"front": front.tolist(), "chosen": choice}
