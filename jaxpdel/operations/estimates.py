"""What the planner believes about the roads before any has been driven."""

from dataclasses import replace

import numpy as np

from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Floats, Instance
from jaxpdel.operations.options import Options

MOST_REDRAWS = 1000


def _require(instance: Instance, column: str, why: str) -> None:
    roads, name = instance.roads, instance.sites.name
    missing = np.flatnonzero(roads.open & np.isnan(getattr(roads, column)))
    if len(missing):
        example = f"{name[roads.source[missing[0]]]!r} to {name[roads.target[missing[0]]]!r}"
        raise InputError(
            f"{instance.name}, roads, column {column}: {why}, but {len(missing)} have none, "
            f"such as the road from {example}"
        )


def _noisy(real: Floats, options: Options, draw: np.random.Generator) -> Floats:
    estimate, floor = np.zeros_like(real), options.estimates.floor
    for _ in range(MOST_REDRAWS):
        if (estimate >= floor).all():
            break
        z = draw.normal(0, options.estimates.noise, len(real))
        error = {"accurate": z, "conservative": abs(z), "optimistic": -abs(z)}[options.scenario]
        estimate = np.where(estimate < floor, real + error, estimate)
    return np.maximum(estimate, floor)  # a road shorter than the floor has no optimistic draw


def hide_times(instance: Instance, options: Options) -> Instance:
    """The instance as the planner first sees it. Only the seed and scenario shape the estimates."""
    _require(instance, "time", "simulate needs the real time of every open road")
    roads, constants = instance.roads, options.estimates
    draw, real = np.random.default_rng([options.seed, 0]), roads.believed
    if options.scenario == "perfect":
        return instance
    if options.scenario == "file":
        _require(instance, "estimate", "scenario=file needs an estimate for every open road")
        estimate = roads.estimate
    elif options.scenario == "constant":
        estimate = np.full_like(real, constants.constant)
    elif options.scenario == "random":
        estimate = draw.uniform(constants.low, constants.high, len(real))
    else:
        estimate = _noisy(real, options, draw)
    return replace(instance, roads=replace(roads, time=real * np.nan, estimate=estimate))
