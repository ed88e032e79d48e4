"""Write a search loop of your own: many hill climbers side by side, in one compiled program."""

from functools import partial

import jax
import jax.numpy as jnp

import jaxpdel
from jaxpdel import Chromosome, Problem, operators

SLOTS = 24  # the longest route that a mutation may make
Climber = tuple[Chromosome, jax.Array]  # a [V, L] chromosome and its fitness


def main(climbers: int = 32, steps: int = 300) -> tuple[Problem, Chromosome, jax.Array]:
    """Return the problem, each climber's last chromosome, and its fitness after each step."""
    problem = jaxpdel.read("example").problem(horizon=48)
    paths = jaxpdel.shortest_paths(problem)

    def step(climber: Climber, key: jax.Array) -> tuple[Climber, jax.Array]:
        """Try one mutation, and keep it if it lowers the fitness."""
        chromosome, fitness = climber
        # A route that would outgrow its slots stays as it was, so `fits` may be ignored.
        mutant, _fits = operators.mutate(key, problem, paths, chromosome)
        trial = (mutant, jaxpdel.evaluate(problem, mutant).fitness)
        climber = jax.tree.map(partial(jnp.where, trial[1] < fitness), trial, climber)
        return climber, climber[1]

    def climb(key: jax.Array) -> tuple[Chromosome, jax.Array]:
        """Run one climber from a random walk."""
        start_key, step_key = jax.random.split(key)
        start = operators.random_walk(start_key, problem, paths, SLOTS)
        climber = (start, jaxpdel.evaluate(problem, start).fitness)
        (last, _), history = jax.lax.scan(step, climber, jax.random.split(step_key, steps))
        return last, history

    # Under `vmap`, the climbers' calls of `evaluate` become one call for all of them.
    keys = jax.random.split(jaxpdel.search_key(0, 0), climbers)
    population, history = jax.jit(jax.vmap(climb))(keys)
    print(f"the best fitness fell from {history[:, 0].min():,.0f} to {history[:, -1].min():,.0f}")
    return problem, population, history


if __name__ == "__main__":
    main()
