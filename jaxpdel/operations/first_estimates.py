"""Make the estimates that the planner of a simulation has before any road has been driven."""

from dataclasses import replace

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance, require_instance
from jaxpdel.operations.options import REHEARSAL, Options

MOST_REDRAWS = 1000


def default_scenario(instance: Instance) -> str:
    """Choose the scenario for an `instance`, which is a rehearsal if it lacks real times."""
    require_instance(instance)
    return REHEARSAL if instance.roads.unknown.any() else Options.scenario


def _require_column(instance: Instance, column: str, why: str) -> None:
    roads, name = instance.roads, instance.sites.name
    missing = np.flatnonzero(roads.open & np.isnan(getattr(roads, column)))
    if len(missing):
        example = f"{name[roads.source[missing[0]]]!r} to {name[roads.target[missing[0]]]!r}"
        raise InputError(
            f"{instance.name}, roads, column {column}: {why}, but {len(missing)} have none, "
            f"such as the road from {example}"
        )


def _draw_noisy_estimates(real: Floats, options: Options, random: np.random.Generator) -> Floats:
    estimate, floor = np.zeros_like(real), options.estimates.floor
    for _ in range(MOST_REDRAWS):
        if (estimate >= floor).all():
            break
        z = random.normal(0, options.estimates.noise, len(real))
        error = {"accurate": z, "conservative": abs(z), "optimistic": -abs(z)}[options.scenario]
        estimate = np.where(estimate < floor, real + error, estimate)
    return np.maximum(estimate, floor)  # a road shorter than the floor has no optimistic draw


def hide_times(instance: Instance, options: Options) -> Instance:
    """Replace the real road times by first estimates.

    Only the seed and the scenario shape the estimates, so every algorithm meets the same ones.

    Args:
        instance: The operation with its real times.
        options: The `scenario`, its constants in `estimates`, and the `seed`.

    Returns:
        The instance as the planner first sees it.

    Raises:
        InputError: An open road has no real time, or has no estimate for the scenario "file".
    """
    needs = f"scenario={options.scenario} needs the real time of every open road"
    _require_column(instance, "time", f"unlike scenario={REHEARSAL}, {needs}")
    roads, constants = instance.roads, options.estimates
    random, real = np.random.default_rng([options.seed, 0]), roads.believed
    if options.scenario == "perfect":
        return instance
    if options.scenario == "file":
        _require_column(instance, "estimate", "scenario=file needs an estimate for every open road")
        estimate = roads.estimate
    elif options.scenario == "constant":
        estimate = np.full_like(real, constants.constant)
    elif options.scenario == "random":
        estimate = random.uniform(constants.low, constants.high, len(real))
    else:
        estimate = _draw_noisy_estimates(real, options, random)
    hidden = replace(roads, time=real * np.nan, estimate=estimate, risk=np.zeros(len(real)))
    return replace(instance, roads=hidden)
