"""Create, cross, mutate and select chromosomes with the paper's operators.

These are the operators of Zhang and Liu (2021), section IV-D, as pure functions of one `[V, L]`
chromosome. Use `jax.vmap` for a population. Given valid routes, every operator returns valid ones.

An operator that can lengthen a route also returns `fits`, a bool scalar that says whether all new
routes fitted in L slots. A route that would not fit stays as it was, and is never cut short. Call
`widen` to make room for the next try.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax, random

from jaxpdel.kernels.device_paths import site_along_path
from jaxpdel.kernels.modes import in_any_mode, varying_like
from jaxpdel.kernels.paths import Paths
from jaxpdel.kernels.pure.scans import last_marked, positions, previous, take
from jaxpdel.model.pytrees import (
    AREA,
    LOAD,
    PADDING,
    PASS,
    UNLOAD,
    UNREACHABLE,
    WAREHOUSE,
    Chromosome,
    Problem,
    Tensor,
)
from jaxpdel.planners.evolution.keys import permutation, uniform_index
from jaxpdel.planners.evolution.state import take_members

FEWEST_STOPS, MOST_STOPS = 8, 13  # of a random walk
MOST_ADDED = 5  # slots that `add_missions` appends at a time
LOAD_CHANCE, UNLOAD_CHANCE = 0.8, 0.5  # in a random walk, at a warehouse and at an area


def widen(population: Chromosome, slots: int, *, on_host: bool = False) -> Chromosome:
    """Pad the routes to more slots, without changing them.

    Args:
        population: Chromosomes of shape `[..., V, L]`.
        slots: The new number of slots, which is at least L.
        on_host: Whether to work in NumPy, which compiles nothing and returns NumPy arrays.

    Returns:
        Chromosomes of shape `[..., V, slots]`.
    """
    pad: Callable[..., Tensor] = np.pad if on_host else in_any_mode(jnp.pad)
    sites, actions = population
    padding = [(0, 0)] * (sites.ndim - 1) + [(0, slots - sites.shape[-1])]
    return Chromosome(pad(sites, padding, constant_values=PADDING), pad(actions, padding))


def _route_lengths(chromosome: Chromosome) -> Array:
    return jnp.sum(chromosome.sites != PADDING, axis=-1, dtype=jnp.int32)


def _uniform(key: Array, *shape: int) -> Array:
    return random.uniform(key, shape, jnp.float32)


def _look_up(table: Tensor, *indices: Array | int) -> Array:
    """`table[indices]` by one flat index, which a CPU gathers with twice as fast."""
    flat: Array | int = 0
    for size, index in zip(table.shape, indices, strict=True):
        flat = flat * size + index
    return take(table, jnp.asarray(flat))


def _keep_slots(keep: Array, chromosome: Chromosome) -> Chromosome:
    return Chromosome(jnp.where(keep, chromosome.sites, PADDING), chromosome.actions * keep)


def _select_routes(first: Array, a: Chromosome, b: Chromosome) -> Chromosome:
    """Truck by truck, the route of `a` where `first`, else that of `b`."""
    return jax.tree.map(lambda x, y: jnp.where(first[:, None], x, y), a, b)


def _leg_times(problem: Problem, chromosome: Chromosome) -> Array:
    site, before = chromosome.sites, previous(chromosome.sites, chromosome.sites[:, 0])
    time = _look_up(problem.time, _look_up(problem.road, before, site))
    return jnp.where((site != before) & (site != PADDING), time, 0)


def _walk(problem: Problem, paths: Paths, start: Array, count: Array, chance: Array) -> Chromosome:
    """Walk `count` slots from `start` at random, given `[2, V, slots]` uniform numbers."""

    def step(site: Array, chance: Array) -> tuple[Array, Array]:
        choice = uniform_index(chance, _look_up(paths.degree, site))
        return _look_up(paths.neighbours, site, choice), site

    sites = lax.scan(step, start, chance[0].T, unroll=MOST_ADDED + 1)[1].T
    used = positions(sites) < count[:, None]
    repeat = (sites == jnp.roll(sites, 1, axis=1)) & used & (positions(sites) > 0)
    repeated, kind = repeat | jnp.roll(repeat, -1, axis=1), _look_up(problem.kind, sites)
    loads = (kind == WAREHOUSE) & (chance[1] < LOAD_CHANCE)
    unloads = (kind == AREA) & (repeated | (chance[1] < UNLOAD_CHANCE))
    return _keep_slots(used, Chromosome(sites, loads.astype(jnp.int32) - unloads))


@in_any_mode
def random_walk(
    key: Array,
    problem: Problem,
    paths: Paths,
    slots: int,
    fewest: int = FEWEST_STOPS,
    most: int = MOST_STOPS,
) -> Chromosome:
    """Draw a new chromosome, in which each truck walks the roads at random.

    Each slot stays at the site before it or moves to a neighbour, all with equal chances. A slot
    at a warehouse loads with a chance of 0.8. A slot at an area unloads with a chance of 0.5, and
    always if the truck stays there for several slots.

    Args:
        key: A JAX random key.
        problem: The sites, roads and trucks.
        paths: The result of `shortest_paths(problem)`.
        slots: The length L of each route's row, padding included.
        fewest: The fewest slots that a route uses.
        most: The most slots that a route uses.

    Returns:
        One chromosome of shape `[V, slots]`.

    Raises:
        ValueError: Unless `1 <= fewest <= most <= slots`.

    Examples:
        >>> import jaxpdel
        >>> problem = jaxpdel.read("example").problem(horizon=48)
        >>> paths = jaxpdel.shortest_paths(problem)
        >>> walk = jax.jit(random_walk, static_argnames="slots")
        >>> walk(jaxpdel.search_key(0, 0), problem, paths, slots=16).sites.shape
        (4, 16)
    """
    if not 1 <= fewest <= most <= slots:
        raise ValueError(f"walks of {fewest} to {most} stops do not fit in {slots} slots")
    chance = _uniform(key, 3, len(problem.start), most)
    count = fewest + uniform_index(chance[2, :, 0], most - fewest + 1)
    return widen(_walk(problem, paths, problem.start, count, chance), slots)


@in_any_mode
def crossover_head(key: Array, trucks: int) -> Array:
    """Draw the cut of a one-point crossover.

    Args:
        key: A JAX random key. With the same key, `crossover` makes the same cut.
        trucks: The number of trucks V.

    Returns:
        bool `[V]`, which is true for the trucks before the cut. They keep their routes.
    """
    return jnp.arange(trucks) <= uniform_index(_uniform(key), trucks - 1)


@in_any_mode
def crossover(key: Array, mother: Chromosome, father: Chromosome) -> tuple[Chromosome, Chromosome]:
    """Cross two chromosomes at one point: they exchange the routes of all trucks after it.

    Args:
        key: A JAX random key.
        mother: One chromosome of shape `[V, L]`.
        father: Another chromosome of the same shape.

    Returns:
        Two children. The first begins with the mother's routes, and the second with the father's.
    """
    head = crossover_head(key, len(mother.sites))
    return _select_routes(head, mother, father), _select_routes(head, father, mother)


def _gene_at(genes: Array, slot: Array) -> Array:
    """Read each row at its own slots. A slot beyond its row reads an arbitrary gene."""
    return _look_up(genes, lax.broadcasted_iota(jnp.int32, slot.shape, 0), slot)


def _splice(
    paths: Paths, head: Chromosome, end: Array, tail: Chromosome, begin: Array
) -> tuple[Chromosome, Array, Array]:
    """Join `head` before slot `end` to `tail` from slot `begin` by a shortest path, row by row.

    Returns:
        The new routes, and for each of them whether there is such a path and whether it fits.
    """
    left, goal = _gene_at(head.sites, end - 1), _gene_at(tail.sites, begin)
    rest = _route_lengths(tail)[:, None] - begin
    hops = jnp.where(rest > 0, _look_up(paths.hops, left, goal), 0).astype(jnp.int32)
    slot, resumes = positions(head.sites), end + jnp.maximum(hops - 1, 0)
    source = slot - resumes + begin
    passes = Chromosome(site_along_path(paths.leaps, left, goal, slot - end + 1), PASS)
    new = jax.tree.map(
        lambda a, between, b: jnp.where(
            slot < end, a, jnp.where(slot < resumes, between, _gene_at(b, source))
        ),
        head,
        passes,
        tail,
    )
    fits = (resumes + rest <= slot.shape[1])[:, 0]
    return _keep_slots(slot < resumes + rest, new), hops[:, 0] != UNREACHABLE, fits


@in_any_mode
def reconnect(
    paths: Paths, waypoints: Chromosome, keep: Array, direct: Array, old: Chromosome
) -> tuple[Chromosome, Array]:
    """Build routes through chosen waypoints, joined by the passes of shortest paths.

    This is a building block for operators of your own. It walks slot by slot, so the paper's
    operators use quicker forms of it.

    Args:
        paths: The result of `shortest_paths(problem)`.
        waypoints: `[rows, W]` Sites and actions. Slot 0 begins each route and is always kept.
        keep: bool `[rows, W]` Which waypoints the routes visit.
        direct: bool `[rows, W]` Which of them are reached from the one before by their own road,
            whether or not it is the shortest path.
        old: `[rows, L]` The routes to give where a new one has no such path or does not fit.

    Returns:
        The `[rows, L]` routes, and `fits`.
    """
    waypoints, direct = jax.tree.map(jnp.asarray, (waypoints, direct))
    (rows, end), slots = keep.shape, old.sites.shape[1]
    row = jnp.arange(rows)
    kept = jnp.where(keep & (waypoints.sites != PADDING), positions(keep), end)
    next_kept = lax.cummin(jnp.roll(kept, -1, axis=1).at[:, -1].set(end), axis=1, reverse=True)

    def fill_slot(state: tuple, _: None) -> tuple[tuple, Chromosome]:
        site, goal, lost = state
        target, going = waypoints.sites[row, goal], goal < end
        site = jnp.where(direct[row, goal], target, jnp.asarray(paths.toward)[site, target])
        lost |= going & (site == UNREACHABLE)
        there = going & (site == target)
        action = jnp.where(there, waypoints.actions[row, goal], PASS)
        goal = jnp.where(lost, end, jnp.where(there, next_kept[row, goal], goal))
        return (site, goal, lost), Chromosome(jnp.where(going, site, PADDING), action)

    first = waypoints.sites[:, 0]
    start = (first, jnp.zeros_like(first), jnp.zeros_like(first, bool))
    (_, goal, lost), by_slot = lax.scan(fill_slot, start, length=slots)
    new = jax.tree.map(jnp.transpose, by_slot)
    return _select_routes(lost | (goal < end), old, new), jnp.all(goal == end)


@in_any_mode
def swap_tails(key: Array, paths: Paths, chromosome: Chromosome) -> tuple[Chromosome, Array]:
    """Let two random trucks exchange the ends of their routes (mutation 1, a 2-opt* move).

    Both trucks have more than one mission. Each route is cut at a random slot, and a shortest
    path joins it to the other's tail. Unless both new routes can be driven and fit, neither
    changes.

    Args:
        key: A JAX random key.
        paths: The result of `shortest_paths(problem)`.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        The new chromosome, and `fits`.
    """
    length = _route_lengths(chromosome)
    if len(length) < 2:
        return chromosome, jnp.array(True)
    chance = _uniform(key, len(length) + 2)
    # The two highest random scores pick the trucks.
    score = jnp.where(length > 1, chance[2:], -1)
    first = jnp.argmax(score)
    pair = jnp.stack([first, jnp.argmax(jnp.where(positions(score) == first, -2, score))])
    cut = 1 + uniform_index(chance[:2], length[pair] - 1)[:, None]
    chromosome = jax.tree.map(jnp.asarray, chromosome)
    own, other = take_members(chromosome, pair), take_members(chromosome, pair[::-1])
    new, joined, fits = _splice(paths, own, cut, other, cut[::-1])
    possible = jnp.all(joined & (length[pair] > 1))
    new = _select_routes((possible & fits.all()).repeat(2), new, own)
    swapped = jax.tree.map(lambda genes, rows: genes.at[pair].set(rows), chromosome, new)
    return swapped, fits.all() | ~possible


@in_any_mode
def trim(problem: Problem, chromosome: Chromosome) -> Chromosome:
    """Drop each mission that a truck would set out for after the horizon (mutation 2).

    Args:
        problem: The problem that gives the road times and the horizon.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        The chromosome with shorter routes, in the same shape.
    """
    leaves = previous(
        problem.ready[:, None] + jnp.cumsum(_leg_times(problem, chromosome), axis=1), 0
    )
    return _keep_slots(leaves <= problem.horizon, chromosome)


@in_any_mode
def cut_stretches(key: Array, paths: Paths, chromosome: Chromosome) -> tuple[Chromosome, Array]:
    """Remove the missions between two random slots from every route (mutation 3).

    A shortest path closes the gap, and can take more slots than were removed.

    Args:
        key: A JAX random key.
        paths: The result of `shortest_paths(problem)`.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        The new chromosome, and `fits`.
    """
    ends = (
        1
        + uniform_index(_uniform(key, 2, len(chromosome.sites)), _route_lengths(chromosome) - 1)[
            ..., None
        ]
    )
    begin = jnp.minimum(jnp.maximum(*ends) + 1, _route_lengths(chromosome)[:, None])
    new, joined, fits = _splice(paths, chromosome, jnp.minimum(*ends), chromosome, begin)
    return _select_routes(joined & fits, new, chromosome), fits.all()


@in_any_mode
def add_unloads(key: Array, problem: Problem, chromosome: Chromosome) -> Chromosome:
    """Turn each pass through an area into an unload, with a chance of one half (mutation 4).

    Args:
        key: A JAX random key.
        problem: The problem that tells which sites are areas.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        A chromosome with the same sites and new actions.
    """
    sites, actions = chromosome
    trucks, slots = sites.shape
    # Each random word tosses the coins of 32 slots.
    words = random.bits(key, (trucks, -(-slots // 32)), jnp.uint32)
    coin = (
        jnp.repeat(words, 32, axis=1)[:, :slots] >> (positions(sites) % 32).astype(jnp.uint32) & 1
    )
    passes = (sites != PADDING) & (_look_up(problem.kind, sites) == AREA) & (actions == PASS)
    return Chromosome(sites, jnp.where(passes & (coin == 1), UNLOAD, actions))


@in_any_mode
def mutation_chance(key: Array) -> Array:
    """Draw the number that decides whether `mutate` acts, so that a caller can skip the call.

    Args:
        key: The key that `mutate` would be given.

    Returns:
        A float32 scalar in `[0, 1)`. `mutate` acts only if its rate is above this.
    """
    return _uniform(random.split(key)[0])


@in_any_mode
def mutate(
    key: Array, problem: Problem, paths: Paths, chromosome: Chromosome, rate: Array | float = 1.0
) -> tuple[Chromosome, Array]:
    """Apply one of the four mutations, or none.

    `swap_tails`, `trim`, `cut_stretches` and `add_unloads` are equally likely.

    Args:
        key: A JAX random key.
        problem: The sites, roads and trucks.
        paths: The result of `shortest_paths(problem)`.
        chromosome: One chromosome of shape `[V, L]`.
        rate: The chance that any mutation is applied.

    Returns:
        The new chromosome, and `fits`.
    """
    chance = mutation_chance(key)
    fits = varying_like(jnp.array(True), key)
    key = random.split(key)[1]
    branches = [
        lambda: swap_tails(key, paths, chromosome),
        lambda: (trim(problem, chromosome), fits),
        lambda: cut_stretches(key, paths, chromosome),
        lambda: (add_unloads(key, problem, chromosome), fits),
        lambda: (chromosome, fits),
    ]
    # A draw under `rate` is still uniform there, so it also picks the mutation.
    return lax.switch(jnp.where(chance < rate, uniform_index(chance / rate, 4), 4), branches)


@in_any_mode
def simplify(problem: Problem, paths: Paths, routes: Chromosome) -> tuple[Chromosome, Array]:
    """Keep only the loads and unloads of each route, joined by shortest paths (local search 1).

    Args:
        problem: The problem that tells where loading and unloading are legal.
        paths: The result of `shortest_paths(problem)`.
        routes: Any number of routes, of shape `[rows, L]`. They need not be a whole chromosome.

    Returns:
        The simplified routes, and `fits`.
    """
    kind = _look_up(problem.kind, routes.sites)
    acts = jnp.where(
        routes.actions >= LOAD, kind == WAREHOUSE, (routes.actions < 0) & (kind == AREA)
    )
    kept = (acts & (routes.sites != PADDING)) | (positions(acts) == 0)
    before = _gene_at(routes.sites, previous(last_marked(kept), 0))
    hops = jnp.where(kept, _look_up(paths.hops, before, routes.sites), 0).astype(jnp.int32)
    takes = jnp.where(kept, jnp.maximum(hops, 1), 0)
    ends, slot = jnp.cumsum(takes, axis=1), positions(acts)
    # For each new slot, the kept slot of the old route that the truck is heading for.
    heading = jnp.sum(ends[:, None] <= slot[..., None], axis=2, dtype=jnp.int32)
    to_go = _gene_at(ends, heading) - 1 - slot
    origin, goal = _gene_at(before, heading), _gene_at(routes.sites, heading)
    sites = site_along_path(paths.leaps, origin, goal, _gene_at(hops, heading) - to_go)
    new = Chromosome(sites, jnp.where(to_go == 0, _gene_at(routes.actions, heading), PASS))
    fits = ends[:, -1] <= slot.shape[1]
    joined = jnp.all(hops != UNREACHABLE, axis=1)
    return _select_routes(joined & fits, _keep_slots(slot < ends[:, -1:], new), routes), fits.all()


@in_any_mode
def add_missions(
    key: Array, problem: Problem, paths: Paths, chromosome: Chromosome
) -> tuple[Chromosome, Array]:
    """Extend each route that ends before the horizon by a random walk (local search 2).

    The walk has 1 to 5 slots, and follows the rules of `random_walk`.

    Args:
        key: A JAX random key.
        problem: The sites, roads and trucks.
        paths: The result of `shortest_paths(problem)`.
        chromosome: One chromosome of shape `[V, L]`.

    Returns:
        The new chromosome, and `fits`.
    """
    length = _route_lengths(chromosome)
    trucks, slots = chromosome.sites.shape
    chance = _uniform(key, 3, trucks, MOST_ADDED + 1)
    idle = problem.ready + _leg_times(problem, chromosome).sum(axis=1) < problem.horizon
    count = idle * (1 + uniform_index(chance[2, :, 0], MOST_ADDED))
    fits = length + count <= slots
    last_site = _gene_at(chromosome.sites, length[:, None] - 1)[:, 0]
    walk = _walk(problem, paths, last_site, 1 + count * fits, chance)
    truck, slot = jnp.arange(trucks)[:, None], length[:, None] + jnp.arange(MOST_ADDED)

    def append(genes: Array, added: Array) -> Array:
        behind = jnp.asarray(genes).at[truck, slot]
        return behind.set(added[:, 1:], mode="drop", unique_indices=True)

    return jax.tree.map(append, chromosome, walk), fits.all()


@in_any_mode
def tournament(key: Array, fitness: Array, survivors: int) -> Array:
    """Select by removing the worse of two random members, again and again.

    The best member always survives. The duels are not played one by one. They merge the members
    into groups as Kingman's coalescent does, whose groups are those of a random row that is cut
    at random places. So that row is drawn, and the best of each group survives.

    Args:
        key: A JAX random key.
        fitness: One value for each member, of shape `[P]`. Lower is better.
        survivors: How many members to keep. It must be a Python integer.

    Returns:
        int32 `[survivors]` indices into `fitness`.
    """
    row_key, cut_key = random.split(key)
    row, gaps = permutation(row_key, len(fitness)), permutation(cut_key, len(fitness) - 1)
    begins = jnp.append(True, gaps < survivors - 1)
    group = jnp.cumsum(begins, dtype=jnp.int32)
    ranked = lax.sort((group, jnp.asarray(fitness)[row], row), num_keys=2, is_stable=True)[2]
    winners = jnp.zeros(survivors, jnp.int32)
    return winners.at[jnp.where(begins, group - 1, survivors)].set(ranked, mode="drop")
