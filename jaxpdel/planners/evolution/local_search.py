"""The paper's local search (IV-D), on a few members side by side."""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax, random

from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution.keys import shuffled
from jaxpdel.planners.evolution.operators import add_missions, simplify
from jaxpdel.planners.evolution.state import Arena, members

SIMPLIFIED_SHARE = 0.1  # of the trucks
ADDITIONS = 3
Score = Callable[[Chromosome], tuple[Chromosome, Array]]  # gives the repaired ones and objectives


class Members(NamedTuple):
    population: Chromosome  # [E, V, L]
    objectives: Array  # float32 [E, K]
    fits: Array  # bool []


def replaced(old: Members, new: Members, taken: Array) -> Members:
    def pick(a: Array, b: Array) -> Array:
        return jnp.where(taken.reshape(-1, *[1] * (a.ndim - 1)), a, b)

    population, scores = jax.tree.map(pick, new[:2], old[:2])
    return Members(population, scores, old.fits & new.fits)


def simplest(key: Array, arena: Arena, best: Members, score: Score) -> Members:
    """Of a tenth of the trucks, each simplified in a trial of its own, the best."""
    count, trucks, _ = best.population.sites.shape
    tried = math.ceil(SIMPLIFIED_SHARE * trucks)

    def trials(key: Array, member: Chromosome) -> tuple[Chromosome, Array]:
        chosen = shuffled(key, trucks)[:tried]
        routes, fits = simplify(arena.problem, arena.paths, members(member, chosen))
        changed = (chosen[:, None] == jnp.arange(trucks))[..., None]
        each = jax.tree.map(lambda old, new: jnp.where(changed, new[:, None], old), member, routes)
        return each, fits

    population, fits = jax.vmap(trials)(random.split(key, count), best.population)
    population, objectives = score(jax.tree.map(lambda x: lax.collapse(x, 0, 2), population))
    winner = jnp.argmin(objectives[:, 0].reshape(count, tried), axis=1) + tried * jnp.arange(count)
    return Members(members(population, winner), objectives[winner], fits.all())


def simplified(key: Array, arena: Arena, best: Members, score: Score) -> Members:
    """Round after round, while that gains."""

    def once(state: tuple[Array, Members, Array]) -> tuple[Array, Members, Array]:
        round_, best, gaining = state
        new = simplest(random.fold_in(key, round_), arena, best, score)
        gaining &= new.objectives[:, 0] < best.objectives[:, 0]
        return round_ + 1, replaced(best, new, gaining), gaining

    start = (jnp.int32(0), best, jnp.ones(len(best.objectives), bool))
    return lax.while_loop(lambda state: state[2].any(), once, start)[1]


def lengthened(key: Array, arena: Arena, best: Members, score: Score) -> Members:
    """With missions added once, unless that loses."""
    keys, add = random.split(key, len(best.objectives)), jax.vmap(add_missions, (0, None, None, 0))
    longer, fits = add(keys, arena.problem, arena.paths, best.population)
    new = Members(*score(longer), fits.all())
    return replaced(best, new, new.objectives[:, 0] <= best.objectives[:, 0])


def extended(key: Array, arena: Arena, best: Members, score: Score) -> Members:
    """Lengthened three times, each on top of the last one kept."""

    def add(best: Members, key: Array) -> tuple[Members, None]:
        return lengthened(key, arena, best, score), None

    return lax.scan(add, best, random.split(key, ADDITIONS))[0]


def searched(key: Array, arena: Arena, best: Members, score: Score) -> Members:
    simplify_key, add_key = random.split(key)
    return extended(add_key, arena, simplified(simplify_key, arena, best, score), score)
