"""Convoy: what it believes, what it asks of the native search, and what it reports."""

import warnings
from dataclasses import dataclass

import numpy as np

from jaxpdel.kernels.paths import quickest_ways
from jaxpdel.model.errors import SetupWarning
from jaxpdel.model.stops import Stops
from jaxpdel.native import _native
from jaxpdel.native.cores import usable_cores
from jaxpdel.planners.convoy.beliefs import believed
from jaxpdel.planners.convoy.visits import Visits, stops_of, visits_of
from jaxpdel.planners.native_instance import counting_steps, native_steps, scene_of
from jaxpdel.planners.options import HEDGE_BEFORE_ANOTHER_PLAN, ConvoyOptions
from jaxpdel.planners.supervised_run import steered
from jaxpdel.planners.task import Solution, Task, Traits


@dataclass(frozen=True)
class Convoy(ConvoyOptions):
    @property
    def traits(self) -> Traits:
        """Convoy needs no JAX. While calls have a price, orders stand until there is news."""
        return Traits(uses_jax=False, keeps_orders=self.call_price > 0)

    def solve(self, task: Task) -> Solution:
        situation = task.described()
        horizon = situation.horizon
        doubt = HEDGE_BEFORE_ANOTHER_PLAN * (not task.last) if self.hedge is None else self.hedge
        instance, times = believed(situation.instance, horizon, correct=self.correct, doubt=doubt)
        ways, steps = quickest_ways(instance, times), counting_steps(instance, self.step)
        scene, step = scene_of(instance, horizon, times, ways, steps), native_steps(instance, steps)
        previous = visits_of(Stops.none() if task.previous is None else task.previous, step)

        def search(control: _native.Control) -> _native.Found:
            return _native.search(
                scene,
                *previous,
                effort=self.effort,
                seconds=task.clock.left,
                seed=task.seed,
                threads=usable_cores(),
                refine=self.refine,
                call_price=self.call_price * task.handed_out,
                control=control,
            )

        found = steered(search, task.clock, task.progress)
        if not found.whole:
            cause = "Ctrl-C came" if task.clock.stop.is_set() else "time_limit ran out"
            message = f"{cause} before every truck had its orders, so the plan is not whole"
            warnings.warn(message, SetupWarning, stacklevel=2)
        amount = np.reshape(found.amount, (-1, len(step)))
        visits = Visits(np.array(found.truck, int), np.array(found.site, int), amount)
        gain = 1 - found.refined_loss / found.searched_loss if found.searched_loss else 0
        figures = {
            "start_loss": found.start_loss,
            "searched_loss": found.searched_loss,
            "refinement_gain": gain,
            "proposals": found.proposals,
        }
        figures |= {} if found.whole else {"cut_short": True}
        figures |= {"call_cost": found.call_cost} if task.handed_out else {}
        stops = stops_of(instance, visits, step, ways)
        return Solution(stops, figures, cut_short=not found.whole, call_cost=found.call_cost)
