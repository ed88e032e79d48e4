"""The robust memetic algorithm, RO_MA in the paper."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from jax import Array, lax

from jaxpdel.kernels.scoring import assess
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution.base import Evolution
from jaxpdel.planners.evolution.state import Arena
from jaxpdel.planners.options import RobustMemeticOptions
from jaxpdel.planners.task import Task


def tail_mean(losses: Array, share: float) -> Array:
    """CVaR: the mean of the worst `share` of the last axis, with a part of the one on its edge."""
    count = share * losses.shape[-1]
    weights = np.minimum(count - np.arange(np.ceil(count)), 1).astype(np.float32)
    return (lax.top_k(losses, len(weights))[0] * weights).sum(axis=-1) / count


@dataclass(frozen=True)
class RobustMemetic(RobustMemeticOptions, Evolution):
    """Lowers the loss over scenarios of the unknown roads (IV-G)."""

    def draw_scenarios(self, task: Task) -> np.ndarray:
        time, unknown = np.asarray(task.problem.time), np.asarray(task.problem.unknown)
        noise = np.random.default_rng(task.seed).normal(0, self.noise, (self.scenarios, len(time)))
        return np.where(unknown, np.maximum(time + noise, self.floor), time).astype(np.float32)

    def _assess(self, arena: Arena, population: Chromosome, *, repair: bool) -> tuple[Any, Array]:
        losses, missions, _, repaired = assess(
            arena.problem, population, arena.scenarios, repair=repair
        )
        if self.risk == "cvar":
            loss = tail_mean(losses, self.tail)
        else:
            loss = losses.max(axis=1) if self.risk == "worst" else losses.mean(axis=1)
        return repaired, (loss + arena.alpha * missions)[:, None]
