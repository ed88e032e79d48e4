"""Run one generation of an evolutionary algorithm, with hooks that subclasses override."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax, random

from jaxpdel.kernels.devices import map_across_devices, mesh_of
from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.paths import shortest_paths
from jaxpdel.kernels.scoring import Assessment, assess
from jaxpdel.model.errors import SetupWarning
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution import operators
from jaxpdel.planners.evolution.breeding import breed
from jaxpdel.planners.evolution.driver import evolve
from jaxpdel.planners.evolution.keys import permutation, uniform_index
from jaxpdel.planners.evolution.local_search import Elite, ScoreFunction, local_search
from jaxpdel.planners.evolution.run_by_run import run_by_run_on_cpu
from jaxpdel.planners.evolution.search import Search
from jaxpdel.planners.evolution.state import Arena, Info, State, take_members
from jaxpdel.planners.options import EvolutionOptions
from jaxpdel.planners.task import Solution, Task

FIRST_SLOTS = 40


@dataclass(frozen=True)
class Evolution(EvolutionOptions):
    """The base class of the paper's algorithms, and of evolutionary algorithms of your own.

    As it stands, it is the memetic algorithm of Zhang and Liu (2021), section IV-F. To vary it,
    subclass it as a frozen dataclass and override any of the hooks `objectives`, `parents`,
    `survivors`, `choose` and `draw_scenarios`, or `init` and `step` as a whole. `solve` then
    compiles it, spreads it over the devices and keeps the time limit.

    A subclass with K objectives sets the class attribute `objective_count` to K.

    Attributes:
        population: The number of chromosomes in each generation, which is P in the shapes.
        generations: How many generations to run for one plan, unless the time limit comes first.
        crossover_rate: The share of the population, drawn afresh in each generation, from which
            the parents come. Every pair of parents is crossed.
        mutation_rate: The chance that a child undergoes one of the four mutations.
        alpha: The price of one mission in the fitness, `loss + alpha * missions` (eq. 9).
        local_search: The share of the population, best first and rounded up, that the local
            search improves in each generation. 0 turns the local search off.

    Raises:
        InputError: If an option is out of its range.
    """

    objective_count = 1

    def draw_scenarios(self, task: Task) -> np.ndarray | None:
        """Draw the road times to score under. This hook runs on the host, once for each plan.

        Args:
            task: The planning call, with its believed times and its seed.

        Returns:
            float32 times of shape `[S, R]`, which become `Arena.scenarios`, or None for none. The
            loss in the default `objectives` is then the mean over these scenarios.
        """
        return None

    @in_any_mode
    def objectives(self, arena: Arena, population: Chromosome) -> Array:
        """Compute the values that the search lowers. This hook is traced.

        Args:
            arena: The arrays that the generation reads.
            population: Chromosomes of shape `[P, V, L]`. The local search passes other numbers
                of them than the population's size.

        Returns:
            float32 `[P, objective_count]`. The local search and `Info.best` go by the first
            column, which here is the fitness.
        """
        return self._assess(arena, population, repair=False)[1]

    @in_any_mode
    def parents(self, key: Array, arena: Arena, count: int) -> Array:
        """Pick the members that mate. This hook is traced.

        Here they are drawn evenly from a random `crossover_rate` share of the population.

        Args:
            key: A JAX random key.
            arena: The arrays that the generation reads.
            count: How many parents to pick, which is an even number.

        Returns:
            int32 `[count]` indices into the population. Entries 0 and 1 mate, then 2 and 3, and
            so on.
        """
        subset_key, draw_key = random.split(key)
        size = jnp.maximum(jnp.round(arena.crossover_rate * self.population), 1).astype(jnp.int32)
        drawn = uniform_index(random.uniform(draw_key, (count,), jnp.float32), size)
        return permutation(subset_key, self.population)[drawn]

    @in_any_mode
    def survivors(self, key: Array, objectives: Array) -> Array:
        """Pick the members of the next generation. This hook is traced.

        Here they are the winners of `operators.tournament` on the first objective.

        Args:
            key: A JAX random key.
            objectives: `[2 * P, objective_count]`, for the present members and then their
                children.

        Returns:
            int32 `[P]` indices into the rows of `objectives`.
        """
        return operators.tournament(key, objectives[:, 0], self.population)

    def choose(self, task: Task, objectives: np.ndarray) -> tuple[int, dict[str, Any]]:
        """Pick the member that becomes the plan. This hook runs on the host, after the search.

        Args:
            task: The planning call.
            objectives: `[P, objective_count]`, for the last generation.

        Returns:
            The member's index, which here is that of the lowest first objective, and a dictionary
            of figures to save with the period as JSON.
        """
        return int(objectives[:, 0].argmin()), {}

    def arena(self, task: Task) -> Arena:
        """Gather the arrays that every generation of a task reads. Call it outside `jit`.

        The paper's algorithms look only as far as the end of the period, so the arena's problem
        has the task's period as its horizon.

        Args:
            task: The planning call.

        Returns:
            The arena, on the default device.
        """
        problem = task.problem._replace(horizon=jnp.asarray(np.float32(task.period)))
        rates = np.array([self.crossover_rate, self.mutation_rate, self.alpha], np.float32)
        arena = Arena(problem, shortest_paths(problem), self.draw_scenarios(task), *rates)
        return jax.device_put(arena)

    def sizes_only(self) -> Self:
        """Return the algorithm by which compiled code is looked up.

        The shipped algorithms read their rates from the arena, so they give a copy with the rates
        and `generations` zeroed, and a sweep over those compiles only once. A subclass of your own
        gives itself, since its hooks may read any option.
        """
        if not type(self).__module__.startswith(f"{__package__}."):
            return self
        return replace(self, generations=0, crossover_rate=0.0, mutation_rate=0.0, alpha=0.0)

    @in_any_mode
    def init(self, key: Array, arena: Arena, slots: int = FIRST_SLOTS) -> State:
        """Draw the first population, as random walks. This is a pure function.

        Args:
            key: A JAX random key.
            arena: The result of `arena(task)`.
            slots: The length L of each route's row, padding included.

        Returns:
            A state at generation -1. Its objectives are infinite until the first `step`.
        """
        walk = partial(operators.random_walk, problem=arena.problem, paths=arena.paths, slots=slots)
        population = jax.vmap(walk)(random.split(key, self.population))
        unscored = jnp.full((self.population, self.objective_count), jnp.inf, jnp.float32)
        return State(population, unscored, jnp.int32(-1))

    @in_any_mode
    def step(
        self, key: Array, arena: Arena, state: State, axis: str | None = None
    ) -> tuple[State, Info]:
        """Run one generation. This is a pure function, for use in `jit`, `scan` and `vmap`.

        It breeds children, repairs and scores them, selects the survivors, and improves the best
        of those by local search. The first step after `init` scores the random walks in place of
        children.

        Args:
            key: A JAX random key, which must be new for each generation.
            arena: The result of `arena(task)`.
            state: The result of `init` or of the step before.
            axis: Inside a `shard_map`, the mesh axis whose devices share the scoring.

        Returns:
            The next state, and a report on the generation.
        """
        breed_key, search_key, select_key = random.split(key, 3)
        # Scoring the random walks here, as offspring, spares compiling the kernels twice.
        first_step = state.generation < 0
        score = partial(self._repair_and_score, arena)
        parent_key, breed_key = random.split(breed_key)
        parents = self.parents(parent_key, arena, self.population + self.population % 2)
        children, fits = breed(breed_key, arena, state.population, parents, first_step)
        children, scores = map_across_devices(score, children, axis)
        pool = jnp.concatenate([state.objectives, scores])
        best_first = self.population + jnp.argsort(scores[:, 0]).astype(jnp.int32)
        chosen = jnp.where(first_step, best_first, self.survivors(select_key, pool))
        population = _gather_survivors(state.population, children, chosen)
        objectives = pool[chosen]
        elite_count = math.ceil(self.local_search * self.population)
        if elite_count:
            elite = lax.top_k(-objectives[:, 0], elite_count)[1]
            best = Elite(take_members(population, elite), objectives[elite], fits)
            *improved, fits = self._local_search(search_key, arena, best, score)
            population, objectives = jax.tree.map(
                lambda old, new: old.at[elite].set(new), (population, objectives), tuple(improved)
            )
        info = Info(objectives[jnp.argmin(objectives[:, 0])], fits)
        return State(population, objectives, state.generation + 1), info

    def solve(self, task: Task) -> Solution:
        """Search until the last generation, the time limit or Ctrl-C, and return a plan.

        If time runs out while the search is still compiling, the plan is a random walk, and a
        `SetupWarning` says so. The search starts from random walks, and from the task's `previous`
        plan if it has one.

        Args:
            task: The planning call.

        Returns:
            The `[V, L]` chromosome that `choose` picks. Its figures are those of `choose`, the
            number of `generations` that were run, and the chromosome's `fitness`.
        """
        phase = self._phase(task)
        return phase._solution(task, evolve(phase, task))

    def _phase(self, task: Task) -> "Evolution":
        """Return the algorithm that searches for this task, which a hybrid chooses."""
        return self

    def _solution(self, task: Task, state: State) -> Solution:
        population, objectives = jax.device_get((state.population, state.objectives))
        if state.generation < 0:
            stopped = task.clock.stop.is_set()
            cause = "Ctrl-C came before the search" if stopped else "time ran out while compiling"
            warnings.warn(f"{cause}: the plan is a random walk", SetupWarning, stacklevel=3)
            return Solution(take_members(population, 0), {"generations": 0})
        best, figures = self.choose(task, objectives)
        figures |= {"generations": int(state.generation), "fitness": float(objectives[best, 0])}
        return Solution(take_members(population, best), figures)

    def _assess(self, arena: Arena, population: Chromosome, *, repair: bool) -> tuple[Any, Array]:
        """Return the repaired population, if asked for, and the objectives, from one decoding."""
        assessment = assess(arena.problem, population, arena.scenarios, repair=repair)
        return assessment.repaired, self._fitness(arena, assessment)[:, None]

    def _fitness(self, arena: Arena, assessment: Assessment) -> Array:
        def fitness(loss: Array, alpha: Array, missions: Array) -> Array:
            return (loss if arena.scenarios is None else self._risk(loss)) + alpha * missions

        operands: Any = assessment.loss, arena.alpha, assessment.missions
        if arena.scenarios is None:
            return fitness(*operands)
        return run_by_run_on_cpu(fitness, *operands)

    def _risk(self, losses: Array) -> Array:
        """Turn the `[P, S]` losses under the scenarios into one for each member."""
        return losses.mean(axis=1)

    def _repair_and_score(self, arena: Arena, population: Chromosome) -> tuple[Chromosome, Array]:
        if type(self).objectives is Evolution.objectives:
            return self._assess(arena, population, repair=True)
        repaired = assess(arena.problem, population, repair=True).repaired
        assert repaired is not None
        return repaired, self.objectives(arena, repaired)

    def _local_search(self, key: Array, arena: Arena, best: Elite, score: ScoreFunction) -> Elite:
        return local_search(key, arena, best, score)


def begin_search(algorithm: Any, task: Task) -> Search:
    """Do what `Evolution.solve` does before the first generation, for a search in a batch.

    Args:
        algorithm: An `Evolution`.
        task: The planning call.

    Returns:
        The search, with its first population.
    """
    search = Search(algorithm._phase(task), task, mesh_of(jax.local_devices()[:1]), None, algorithm)
    search.draw_population()
    return search


def solution_of(search: Search) -> Solution:
    """Do what `Evolution.solve` does after the last generation, or raise the search's error.

    Args:
        search: A search from `begin_search` that has finished, failed or been interrupted.

    Returns:
        The solution that `solve` gives.
    """
    if search.error:
        raise search.error
    assert isinstance(search.algorithm, Evolution)
    return search.algorithm._solution(search.task, search.state)


def _gather_survivors(parents: Chromosome, children: Chromosome, chosen: Array) -> Chromosome:
    """Index parents and children as if they were concatenated, without making that copy."""
    count = len(parents.sites)

    def pick(old: Array, new: Array) -> Array:
        old, new = (genes.at[chosen % count].get(mode="promise_in_bounds") for genes in (old, new))
        return jnp.where((chosen < count)[:, None, None], old, new)

    return jax.tree.map(pick, parents, children)
