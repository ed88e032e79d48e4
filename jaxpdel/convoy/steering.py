"""Run the annealing from the host, which sets its temperature and adapts its mix of moves."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import jax
import numpy as np

from jaxpdel.convoy.annealing import Cooling, Sizes, State, anneal
from jaxpdel.convoy.indexing import TUNING
from jaxpdel.convoy.moves import KINDS, deal
from jaxpdel.convoy.tours import Terrain, Tours
from jaxpdel.model.pytrees import Problem
from jaxpdel.model.stops import Stops
from jaxpdel.search.task import Task

SLOTS = (16, 24, 32, 48, 64, 96)
MOST_SHORTAGE_STEPS = 64
DRAWS = 8
# Temperatures, in losses per delivery. Routes take shape above MILD, and amounts below it.
HOT, MILD, COLD = 0.34, 0.15, 0.0007
WARM = 0.02  # where a search begins that has the last plan to start from
PROPOSALS_PER_CALL, FEWEST_CALLS = 8_192, 30
WEIGHTS = np.array([kind.weight for kind in KINDS]) / sum(kind.weight for kind in KINDS)


def sizes_for(problem: Problem, longest: int) -> Sizes:
    """Mostly from what no period changes, so that an operation compiles once."""
    trucks, areas = len(problem.start), int((problem.demand > 0).sum())
    trips = min(problem.demand.sum() / problem.capacity.sum(), 2 * longest)
    deliveries = trips + areas / trucks
    wanted = max(1.3 * (trips + deliveries) + 3, longest + 2)
    slots = next((slots for slots in SLOTS if slots >= wanted), SLOTS[-1])
    steps = 4 * math.ceil((1.5 * problem.demand.max() / problem.capacity.mean() + 3.5) / 4)
    lanes = 1 << int(np.clip(math.ceil(math.log2(min(trucks, 3 * areas))), 7, 10))
    changes = lanes * min(int(1.5 * deliveries + 4), slots)
    draws = DRAWS if deliveries > 2 * trips else 1  # screening pays where trips have many stops
    return Sizes(slots, min(steps, MOST_SHORTAGE_STEPS), lanes, changes, draws)


@cache
def _jitted_anneal(screened: bool) -> Callable[..., tuple]:
    """A step is some 200 small kernels, which XLA's older emitters compile a quarter sooner.

    They make slow code of the screening, though.
    """
    options = TUNING | {"xla_llvm_disable_expensive_passes": True}
    if not screened:
        with suppress(jax.errors.JaxRuntimeError):  # later versions have dropped them
            older = options | {"xla_cpu_use_fusion_emitters": False}
            jax.jit(lambda: None, compiler_options=older).lower().compile()
            options = older
    return jax.jit(anneal, static_argnums=0, compiler_options=options)


def _call(
    sizes: Sizes, seed: int, terrain: Terrain, state: State, deck: np.ndarray, cooling: Cooling
) -> tuple:
    first, steps, temperature = cooling
    cooling = Cooling(np.int32(first), np.int32(steps), np.float32(temperature))
    run = _jitted_anneal(sizes.draws > 1)
    with jax.enable_x64(False):
        return run(sizes, np.uint32(seed), terrain, state, deck, cooling)


def compiled(sizes: Sizes, terrain: Terrain, plan: Tours) -> tuple[Terrain, State]:
    """Compile the search, and give its arguments on the device."""
    terrain, state = jax.device_put((terrain, State(plan, plan, np.float32(np.inf))))
    return terrain, _call(sizes, 0, terrain, state, deal(WEIGHTS, sizes.lanes), Cooling(0, 0, 0))[0]


def temperatures(start: Stops, loss: float, *, warm: bool) -> Callable[[float], float]:
    """The temperature by the share of the run done. Trips with many stops stay hot for longer."""
    deliveries = (start.amount < 0).sum()
    hot_share = 0 if warm else 0.05 + 0.7 * max(1 - (start.amount > 0).sum() / deliveries, 0)
    knots = np.log(np.array([HOT, WARM if warm else MILD, COLD]) * max(loss, 1e-20) / deliveries)
    return lambda done: float(np.exp(np.interp(done, [-1e-9, hot_share, 1], knots)))


def search(
    sizes: Sizes,
    terrain: Terrain,
    state: State,
    task: Task,
    temperature: Callable[[float], float],
    proposals: float,
) -> tuple[Tours, int]:
    """The best plan, and the number of proposals. The run ends with the budget or the clock."""
    clock, count = task.clock, PROPOSALS_PER_CALL // sizes.lanes
    began, seconds, weights, steps, done = clock.elapsed, clock.left, WEIGHTS, 0, 0.0
    count = int(np.clip(proposals / sizes.lanes / FEWEST_CALLS, 1, count))
    while done < 1 and clock.left > 0:
        deck, cooling = deal(weights, sizes.lanes), Cooling(steps, count, temperature(done))
        state, stirred = _call(sizes, task.seed, terrain, state, deck, cooling)
        merit = WEIGHTS * np.sqrt(
            (np.bincount(deck, np.asarray(stirred)) + 0.1) / np.bincount(deck)
        )
        weights, steps = 0.8 * weights + 0.2 * merit / merit.sum(), steps + count
        done = max(steps * sizes.lanes / proposals, (clock.elapsed - began) / seconds)
        task.progress(min(done, 1))
    return jax.device_get(state.best), steps * sizes.lanes
