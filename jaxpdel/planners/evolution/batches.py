"""Advance searches of equal shapes together, in batches that suit their device."""

import time

import jax
import numpy as np
from jax import Array
from jax.sharding import Mesh

from jaxpdel.kernels.devices import device_memory, mesh_of, on_accelerator, replicate, should_shard
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.primitive import native_on_cpu, pure_jax
from jaxpdel.kernels.pure.population import DECODING_BYTES, SCENARIO_BYTES
from jaxpdel.native.cores import usable_cores
from jaxpdel.planners.evolution.generations import Operands, compiled_generations
from jaxpdel.planners.evolution.search import Search
from jaxpdel.planners.evolution.state import Arena, State

SECONDS_PER_CALL = 0.3  # between looks at the clock; results do not depend on it
LARGEST_BATCH = 32  # more would save few launches, and leave more places empty at a sweep's end
MEMORY_SHARE = 0.5  # of a device's memory for a batch; the rest is for the searches that wait


def batch_places() -> list[Mesh]:
    """List where batches can run side by side: on each device, or on each core of a CPU."""
    devices = jax.local_devices()
    # Threads that share one CPU device also share its compiled code.
    return [
        mesh_of([each]) for each in (devices if should_shard() else devices[:1] * usable_cores())
    ]


def searches_that_fit(arena: Arena, state: State) -> int:
    """Estimate how many searches of these shapes a device can run as one batch.

    Args:
        arena: The arena of one of them, or only its shapes.
        state: Its state, or only its shapes.

    Returns:
        A number from 1 to `LARGEST_BATCH`.
    """
    scenarios = 0 if arena.scenarios is None else arena.scenarios.shape[0]
    scoring = state.population.sites.size * (DECODING_BYTES + scenarios * SCENARIO_BYTES)
    operands = sum(x.size * x.dtype.itemsize for x in jax.tree.leaves((arena, state)))
    fitting = MEMORY_SHARE * device_memory() / (scoring + 2 * operands)  # stacking copies them
    return int(np.clip(fitting, 1, LARGEST_BATCH))


def largest_batch(search: Search) -> int:
    """Give the most searches like this one that should run as one batch.

    On a CPU that is 1. It has no launches to save, and takes longer for a search under `vmap`.
    """
    return searches_that_fit(search.arena, search.state) if on_accelerator() else 1


class Batch:
    """Searches of equal shapes, which each call advances by the same number of generations.

    Args:
        searches: The searches.
        mesh: Where they run. Only a lone search can use several devices.
        size: How many searches the compiled loop takes. Copies of the first fill the empty places,
            so that a smaller batch compiles nothing.
    """

    def __init__(self, searches: list[Search], mesh: Mesh, size: int = 1) -> None:
        self.searches, self.mesh, self.size = searches, mesh, size
        self._arenas = replicate(mesh, [search.arena for search in searches])
        self._pure = not native_on_cpu()  # a thread does not inherit the switch
        self._pace = 0.0  # generations a second

    def compile(self, blank: State) -> None:
        """Compile the loop, by a call that makes no step from a state of the right shapes."""
        self._call([Operands(self.searches[0].seed, self._arenas[0], blank, np.int32(-1))])

    def advance(self, seconds: float = SECONDS_PER_CALL) -> None:
        """Run at least one generation, and stop early if a search ends or outgrows its slots.

        Args:
            seconds: About how long the call should take.
        """
        began, steps = time.perf_counter(), max(1, int(seconds * self._pace))
        operands = []
        for search, arena in zip(self.searches, self._arenas, strict=True):
            until = min(search.generation + steps, search.algorithm.generations)
            operands.append(Operands(search.seed, arena, search.state, np.int32(until)))
        outcomes = self._call(operands)
        reports = jax.device_get([(state.generation, fits) for state, fits in outcomes])
        took = time.perf_counter() - began
        self._pace = (int(reports[0][0]) - self.searches[0].generation) / took
        for search, (state, _), (reached, fits) in zip(
            self.searches, outcomes, reports, strict=True
        ):
            search.seconds += took / len(self.searches)
            search.record(state, int(reached), fits=bool(fits))

    @in_32_bits
    def _call(self, operands: list[Operands]) -> list[tuple[State, Array]]:
        placed = [each._replace(state=replicate(self.mesh, each.state)) for each in operands]
        placed += placed[:1] * (self.size - len(placed))
        sizes, shared = self.searches[0].sizes, self.mesh if self.mesh.size > 1 else None
        with pure_jax(self._pure):
            return compiled_generations()(sizes, shared, placed)[: len(operands)]
