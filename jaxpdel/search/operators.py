"""The paper's operators (IV-D), as pure functions of one [V, L] chromosome.

Every one gives valid routes. Those that can lengthen a route also say whether all routes `fit` in
L slots. A route that would not fit stays as it was, never cut: `widen` the chromosome.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax, random

from jaxpdel.kernels.paths import UNREACHABLE, Paths
from jaxpdel.kernels.pure.routes import arrivals
from jaxpdel.model.pytrees import (
    AREA,
    LOAD,
    NO_ROAD,
    PADDING,
    PASS,
    UNLOAD,
    WAREHOUSE,
    Chromosome,
    Problem,
    Tensor,
)
from jaxpdel.search.keys import below

FEWEST_STOPS, MOST_STOPS = 8, 13
MOST_ADDED = 5
LOAD_CHANCE, UNLOAD_CHANCE = 0.8, 0.5


def widen(population: Chromosome, slots: int, *, on_host: bool = False) -> Chromosome:
    """The same routes in more slots. `on_host` gives NumPy arrays and compiles nothing."""
    pad: Callable[..., Tensor] = np.pad if on_host else jnp.pad
    sites, actions = population
    gap = [(0, 0)] * (sites.ndim - 1) + [(0, slots - sites.shape[-1])]
    return Chromosome(pad(sites, gap, constant_values=PADDING), pad(actions, gap))


def _length(chromosome: Chromosome) -> Array:
    return jnp.sum(chromosome.sites != PADDING, axis=-1, dtype=jnp.int32)


def _slots(sites: Array) -> Array:
    return lax.broadcasted_iota(jnp.int32, sites.shape, sites.ndim - 1)


def _uniform(key: Array, *shape: int) -> Array:
    return random.uniform(key, shape, jnp.float32)


def _only(keep: Array, chromosome: Chromosome) -> Chromosome:
    return Chromosome(jnp.where(keep, chromosome.sites, PADDING), chromosome.actions * keep)


def _either(first: Array, a: Chromosome, b: Chromosome) -> Chromosome:
    """Truck by truck, the route of `a` where `first`, else that of `b`."""
    return jax.tree.map(lambda x, y: jnp.where(first[:, None], x, y), a, b)


def _arrival(problem: Problem, chromosome: Chromosome) -> Array:
    before, site = chromosome.sites[:, :-1], chromosome.sites[:, 1:]
    road = jnp.where((site != before) & (site != PADDING), problem.road[before, site], NO_ROAD)
    road = jnp.pad(road, ((0, 0), (1, 0)), constant_values=NO_ROAD)
    return arrivals(problem.ready, problem.time, road)


def _walk(problem: Problem, paths: Paths, start: Array, count: Array, chance: Array) -> Chromosome:
    """`count` slots from `start` on, out of [2, V, slots] uniform numbers."""

    def step(site: Array, chance: Array) -> tuple[Array, Array]:
        choice = below(chance, jnp.asarray(paths.degree)[site])
        return jnp.asarray(paths.neighbours)[site, choice], site

    sites = lax.scan(step, start, chance[0].T)[1].T
    used = _slots(sites) < count[:, None]
    repeat = (sites == jnp.roll(sites, 1, axis=1)) & used & (_slots(sites) > 0)
    repeated, kind = repeat | jnp.roll(repeat, -1, axis=1), problem.kind[sites]
    loads = (kind == WAREHOUSE) & (chance[1] < LOAD_CHANCE)
    unloads = (kind == AREA) & (repeated | (chance[1] < UNLOAD_CHANCE))
    return _only(used, Chromosome(sites, loads.astype(jnp.int32) - unloads))


def random_walk(
    key: Array,
    problem: Problem,
    paths: Paths,
    slots: int,
    fewest: int = FEWEST_STOPS,
    most: int = MOST_STOPS,
) -> Chromosome:
    """A new chromosome: each truck wanders for `fewest` to `most` slots."""
    if not 1 <= fewest <= most <= slots:
        raise ValueError(f"walks of {fewest} to {most} stops do not fit in {slots} slots")
    chance = _uniform(key, 3, len(problem.start), most)
    count = fewest + below(chance[2, :, 0], most - fewest + 1)
    return widen(_walk(problem, paths, problem.start, count, chance), slots)


def crossover(key: Array, mother: Chromosome, father: Chromosome) -> tuple[Chromosome, Chromosome]:
    """Two children, which exchange the routes of all trucks after a random one."""
    trucks = len(mother.sites)
    head = jnp.arange(trucks) <= below(_uniform(key), trucks - 1)
    return _either(head, mother, father), _either(head, father, mother)


def reconnect(
    paths: Paths, waypoints: Chromosome, keep: Array, direct: Array, old: Chromosome
) -> tuple[Chromosome, Array]:
    """Routes through the `keep` slots of `waypoints`, joined by shortest paths of passes.

    A `direct` slot is reached from the slot before it by their own road. A route that has no such
    path or does not fit stays as in `old`.
    """
    trucks, end = keep.shape
    truck, slots = jnp.arange(trucks), old.sites.shape[1]
    kept = jnp.where(keep & (waypoints.sites != PADDING), _slots(keep), end)
    none = jnp.full(trucks, end, jnp.int32)
    after = lax.scan(lambda a, b: (jnp.minimum(a, b), a), none, kept.T, reverse=True)[1].T

    def drive(state: tuple) -> tuple:
        slot, site, goal, lost, sites, actions = state
        target = waypoints.sites[truck, goal]
        site = jnp.where(direct[truck, goal], target, jnp.asarray(paths.toward)[site, target])
        going = goal < end
        lost |= going & (site == UNREACHABLE)
        there = going & (site == target)
        sites = sites.at[slot].set(jnp.where(going, site, PADDING))
        actions = actions.at[slot].set(jnp.where(there, waypoints.actions[truck, goal], PASS))
        goal = jnp.where(lost, end, jnp.where(there, after[truck, goal], goal))
        return slot + 1, site, goal, lost, sites, actions

    blank = jnp.zeros((slots, trucks), jnp.int32)
    start = (0, waypoints.sites[:, 0], blank[0], blank[0] > 0, blank + PADDING, blank)
    state = lax.while_loop(lambda s: (s[0] < slots) & jnp.any(s[2] < end), drive, start)
    _, _, goal, lost, sites, actions = state
    return _either(lost | (goal < end), old, Chromosome(sites.T, actions.T)), jnp.all(goal == end)


def swap_tails(key: Array, paths: Paths, chromosome: Chromosome) -> tuple[Chromosome, Array]:
    """Mutation 1: two trucks with more than one mission exchange what follows a cut in each."""
    length, slots = _length(chromosome), chromosome.sites.shape[1]
    if len(length) < 2:
        return chromosome, jnp.array(True)
    chance = _uniform(key, len(length) + 2)
    score = jnp.where(length > 1, chance[2:], -1)
    first = jnp.argmax(score)
    pair = jnp.stack([first, jnp.argmax(score.at[first].set(-2))])
    cut = 1 + below(chance[:2], length[pair] - 1)[:, None]
    old = jax.tree.map(lambda genes: genes[pair], chromosome)
    both = jax.tree.map(lambda genes: jnp.concatenate([genes, genes[::-1]], axis=1), old)
    slot, resumes = _slots(both.sites), slots + cut[::-1]
    new, fits = reconnect(paths, both, (slot < cut) | (slot >= resumes), slot != resumes, old)
    new = _either(jnp.all(length[pair] > 1).repeat(2), new, old)
    return jax.tree.map(lambda genes, rows: genes.at[pair].set(rows), chromosome, new), fits


def trim(problem: Problem, chromosome: Chromosome) -> Chromosome:
    """Mutation 2: drop each mission whose predecessor is reached after the horizon."""
    leaves = jnp.roll(_arrival(problem, chromosome), 1, axis=1).at[:, 0].set(0)
    return _only(leaves <= problem.horizon, chromosome)


def cut_stretches(key: Array, paths: Paths, chromosome: Chromosome) -> tuple[Chromosome, Array]:
    """Mutation 3: each truck loses the missions between two random slots."""
    ends = 1 + below(_uniform(key, 2, len(chromosome.sites)), _length(chromosome) - 1)[..., None]
    head, tail, slot = jnp.minimum(*ends), jnp.maximum(*ends), _slots(chromosome.sites)
    return reconnect(paths, chromosome, (slot < head) | (slot > tail), slot != tail + 1, chromosome)


def add_unloads(key: Array, problem: Problem, chromosome: Chromosome) -> Chromosome:
    """Mutation 4: each pass through an area becomes an unload, with a chance of one half."""
    sites, actions = chromosome
    trucks, slots = sites.shape
    words = random.bits(key, (trucks, -(-slots // 32)), jnp.uint32)
    coin = jnp.repeat(words, 32, axis=1)[:, :slots] >> (_slots(sites) % 32).astype(jnp.uint32) & 1
    passes = (sites != PADDING) & (problem.kind[sites] == AREA) & (actions == PASS)
    return Chromosome(sites, jnp.where(passes & (coin == 1), UNLOAD, actions))


def mutate(
    key: Array, problem: Problem, paths: Paths, chromosome: Chromosome, rate: Array | float = 1.0
) -> tuple[Chromosome, Array]:
    """With the chance `rate`, one of the four mutations, all equally likely."""
    chooser, key = random.split(key)
    chance, fits = _uniform(chooser), jnp.array(True)
    branches = [
        lambda: swap_tails(key, paths, chromosome),
        lambda: (trim(problem, chromosome), fits),
        lambda: cut_stretches(key, paths, chromosome),
        lambda: (add_unloads(key, problem, chromosome), fits),
        lambda: (chromosome, fits),
    ]
    return lax.switch(jnp.where(chance < rate, below(chance / rate, 4), 4), branches)


def simplify(problem: Problem, paths: Paths, routes: Chromosome) -> tuple[Chromosome, Array]:
    """Local search 1: keep only loads and unloads, joined by shortest paths. Any rows will do."""
    kind = problem.kind[routes.sites]
    acts = jnp.where(
        routes.actions >= LOAD, kind == WAREHOUSE, (routes.actions < 0) & (kind == AREA)
    )
    return reconnect(paths, routes, acts, jnp.zeros_like(acts), routes)


def add_missions(
    key: Array, problem: Problem, paths: Paths, chromosome: Chromosome
) -> tuple[Chromosome, Array]:
    """Local search 2: each truck that is done before the horizon wanders on for 1 to 5 slots."""
    length, (trucks, slots) = _length(chromosome), chromosome.sites.shape
    chance = _uniform(key, 3, trucks, MOST_ADDED + 1)
    idle = _arrival(problem, chromosome)[:, -1] < problem.horizon
    count = idle * (1 + below(chance[2, :, 0], MOST_ADDED))
    fits = length + count <= slots
    truck = jnp.arange(trucks)
    walk = _walk(problem, paths, chromosome.sites[truck, length - 1], 1 + count * fits, chance)
    slot = length[:, None] + jnp.arange(MOST_ADDED)

    def append(genes: Array, added: Array) -> Array:
        return genes.at[truck[:, None], slot].set(added[:, 1:], mode="drop")

    return jax.tree.map(append, chromosome, walk), fits.all()


def tournament(key: Array, fitness: Array, survivors: int) -> Array:
    """Remove the worse of two random members until `survivors` are left. The best always stays."""

    def duel(alive: Array, draw: tuple[Array, Array, Array]) -> tuple[Array, None]:
        last, a, b = draw
        loser = jnp.where(fitness[alive[a]] > fitness[alive[b]], a, b)
        return alive.at[loser].set(alive[last]), None

    last = jnp.arange(len(fitness) - 1, survivors - 1, -1, dtype=jnp.int32)
    chance = _uniform(key, 2, len(last))
    a, b = below(chance[0], last + 1), below(chance[1], last)
    alive = jnp.arange(len(fitness), dtype=jnp.int32)
    return lax.scan(duel, alive, (last, a, b + (b >= a)))[0][:survivors]
