"""Run the annealing from the host, which steers its temperature and its mix of moves.

Losses differ in scale by many orders between instances, so the schedule is set not in temperatures
but in the share of proposals that make a route worse and pass.
"""

import math
from collections.abc import Callable

import jax
import numpy as np

from jaxpdel.model.pytrees import Problem
from jaxpdel.search.convoy.annealing import Cooling, Sizes, State, anneal
from jaxpdel.search.convoy.moves import MOVES, deal
from jaxpdel.search.convoy.tours import Terrain, Tours
from jaxpdel.search.task import Clock

SLOTS = (16, 24, 32, 48, 64, 96)
MOST_SHORTAGE_STEPS = 64
CLIMBING = (0.02, 0.0015)  # at the start, and before the quench
QUENCH, QUENCH_COOLING = 0.1, 30.0  # the last share of the run, and by how much it cools
PROPOSALS_PER_CALL = 12_800
WEIGHTS = np.array([move.weight for move in MOVES]) / sum(move.weight for move in MOVES)


def sizes_for(problem: Problem, longest: int) -> Sizes:
    """Mostly from what no period changes, so that an operation compiles once."""
    trucks, areas = len(problem.start), int((problem.demand > 0).sum())
    trips = min(problem.demand.sum() / problem.capacity.sum(), 2 * longest)
    deliveries = trips + areas / trucks
    wanted = max(1.3 * (trips + deliveries) + 3, longest + 2)
    slots = next((slots for slots in SLOTS if slots >= wanted), SLOTS[-1])
    steps = 4 * math.ceil((1.5 * problem.demand.max() / problem.capacity.mean() + 3.5) / 4)
    lanes = 1 << int(np.clip(math.ceil(math.log2(min(trucks, 3 * areas))), 7, 10))
    return Sizes(slots, min(steps, MOST_SHORTAGE_STEPS), lanes, lanes * min(int(1.5 * deliveries + 4), slots))


def _call(sizes: Sizes, seed: int, terrain: Terrain, state: State, deck: np.ndarray, *cooling: float) -> tuple:
    numbers = Cooling(*np.array(cooling[:2], np.int32), *np.array(cooling[2:], np.float32))
    with jax.enable_x64(False):
        return anneal(sizes, np.uint32(seed), terrain, state, deck, numbers)


def compiled(sizes: Sizes, terrain: Terrain, plan: Tours) -> tuple[Terrain, State]:
    """Compile the search, and give its arguments on the device."""
    terrain, state = jax.device_put((terrain, State(plan, plan, np.float32(np.inf))))  # type: ignore[arg-type]
    return terrain, _call(sizes, 0, terrain, state, deal(WEIGHTS, sizes.lanes), 0, 0, 0)[0]


def search(
    sizes: Sizes,
    seed: int,
    terrain: Terrain,
    state: State,
    *,
    loss_per_delivery: float,
    proposals: float,
    warm: bool,
    clock: Clock,
    progress: Callable[[float], None],
) -> tuple[Tours, int]:
    """The best plan, and the number of proposals. The run ends with the budget or the clock."""
    count, began, seconds = PROPOSALS_PER_CALL // sizes.lanes, clock.elapsed, clock.left
    hottest, coldest = CLIMBING[0] / (3 if warm else 1), CLIMBING[1]
    temperature, weights, steps, done = loss_per_delivery * (0.02 if warm else 0.1), WEIGHTS, 0, 0.0
    while done < 1 and clock.left > 0:
        deck = deal(weights, sizes.lanes)
        state, tally = _call(sizes, seed, terrain, state, deck, steps, count, temperature)
        stirred, climbed = jax.device_get(tally)
        steps += count
        before, done = done, max(steps * sizes.lanes / proposals, (clock.elapsed - began) / seconds)
        progress(min(done, 1))
        if done < 1 - QUENCH:
            target = hottest * (coldest / hottest) ** (done / (1 - QUENCH))
            excess = (climbed.sum() + 1) / (count * sizes.lanes * target)
            temperature = min(temperature * np.clip(excess**-0.5, 0.6, 1.3), loss_per_delivery)
        else:
            temperature /= QUENCH_COOLING ** ((done - before) / QUENCH)
        merit = WEIGHTS * np.sqrt((np.bincount(deck, stirred) + 0.1) / np.bincount(deck))
        weights = 0.8 * weights + 0.2 * merit / merit.sum()
    return jax.device_get(state.best), steps * sizes.lanes
