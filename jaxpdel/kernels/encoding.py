"""Turn a plan with exact amounts into a chromosome, which is the reverse of decoding."""

import jax.numpy as jnp
import numpy as np

from jaxpdel.model.arrays import Bools, Ints
from jaxpdel.model.errors import InputError
from jaxpdel.model.problem_checks import require_valid
from jaxpdel.model.pytrees import LOAD, NO_ROAD, PADDING, Chromosome, Problem
from jaxpdel.model.stops import Stops

SHARES_OF_A_TRIP = 4096


def unreachable_rows(problem: Problem, stops: Stops) -> Bools:
    """Mark the rows that no road leads to, and first rows that are not at their truck's start."""
    road, start = np.asarray(problem.road), np.asarray(problem.start)
    before = np.roll(stops.site, 1)
    no_road = (stops.site != before) & (road[before, stops.site] == NO_ROAD)
    return np.where(stops.first, stops.site != start[stops.truck], no_road)


def _require_drivable(problem: Problem, stops: Stops) -> None:
    def refuse(rows: np.ndarray, cause: str) -> None:
        if rows.any():
            row = rows.argmax()
            raise InputError(f"the plan, truck {stops.truck[row]}, step {stops.step[row]}: {cause}")

    refuse(~np.isin(stops.truck, range(len(problem.start))), "the problem has no such truck")
    refuse(np.diff(stops.truck, prepend=0) < 0, "the rows must be sorted by truck")
    refuse(~np.isin(stops.site, range(len(problem.kind))), "the problem has no such site")
    refuse(stops.good != 0, "a chromosome knows only one good")
    refuse(~np.isfinite(stops.amount), "the amount is no finite number")
    unreachable = unreachable_rows(problem, stops)
    refuse(unreachable & stops.first, "the truck starts at another site")
    refuse(unreachable, "no road leads there")


def _actions(stops: Stops) -> Ints:
    """Give each unload its share of all that its truck unloads between two loads."""
    unloaded = np.maximum(-stops.amount, 0)
    cycle = np.cumsum(stops.first | (stops.amount > 0)) - 1
    total = np.bincount(cycle, unloaded)[cycle]
    shares = np.ceil(SHARES_OF_A_TRIP * unloaded / np.where(total > 0, total, 1))
    return np.where(stops.amount > 0, LOAD, -shares).astype(np.int32)


def encode(problem: Problem, stops: Stops, slots: int | None = None) -> Chromosome:
    """Find the chromosome that is nearest to a plan.

    It has the plan's routes, and divides each cargo in the plan's proportions. A chromosome always
    loads as much as fits and unloads all of it, so its amounts differ where the plan does not.

    Args:
        problem: The problem at the plan's start.
        stops: The plan, which lists every site that a truck passes. A truck with no rows stays.
        slots: The length L of a route. By default it is that of the plan's longest.

    Returns:
        One `[V, L]` chromosome.

    Raises:
        InputError: The plan leaves the roads, has several goods, or needs more slots.
    """
    require_valid(problem)
    _require_drivable(problem, stops)
    needed = int(stops.step.max(initial=0)) + 1
    if slots is not None and slots < needed:
        raise InputError(f"the plan's longest route needs {needed} slots, but slots is {slots}")
    sites = np.full((len(problem.start), slots or needed), PADDING, np.int32)
    actions = np.zeros_like(sites)
    sites[:, 0] = problem.start
    sites[stops.truck, stops.step] = stops.site
    actions[stops.truck, stops.step] = _actions(stops)
    return Chromosome(jnp.asarray(sites), jnp.asarray(actions))
