"""Keep one search between the calls that run its generations."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array
from jax.sharding import Mesh

from jaxpdel.kernels.devices import replicate
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution.generations import Stepper
from jaxpdel.planners.evolution.keys import search_key
from jaxpdel.planners.evolution.operators import widen
from jaxpdel.planners.evolution.seeding import previous_chromosome, with_first_member
from jaxpdel.planners.evolution.state import Arena, State
from jaxpdel.planners.task import Task


@partial(jax.jit, static_argnums=0)
def _init(algorithm: Stepper, seed: Array, arena: Arena) -> State:
    return algorithm.init(search_key(seed, 0), arena)


def _shapes(tree: Any) -> Hashable:
    leaves, structure = jax.tree.flatten(tree)
    return structure, *((leaf.shape, leaf.dtype) for leaf in leaves)


class Search:
    """The search for one task's plan. `draw_population` begins it, and a `Batch` advances it.

    Args:
        algorithm: The algorithm to run.
        task: The planning call.
        mesh: The devices on which the first population is drawn.
        start: A `[P, V, L]` population to start from, in place of random walks.
        origin: The algorithm of the whole run, if `algorithm` is only one of its phases.

    Attributes:
        state: The state after the last call.
        generation: That state's generation, on the host.
        shapes: What must be equal for two searches to run as one `vmap`.
        family: What two runs have in common if their searches may come to have equal `shapes`.
        seconds: Its share of the wall time of the calls so far.
        error: What a call has raised, if the search has failed.
    """

    state: State
    shapes: tuple[Any, ...]

    def __init__(
        self,
        algorithm: Stepper,
        task: Task,
        mesh: Mesh,
        start: Chromosome | None = None,
        origin: Stepper | None = None,
    ) -> None:
        self.algorithm, self.sizes, self.task = algorithm, algorithm.sizes_only(), task
        self.seed, self.arena = np.uint32(task.seed), replicate(mesh, algorithm.arena(task))
        self.family = (origin or algorithm).sizes_only(), _shapes(self.arena)
        self.generation, self.seconds = -1, 0.0
        self.error: BaseException | None = None
        self._start, self._previous = start, previous_chromosome(task)

    @property
    def finished(self) -> bool:
        """Whether the last generation has been run."""
        return self.generation >= self.algorithm.generations

    def blank_state(self) -> State:
        """Make a state of zeros in the shapes of the first one, which compiles nothing."""
        shapes = in_32_bits(_init.eval_shape)(self.sizes, self.seed, self.arena)
        return self._seeded(jax.tree.map(lambda x: np.zeros(x.shape, x.dtype), shapes))

    def draw_population(self) -> None:
        """Make the first state, from random walks and the task's previous plan."""
        self._keep(self._seeded(in_32_bits(_init)(self.sizes, self.seed, self.arena)))

    def record(self, state: State, generation: int, *, fits: bool) -> None:
        """Keep the outcome of a call, and double the slots if a new route did not fit them.

        Args:
            state: The new state.
            generation: Its generation.
            fits: Whether all new routes fitted.
        """
        self.generation = generation
        if fits:
            self.state = state
        else:
            wider = widen(state.population, 2 * state.population.sites.shape[2], on_host=True)
            self._keep(state._replace(population=wider))

    def report_progress(self) -> None:
        """Tell the task what share of the generations or of the time limit has been used."""
        share = self.generation / max(self.algorithm.generations, 1)
        self.task.progress(max(share, self.task.clock.share_used))

    def _keep(self, state: State) -> None:
        self.state = state
        self.shapes = (self.sizes, _shapes((self.arena, state)))

    def _seeded(self, state: State) -> State:
        population = self._start or state.population
        if self._previous:
            population = with_first_member(population, self._previous)
        return state._replace(population=population)
