"""Improve the best members by the paper's local search (section IV-D), side by side."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax, random

from jaxpdel.kernels.modes import varying_like
from jaxpdel.kernels.pure.scans import positions
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution.keys import permutation
from jaxpdel.planners.evolution.operators import add_missions, simplify
from jaxpdel.planners.evolution.operators.routes import keep_slots
from jaxpdel.planners.evolution.state import Arena, take_members

SIMPLIFIED_SHARE = 0.1  # of the trucks
ADDITIONS = 3  # rounds of adding missions
# Takes a population, and returns it repaired, with its objectives.
ScoreFunction = Callable[[Chromosome], tuple[Chromosome, Array]]


class Elite(NamedTuple):
    """The E best members of a population, which the local search works on.

    Attributes:
        population: Their chromosomes, of shape `[E, V, L]`.
        objectives: float32 `[E, K]`. The search lowers the first column.
        fits: A bool scalar, which is false once any new route has needed more slots.
    """

    population: Chromosome
    objectives: Array
    fits: Array


def replace_where(old: Elite, new: Elite, taken: Array) -> Elite:
    """Replace some members by their trials.

    Args:
        old: The members so far.
        new: One trial for each member.
        taken: bool `[E]`. Which trials are accepted.

    Returns:
        The mixed members. A route that did not fit is reported even if its trial was rejected.
    """

    def pick(a: Array, b: Array) -> Array:
        return jnp.where(taken.reshape(-1, *[1] * (a.ndim - 1)), a, b)

    population, scores = jax.tree.map(pick, new[:2], old[:2])
    return Elite(population, scores, old.fits & new.fits)


def simplify_best_route(key: Array, arena: Arena, elite: Elite, score: ScoreFunction) -> Elite:
    """Simplify a random tenth of the routes, each in a trial of its own, and pick the best trial.

    Args:
        key: A JAX random key.
        arena: The arrays that the generation reads.
        elite: The members to improve.
        score: The function that repairs and scores a trial.

    Returns:
        Each member's best trial, even if it is worse than the member.
    """
    count, trucks, _ = elite.population.sites.shape
    tried = math.ceil(SIMPLIFIED_SHARE * trucks)

    def trials(key: Array, member: Chromosome) -> tuple[Chromosome, Array]:
        chosen = permutation(key, trucks)[:tried]
        routes, fits = simplify(arena.problem, arena.paths, take_members(member, chosen))
        changed = (chosen[:, None] == jnp.arange(trucks))[..., None]
        each = jax.tree.map(lambda old, new: jnp.where(changed, new[:, None], old), member, routes)
        return each, fits

    population, fits = jax.vmap(trials)(random.split(key, count), elite.population)
    population, objectives = score(jax.tree.map(lambda x: lax.collapse(x, 0, 2), population))
    winner = jnp.argmin(objectives[:, 0].reshape(count, tried), axis=1) + tried * jnp.arange(count)
    return Elite(take_members(population, winner), objectives[winner], fits.all())


def _score_only(
    wanted: Array, score: ScoreFunction, trials: Chromosome
) -> tuple[Chromosome, Array]:
    """Score the trials of the `wanted` members, and empty routes in place of the others' trials.

    Those cost a CPU little. Under `vmap`, every run goes on until the last one stops gaining.
    """
    wanted = wanted.repeat(len(trials.sites) // len(wanted))[:, None, None]
    return score(keep_slots(wanted | (positions(trials.sites) == 0), trials))


def simplify_until_no_gain(key: Array, arena: Arena, elite: Elite, score: ScoreFunction) -> Elite:
    """Repeat `simplify_best_route` on fresh trucks, until a round gains nothing.

    Args:
        key: A JAX random key.
        arena: The arrays that the generation reads.
        elite: The members to improve.
        score: The function that repairs and scores a trial.

    Returns:
        Each member after its last round that gained.
    """

    def one_round(state: tuple[Array, Elite, Array]) -> tuple[Array, Elite, Array]:
        round_, elite, gaining = state
        score_gaining = partial(_score_only, gaining, score)
        new = simplify_best_route(random.fold_in(key, round_), arena, elite, score_gaining)
        gaining &= new.objectives[:, 0] < elite.objectives[:, 0]
        return round_ + 1, replace_where(elite, new, gaining), gaining

    start = varying_like((jnp.int32(0), elite, jnp.ones(len(elite.objectives), bool)))
    return lax.while_loop(lambda state: state[2].any(), one_round, start)[1]


def try_adding_missions(key: Array, arena: Arena, elite: Elite, score: ScoreFunction) -> Elite:
    """Add missions to the idle trucks once, and keep them unless the first objective worsens.

    Args:
        key: A JAX random key.
        arena: The arrays that the generation reads.
        elite: The members to improve.
        score: The function that repairs and scores a trial.

    Returns:
        The members, each with its new missions or as it was.
    """
    keys = random.split(key, len(elite.objectives))
    add = jax.vmap(add_missions, (0, None, None, 0))
    longer, fits = add(keys, arena.problem, arena.paths, elite.population)
    new = Elite(*score(longer), fits.all())
    return replace_where(elite, new, new.objectives[:, 0] <= elite.objectives[:, 0])


def add_missions_repeatedly(key: Array, arena: Arena, elite: Elite, score: ScoreFunction) -> Elite:
    """Call `try_adding_missions` `ADDITIONS` times, each time on the result of the last.

    Args:
        key: A JAX random key.
        arena: The arrays that the generation reads.
        elite: The members to improve.
        score: The function that repairs and scores a trial.

    Returns:
        The members with the additions that were kept.
    """

    def add(elite: Elite, key: Array) -> tuple[Elite, None]:
        return try_adding_missions(key, arena, elite, score), None

    return lax.scan(add, elite, random.split(key, ADDITIONS))[0]


def local_search(key: Array, arena: Arena, elite: Elite, score: ScoreFunction) -> Elite:
    """Simplify the members' routes, and then add missions to them.

    Args:
        key: A JAX random key.
        arena: The arrays that the generation reads.
        elite: The members to improve.
        score: The function that repairs and scores a trial.

    Returns:
        The members, none of them worse than before.
    """
    simplify_key, add_key = random.split(key)
    elite = simplify_until_no_gain(simplify_key, arena, elite, score)
    return add_missions_repeatedly(add_key, arena, elite, score)
