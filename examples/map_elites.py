"""Find a good plan for each amount of driving and of exploring, with QDax's MAP-Elites.

It needs `pip install qdax`.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from qdax.core.containers.mapelites_repertoire import compute_euclidean_centroids
from qdax.core.emitters.standard_emitters import MixingEmitter
from qdax.core.map_elites import MAPElites
from qdax.utils.metrics import default_qd_metrics

import jaxpdel
from jaxpdel import Chromosome, Problem, operators

BATCH, SLOTS, MOST_MISSIONS = 64, 24, 64


def main(generations: int = 300) -> tuple[Problem, Any, dict[str, jax.Array]]:
    """Return the problem, the last repertoire, and QDax's metrics of each generation."""
    problem = jaxpdel.read("example").problem(horizon=48)
    paths = jaxpdel.shortest_paths(problem)

    def score(population: Chromosome, key: jax.Array) -> tuple[jax.Array, jax.Array, dict]:
        scores = jaxpdel.evaluate(problem, population)
        descriptors = jnp.stack([scores.missions / MOST_MISSIONS, scores.discovery], axis=-1)
        return -scores.loss, descriptors, {}  # QDax maximises

    # A chromosome is a pytree, so QDax stores it as it is.
    def mutate(population: Chromosome, key: jax.Array) -> Chromosome:
        each = jax.vmap(operators.mutate, (0, None, None, 0))
        return each(jax.random.split(key, len(population.sites)), problem, paths, population)[0]

    def cross(mothers: Chromosome, fathers: Chromosome, key: jax.Array) -> Chromosome:
        keys = jax.random.split(key, len(mothers.sites))
        return jax.vmap(operators.crossover)(keys, mothers, fathers)[0]

    emitter = MixingEmitter(mutate, cross, variation_percentage=0.5, batch_size=BATCH)
    search = MAPElites(score, emitter, partial(default_qd_metrics, qd_offset=0))
    key = jaxpdel.search_key(0, 0)
    first = jaxpdel.from_keys(problem, paths, jax.random.uniform(key, (BATCH, 4, 8, 2)), SLOTS)
    grid = compute_euclidean_centroids((8, 8), minval=0, maxval=1)

    repertoire, emitter_state, _ = jax.jit(search.init)(first, grid, key)
    start = repertoire, emitter_state, key
    (repertoire, _, _), metrics = jax.lax.scan(search.scan_update, start, length=generations)
    filled, best = metrics["coverage"][-1], -metrics["max_fitness"][-1]
    print(f"{filled:.0f}% of the grid holds a plan, and the best has a loss of {best:,.0f}")
    return problem, repertoire, metrics


if __name__ == "__main__":
    main()
