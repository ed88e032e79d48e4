"""What a generation reads and leaves."""

from typing import Any, NamedTuple

import jax
from jax import Array

from jaxpdel.kernels.paths import Paths
from jaxpdel.model.pytrees import Chromosome, Problem, Tensor


class Arena(NamedTuple):
    """All that a generation reads. It is traced, so new rates or times compile nothing."""

    problem: Problem
    paths: Paths
    scenarios: Tensor | None  # float32 [S, R]
    crossover_rate: Tensor  # float32 []
    mutation_rate: Tensor  # float32 []
    alpha: Tensor  # float32 []


class State(NamedTuple):
    population: Chromosome  # [P, V, L]
    objectives: Array  # float32 [P, K]: lower is better, and the first is the fitness
    generation: Array  # int32 []: -1 until a first step has scored the random walks


class Info(NamedTuple):
    best: Array  # float32 [K]: the objectives of the member with the lowest first one
    fits: Array  # bool []: false if a new route needed more slots; widen the population


def members(population: Chromosome, index: Any) -> Chromosome:
    return jax.tree.map(lambda genes: genes[index], population)
