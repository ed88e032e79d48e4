"""One generation, shared by the paper's algorithms. They differ only in the hooks below."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax, random

from jaxpdel.kernels.devices import shared_out
from jaxpdel.kernels.paths import shortest_paths
from jaxpdel.kernels.scoring import assess
from jaxpdel.model.errors import SetupWarning
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution import operators
from jaxpdel.planners.evolution.breeding import breed
from jaxpdel.planners.evolution.driver import evolve
from jaxpdel.planners.evolution.keys import below, shuffled
from jaxpdel.planners.evolution.local_search import Members, Score, searched
from jaxpdel.planners.evolution.state import Arena, Info, State, members
from jaxpdel.planners.options import EvolutionOptions
from jaxpdel.planners.task import Solution, Task

FIRST_SLOTS = 40


@dataclass(frozen=True)
class Evolution(EvolutionOptions):
    """The memetic algorithm's generation (IV-F), with hooks for its relatives."""

    objective_count = 1

    def draw_scenarios(self, task: Task) -> np.ndarray | None:
        """Hook: road times to score under, drawn on the host once a period."""
        return None

    def objectives(self, arena: Arena, population: Chromosome) -> Array:
        """Hook: [P, objective_count] values to lower."""
        return self._assess(arena, population, repair=False)[1]

    def parents(self, key: Array, arena: Arena, count: int) -> Array:
        """Hook: who mates. Drawn evenly from a random `crossover_rate` share of the population."""
        subset_key, draw_key = random.split(key)
        size = jnp.maximum(jnp.round(arena.crossover_rate * self.population), 1).astype(jnp.int32)
        drawn = below(random.uniform(draw_key, (count,), jnp.float32), size)
        return shuffled(subset_key, self.population)[drawn]

    def survivors(self, key: Array, objectives: Array) -> Array:
        """Hook: who lives on, of parents and offspring together."""
        return operators.tournament(key, objectives[:, 0], self.population)

    def choose(self, task: Task, objectives: np.ndarray) -> tuple[int, dict[str, Any]]:
        """Hook: the member to drive, and figures to save with it."""
        return int(objectives[:, 0].argmin()), {}

    def arena(self, task: Task) -> Arena:
        """The paper's algorithms look only as far as the period's end."""
        problem = task.problem._replace(horizon=jnp.asarray(np.float32(task.period)))
        rates = np.array([self.crossover_rate, self.mutation_rate, self.alpha], np.float32)
        arena = Arena(problem, shortest_paths(problem), self.draw_scenarios(task), *rates)
        return jax.device_put(arena)

    def sizes_only(self) -> Self:
        """Without what the arena carries, so that a sweep over rates compiles once."""
        return replace(self, generations=0, crossover_rate=0.0, mutation_rate=0.0, alpha=0.0)

    def init(self, key: Array, arena: Arena, slots: int = FIRST_SLOTS) -> State:
        walk = partial(operators.random_walk, problem=arena.problem, paths=arena.paths, slots=slots)
        population = jax.vmap(walk)(random.split(key, self.population))
        unscored = jnp.full((self.population, self.objective_count), jnp.inf, jnp.float32)
        return State(population, unscored, jnp.int32(-1))

    def step(
        self, key: Array, arena: Arena, state: State, axis: str | None = None
    ) -> tuple[State, Info]:
        """Breed, repair and score, select, and search around the best, who then breed first.

        Under a `shard_map`, the devices along `axis` share the scoring.
        """
        breed_key, search_key, select_key = random.split(key, 3)
        # Scoring the random walks here, as offspring, spares compiling the kernels twice.
        fresh, score = state.generation < 0, partial(self._scored, arena)
        parent_key, breed_key = random.split(breed_key)
        parents = self.parents(parent_key, arena, self.population + self.population % 2)
        children, fits = breed(breed_key, arena, state.population, parents, fresh)
        children, scores = shared_out(score, children, axis)
        pool = jnp.concatenate([state.objectives, scores])
        best_first = self.population + jnp.argsort(scores[:, 0]).astype(jnp.int32)
        chosen = jnp.where(fresh, best_first, self.survivors(select_key, pool))
        population, objectives = _survivors(state.population, children, chosen), pool[chosen]
        if elite_count := math.ceil(self.local_search * self.population):
            elite = lax.top_k(-objectives[:, 0], elite_count)[1]
            best = Members(members(population, elite), objectives[elite], fits)
            *improved, fits = self._searched(search_key, arena, best, score)
            population, objectives = jax.tree.map(
                lambda old, new: old.at[elite].set(new), (population, objectives), tuple(improved)
            )
        info = Info(objectives[jnp.argmin(objectives[:, 0])], fits)
        return State(population, objectives, state.generation + 1), info

    def solve(self, task: Task) -> Solution:
        state = evolve(self, task)
        population, objectives = jax.device_get((state.population, state.objectives))
        if state.generation < 0:
            cause = "Ctrl-C came" if task.clock.stop.is_set() else "time ran out"
            message = f"{cause} while compiling: the plan is a random walk"
            warnings.warn(message, SetupWarning, stacklevel=2)
            return Solution(members(population, 0), {"generations": 0})
        best, figures = self.choose(task, objectives)
        figures |= {"generations": int(state.generation), "fitness": float(objectives[best, 0])}
        return Solution(members(population, best), figures)

    def _assess(self, arena: Arena, population: Chromosome, *, repair: bool) -> tuple[Any, Array]:
        """The repaired population, if asked for, and the objectives, from one decoding."""
        outcome = assess(arena.problem, population, repair=repair)
        return outcome.repaired, (outcome.loss + arena.alpha * outcome.missions)[:, None]

    def _scored(self, arena: Arena, population: Chromosome) -> tuple[Chromosome, Array]:
        repaired, objectives = self._assess(arena, population, repair=True)
        if type(self).objectives is not Evolution.objectives:
            objectives = self.objectives(arena, repaired)
        return repaired, objectives

    def _searched(self, key: Array, arena: Arena, best: Members, score: Score) -> Members:
        return searched(key, arena, best, score)


def _survivors(parents: Chromosome, children: Chromosome, chosen: Array) -> Chromosome:
    """As if gathered from the two joined, but without that copy."""
    count = len(parents.sites)

    def pick(old: Array, new: Array) -> Array:
        old, new = (genes.at[chosen % count].get(mode="promise_in_bounds") for genes in (old, new))
        return jnp.where((chosen < count)[:, None, None], old, new)

    return jax.tree.map(pick, parents, children)
