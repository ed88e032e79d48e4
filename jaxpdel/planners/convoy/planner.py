"""Convoy: prepare the native search, run it, and turn its result into a plan."""

import warnings
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.errors import InputError, SetupWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.steps import counting_steps
from jaxpdel.model.stops import Stops
from jaxpdel.native import _native
from jaxpdel.native.cores import usable_cores
from jaxpdel.planners.convoy.road_times import planning_inputs
from jaxpdel.planners.convoy.settling import settled
from jaxpdel.planners.convoy.stages import plan_in_stages
from jaxpdel.planners.convoy.visits import VisitTable, stops_of, visits_of
from jaxpdel.planners.native_instance import native_instance_of, native_steps
from jaxpdel.planners.options import HEDGE_BEFORE_ANOTHER_PLAN, ConvoyOptions
from jaxpdel.planners.supervised_run import run_supervised
from jaxpdel.planners.task import Solution, Task, Traits
from jaxpdel.planners.ways import quickest_ways


@dataclass(frozen=True)
class Convoy(ConvoyOptions):
    """Convoy is the default planner, which plans all trips up to the horizon in native code.

    It builds a plan greedily, and improves it by simulated annealing and iterated local search.
    Without a time limit, one seed gives one plan on any number of cores.

    Attributes:
        effort: A factor on the amount of search. With 0, the greedy plan is not searched further.
        refine: Whether a last pass fine-tunes the amounts.
        correct: Whether the estimates of unknown roads are corrected by a line from estimates to
            real times, which is fitted on the roads measured so far.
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
        solve = partial(
            self._search, horizon=horizon, times=times, steps=counting_steps(instance, self.step)
        )
        if instance.sites.transfer.any():
            solution = plan_in_stages(instance, horizon, task, solve)
        else:
            solution = solve(instance, task, 1.0)
        if solution.cut_short:
            cause = "Ctrl-C came" if task.clock.stop.is_set() else "time_limit ran out"
            message = f"{cause} before every truck had its orders, so the plan is not whole"
            warnings.warn(message, SetupWarning, stacklevel=2)
        if instance.has_supplies_in_time:
            assert isinstance(solution.plan, Stops)
            return replace(solution, plan=settled(instance, solution.plan, horizon))
        return solution

    def _search(
        self,
        instance: Instance,
        task: Task,
        effort: float,
        *,
        horizon: float,
        times: Floats,
        steps: Floats,
    ) -> Solution:
        """Run the native search once, with a factor on its effort."""
        ways, step = quickest_ways(instance, times), native_steps(instance, steps, horizon)
        native = native_instance_of(instance, horizon, times, ways, steps, self.least_drop)
        previous = visits_of(Stops.none() if task.previous is None else task.previous, step)

        def search(control: _native.RunControl) -> _native.SearchResult:
            return _native.search(
                native,
                *previous,
                effort=self.effort * effort,
                seconds=task.clock.left,
                seed=task.seed,
                threads=usable_cores(),
                refine=self.refine,
                call_price=self.call_price * task.handed_out,
                control=control,
                thrift=self.thrift,
            )

        try:
            found = run_supervised(search, task.clock, task.progress)
        except _native.TooManyTrips as limit:
            raise InputError(
                f"the plan would need too many trips (over {int(str(limit)):,}); choose a nearer "
                "horizon, or check that the demands and the capacities are in the same unit"
            ) from None
        amount = np.reshape(found.amount, (-1, len(step)))
        visits = VisitTable(np.array(found.truck, int), np.array(found.site, int), amount)
        gain = 1 - found.refined_loss / found.searched_loss if found.searched_loss else 0
        figures = {
            "start_loss": found.start_loss,
            "searched_loss": found.searched_loss,
            "refinement_gain": gain,
            "proposals": found.proposals,
        }
        if not found.complete:
            figures["cut_short"] = True
        if task.handed_out:
            figures["call_cost"] = found.call_cost
        arrival, departure = instance.now + np.array([found.arrival, found.departure])
        stops = stops_of(
            instance, visits, arrival * instance.has_supplies_in_time, departure, step, ways
        )
        return Solution(stops, figures, cut_short=not found.complete, call_cost=found.call_cost)
