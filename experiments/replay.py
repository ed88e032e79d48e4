"""Time `replay` on Convoy's plan of chichi against `evaluate_scenarios`, for each scenario.

Usage: python experiments/replay.py
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np

import jaxpdel
from jaxpdel.bench.speed import ROUNDS, time_call

SCENARIOS = 1000
COPIES = 64


def main() -> None:
    """Print the microseconds of each call for one plan and one scenario, and the ratios."""
    chichi = jaxpdel.read("chichi")
    stops, problem = jaxpdel.plan(chichi, bound=False).stops, chichi.problem()
    roads = replace(chichi.roads, estimate=chichi.roads.time, time=np.nan * chichi.roads.time)
    times = jaxpdel.draw_times(jax.random.key(0), replace(chichi, roads=roads), SCENARIOS)
    table, chromosome = jaxpdel.timetable(chichi, stops), jaxpdel.encode(problem, stops)
    population = jax.tree.map(lambda genes: jax.numpy.stack([genes] * COPIES), chromosome)
    gradient = jax.jit(jax.grad(lambda times: jaxpdel.replay(table, times).loss.sum()))
    score = partial(jaxpdel.evaluate_scenarios, problem)
    calls: dict[str, tuple[Callable[[], Any], int]] = {
        "replay": (partial(jaxpdel.replay, table, times), 1),
        "its gradient": (partial(gradient, times), 1),
        "evaluate_scenarios, one chromosome": (partial(score, chromosome, times), 1),
        f"... each of {COPIES} in one call": (partial(score, population, times), COPIES),
    }
    first = time_call(calls["replay"][0])
    print(f"the plan has {len(stops):,} rows, and the first call of replay takes {first:.2f} s")
    seconds = [
        [time_call(call) / plans for call, plans in calls.values()] for _ in range(ROUNDS + 1)
    ]
    each = np.median(seconds[1:], axis=0) / SCENARIOS
    for name, time in zip(calls, each, strict=True):
        print(f"{name:36}{time * 1e6:7.2f} us   replay over this: {each[0] / time:.2f}")


if __name__ == "__main__":
    main()
