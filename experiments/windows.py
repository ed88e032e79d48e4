"""What the scenarios add to the time of `plan`, and whether their windows are honest.

python experiments/windows.py [--only PART ...] [--flood FOLDER] [--rehearsals COUNT]

The parts are cost and honesty. Each rehearsal drives the plan unchanged through `simulate`, which
does not use the replay that the windows come from.
"""

import argparse
import time
import warnings
from dataclasses import dataclass, replace

import numpy as np

import jaxpdel
from jaxpdel.dispatch.windows import ROUNDING, delivery_rows
from jaxpdel.operations.options import Options
from jaxpdel.operations.replaying import spread_of
from jaxpdel.planners.clock import Clock

RISK, EVERY = 0.3, 5  # that risk is put on every fifth road
REPEATS = 5


@dataclass
class Unchanged:
    """An algorithm that gives the same `stops` whatever it is asked."""

    stops: jaxpdel.Stops

    def solve(self, task: jaxpdel.Task) -> jaxpdel.Solution:
        """Answer any `task` with those stops."""
        return jaxpdel.Solution(self.stops)


def with_estimates(instance: jaxpdel.Instance) -> jaxpdel.Instance:
    """Make each time of an `instance` an estimate."""
    roads = instance.roads
    roads = replace(roads, estimate=roads.believed, time=np.full(len(roads.time), np.nan))
    return replace(instance, roads=roads)


def with_risk(instance: jaxpdel.Instance) -> jaxpdel.Instance:
    """Put a risk on a fifth of the unknown roads of an `instance`."""
    risk = np.zeros(len(instance.roads.time))
    risk[np.flatnonzero(instance.roads.unknown)[::EVERY]] = RISK
    return replace(instance, roads=replace(instance.roads, risk=risk))


def cost(name: str, instance: jaxpdel.Instance) -> None:
    """Print the median time of planning for the `instance` called `name`, and of the replay."""
    seconds: dict[str, list[float]] = {"without": [], "with": [], "alone": []}
    for _ in range(REPEATS):
        for kind, scenarios in (("without", 0), ("with", Options.scenarios)):
            result = jaxpdel.plan(instance, scenarios=scenarios)
            seconds[kind].append(result.seconds)
        began = time.perf_counter()
        spread_of(result, Options(), Clock())
        seconds["alone"].append(time.perf_counter() - began)
    without, with_them, alone = map(np.median, seconds.values())
    print(
        f"{name}: {without:.3f} s without scenarios and {with_them:.3f} s with them; "
        f"the replay takes {alone:.3f} s, or {alone / without:.1%}",
        flush=True,
    )


def honesty(name: str, instance: jaxpdel.Instance, rehearsals: int) -> None:
    """Print how often the windows of the `instance` called `name` hold, in some `rehearsals`."""
    result = jaxpdel.plan(instance, bound=False)
    assert result.spread
    windows, horizon = result.spread.first_deliveries, result.horizon
    sites = [instance.sites.name.index(window["site"]) for window in windows]
    ends = np.array([[window["earliest"], window["latest"]] for window in windows], float)
    earliest, latest = np.where(np.isnan(ends), np.inf, ends).T
    firsts, losses = np.full((rehearsals, len(instance.sites.name)), np.inf), np.zeros(rehearsals)
    for seed in range(rehearsals):
        driven = jaxpdel.simulate(
            instance, Unchanged(result.stops), scenario="rehearsal", rtt_def=horizon, seed=seed
        )
        rows = delivery_rows(instance, driven.stops)
        np.minimum.at(firsts[seed], driven.stops.site[rows], driven.stops.arrival[rows])
        losses[seed] = driven.loss
    real = firsts[:, sites]
    inside = (real >= earliest * (1 - ROUNDING)) & (real <= latest * (1 + ROUNDING))
    # One rehearsal's deliveries are late together, so the error is taken over rehearsals.
    error = inside.mean(axis=1).std(ddof=1) / np.sqrt(rehearsals)
    is_span = latest > earliest * (1 + 2 * ROUNDING)
    low, _, high = result.spread.loss
    print(
        f"{name}: {inside.mean():.1%} +- {error:.1%} inside {len(sites)} windows, and "
        f"{inside[:, is_span].mean():.1%} inside the {is_span.sum()} that are not one moment; "
        f"{np.mean((low <= losses) & (losses <= high)):.1%} of the losses inside their range",
        flush=True,
    )


def main() -> None:
    """Run the parts that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=["cost", "honesty"])
    parser.add_argument("--flood")
    parser.add_argument("--rehearsals", type=int, default=200)
    options = parser.parse_args()
    parts = options.only or ["cost", "honesty"]
    warnings.simplefilter("ignore", jaxpdel.InputWarning)  # of nights out, in every rehearsal

    chichi = jaxpdel.read("chichi")
    large = {"flood": jaxpdel.read(options.flood)} if options.flood else {}
    large["chichi with estimates"] = with_estimates(chichi)
    if "cost" in parts:
        risky = {f"{name}, with risk": with_risk(each) for name, each in large.items()}
        for name, instance in ({"chichi": chichi} | large | risky).items():
            cost(name, instance)
    if "honesty" in parts:
        small = {name: jaxpdel.read(name) for name in ("uplands", "delta")}
        for name, instance in (large | small).items():
            if not instance.roads.unknown.any():
                name, instance = f"{name} with estimates", with_estimates(instance)
            honesty(name, instance, options.rehearsals)
            honesty(f"{name}, with risk", with_risk(instance), options.rehearsals)


if __name__ == "__main__":
    main()
