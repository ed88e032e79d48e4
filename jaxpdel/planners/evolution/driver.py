"""Run any `Evolution` to its last generation, its time limit or Ctrl-C."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, Protocol, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh

from jaxpdel.kernels.devices import AXIS, WHOLE, mesh_for, replicated
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.primitive import native_on_cpu, pure_jax
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.background import done_in_time, in_background
from jaxpdel.planners.evolution.keys import search_key
from jaxpdel.planners.evolution.operators import widen
from jaxpdel.planners.evolution.state import Arena, Info, State
from jaxpdel.planners.task import Task

SECONDS_PER_CALL = 0.3  # between looks at the clock; results do not depend on it
FEWEST_PER_DEVICE = 24
# The older emitters and LLVM's -O2 compile a generation much sooner, and it runs no slower.
CPU_OPTIONS = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 2}


class Stepper(Protocol):
    """What the driver needs of an algorithm."""

    @property
    def population(self) -> int: ...
    @property
    def generations(self) -> int: ...
    def sizes_only(self) -> Self: ...
    def arena(self, task: Task) -> Arena: ...
    def init(self, key: Array, arena: Arena) -> State: ...
    def step(
        self, key: Array, arena: Arena, state: State, axis: str | None
    ) -> tuple[State, Info]: ...


@partial(jax.jit, static_argnums=0)
def _init(algorithm: Stepper, seed: Array, arena: Arena) -> State:
    return algorithm.init(search_key(seed, 0), arena)


def _generations(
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

    everywhere = jax.shard_map(run, mesh=mesh, in_specs=WHOLE, out_specs=WHOLE, check_vma=False)
    return everywhere(seed, arena, state, until)


def _has(option: str, value: Any) -> bool:
    try:
        jax.jit(lambda: 0, compiler_options={option: value})()
    except jax.errors.JaxRuntimeError:
        return False
    return True


@cache
def run_generations() -> Any:
    """`_generations`, with those of the CPU's options that this XLA has."""
    on_cpu = jax.default_backend() == "cpu"
    options = {name: value for name, value in CPU_OPTIONS.items() if on_cpu and _has(name, value)}
    return jax.jit(_generations, static_argnums=(0, 1), compiler_options=options)


def evolve(
    algorithm: Stepper,
    task: Task,
    start: Chromosome | None = None,
    watch: Callable[[State], None] | None = None,
) -> State:
    """The last state, from random walks or a `start` population. `watch` sees every generation.

    If the clock runs out while the first generation compiles, that state is still unscored.
    """
    clock, sizes, seed = task.clock, algorithm.sizes_only(), np.uint32(task.seed)
    mesh = mesh_for(algorithm.population, FEWEST_PER_DEVICE)
    arena = replicated(mesh, algorithm.arena(task))
    pure = not native_on_cpu()  # a thread does not inherit the switch

    @in_32_bits
    def run(state: State, until: int) -> tuple[State, Array]:
        operands = seed, arena, state, np.int32(min(until, algorithm.generations))
        with pure_jax(pure):
            return jax.block_until_ready(run_generations()(sizes, mesh, *operands))

    def placed(state: State) -> State:
        return replicated(mesh, state._replace(population=start or state.population))

    # A call that makes no step compiles the generation while the random walks compile.
    shapes = in_32_bits(_init.eval_shape)(sizes, seed, arena)
    blank = placed(jax.tree.map(lambda x: np.zeros(x.shape, x.dtype), shapes))
    compiling = in_background(run, blank, -1)
    state = placed(in_32_bits(_init)(sizes, seed, arena))
    if not done_in_time(compiling, clock):
        return state

    done, batch = -1, 1
    while done < algorithm.generations and clock.left > 0:
        began = clock.elapsed
        if not done_in_time(work := in_background(run, state, done + batch), clock):
            break
        state, fits = work.result()
        pace, done = (int(state.generation) - done) / (clock.elapsed - began), int(state.generation)
        task.progress(max(done / max(algorithm.generations, 1), clock.share_used))
        if watch:
            watch(state)
        if not fits:
            wider = widen(state.population, 2 * state.population.sites.shape[2], on_host=True)
            state = replicated(mesh, state._replace(population=wider))
        batch = 1 if watch else max(1, int(min(SECONDS_PER_CALL, clock.left / 2) * pace))
    return state
