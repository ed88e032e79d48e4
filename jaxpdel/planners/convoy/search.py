"""Run the native search, and turn what it finds into plans."""

from dataclasses import dataclass

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.native import _native
from jaxpdel.native.cores import usable_cores
from jaxpdel.planners.convoy.next_sites import NextSite, by_the_table, over_all_quickest_ways
from jaxpdel.planners.convoy.risk import times_with_risk
from jaxpdel.planners.convoy.road_times import within_deadlines
from jaxpdel.planners.convoy.visits import VisitTable, stops_of, visits_of
from jaxpdel.planners.native_instance import native_instance_of, native_steps
from jaxpdel.planners.options import ConvoyOptions
from jaxpdel.planners.supervised_run import run_supervised
from jaxpdel.planners.task import Solution, Task
from jaxpdel.planners.ways import quickest_ways


@dataclass(frozen=True)
class NativeSearch:
    """What stays the same from one call of the native search to the next.

    Attributes:
        options: Convoy's options.
        horizon: The moment at which the loss stops counting.
        times: `[R]` The road times to plan on.
        steps: `[G]` The result of `counting_steps`.
        weighs_risk: Whether the risk of cuts is added to the times.
        spreads: Whether trucks are spread over ways that are equally quick.
    """

    options: ConvoyOptions
    horizon: float
    times: Floats
    steps: Floats
    weighs_risk: bool = False
    spreads: bool = False

    def best(self, instance: Instance, task: Task, effort: float) -> Solution:
        """Give the first of the `ends` for this `instance`, `task` and `effort`."""
        return self.ends(instance, task, effort, 1)[0]

    def ends(self, instance: Instance, task: Task, effort: float, most: int) -> list[Solution]:
        """Search once.

        Args:
            instance: An operation in which nothing is handed over.
            task: The seed, the time limit and the previous plan.
            effort: A factor on that of the options.
            most: The most plans to give.

        Returns:
            The ends of independent searches, with the best on the times planned on first.

        Raises:
            InputError: The plan would need hundreds of thousands of trips.
        """
        options, horizon, times = self.options, self.horizon, self.times
        if self.weighs_risk:
            times = within_deadlines(instance, times_with_risk(instance, horizon, times))
        ways, step = quickest_ways(instance, times), native_steps(instance, self.steps, horizon)
        native = native_instance_of(
            instance, horizon, self.times, ways, self.steps, options.least_drop
        )
        previous = visits_of(Stops.none() if task.previous is None else task.previous, step)

        def search(control: _native.RunControl) -> _native.SearchResult:
            return _native.search(
                native,
                *previous,
                effort=options.effort * effort,
                seconds=task.clock.left,
                seed=task.seed,
                threads=usable_cores(),
                refine=options.refine,
                call_price=options.call_price * task.handed_out,
                control=control,
                thrift=options.thrift,
                candidates=most,
            )

        try:
            found = run_supervised(search, task.clock, task.progress)
        except _native.TooManyTrips as limit:
            raise InputError(
                f"the plan would need too many trips (over {int(str(limit)):,}); choose a nearer "
                "horizon, or check that the demands and the capacities are in the same unit"
            ) from None
        solutions, figures = [], _figures_of(found, task)
        for end in found.candidates:
            next_site = (
                over_all_quickest_ways(instance, times, ways)
                if self.spreads
                else by_the_table(ways)
            )
            stops = _stops_of(instance, end, step, next_site)
            solutions.append(Solution(stops, figures, not found.complete, found.call_cost))
        return solutions


def _figures_of(found: _native.SearchResult, task: Task) -> dict[str, float]:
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
    return figures


def _stops_of(
    instance: Instance, found: _native.VisitTable, step: Floats, next_site: NextSite
) -> Stops:
    amount = np.reshape(found.amount, (-1, len(step)))
    visits = VisitTable(np.array(found.truck, int), np.array(found.site, int), amount)
    arrival, departure = instance.now + np.array([found.arrival, found.departure])
    arrival *= instance.has_supplies_in_time
    return stops_of(instance, visits, arrival, departure, step, next_site)
