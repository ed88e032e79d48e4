"""NSGA-II on fitness and discovery, MOEA in the paper."""

import math
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpdel.kernels.scoring import assess
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution.base import Evolution
from jaxpdel.planners.evolution.pareto import best_first, first_front, preferred
from jaxpdel.planners.evolution.state import Arena
from jaxpdel.planners.options import MultiObjectiveOptions
from jaxpdel.planners.task import Task


@dataclass(frozen=True)
class MultiObjective(MultiObjectiveOptions, Evolution):
    """Trades fitness against finding road times early (IV-E)."""

    objective_count = 2

    def _assess(self, arena: Arena, population: Chromosome, *, repair: bool) -> tuple[Any, Array]:
        outcome = assess(arena.problem, population, discover=True, repair=repair)
        fitness = outcome.loss + arena.alpha * outcome.missions
        return outcome.repaired, jnp.stack([fitness, math.e - outcome.discovery], axis=1)

    def parents(self, key: Array, arena: Arena, count: int) -> Array:
        """Crowded tournaments: the population is kept best first, so the lower index wins."""
        return super().parents(key, arena, 2 * count).reshape(2, count).min(axis=0)

    def survivors(self, key: Array, objectives: Array) -> Array:
        return best_first(objectives)[: self.population]

    def choose(self, task: Task, objectives: np.ndarray) -> tuple[int, dict[str, Any]]:
        members = first_front(objectives)
        front = objectives[members].astype(float)
        choice = preferred(front, task.known_share, self.lower, self.upper)
        return int(members[choice]), {"front": front.tolist(), "chosen": choice}
