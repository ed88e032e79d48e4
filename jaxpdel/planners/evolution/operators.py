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
from jaxpdel.kernels.pure.runs import latest, places, previous, take
from jaxpdel.model.pytrees import (
    AREA,
    LOAD,
    PADDING,
    PASS,
    UNLOAD,
    WAREHOUSE,
    Chromosome,
    Problem,
    Tensor,
)
from jaxpdel.planners.evolution.keys import below, shuffled
from jaxpdel.planners.evolution.state import members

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


def _uniform(key: Array, *shape: int) -> Array:
    return random.uniform(key, shape, jnp.float32)


def _look_up(table: Tensor, *indices: Array | int) -> Array:
    """`table[indices]` by one flat index, which a CPU gathers with twice as fast."""
    flat: Array | int = 0
    for size, index in zip(table.shape, indices, strict=True):
        flat = flat * size + index
    return take(table, jnp.asarray(flat))


def _only(keep: Array, chromosome: Chromosome) -> Chromosome:
    return Chromosome(jnp.where(keep, chromosome.sites, PADDING), chromosome.actions * keep)


def _either(first: Array, a: Chromosome, b: Chromosome) -> Chromosome:
    """Truck by truck, the route of `a` where `first`, else that of `b`."""
    return jax.tree.map(lambda x, y: jnp.where(first[:, None], x, y), a, b)


def _legs(problem: Problem, chromosome: Chromosome) -> Array:
    site, before = chromosome.sites, previous(chromosome.sites, chromosome.sites[:, 0])
    time = _look_up(problem.time, _look_up(problem.road, before, site))
    return jnp.where((site != before) & (site != PADDING), time, 0)


def _walk(problem: Problem, paths: Paths, start: Array, count: Array, chance: Array) -> Chromosome:
    """`count` slots from `start` on, out of [2, V, slots] uniform numbers."""

    def step(site: Array, chance: Array) -> tuple[Array, Array]:
        choice = below(chance, _look_up(paths.degree, site))
        return _look_up(paths.neighbours, site, choice), site

    sites = lax.scan(step, start, chance[0].T, unroll=MOST_ADDED + 1)[1].T
    used = places(sites) < count[:, None]
    repeat = (sites == jnp.roll(sites, 1, axis=1)) & used & (places(sites) > 0)
    repeated, kind = repeat | jnp.roll(repeat, -1, axis=1), _look_up(problem.kind, sites)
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


def crossover_head(key: Array, trucks: int) -> Array:
    """The trucks that keep their routes in a crossover."""
    return jnp.arange(trucks) <= below(_uniform(key), trucks - 1)


def crossover(key: Array, mother: Chromosome, father: Chromosome) -> tuple[Chromosome, Chromosome]:
    """Two children, which exchange the routes of all trucks after a random one."""
    head = crossover_head(key, len(mother.sites))
    return _either(head, mother, father), _either(head, father, mother)


def _along(paths: Paths, start: Array, goal: Array, hops: Array) -> Array:
    """The site so many roads along the shortest path: one gather for each digit of `hops`."""
    digits, base = paths.leaps.shape[0], paths.leaps.shape[1] + 1
    for place in range(digits):
        digit = (hops >> place * (base.bit_length() - 1)) & (base - 1)
        start = jnp.where(digit > 0, _look_up(paths.leaps[place], digit - 1, start, goal), start)
    return start


def _at(genes: Array, slot: Array) -> Array:
    """Row by row. A slot beyond its row reads any gene."""
    return _look_up(genes, lax.broadcasted_iota(jnp.int32, slot.shape, 0), slot)


def _spliced(
    paths: Paths, head: Chromosome, end: Array, tail: Chromosome, begin: Array
) -> tuple[Chromosome, Array, Array]:
    """Row by row, `head` before slot `end`, the passes of a shortest path, and `tail` from slot
    `begin`. Also whether there is such a path, and whether the route fits."""
    left, goal = _at(head.sites, end - 1), _at(tail.sites, begin)
    rest = _length(tail)[:, None] - begin
    hops = jnp.where(rest > 0, _look_up(paths.hops, left, goal), 0).astype(jnp.int32)
    slot, resumes = places(head.sites), end + jnp.maximum(hops - 1, 0)
    source = slot - resumes + begin
    passes = Chromosome(_along(paths, left, goal, slot - end + 1), PASS)
    new = jax.tree.map(
        lambda a, between, b: jnp.where(
            slot < end, a, jnp.where(slot < resumes, between, _at(b, source))
        ),
        head,
        passes,
        tail,
    )
    fits = (resumes + rest <= slot.shape[1])[:, 0]
    return _only(slot < resumes + rest, new), hops[:, 0] != UNREACHABLE, fits


def swap_tails(key: Array, paths: Paths, chromosome: Chromosome) -> tuple[Chromosome, Array]:
    """Mutation 1: two trucks with more than one mission exchange what follows a cut in each.

    Unless both new routes can be driven and fit, neither changes.
    """
    length = _length(chromosome)
    if len(length) < 2:
        return chromosome, jnp.array(True)
    chance = _uniform(key, len(length) + 2)
    score = jnp.where(length > 1, chance[2:], -1)
    first = jnp.argmax(score)
    pair = jnp.stack([first, jnp.argmax(jnp.where(places(score) == first, -2, score))])
    cut = 1 + below(chance[:2], length[pair] - 1)[:, None]
    chromosome = jax.tree.map(jnp.asarray, chromosome)
    own, other = members(chromosome, pair), members(chromosome, pair[::-1])
    new, joined, fits = _spliced(paths, own, cut, other, cut[::-1])
    possible = jnp.all(joined & (length[pair] > 1))
    new = _either((possible & fits.all()).repeat(2), new, own)
    swapped = jax.tree.map(lambda genes, rows: genes.at[pair].set(rows), chromosome, new)
    return swapped, fits.all() | ~possible


