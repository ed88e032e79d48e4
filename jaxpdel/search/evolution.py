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
from jaxpdel.model.checks import Checks
from jaxpdel.model.errors import SetupWarning
from jaxpdel.model.pytrees import ALPHA, Chromosome
from jaxpdel.search import operators
from jaxpdel.search.driver import evolve
from jaxpdel.search.keys import below
from jaxpdel.search.local_search import accept_neighbours, neighbours
from jaxpdel.search.state import Arena, Info, State
from jaxpdel.search.task import Solution, Task

FIRST_SLOTS = 40


def members(population: Chromosome, index: Any) -> Chromosome:
    return jax.tree.map(lambda genes: genes[index], population)


@dataclass(frozen=True)
class Evolution:
    """The memetic algorithm's generation (IV-F), with hooks for its relatives."""

    population: int = 100
    generations: int = 1000
    crossover_rate: float = 0.9  # share of the population that may become parents
    mutation_rate: float = 0.25
    alpha: float = ALPHA
    local_search: float = 0.01  # share of the population, from the top

    objective_count = 1

    def __post_init__(self) -> None:
        with Checks(self, "algorithm.") as checks:
            self.check(checks)

    def check(self, checks: Checks) -> None:
        checks.count("population", 2, 100_000)
        checks.count("generations", 0)
        checks.number("alpha")
        for share in ("crossover_rate", "mutation_rate", "local_search"):
            checks.number(share, 0, 1)

    def draw_scenarios(self, task: Task) -> np.ndarray | None:
        """Hook: road times to score under, drawn on the host once a period."""
        return None

    def objectives(self, arena: Arena, population: Chromosome) -> Array:
        """Hook: [P, objective_count] values to lower."""
        outcome = assess(arena.problem, population)
        return (outcome.loss + arena.alpha * outcome.missions)[:, None]

    def parents(self, key: Array, arena: Arena, count: int) -> Array:
        """Hook: who mates. Drawn evenly from a random `crossover_rate` share of the population."""
        chance = random.uniform(key, (count + 1,), jnp.float32)
        pool = jnp.maximum(jnp.round(arena.crossover_rate * self.population), 1).astype(jnp.int32)
        turn = below(chance[0], self.population)
        return (turn + below(chance[1:], pool)) % self.population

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
        """Breed, score, search locally and select. Everything new is scored in one batch.

        Under a `shard_map`, the devices along `axis` share the scoring.
        """
        breed_key, search_key, select_key = random.split(key, 3)
        population, objectives = state.population, state.objectives
        # Scoring the random walks here, as offspring, spares compiling the kernels twice.
        fresh = state.generation < 0
        batch, fits = self._breed(breed_key, arena, population, fresh)
        if elite_count := math.ceil(self.local_search * self.population):
            elite = lax.top_k(-objectives[:, 0], elite_count)[1]
            nearby, fit = neighbours(
                search_key, arena.problem, arena.paths, members(population, elite)
            )
            batch, fits = _joined(batch, nearby), fits & fit
        scores = shared_out(partial(self.objectives, arena), batch, axis)
        pool = jnp.concatenate([jnp.where(fresh, scores[: self.population], objectives), scores])
        entrants = jnp.arange(2 * self.population)
        if elite_count:
            entrants = entrants.at[elite].set(accept_neighbours(pool[:, 0], elite, len(entrants)))
        chosen = entrants[self.survivors(select_key, pool[entrants])]
        population, objectives = members(_joined(population, batch), chosen), pool[chosen]
        info = Info(objectives[jnp.argmin(objectives[:, 0])], fits)
        return State(population, objectives, state.generation + 1), info

    def solve(self, task: Task) -> Solution:
        state = evolve(self, task)
        population, objectives = jax.device_get((state.population, state.objectives))
        if state.generation < 0:
            warnings.warn(
                "time ran out while compiling: the plan is a random walk",
                SetupWarning,
                stacklevel=2,
            )
            return Solution(members(population, 0), {"generations": 0})
        best, figures = self.choose(task, objectives)
        figures |= {"generations": int(state.generation), "fitness": float(objectives[best, 0])}
        return Solution(members(population, best), figures)

    def _breed(
        self, key: Array, arena: Arena, population: Chromosome, unchanged: Array
    ) -> tuple[Chromosome, Array]:
        parent_key, cross_key, mutation_key = random.split(key, 3)
        child, pairs = jnp.arange(self.population), (self.population + 1) // 2
        parents = self.parents(parent_key, arena, 2 * pairs)
        mothers, fathers = (jnp.where(unchanged, child, parents[i]) for i in (child, child ^ 1))
        rate = jnp.where(unchanged, 0, arena.mutation_rate)

        def give_birth(draw: tuple[Array, ...]) -> tuple[Chromosome, Array]:
            mother, father, cross_key, mutation_key = draw
            couple = members(population, mother), members(population, father)
            child = operators.crossover(cross_key, *couple)[0]
            return operators.mutate(mutation_key, arena.problem, arena.paths, child, rate)

        cuts = random.split(cross_key, pairs)[child // 2]
        draws = (mothers, fathers, cuts, random.split(mutation_key, self.population))
        # A CPU gains from skipping the mutations not drawn, a GPU from running all at once.
        children, fits = lax.platform_dependent(
            draws, cpu=partial(lax.map, give_birth), default=jax.vmap(give_birth)
        )
        return children, fits.all()


def _joined(a: Chromosome, b: Chromosome) -> Chromosome:
    return jax.tree.map(lambda x, y: jnp.concatenate([x, y]), a, b)
