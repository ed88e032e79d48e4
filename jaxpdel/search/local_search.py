"""The paper's local search (IV-D), split so that its trials are scored with the offspring."""

import math

import jax
import jax.numpy as jnp
from jax import Array, random

from jaxpdel.kernels.paths import Paths
from jaxpdel.model.pytrees import Chromosome, Problem
from jaxpdel.search.operators import add_missions, simplify

SIMPLIFIED_SHARE = 0.1  # of the trucks
ADDITIONS = 3


def neighbours(
    key: Array, problem: Problem, paths: Paths, elite: Chromosome
) -> tuple[Chromosome, Array]:
    """Each member's trials in a run: some with one truck simplified, then three with additions."""
    trucks = len(problem.start)
    count = math.ceil(SIMPLIFIED_SHARE * trucks)

    def around(key: Array, member: Chromosome) -> tuple[Chromosome, Array]:
        keys = random.split(key, ADDITIONS + 1)
        tried = jax.lax.top_k(random.uniform(keys[0], (trucks,), jnp.float32), count)[1]
        routes, fit = simplify(problem, paths, jax.tree.map(lambda genes: genes[tried], member))
        longer, fits = jax.vmap(lambda key: add_missions(key, problem, paths, member))(keys[1:])
        changed = (tried[:, None] == jnp.arange(trucks))[..., None]

        def trials(genes: Array, routes: Array, longer: Array) -> Array:
            return jnp.concatenate([jnp.where(changed, routes[:, None], genes), longer])

        return jax.tree.map(trials, member, routes, longer), fit & fits.all()

    trials, fits = jax.vmap(around)(random.split(key, len(elite.sites)), elite)
    return jax.tree.map(lambda genes: genes.reshape(-1, *genes.shape[2:]), trials), fits.all()


def accept_neighbours(fitness: Array, elite: Array, first_trial: int) -> Array:
    """What takes each member's place: its best simplification if that gains, else its best
    addition if that does not lose, else itself. All are indices into `fitness`."""
    trials = jnp.arange(first_trial, len(fitness)).reshape(len(elite), -1)

    def best(trials: Array) -> Array:
        return trials[jnp.arange(len(elite)), jnp.argmin(fitness[trials], axis=1)]

    simpler, longer = best(trials[:, :-ADDITIONS]), best(trials[:, -ADDITIONS:])
    otherwise = jnp.where(fitness[longer] <= fitness[elite], longer, elite)
    return jnp.where(fitness[simpler] < fitness[elite], simpler, otherwise)
