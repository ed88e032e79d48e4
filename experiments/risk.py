"""What weighing the risk of cuts is worth, in paired rehearsals.

python experiments/risk.py INSTANCE [--choices N] [--rehearsals N] [--period TIME] [--effort E]

A random fifth of the roads get a risk of 0.3. For each such choice, Convoy plans with and without
`weigh_risk`, and both meet the same real times and cuts. It plans again after each period, or with
no --period its one plan is driven to the horizon.
"""

import argparse
from dataclasses import replace

import numpy as np

import jaxpdel
from jaxpdel.model.arrays import Floats
from jaxpdel.model.doubt import draw_scenarios
from jaxpdel.planners.scenario_replay import replay_under

RISK, SHARE_AT_RISK = 0.3, 0.2


def with_risk(instance: jaxpdel.Instance, choice: int) -> jaxpdel.Instance:
    """Put a fifth of the roads of an `instance` at risk, with `choice` as the seed."""
    count = len(instance.roads.time)
    chosen = np.random.default_rng(choice).permutation(count) < round(SHARE_AT_RISK * count)
    return replace(instance, roads=replace(instance.roads, risk=np.where(chosen, RISK, 0.0)))


def losses(
    instance: jaxpdel.Instance, convoy: jaxpdel.Convoy, seeds: range, period: float | None
) -> Floats:
    """Give `convoy`'s loss for each of the `seeds`, with a new plan after each `period` or none."""
    if period is None:
        made = jaxpdel.plan(instance, convoy, seed=seeds[0], bound=False)
        scenarios = draw_scenarios(instance, len(seeds), np.random.default_rng(seeds[-1]))
        return np.asarray(replay_under(instance, made.stops, made.horizon, scenarios).loss, float)
    runs = (
        jaxpdel.simulate(
            instance, convoy, scenario="rehearsal", rtt_def=period, seed=x, bound=False
        )
        for x in seeds
    )
    return np.array([run.loss for run in runs])


def with_error(gains: Floats) -> str:
    """Write the mean of independent `gains` with its standard error."""
    return f"{gains.mean():.2%} +- {gains.std(ddof=1) / np.sqrt(len(gains)):.2%}"


def main() -> None:
    """Print the gain for each choice of roads, and then the mean over the choices."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("--choices", type=int, default=10)
    parser.add_argument("--rehearsals", type=int, default=2000)
    parser.add_argument("--period", type=float)
    parser.add_argument("--effort", type=float, default=1)
    options = parser.parse_args()
    if min(options.choices, options.rehearsals) < 2:
        parser.error("a standard error needs at least two choices and two rehearsals")
    instance, means = jaxpdel.read(options.instance), []
    for choice in range(options.choices):
        risky = with_risk(instance, choice)
        seeds = range(choice * options.rehearsals, (choice + 1) * options.rehearsals)
        ignoring, weighing = (
            losses(risky, jaxpdel.Convoy(options.effort, weigh_risk=x), seeds, options.period)
            for x in (False, True)
        )
        gains = (ignoring - weighing) / ignoring.mean()
        means.append(gains.mean())
        print(
            f"choice {choice}: loss {ignoring.mean():.5g} ignoring and {weighing.mean():.5g} "
            f"weighing, gain {with_error(gains)}",
            flush=True,
        )
    print(f"mean gain, with its standard error over the choices: {with_error(np.array(means))}")


if __name__ == "__main__":
    main()
