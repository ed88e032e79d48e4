"""Convoy: choose the road times to plan on, search for plans, and keep the best."""

import warnings
from dataclasses import dataclass, replace

from jaxpdel.model.doubt import cut_chances, is_in_doubt
from jaxpdel.model.errors import SetupWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.steps import counting_steps
from jaxpdel.model.stops import Stops
from jaxpdel.planners.convoy.candidates import best_on_average
from jaxpdel.planners.convoy.road_times import planning_inputs, within_deadlines
from jaxpdel.planners.convoy.search import NativeSearch
from jaxpdel.planners.convoy.settling import settled
from jaxpdel.planners.convoy.stages import plan_in_stages
from jaxpdel.planners.native_instance import native_steps
from jaxpdel.planners.options import HEDGE_BEFORE_ANOTHER_PLAN, ConvoyOptions
from jaxpdel.planners.task import Solution, Task, Traits, part_of

MOST_ENDS = 4  # of one search, that become candidates
SEARCHES_END = 0.98  # share of the time limit, whose rest is for the choice among the candidates


@dataclass(frozen=True)
class Convoy(ConvoyOptions):
    """Convoy is the default planner, which plans all trips up to the horizon in native code.

    It builds a plan greedily, and improves it by simulated annealing and iterated local search.
    Where roads are in doubt, it keeps the best of its last candidates under common scenarios.
    Without a time limit, one seed gives one plan on any number of cores.

    Attributes:
        effort: A factor on the amount of search. With 0, the greedy plan is not searched further.
        refine: Whether a last pass fine-tunes the amounts.
        correct: Whether the estimates of unknown roads are corrected by what the roads measured so
            far have shown.
        hedge: The chance, from 0 to 1, that the estimates tell no unknown road from another. With
            None, Convoy hedges only if another plan will follow.
        step: The amount of which all loads are whole multiples, for an instance with one good. With
            0 any amount goes, and with None the step comes from the tables.
        call_price: What changing the orders that one driver holds must save, as a share of the
            plan's loss divided by the number of trucks. With 0, orders change freely.
        thrift: The share of the loss that may be given up, first to meet more demand by the horizon
            and then to drive and stop less. With 0, only the loss counts.
        least_drop: The least weight for which a truck stops at an area, unless that is the area's
            only delivery in the plan. It is in the unit of the trucks' capacity.
        weigh_risk: Whether the `risk` that a road is cut is weighed against the way round.
    """

    @property
    def traits(self) -> Traits:
        """Convoy needs no JAX. While calls have a price, orders stand until there is news."""
        return Traits(uses_jax=False, keeps_orders=self.call_price > 0)

    def solve(self, task: Task) -> Solution:
        """Make one plan.

        Args:
            task: What is known at the moment of planning, with the seed and the time limit.

        Returns:
            Stops with exact amounts, and figures on the search. If time runs out before every truck
            has its orders, the plan is marked as cut short and a `SetupWarning` is issued.

        Raises:
            InputError: `step` is set although there are several goods, or the plan would need
                hundreds of thousands of trips.
        """
        situation = task.described()
        horizon = situation.horizon
        doubt = HEDGE_BEFORE_ANOTHER_PLAN * (not task.last) if self.hedge is None else self.hedge
        instance, times = planning_inputs(
            situation.instance, horizon, correct=self.correct, doubt=doubt
        )
        if not self.weigh_risk:
            instance = replace(instance, roads=replace(instance.roads, risk=0 * times))
        steps = counting_steps(instance, self.step)
        search = NativeSearch(self, horizon, within_deadlines(instance, times), steps)
        if is_in_doubt(instance):
            candidates = _candidates(instance, task, replace(search, spreads=doubt > 0))
            step = native_steps(instance, steps, horizon)
            solution = best_on_average(
                instance, horizon, task, candidates, times=times, step=step, thrift=self.thrift
            )
        else:
            (solution,) = _plans(instance, task, search, 1)
        if solution.cut_short:
            cause = "Ctrl-C came" if task.clock.stop.is_set() else "time_limit ran out"
            message = f"{cause} before every truck had its orders, so the plan is not whole"
            warnings.warn(message, SetupWarning, stacklevel=2)
        return solution


def _plans(instance: Instance, task: Task, search: NativeSearch, most: int) -> list[Solution]:
    """Make up to `most` finished plans. Hand-overs are planned in stages, which give only one."""
    if instance.sites.transfer.any():
        solutions = [plan_in_stages(instance, search.horizon, task, search.best)]
    else:
        solutions = search.ends(instance, task, 1.0, most)
    if instance.has_supplies_in_time:
        for number, each in enumerate(solutions):
            assert isinstance(each.plan, Stops)
            solutions[number] = replace(each, plan=settled(instance, each.plan, search.horizon))
    return solutions


def _candidates(instance: Instance, task: Task, search: NativeSearch) -> list[Solution]:
    """Make the plans to choose from.

    Expected times can mislead, so a whole second search leaves the risk out. A briefer one would
    often lose to the plan that `weigh_risk=False` makes.
    """
    if not cut_chances(instance).any():
        return _plans(instance, part_of(task, 0, SEARCHES_END), search, MOST_ENDS)
    switch = SEARCHES_END / 2
    first, second = part_of(task, 0, switch), part_of(task, switch, SEARCHES_END)
    candidates = _plans(instance, first, replace(search, weighs_risk=True), MOST_ENDS)
    if second.clock.left > 0:
        candidates += _plans(instance, second, search, MOST_ENDS)
    return candidates
