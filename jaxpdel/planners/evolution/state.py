"""Define the pytrees that a generation reads and returns."""

from typing import Any, NamedTuple

import jax
from jax import Array

from jaxpdel.kernels.paths import Paths
from jaxpdel.model.pytrees import Chromosome, Problem, Tensor


class Arena(NamedTuple):
    """Everything that stays the same from one generation to the next.

    `Evolution.arena` makes it. All its fields are traced, so new rates or times compile nothing.

    Attributes:
        problem: The problem, with the end of the period as its horizon.
        paths: Its shortest paths, for the operators.
        scenarios: float32 `[S, R]` road times from `Evolution.draw_scenarios`, or None.
        crossover_rate: float32 scalar. The share of the population from which parents are drawn.
        mutation_rate: float32 scalar. The chance that a child is mutated.
        alpha: float32 scalar. The price of one mission in the fitness.
    """

    problem: Problem
    paths: Paths
    scenarios: Tensor | None
    crossover_rate: Tensor
    mutation_rate: Tensor
    alpha: Tensor


class State(NamedTuple):
    """Everything that one generation hands to the next.

    Attributes:
        population: The chromosomes, of shape `[P, V, L]`.
        objectives: float32 `[P, K]`, for K objectives. Lower is better, and the first column is
            the fitness.
        generation: int32 scalar. It is -1 after `init`, and 0 once the first step has scored the
            random walks.
    """

    population: Chromosome
    objectives: Array
    generation: Array


class Info(NamedTuple):
    """A report on one generation, which the next one does not need.

    Attributes:
        best: float32 `[K]`. The objectives of the member whose first objective is lowest.
        fits: bool scalar. It is false if a new route needed more slots and so stayed as it was.
            `operators.widen` makes more room.
    """

    best: Array
    fits: Array


def take_members(population: Chromosome, index: Any) -> Chromosome:
    """Index the first axis of both arrays of a population.

    Args:
        population: Chromosomes of shape `[P, ...]`.
        index: An integer, or an array of them.

    Returns:
        The chosen chromosomes.
    """
    return jax.tree.map(lambda genes: genes[index], population)
