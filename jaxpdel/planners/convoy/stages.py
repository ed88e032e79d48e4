"""Plan hand-overs at transfer sites, by planning the feeders and the trucks beyond them in turn.

To its feeders a hub is an area that needs what the areas beyond it need. To the trucks beyond it,
the feeders' unloads are stock that arrives later.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import site_losses
from jaxpdel.model.site_histories import needs_and_shortages
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import Supplies
from jaxpdel.planners.convoy.chains import Stage, chains_to_try, times_from_hubs
from jaxpdel.planners.convoy.hub_needs import with_hub_need, without_needs
from jaxpdel.planners.native_supplies import supplies_ahead
from jaxpdel.planners.task import Solution, Task, part_of
from jaxpdel.planners.ways import quickest_ways

Search = Callable[[Instance, Task, float], Solution]  # the last is a factor on its effort
TRIAL_EFFORT, SECOND_EFFORT = 0.02, 0.2
TRIALS_END, FIRST_ROUND_END = 0.1, 0.8  # shares of the time limit
LEAST_SHARE_OF_A_STAGE = 0.05
NO_WORSE = 1e-4  # share of the loss by which a plan that carries less may be worse


def _only(instance: Instance, trucks: Bools) -> Instance:
    fleet = instance.trucks
    columns: dict[str, Any] = {
        each.name: np.asarray(getattr(fleet, each.name))[trucks] for each in fields(fleet)
    }
    columns["name"] = tuple(columns["name"].tolist())
    return replace(instance, trucks=replace(fleet, **columns))


def _with_earlier_stages(instance: Instance, planned: Stops) -> Instance:
    """Turn the unloads and loads of earlier stages into stock that comes and goes."""
    acts = planned[planned.amount != 0]
    moved = Supplies(acts.site, acts.good, -acts.amount, 0 * acts.amount, acts.arrival)
    return replace(instance, supplies=instance.supplies.joined(moved))


@dataclass(frozen=True)
class _StagedSearch:
    instance: Instance
    horizon: float
    task: Task
    search: Search

    def loss(self, solution: Solution) -> float:
        assert isinstance(solution.plan, Stops)
        return float(site_losses(self.instance, solution.plan, self.horizon).sum())

    def _instance_for(self, stage: Stage, planned: Stops, shares: dict[int, Floats]) -> Instance:
        whole, calendar = self.instance, self.instance.calendar
        own = _with_earlier_stages(_only(whole, stage.trucks), planned)
        if stage.leaves_them and stage.beyond:
            own = without_needs(
                own, np.any([*stage.beyond.values()], axis=0) & ~whole.sites.transfer
            )
        onward = times_from_hubs(whole, quickest_ways(whole)) * (calendar.day / calendar.shift)
        for hub, areas in stage.beyond.items():
            lead = np.where(areas & np.isfinite(onward[hub]), onward[hub], np.nan)
            lead[hub] = np.nan
            if np.isfinite(lead).any():
                share = shares.get(hub, np.ones(whole.goods.count))
                own = with_hub_need(own, whole, hub, lead, share, self.horizon)
        return own

    def _task_for(self, trucks: Bools, previous: Stops | None, span: Floats) -> Task:
        """Give a stage its trucks' part of the previous plan, and a span of the whole time."""
        if previous is not None:
            previous = previous[trucks[previous.truck]]
            previous = replace(previous, truck=np.cumsum(trucks)[previous.truck] - 1)
        return replace(part_of(self.task, *span), previous=previous)

    def run(
        self,
        stages: list[Stage],
        effort: float,
        span: tuple[float, float],
        previous: Stops | None,
        shares: dict[int, Floats],
    ) -> Solution:
        """Plan each stage once. A hub is to supply its `shares` of the needs beyond it, or all."""
        sizes = [max(stage.trucks.mean(), LEAST_SHARE_OF_A_STAGE) for stage in stages]
        ends = span[0] + (span[1] - span[0]) * np.cumsum([0, *sizes]) / sum(sizes)
        planned, solutions = Stops.none(), []
        for number, stage in enumerate(stages):
            task = self._task_for(stage.trucks, previous, ends[number : number + 2])
            solutions.append(self.search(self._instance_for(stage, planned, shares), task, effort))
            own = solutions[-1].plan
            assert isinstance(own, Stops)
            planned = planned.joined(replace(own, truck=np.flatnonzero(stage.trucks)[own.truck]))
        cut_short = any(solution.cut_short for solution in solutions)
        return replace(solutions[-1], plan=planned, cut_short=cut_short)

    def shares_used(self, stages: list[Stage], plan: Stops) -> dict[int, Floats]:
        """Find the share of the needs beyond each hub that it has supplied, or could have."""
        instance, count = self.instance, self.instance.goods.count
        at_first = supplies_ahead(instance, self.horizon)
        short = by_good(needs_and_shortages(instance, plan, self.horizon)[1])
        left = supplies_ahead(_with_earlier_stages(instance, plan), self.horizon).stock
        shares = {}
        for hub, areas in (pair for stage in stages for pair in stage.beyond.items()):
            loads = plan[(plan.site == hub) & (plan.amount > 0)]
            wanted = np.bincount(loads.good, loads.amount, count) + areas @ short * (left[hub] == 0)
            shares[hub] = np.minimum(wanted / np.maximum(areas @ at_first.unmet, 1e-300), 1)
        return shares


def plan_in_stages(instance: Instance, horizon: float, task: Task, search: Search) -> Solution:
    """Make a plan in which trucks may hand goods to each other.

    Short trials choose how to divide the fleet. Then the feeders bring each hub all that the areas
    beyond it need. In a second round they bring only what has been of use there.

    Args:
        instance: The operation at the moment of planning.
        horizon: The moment at which the loss stops counting.
        task: The seed, the time limit and the previous plan.
        search: Plans for an instance in which nothing is handed over.

    Returns:
        The plan, with the figures of its last stage.
    """
    staged, previous = _StagedSearch(instance, horizon, task, search), task.previous
    chains = chains_to_try(instance, quickest_ways(instance), supplies_ahead(instance, horizon))
    stages = chains[0]
    if len(chains) > 1:
        ends = np.linspace(0, TRIALS_END, len(chains) + 1).tolist()
        trials = [
            staged.run(chain, TRIAL_EFFORT, span, previous, {})
            for chain, span in zip(chains, pairwise(ends), strict=True)
        ]
        stages = chains[np.argmin([staged.loss(trial) for trial in trials])]
    if len(stages) == 1 or task.handed_out:  # a second round would change orders for little
        return staged.run(stages, 1, (TRIALS_END, 1), previous, {})
    first = staged.run(stages, 1, (TRIALS_END, FIRST_ROUND_END), previous, {})
    assert isinstance(first.plan, Stops)
    shares = staged.shares_used(stages, first.plan)
    second = staged.run(stages, SECOND_EFFORT, (FIRST_ROUND_END, 1), first.plan, shares)
    is_better = not second.cut_short and staged.loss(second) <= staged.loss(first) * (1 + NO_WORSE)
    return second if is_better else first
