"""Score plans by a loss of your own: here, by when the last area gets its first delivery."""

import jax
import jax.numpy as jnp

import jaxpdel
from jaxpdel import Problem, Schedule


def longest_wait(problem: Problem, schedule: Schedule) -> jax.Array:
    """Return, for each member of a decoded population, the latest first delivery to any area."""
    areas = jnp.flatnonzero(problem.demand > 0)
    delivers = (schedule.sites[..., None] == areas) & (schedule.amount[..., None] < 0)
    first = jnp.where(delivers, schedule.arrival[..., None], problem.horizon).min(axis=(-3, -2))
    return first.max(axis=-1)


def main(members: int = 20_000) -> dict[str, jax.Array]:
    """Return three losses of each member of one random population."""
    problem = jaxpdel.read("example").problem(horizon=48)
    keys = jax.random.uniform(jax.random.key(0), (members, len(problem.start), 8, 2))
    population = jaxpdel.from_keys(problem, jaxpdel.shortest_paths(problem), keys, slots=24)

    # Decode once. Any JAX function of the stops, their times and their amounts is then a loss.
    schedule = jaxpdel.decode(problem, population)
    losses = {
        "the paper's loss": jaxpdel.schedule_loss(problem, schedule),
        "the linear loss": jaxpdel.schedule_loss(problem, schedule, power=1),
        "the longest wait": longest_wait(problem, schedule),
    }
    for name, loss in losses.items():
        values = ", ".join(f"{other} {losses[other][loss.argmin()]:,.1f}" for other in losses)
        print(f"the best plan by {name} has: {values}")
    return losses


if __name__ == "__main__":
    main()
