"""Which rows of a handed-out plan are still to be driven, and can be."""

from dataclasses import dataclass, replace

import numpy as np

from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Bools, Instance
from jaxpdel.model.pytrees import AREA, NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.operations.driving import leg_times, roads_into
from jaxpdel.operations.replanning import rows_ahead
from jaxpdel.operations.reports import Reports
from jaxpdel.operations.scoring import named, route_violations


@dataclass(frozen=True, eq=False)
class Handout:
    """A plan as it comes back from the drivers."""

    plan: Stops
    reports: Reports
    places: list[str]  # where each row was written, for the messages

    def __getitem__(self, rows: Bools) -> "Handout":
        places = [self.places[row] for row in np.flatnonzero(rows)]
        return Handout(self.plan[rows], self.reports.of(rows), places)

    @property
    def told(self) -> Bools:
        return np.isfinite(self.reports.arrival) | np.isfinite(self.reports.amount)

    @property
    def passed(self) -> Bools:
        """Whether its truck has reported from this row or a later one."""
        told, truck = self.told, self.plan.truck
        return self.plan.running_sum(told.astype(float)) - told < np.bincount(truck, told)[truck]


def _each(rows: Bools, cause: str) -> list[tuple[int, str]]:
    return [(row, cause) for row in np.flatnonzero(rows).tolist()]


def start_of(instance: Instance, plan: Stops) -> float:
    """When the plan began. An idle truck's first stop says so; else the tables do."""
    first, trucks = plan[plan.first & np.isfinite(plan.arrival)], instance.trucks
    idle = (trucks.road[first.truck] == NO_ROAD) & (trucks.busy[first.truck] == 0)
    earliest = first.arrival.min(initial=np.inf)
    return float(earliest if idle.any() else min(earliest, instance.now))


def rest_of(instance: Instance, handout: Handout, log: Stops | None) -> tuple[Handout, list[str]]:
    """What is left of a plan that is older than the tables, and notes on what is not read."""
    plan, reports = handout.plan, handout.reports
    ahead, served = rows_ahead(instance, plan, log)
    behind = ~ahead | served
    late = _each(
        behind & (reports.arrival > instance.now * (1 + 1e-9)),
        "the tables have this stop behind them already, so its report is not read; advance "
        "from the tables before",
    )
    lost = _each(
        plan.first & ~np.isin(plan.truck, plan.truck[ahead]),
        "the truck is no longer on this route, and waits",
    )
    plan = replace(plan, amount=np.where(served, 0, plan.amount))
    reports = Reports(*(np.where(behind, np.nan, column) for column in reports))
    return Handout(plan, reports, handout.places)[ahead], named(late + lost, handout.places)


def require_roads(instance: Instance, turned: Instance, handout: Handout) -> None:
    """Refuse rows that no road, open or closed, leads to. A route may begin where its truck is
    heading, or where it is once it has `turned` back."""
    plan, roads = handout.plan, instance.roads
    reopened = replace(instance, roads=replace(roads, open=np.ones_like(roads.open)))
    begins_back = plan.first & (plan.site == turned.trucks.site[plan.truck])
    astray = [(row, why) for row, why in route_violations(reopened, plan) if not begins_back[row]]
    if astray:
        raise InputError(*named(astray, handout.places))


def up_to_closures(instance: Instance, handout: Handout) -> tuple[Handout, dict[int, str]]:
    """The rows before each truck's first closed road, and by row, why a truck waits there."""
    plan, passed, first = handout.plan, handout.passed, handout.plan.first
    closed = {row: why for row, why in route_violations(instance, plan) if not passed[row]}
    driven = plan.before(list(closed))
    waits = {
        int(driven[:row].sum()) - 1: f"{handout.places[row]}: {why}, so the truck waits"
        for row, why in closed.items()
        if not first[row] and driven[row - 1]
    }
    return handout[driven], waits


def edited_arrivals(instance: Instance, handout: Handout, *, edited: bool) -> list[str]:
    """Notes on each truck's first leg that is neither that road's time nor its estimate."""
    plan, roads = handout.plan, instance.roads
    road = roads_into(instance, plan)
    typed = instance.calendar.worked(np.roll(plan.arrival, 1), plan.arrival)
    odd = ~plan.first & np.isfinite(typed) & (road != NO_ROAD)
    odd &= edited | np.isnan(roads.time[road])
    for times in (roads.believed, roads.estimate):
        odd &= ~np.isclose(typed, leg_times(instance, plan, times), rtol=1e-3, atol=1e-6)
    notes = _each(
        odd & (plan.running_sum(odd.astype(float)) == 1),
        "arrival is not what the roads give, and is not read; put a real one in a column "
        "real_arrival",
    )
    return named(notes, handout.places)


def with_real_amounts(instance: Instance, handout: Handout) -> Stops:
    """People write 380 for an unload of 380."""
    plan, real = handout.plan, handout.reports.amount
    unplanned = np.where((instance.sites.kind[plan.site] == AREA) | (real < 0), -1, 1)
    sign = np.where(plan.amount != 0, np.sign(plan.amount), unplanned)
    return replace(plan, amount=np.where(np.isnan(real), plan.amount, sign * abs(real)))
