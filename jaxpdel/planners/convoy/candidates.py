"""Choose among finished plans by their mean loss under common scenarios."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.doubt import Scenarios, draw_scenarios, time_distribution
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import timed
from jaxpdel.planners.convoy.visits import visits_of
from jaxpdel.planners.scenario_replay import replay_under
from jaxpdel.planners.task import Solution, Task

FEWEST_SCENARIOS, MOST_SCENARIOS = 16, 400
MOST_NUMBERS = 500_000  # scenarios times rows and roads, so that a large plan takes no longer
MET_DIGITS = 4  # to which the shares met count as equal
STREAM = 7  # of the seed, so that no rehearsal and no reported spread has the same draws


def _scenarios_around(instance: Instance, times: Floats, rows: int, seed: int) -> Scenarios:
    """Draw by the rule for doubt, with the times that Convoy plans on as the medians."""
    count = np.clip(MOST_NUMBERS // (rows + len(times)), FEWEST_SCENARIOS, MOST_SCENARIOS)
    drawn = draw_scenarios(instance, int(count), np.random.default_rng([seed, STREAM]))
    median = time_distribution(instance.roads).median
    factor = np.divide(times, median, out=np.ones_like(times), where=median > 0)
    return drawn._replace(times=drawn.times * factor)


def _calls(held: Stops, plan: Stops, trucks: int, step: Floats) -> int:
    """Count the trucks whose loads and unloads differ from those that their drivers hold."""
    old, new = visits_of(held, step), visits_of(plan, step)
    old_rows, new_rows = (
        np.split(np.column_stack([x.site, x.amount]), np.searchsorted(x.truck, range(1, trucks)))
        for x in (old, new)
    )
    return sum(not np.array_equal(*pair) for pair in zip(old_rows, new_rows, strict=True))


def best_on_average(
    instance: Instance,
    horizon: float,
    task: Task,
    candidates: Sequence[Solution],
    *,
    times: Floats,
    step: Floats,
    thrift: float,
) -> Solution:
    """Replay plans under the same scenarios, and keep the one with the least mean loss.

    Args:
        instance: The operation at the moment of planning.
        horizon: The moment at which the loss stops counting.
        task: The seed, the orders that drivers hold, and the clock. Once that has run out, no
            further plan is replayed.
        candidates: The plans. The first is kept unless another is better.
        times: `[R]` The median time of each road.
        step: `[G]` The amount of one step of each good.
        thrift: The share of the loss by which a plan may be worse, if it meets more demand.

    Returns:
        One of the candidates, with the calls that it needs counted against it. If there was a
        choice, its figures tell among how many, and what that gained over the first.
    """
    whole = [each for each in candidates if not each.cut_short] or [candidates[0]]
    if len(whole) == 1 or task.clock.left <= 0:
        return whole[0]
    plans = [each.plan for each in whole if isinstance(each.plan, Stops)]
    scenarios = _scenarios_around(instance, times, len(plans[0]), task.seed)
    costs, met, call_cost = [], [], whole[0].call_cost
    for plan in plans:
        replay = replay_under(instance, timed(instance, plan), horizon, scenarios)
        costs.append(float(np.mean(replay.loss, dtype=float)))
        met.append(float(np.mean(replay.met, dtype=float)))
        if call_cost and task.previous is not None:
            costs[-1] += call_cost * _calls(task.previous, plan, len(instance.trucks.name), step)
        if task.clock.left <= 0:
            break
    affordable = np.flatnonzero(np.array(costs) <= min(costs) * (1 + thrift)).tolist()
    best = min(affordable, key=lambda each: (-round(met[each], MET_DIGITS), costs[each]))
    gain = 1 - costs[best] / costs[0] if costs[0] else 0.0
    figures = whole[best].figures | {"candidates": len(costs), "choice_gain": gain}
    return replace(whole[best], figures=figures)
