"""The robust memetic algorithm, which plans for many possible road times at once."""

from dataclasses import dataclass

import numpy as np
from jax import Array, lax

from jaxpdel.planners.evolution.base import Evolution
from jaxpdel.planners.options import RobustMemeticOptions
from jaxpdel.planners.task import Task


def cvar(losses: Array, share: float) -> Array:
    """Compute the conditional value at risk (CVaR), which is the mean of the worst losses.

    Args:
        losses: `[..., S]` losses, one for each scenario.
        share: The share of the scenarios to average. The one on the edge counts in part.

    Returns:
        An array of shape `[...]`.
    """
    count = share * losses.shape[-1]
    weights = np.minimum(count - np.arange(np.ceil(count)), 1).astype(np.float32)
    return (lax.top_k(losses, len(weights))[0] * weights).sum(axis=-1) / count


@dataclass(frozen=True)
class RobustMemetic(RobustMemeticOptions, Evolution):
    """The robust memetic algorithm (`ro_ma`; RO_MA in Zhang and Liu 2021, section IV-G).

    It scores each chromosome under many scenarios, which are random times for the unknown roads.
    The scenarios are drawn once for each plan, and the whole population meets the same ones.

    Attributes:
        population: The number of chromosomes, each of which is scored under every scenario.
        generations: How many generations to run for one plan, time permitting.
        crossover_rate: The share of the population from which a generation's parents are drawn.
        mutation_rate: The chance that a child is mutated.
        alpha: The price of one mission, which is added to the loss that `risk` gives.
        local_search: The share of the population, best first, that the local search improves in
            each generation.
        scenarios: The number S of scenarios.
        noise: The standard deviation of the normal noise on an unknown road's time, in the
            instance's time unit.
        floor: The least time that a scenario gives an unknown road, in the same unit.
        risk: How the scenarios' losses become one: `"mean"`, `"worst"`, or `"cvar"` for the
            conditional value at risk, which is the mean of the worst `tail` of them.
        tail: The share of the scenarios that `"cvar"` averages.
    """

    def draw_scenarios(self, task: Task) -> np.ndarray:
        """Add normal noise to the believed time of each unknown road.

        Args:
            task: The planning call, with its believed times and its seed.

        Returns:
            float32 times of shape `[S, R]`. A known road has its own time in every row.
        """
        time, unknown = np.asarray(task.problem.time), np.asarray(task.problem.unknown)
        noise = np.random.default_rng(task.seed).normal(0, self.noise, (self.scenarios, len(time)))
        return np.where(unknown, np.maximum(time + noise, self.floor), time).astype(np.float32)

    def _risk(self, losses: Array) -> Array:
        if self.risk == "cvar":
            return cvar(losses, self.tail)
        return losses.max(axis=1) if self.risk == "worst" else losses.mean(axis=1)
