"""Train a small policy on batches of random problems, by REINFORCE with optax's Adam."""

from functools import partial

import jax
import jax.numpy as jnp
import optax
from jax import Array

import jaxpdel
from jaxpdel import Problem, env

FEATURES, HIDDEN = 6, 32
STEPS = 96  # of an episode in training, where the rare longer one is left out
PROBLEMS, TRIES = 8, 8  # in a batch, and on each of its problems
draw = partial(jaxpdel.random_problem, areas=10, warehouses=2, trucks=4, capacity=8e3, horizon=80)


def describe_sites(seen: env.Observation, time: Array) -> Array:
    """Return `[N, FEATURES]`: what each site, at the `[N]` distance `time`, means to the truck."""
    problem, truck = seen.problem, seen.truck
    here, demand = problem.start[truck], jnp.maximum(problem.demand, 1)
    cargo = problem.cargo[truck] + problem.stock[here] - problem.unmet[here]  # after this stop
    fill = (cargo / problem.capacity[truck]).clip(0, 1)
    coming = problem.cargo @ jax.nn.one_hot(problem.start, len(demand))
    need = ((problem.unmet - coming) / demand).clip(0) * problem.urgency / 10
    stocked = problem.stock > 0
    return jnp.stack(
        [time / 10, need, need * fill, stocked * (1 - fill), stocked, 0 * time + fill], 1
    )


def play(
    weights: dict, key: Array, problem: Problem, try_key: Array, steps: int = STEPS
) -> tuple[Array, Array]:
    """Return an episode's loss, or NaN if `steps` are too few, and its choices' log-probability."""
    start = env.reset(key, problem)
    paths = jaxpdel.shortest_paths(start[1].problem)  # on the first estimates

    def turn(carry: tuple, noise: Array) -> tuple[tuple, tuple[Array, Array]]:
        """Choose a goal among all other sites, and take the first road toward it."""
        state, seen = carry
        here = seen.problem.start[seen.truck]
        scores = jnp.tanh(describe_sites(seen, paths.time[here]) @ weights["in"]) @ weights["out"]
        chances = jax.nn.log_softmax(scores.at[here].set(-jnp.inf))
        goal = jnp.argmax(chances + noise)  # the Gumbel-max trick
        after, seen, reward, _ = env.step(state, env.Action(paths.toward[here, goal], 1.0))
        return (after, seen), (reward, jnp.where(state.done, 0, chances[goal]))

    noise = jax.random.gumbel(try_key, (steps, len(problem.kind)))
    (state, _), (rewards, chances) = jax.lax.scan(turn, start, noise)
    return jnp.where(state.done, -rewards.sum(), jnp.nan), chances.sum()


def main(updates: int = 1000) -> tuple[dict, Array]:
    """Return the trained weights, and the mean loss of each batch on the way."""
    optimiser = optax.adam(0.02)

    def objective(weights: dict, key: Array) -> tuple[Array, Array]:
        """Make the choices of a try likelier if it beat the other tries on its problem."""

        def tries(key: Array) -> tuple[Array, Array]:
            keys = jax.random.split(key, TRIES + 2)
            return jax.vmap(partial(play, weights, keys[0], draw(keys[1])))(keys[2:])

        losses, chances = jax.vmap(tries)(jax.random.split(key, PROBLEMS))
        excess = jnp.nan_to_num(losses / jnp.nanmean(losses, axis=1, keepdims=True) - 1)
        return jnp.mean(jax.lax.stop_gradient(excess) * chances), jnp.nanmean(losses)

    def update(carry: tuple, key: Array) -> tuple[tuple, Array]:
        weights, moments = carry
        gradient, loss = jax.grad(objective, has_aux=True)(weights, key)
        change, moments = optimiser.update(gradient, moments)
        return (optax.apply_updates(weights, change), moments), loss

    first = jax.random.normal(jaxpdel.search_key(0, 0), (FEATURES, HIDDEN))
    weights = {"in": 0.5 * first, "out": jnp.zeros(HIDDEN)}
    keys = jax.random.split(jaxpdel.search_key(0, 1), updates)
    (weights, _), history = jax.lax.scan(update, (weights, optimiser.init(weights)), keys)
    print(f"the mean loss fell from {history[:5].mean():.3g} to {history[-5:].mean():.3g}")
    return weights, history


if __name__ == "__main__":
    main()
