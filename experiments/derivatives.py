"""Measure the derivatives and the losses of lists against the kernels' values, on chichi.

python experiments/derivatives.py

Run it with nothing else running. The cases (a) and (b) are those of docs/performance.md.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxpdel
from jaxpdel.bench.speed import (
    LONG_WALKS,
    ROUNDS,
    SHORT_WALKS,
    draw_scenarios,
    random_population,
    time_call,
)

MEMBERS, SCENARIOS = 256, 50


def compare(title: str, calls: dict[str, Callable[[], Any]]) -> None:
    """Time the `calls` in turns, and print each under the `title` as a multiple of the first."""
    rounds = [[time_call(call) for call in calls.values()] for _ in range(ROUNDS + 1)]
    medians = np.median(rounds[1:], axis=0)  # the first round compiles
    print(title)
    for name, seconds in zip(calls, medians, strict=True):
        print(f"  {name:44}{seconds * 1e3:8.1f} ms {seconds / medians[0]:6.2f}", flush=True)


def derivatives_of(total: Callable[[jax.Array], jax.Array], at: jax.Array) -> dict[str, Any]:
    """Return calls of the derivatives of the function `total`, at the point `at`."""
    return {
        "grad": partial(jax.grad(total), at),
        "jit(grad)": partial(jax.jit(jax.grad(total)), at),
        "jit(value_and_grad)": partial(jax.jit(jax.value_and_grad(total)), at),
        "jit(jvp)": partial(jax.jit(partial(jax.jvp, total)), (at,), (at,)),
    }


def measure(case: str, horizon: float, walks: tuple[int, int, int]) -> None:
    """Print the figures of one `case`, which has this `horizon` and `walks` of this shape."""
    problem = jax.device_put(jaxpdel.read("chichi").problem(horizon))
    population = random_population(problem, MEMBERS, walks)
    times = jnp.asarray(draw_scenarios(problem, SCENARIOS))
    under = partial(jaxpdel.evaluate_scenarios, problem, population)
    scenarios = {"evaluate_scenarios": partial(under, times)}
    compare(
        f"{case} {MEMBERS} chromosomes in {SCENARIOS} scenarios, and derivatives in the times",
        scenarios | derivatives_of(lambda times: under(times).sum(), times),
    )

    def nominal(time: jax.Array) -> jax.Array:
        return jaxpdel.evaluate(problem._replace(time=time), population).loss.sum()

    compare(
        f"{case} {MEMBERS} chromosomes, and derivatives in problem.time",
        {"evaluate": partial(jaxpdel.evaluate, problem, population)}
        | derivatives_of(nominal, jnp.asarray(problem.time)),
    )

    # Each scenario of each chromosome becomes a list of its own, so the deliveries are as many.
    schedule = jaxpdel.decode(problem, population)
    pace = jnp.linspace(0.9, 1.1, SCENARIOS)[:, None, None, None]
    arrival, amount = pace * schedule.arrival, -schedule.amount

    def each_list(function: Callable[..., Any]) -> Callable[[], Any]:
        mapped = jax.vmap(jax.vmap(function, (None, 0, 0, 0)), (None, None, 0, None))
        return partial(mapped, problem, schedule.sites, arrival, amount)

    sites, signed = (jnp.broadcast_to(x, arrival.shape) for x in (schedule.sites, schedule.amount))
    of_schedules = partial(jaxpdel.schedule_loss, problem, jaxpdel.Schedule(sites, arrival, signed))
    compare(
        f"{case} the same deliveries as {MEMBERS * SCENARIOS:,} lists",
        scenarios
        | {
            "vmap(delivery_loss)": each_list(jaxpdel.delivery_loss),
            "vmap(grad(delivery_loss)), in both": each_list(
                jax.grad(jaxpdel.delivery_loss, (2, 3))
            ),
            "schedule_loss": of_schedules,
            "schedule_loss, power=1.5": partial(of_schedules, power=1.5),
        },
    )


if __name__ == "__main__":
    measure("(a)", 40, SHORT_WALKS)
    measure("(b)", 150, LONG_WALKS)
