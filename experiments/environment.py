"""The figures of docs/environment.md. Run it with nothing else running.

python experiments/environment.py [--only speed losses]

The part `speed` needs the extra `jumanji`.
"""

import argparse
import runpy
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxpdel
from jaxpdel import env

ENVIRONMENTS, TURNS = 1024, 7
STEPS = 40  # the longest episode of the smallest MultiCVRP
SIZES = ((20, 2), (50, 3), (100, 5))  # MultiCVRP's customers and vehicles
HELD_OUT = 30
EXAMPLE = Path(__file__).parents[1] / "examples" / "train_policy.py"


def _batched_run(reset: Callable, step: Callable, shape: tuple, keep_observation: bool) -> Callable:
    """Compile a scan of vmapped steps. Each step gets random preferences of the given `shape`."""
    start = jax.jit(jax.vmap(reset))(jax.random.split(jax.random.key(0), ENVIRONMENTS))
    preferences = 1 + jax.random.uniform(jax.random.key(1), (STEPS, ENVIRONMENTS, *shape))

    @jax.jit
    def run(start: Any, preferences: jax.Array) -> Any:
        (state, observation), rewards = jax.lax.scan(jax.vmap(step), start, preferences)
        return state, rewards, observation if keep_observation else None

    return lambda: jax.block_until_ready(run(start, preferences))


def _ours(customers: int, vehicles: int, keep_observation: bool) -> Callable:
    def reset(key: jax.Array) -> Any:
        return env.reset(key, jaxpdel.random_problem(key, customers, 1, vehicles, horizon=1e4))

    def step(carry: Any, preference: jax.Array) -> Any:
        state, seen = carry
        mask = seen.action_mask & (jnp.arange(customers + 1) != seen.problem.start[seen.truck])
        state, seen, reward, _ = env.step(state, env.Action(jnp.argmax(preference * mask), 1.0))
        return (state, seen), reward

    return _batched_run(reset, step, (customers + 1,), keep_observation)


def _multi_cvrp(customers: int, vehicles: int, keep_observation: bool) -> Callable:
    from jumanji.environments import MultiCVRP
    from jumanji.environments.routing.multi_cvrp.generator import UniformRandomGenerator

    theirs = MultiCVRP(UniformRandomGenerator(customers, vehicles))

    def step(carry: Any, preference: jax.Array) -> Any:
        state, last = carry
        action = jnp.argmax(preference * last.observation.action_mask, axis=1).astype(jnp.int16)
        state, last = theirs.step(state, action)
        return (state, last), last.reward

    return _batched_run(theirs.reset, step, (vehicles, customers + 1), keep_observation)


def speed() -> None:
    """Print the steps a second of both environments, which take turns on random allowed moves."""
    print("| Sites | Vehicles | Last observation kept | jaxpdel | MultiCVRP | Ratio |")
    for keep, (customers, vehicles) in product((False, True), SIZES):
        runs = [make(customers, vehicles, keep) for make in (_ours, _multi_cvrp)]
        seconds = np.zeros((TURNS + 1, 2))
        for turn, which in np.ndindex(seconds.shape):
            began = time.perf_counter()
            runs[which]()
            seconds[turn, which] = time.perf_counter() - began
        ours, theirs = STEPS * ENVIRONMENTS / np.median(seconds[1:], axis=0)  # the first compiles
        print(
            f"| {customers + 1} | {vehicles} | {keep} | {ours:,.0f} "
            f"| {theirs:,.0f} | {ours / theirs:.2f} |"
        )


def losses() -> None:
    """Print each method's mean loss on problems that the trained policy has not seen."""
    example = runpy.run_path(str(EXAMPLE))
    weights, _ = example["main"]()
    keys = jax.random.split(jax.random.key(2024), HELD_OUT)
    problems = jax.vmap(example["draw"])(keys)
    reset_keys, play_keys = jax.random.split(jax.random.key(2025), (2, HELD_OUT))

    def with_policy(policy: Callable, key: jax.Array, problem: Any, play_key: jax.Array) -> Any:
        state, rewards, _ = env.rollout(play_key, *env.reset(key, problem), policy, 400)
        return jnp.where(state.done, -rewards.sum(), jnp.nan)

    players: dict[str, Callable] = {
        "the random policy": partial(with_policy, env.random_policy),
        "the greedy policy": partial(with_policy, env.greedy_policy),
        "the trained policy": lambda *operands: example["play"](weights, *operands, 400)[0],
    }
    table = {
        name: np.asarray(jax.jit(jax.vmap(play))(reset_keys, problems, play_keys))
        for name, play in players.items()
    }
    # The planners meet the same first estimates as the policies.
    estimates = jax.vmap(env.reset)(reset_keys, problems)[1].problem.time
    instances = []
    for number in range(HELD_OUT):
        problem = jax.tree.map(lambda field, number=number: field[number], problems)
        instance = jaxpdel.Instance.from_problem(problem)
        instance.roads.estimate[:] = estimates[number]
        instances.append(instance)
    planners: dict[str, Any] = {"`ma`": jaxpdel.Memetic(), "Convoy": jaxpdel.Convoy(effort=0.2)}
    for name, algorithm in planners.items():
        run = partial(jaxpdel.simulate, algorithm=algorithm, scenario="file", bound=False)
        table[name] = np.array([run(instance).loss for instance in instances])

    print("| Method | Mean loss | Over Convoy's | Standard error of that ratio |")
    for name, loss in table.items():
        ratio = loss / table["Convoy"]
        error = ratio.std(ddof=1) / np.sqrt(HELD_OUT)
        print(f"| {name} | {loss.mean():.3g} | {ratio.mean():.2f} | {error:.2f} |", flush=True)


if __name__ == "__main__":
    parts = {"speed": speed, "losses": losses}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    for part in parser.parse_args().only:
        parts[part]()
