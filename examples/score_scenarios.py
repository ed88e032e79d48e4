"""Score a population under uncertain road times, and find the road that matters most."""

from functools import partial

import jax
import jax.numpy as jnp

import jaxpdel


def main(members: int = 256, scenarios: int = 50) -> tuple[jax.Array, jax.Array]:
    """Return the `[P, S]` losses, and the `[R]` cost of a delay on each road to the best plan."""
    instance = jaxpdel.read("example")
    problem = instance.problem(horizon=48)
    paths = jaxpdel.shortest_paths(problem)
    walk_key, noise_key = jax.random.split(jaxpdel.search_key(0, 0))

    # An operator makes one [V, L] chromosome, so `vmap` makes a [P, V, L] population.
    walk = partial(jaxpdel.operators.random_walk, problem=problem, paths=paths, slots=16)
    population = jax.jit(jax.vmap(walk))(jax.random.split(walk_key, members))

    # In each scenario, each road takes between 0.8 and 1.5 times its believed time.
    shape = (scenarios, len(problem.time))
    times = problem.time * jax.random.uniform(noise_key, shape, minval=0.8, maxval=1.5)
    losses = jaxpdel.evaluate_scenarios(problem, population, times)

    winner = losses.mean(axis=1).argmin()
    best = jax.tree.map(lambda genes: genes[winner], population)
    print(f"the best mean loss of {members} random plans is {losses[winner].mean():,.0f}")

    def mean_loss(delay: jax.Array) -> jax.Array:
        return jaxpdel.evaluate_scenarios(problem, best, times + delay).mean()

    # The gradient at no delay is the loss that one more unit of time on each road would add.
    delay_cost = jax.jit(jax.grad(mean_loss))(jnp.zeros(len(problem.time)))
    road = int(delay_cost.argmax())
    print(f"a delay costs most on {instance.road_name(road)}: {delay_cost[road]:,.0f} a time unit")
    return losses, delay_cost


if __name__ == "__main__":
    main()