def trim(problem: Problem, chromosome: Chromosome) -> Chromosome:
    """Mutation 2: drop each mission whose predecessor is reached after the horizon."""
    leaves = previous(problem.ready[:, None] + jnp.cumsum(_legs(problem, chromosome), axis=1), 0)
    return _only(leaves <= problem.horizon, chromosome)


def cut_stretches(key: Array, paths: Paths, chromosome: Chromosome) -> tuple[Chromosome, Array]:
    """Mutation 3: each truck loses the missions between two random slots."""
    ends = 1 + below(_uniform(key, 2, len(chromosome.sites)), _length(chromosome) - 1)[..., None]
    begin = jnp.minimum(jnp.maximum(*ends) + 1, _length(chromosome)[:, None])
    new, joined, fits = _spliced(paths, chromosome, jnp.minimum(*ends), chromosome, begin)
    return _either(joined & fits, new, chromosome), fits.all()


def add_unloads(key: Array, problem: Problem, chromosome: Chromosome) -> Chromosome:
    """Mutation 4: each pass through an area becomes an unload, with a chance of one half."""
    sites, actions = chromosome
    trucks, slots = sites.shape
    words = random.bits(key, (trucks, -(-slots // 32)), jnp.uint32)
    coin = jnp.repeat(words, 32, axis=1)[:, :slots] >> (places(sites) % 32).astype(jnp.uint32) & 1
    passes = (sites != PADDING) & (_look_up(problem.kind, sites) == AREA) & (actions == PASS)
    return Chromosome(sites, jnp.where(passes & (coin == 1), UNLOAD, actions))


def mutation_chance(key: Array) -> Array:
    """`mutate` leaves a chromosome alone unless its rate is above this."""
    return _uniform(random.split(key)[0])


def mutate(
    key: Array, problem: Problem, paths: Paths, chromosome: Chromosome, rate: Array | float = 1.0
) -> tuple[Chromosome, Array]:
    """With the chance `rate`, one of the four mutations, all equally likely."""
    chance, fits, key = mutation_chance(key), jnp.array(True), random.split(key)[1]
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
    kind = _look_up(problem.kind, routes.sites)
    acts = jnp.where(
        routes.actions >= LOAD, kind == WAREHOUSE, (routes.actions < 0) & (kind == AREA)
    )
    kept = (acts & (routes.sites != PADDING)) | (places(acts) == 0)
    before = _at(routes.sites, previous(latest(kept), 0))
    hops = jnp.where(kept, _look_up(paths.hops, before, routes.sites), 0).astype(jnp.int32)
    takes = jnp.where(kept, jnp.maximum(hops, 1), 0)
    ends, slot = jnp.cumsum(takes, axis=1), places(acts)
    heading = jnp.sum(ends[:, None] <= slot[..., None], axis=2, dtype=jnp.int32)
    to_go = _at(ends, heading) - 1 - slot
    origin, goal = _at(before, heading), _at(routes.sites, heading)
    sites = _along(paths, origin, goal, _at(hops, heading) - to_go)
    new = Chromosome(sites, jnp.where(to_go == 0, _at(routes.actions, heading), PASS))
    fits = ends[:, -1] <= slot.shape[1]
    joined = jnp.all(hops != UNREACHABLE, axis=1)
    return _either(joined & fits, _only(slot < ends[:, -1:], new), routes), fits.all()


def add_missions(
    key: Array, problem: Problem, paths: Paths, chromosome: Chromosome
) -> tuple[Chromosome, Array]:
    """Local search 2: each truck that is done before the horizon wanders on for 1 to 5 slots."""
    length, (trucks, slots) = _length(chromosome), chromosome.sites.shape
    chance = _uniform(key, 3, trucks, MOST_ADDED + 1)
    idle = problem.ready + _legs(problem, chromosome).sum(axis=1) < problem.horizon
    count = idle * (1 + below(chance[2, :, 0], MOST_ADDED))
    fits = length + count <= slots
    last_site = _at(chromosome.sites, length[:, None] - 1)[:, 0]
    walk = _walk(problem, paths, last_site, 1 + count * fits, chance)
    truck, slot = jnp.arange(trucks)[:, None], length[:, None] + jnp.arange(MOST_ADDED)

    def append(genes: Array, added: Array) -> Array:
        behind = jnp.asarray(genes).at[truck, slot]
        return behind.set(added[:, 1:], mode="drop", unique_indices=True)

    return jax.tree.map(append, chromosome, walk), fits.all()


def tournament(key: Array, fitness: Array, survivors: int) -> Array:
    """Remove the worse of two random members until `survivors` are left. The best always stays.

    Those duels merge the members into groups as Kingman's coalescent does, whose groups are those
    of a random row cut at random places. So that row is drawn, and each group's best stays.
    """
    row_key, cut_key = random.split(key)
    row, gaps = shuffled(row_key, len(fitness)), shuffled(cut_key, len(fitness) - 1)
    begins = jnp.append(True, gaps < survivors - 1)
    group = jnp.cumsum(begins, dtype=jnp.int32)
    ranked = lax.sort((group, jnp.asarray(fitness)[row], row), num_keys=2, is_stable=True)[2]
    winners = jnp.zeros(survivors, jnp.int32)
    return winners.at[jnp.where(begins, group - 1, survivors)].set(ranked, mode="drop")
