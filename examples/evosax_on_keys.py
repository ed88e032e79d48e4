"""Search for a plan with an evolution strategy from evosax, on random keys.

It needs `pip install evosax`.
"""

import jax
import jax.numpy as jnp
from evosax.algorithms import Sep_CMA_ES

import jaxpdel

WAYPOINTS, SLOTS = 10, 32


def main(generations: int = 300, out: str = "outputs/evosax/plan.csv") -> jax.Array:
    """Write the best plan to the file `out`, and return the lowest loss of each generation."""
    instance = jaxpdel.read("example")
    problem = instance.problem(horizon=48)
    paths = jaxpdel.shortest_paths(problem)

    # Any real numbers give a valid plan, so the strategy needs no bounds and no repair.
    mean = jnp.full((len(problem.start), WAYPOINTS, 2), 0.5)
    strategy = Sep_CMA_ES(population_size=256, solution=mean)
    params = strategy.default_params.replace(std_init=0.3)

    def generation(state: object, key: jax.Array) -> tuple[object, jax.Array]:
        keys, state = strategy.ask(key, state, params)
        loss = jaxpdel.evaluate(problem, jaxpdel.from_keys(problem, paths, keys, SLOTS)).loss
        return strategy.tell(key, keys, loss, state, params)[0], loss.min()

    start = strategy.init(jax.random.key(0), mean, params)
    last, history = jax.lax.scan(
        generation, start, jax.random.split(jax.random.key(1), generations)
    )

    best_keys = last.best_solution.reshape(mean.shape)  # type: ignore[attr-defined]
    jaxpdel.write_plan(out, instance, jaxpdel.from_keys(problem, paths, best_keys, SLOTS))
    print(f"the loss fell from {history[0]:,.0f} to {history.min():,.0f}; wrote {out}")
    return history


if __name__ == "__main__":
    main()
