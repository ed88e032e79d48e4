"""Compile the loop of generations, for one search or for a batch of them."""

from functools import cache, partial
from operator import itemgetter
from typing import Any, NamedTuple, Protocol, Self

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import Mesh

from jaxpdel.kernels.devices import AXIS, REPLICATED, on_accelerator
from jaxpdel.model.pytrees import Tensor
from jaxpdel.planners.evolution.keys import search_key
from jaxpdel.planners.evolution.state import Arena, Info, State
from jaxpdel.planners.task import Task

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


class Operands(NamedTuple):
    """What the loop needs of one search.

    Attributes:
        seed: uint32 scalar. The seed of the search.
        arena: The arrays that its generations read.
        state: Its state so far.
        until: int32 scalar. The generation at which to stop.
    """

    seed: Any
    arena: Arena
    state: State
    until: Any


def _loop(algorithm: Stepper, axis: str | None, operands: Operands) -> tuple[State, Array]:
    """Step one search, or a stack of searches that need not be at the same generation."""

    def generation(seed: Tensor, arena: Arena, state: State) -> tuple[State, Array]:
        state, info = algorithm.step(search_key(seed, state.generation + 2), arena, state, axis)
        return state, info.fits

    seed, arena, state, until = operands
    step = jax.vmap(generation) if until.ndim else generation
    return lax.while_loop(
        lambda carry: jnp.all(carry[1] & (carry[0].generation < until)),
        lambda carry: step(seed, arena, carry[0]),
        (state, jnp.ones(until.shape, bool)),
    )


def run_generations(
    algorithm: Stepper, mesh: Mesh | None, searches: list[Operands]
) -> list[tuple[State, Array]]:
    """Step searches on the device, until one reaches its `until` or outgrows its slots.

    All of them stop with that one, so that its place can go to another search at once.

    Args:
        algorithm: The result of `sizes_only`, which all searches have in common.
        mesh: The devices that share the scoring of a lone search, or None for one device.
        searches: Their operands, which have equal shapes. Several run as one `vmap`.

    Returns:
        For each search its new state, and whether all new routes fitted their slots.
    """
    if len(searches) > 1:
        stacked = _loop(algorithm, None, jax.tree.map(lambda *each: jnp.stack(each), *searches))
        return [jax.tree.map(itemgetter(place), stacked) for place in range(len(searches))]
    if mesh is None:
        return [_loop(algorithm, None, *searches)]
    loop = partial(_loop, algorithm, AXIS)
    everywhere = jax.shard_map(
        loop, mesh=mesh, in_specs=REPLICATED, out_specs=REPLICATED, check_vma=False
    )
    return [everywhere(*searches)]


def _xla_has_option(option: str, value: Any) -> bool:
    try:
        jax.jit(lambda: 0, compiler_options={option: value})()
    except jax.errors.JaxRuntimeError:
        return False
    return True


@cache
def compiled_generations() -> Any:
    """Return the jitted loop of generations, with those `CPU_OPTIONS` that this XLA knows."""
    on_cpu = not on_accelerator()
    options = {
        name: value
        for name, value in CPU_OPTIONS.items()
        if on_cpu and _xla_has_option(name, value)
    }
    return jax.jit(run_generations, static_argnums=(0, 1), compiler_options=options)
