"""Run an evolutionary algorithm until its last generation, its time limit or Ctrl-C."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, Protocol, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh

from jaxpdel.kernels.devices import AXIS, REPLICATED, mesh_for, replicate
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.primitive import native_on_cpu, pure_jax
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.background import done_in_time, in_background
from jaxpdel.planners.evolution.keys import search_key
from jaxpdel.planners.evolution.operators import widen
from jaxpdel.planners.evolution.seeding import previous_chromosome, with_first_member
from jaxpdel.planners.evolution.state import Arena, Info, State
from jaxpdel.planners.task import Task

SECONDS_PER_CALL = 0.3  # between looks at the clock; results do not depend on it
MIN_MEMBERS_PER_DEVICE = 24  # fewer are not worth another device
# The older emitters and LLVM's -O2 compile a generation much sooner, and it runs no slower.
CPU_OPTIONS = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 2}


class Stepper(Protocol):
    """What the driver needs of an algorithm. `Evolution` explains each member in full."""

    @property
    def population(self) -> int:
        """The number of members."""

    @property
    def generations(self) -> int:
        """The number of generations to run."""

    def sizes_only(self) -> Self:
        """Return the part of the algorithm that compiled code depends on."""

    def arena(self, task: Task) -> Arena:
        """Gather the arrays that every generation of a task reads."""

    def init(self, key: Array, arena: Arena) -> State:
        """Draw the first population."""

    def step(self, key: Array, arena: Arena, state: State, axis: str | None) -> tuple[State, Info]:
        """Run one generation."""


@partial(jax.jit, static_argnums=0)
def _init(algorithm: Stepper, seed: Array, arena: Arena) -> State:
    return algorithm.init(search_key(seed, 0), arena)


def _run_generations(
    algorithm: Stepper, mesh: Mesh, seed: Array, arena: Arena, state: State, until: Array
) -> tuple[State, Array]:
    """Step on the device up to generation `until`, or until routes outgrow their slots."""

    def run(seed: Array, arena: Arena, state: State, until: Array) -> tuple[State, Array]:
        def step(carry: tuple[State, Array]) -> tuple[State, Array]:
            key = search_key(seed, carry[0].generation + 2)
            state, info = algorithm.step(key, arena, carry[0], AXIS if mesh.size > 1 else None)
            return state, info.fits

        return lax.while_loop(
            lambda c: c[1] & (c[0].generation < until), step, (state, jnp.array(True))
        )

    everywhere = jax.shard_map(
        run, mesh=mesh, in_specs=REPLICATED, out_specs=REPLICATED, check_vma=False
    )
    return everywhere(seed, arena, state, until)


def _xla_has_option(option: str, value: Any) -> bool:
    try:
        jax.jit(lambda: 0, compiler_options={option: value})()
    except jax.errors.JaxRuntimeError:
        return False
    return True


@cache
def compiled_generations() -> Any:
    """Return the jitted loop of generations, with those `CPU_OPTIONS` that this XLA knows."""
    on_cpu = jax.default_backend() == "cpu"
    options = {
        name: value
        for name, value in CPU_OPTIONS.items()
        if on_cpu and _xla_has_option(name, value)
    }
    return jax.jit(_run_generations, static_argnums=(0, 1), compiler_options=options)


def evolve(
    algorithm: Stepper,
    task: Task,
    start: Chromosome | None = None,
    watch: Callable[[State], None] | None = None,
) -> State:
    """Run the generations in batches, and look at the clock between the batches.

    Whenever a new route does not fit its slots, the slots are doubled for the next generation.

    Args:
        algorithm: The algorithm to run.
        task: The planning call, which gives the problem, the seed and the clock. Its `previous`
            plan, if it has one, becomes the first member.
        start: A `[P, V, L]` population to start from, in place of random walks.
        watch: A function that is called with the state after every generation.

    Returns:
        The last state. If the clock runs out while the first generation compiles, that state is
        still unscored, at generation -1.
    """
    clock = task.clock
    sizes = algorithm.sizes_only()
    seed = np.uint32(task.seed)
    mesh = mesh_for(algorithm.population, MIN_MEMBERS_PER_DEVICE)
    arena = replicate(mesh, algorithm.arena(task))
    previous = previous_chromosome(task)
    pure = not native_on_cpu()  # a thread does not inherit the switch

    @in_32_bits
    def run(state: State, until: int) -> tuple[State, Array]:
        operands = seed, arena, state, np.int32(min(until, algorithm.generations))
        with pure_jax(pure):
            return jax.block_until_ready(compiled_generations()(sizes, mesh, *operands))

    def place_on_devices(state: State) -> State:
        population = start or state.population
        if previous:
            population = with_first_member(population, previous)
        return replicate(mesh, state._replace(population=population))

    # A call that makes no step compiles the generation while the random walks compile.
    shapes = in_32_bits(_init.eval_shape)(sizes, seed, arena)
    blank = place_on_devices(jax.tree.map(lambda x: np.zeros(x.shape, x.dtype), shapes))
    compiling = in_background(run, blank, -1)
    state = place_on_devices(in_32_bits(_init)(sizes, seed, arena))
    if not done_in_time(compiling, clock):
        return state

    done, batch = -1, 1
    while done < algorithm.generations and clock.left > 0:
        began = clock.elapsed
        work = in_background(run, state, done + batch)
        if not done_in_time(work, clock):
            break
        state, fits = work.result()
        pace = (int(state.generation) - done) / (clock.elapsed - began)  # generations a second
        done = int(state.generation)
        task.progress(max(done / max(algorithm.generations, 1), clock.share_used))
        if watch:
            watch(state)
        if not fits:
            wider = widen(state.population, 2 * state.population.sites.shape[2], on_host=True)
            state = replicate(mesh, state._replace(population=wider))
        batch = 1 if watch else max(1, int(min(SECONDS_PER_CALL, clock.left / 2) * pace))
    return state
