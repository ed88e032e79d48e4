"""Find the scenarios in which a truck spends a night where its plan does not mean it to.

A truck with overnight sites is out anywhere else. Any other truck is out on the road.
"""

from typing import TypedDict

import numpy as np

from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.doubt import Scenarios
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import legs_of, timing_of

TOLERANCE = 1 / (24 * 60 * 6)  # of a day, which covers the rounding of arrivals in float32
NUMBERS_AT_ONCE = 2**14  # scenarios times rows, so that the arrays stay in the cache


class CaughtOut(TypedDict):
    """A truck that may be caught out at night.

    Attributes:
        truck: Its name.
        chance: The share of the scenarios in which that happens at least once.
        dusk: The end of the working day at which it most often happens first.
    """

    truck: str
    chance: float
    dusk: float


class NightWatch:
    """Compares where a plan's trucks are at each dusk with where the plan has them.

    Args:
        instance: The operation at the plan's start. It has nights.
        stops: The plan, with its arrivals.
        horizon: Nights that begin then or later may be spent anywhere.
    """

    def __init__(self, instance: Instance, stops: Stops, horizon: float) -> None:
        self.instance, self.stops, self.legs = instance, stops, legs_of(instance, stops)
        self.slack = TOLERANCE * instance.calendar.day
        self.end = horizon - self.slack
        planned_wait = stops.arrival - timing_of(instance, stops).at_gate > self.slack
        self.may_wait = np.isin(stops.stop, stops.stop[stops.amount != 0]) | planned_wait
        self.may_stay = np.ones(len(stops), bool)
        for number, rows in enumerate(stops.rows_of(len(instance.trucks.name))):
            if (allowed := instance.overnight_sites(number)) is not None:
                self.may_stay[rows] = allowed[stops.site[rows]]

        believed = instance.roads.believed[None]
        as_planned = Scenarios(believed, np.zeros(believed.shape, bool))
        _, truck, first, beyond = self._nights_out(as_planned, stops.arrival[None])
        # With the trucks' dusks laid end to end, one curve counts the planned nights out.
        self.stride = float(self._next_dusk(np.array(horizon))) + 1
        edges = np.column_stack([first, beyond]) + self.stride * truck[:, None]
        self.edges = np.append(-1, edges)
        self.planned = np.append(0, np.column_stack([0 * first, beyond - first])).cumsum()

    def _next_dusk(self, moment: Floats) -> Floats:
        calendar = self.instance.calendar
        return np.ceil((np.minimum(moment, self.end) - calendar.dusk(-1)) / calendar.day)

    def _legs_under(self, scenarios: Scenarios, arrival: Floats) -> tuple[Floats, Floats]:
        """Give the `[S, K]` moments of setting off for each row, and of reaching its gate."""
        instance, stops, legs = self.instance, self.stops, self.legs
        calendar, drives = instance.calendar, legs.road != NO_ROAD
        pace = drives / instance.trucks.speed_factor[stops.truck]
        driving = legs.driving + (scenarios.times - instance.roads.believed)[:, legs.road] * pace
        never = self.end + calendar.day
        since = np.where(stops.first, instance.now, np.roll(np.minimum(arrival, never), 1, axis=1))
        sets_off = np.fmax(calendar.after(since, legs.staying), legs.not_before)
        at_gate = np.minimum(calendar.after(sets_off, np.maximum(driving, 0)), arrival)
        # Only the arrival shows how long a way round a cut took, or that the truck had to stay.
        timed_by_road = self.may_wait & ~(scenarios.cut[:, legs.road] & drives)
        at_gate = np.where(timed_by_road, at_gate, arrival)
        return np.where(np.isinf(at_gate), never, np.minimum(sets_off, arrival)), at_gate

    def _nights_out(
        self, scenarios: Scenarios, arrival: Floats
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """List each run of nights out: its scenario, its truck, its first dusk and its end."""
        first, now = self.stops.first, self.instance.now
        sets_off, at_gate = self._legs_under(scenarios, arrival)
        on_the_road = self._next_dusk(np.where(first, now - self.slack, sets_off + self.slack))
        stands = first & (self.legs.road == NO_ROAD)
        at_the_site = self._next_dusk(np.where(stands, now, at_gate) - self.slack)
        on_the_road = np.minimum(on_the_road, at_the_site)
        gone = np.roll(np.where(first, self._next_dusk(np.array(np.inf)), on_the_road), -1, axis=1)
        safe = np.where(self.may_stay, at_the_site, np.maximum(gone, at_the_site))
        scenario, row = np.nonzero(safe > on_the_road)
        return scenario, self.stops.truck[row], on_the_road[scenario, row], safe[scenario, row]

    def _planned_before(self, truck: Ints, dusk: Floats) -> Floats:
        return np.interp(dusk + self.stride * truck, self.edges, self.planned)

    def first_dusks(self, scenarios: Scenarios, arrival: Floats) -> Floats:
        """Find when each truck is first caught out.

        Args:
            scenarios: The roads in each of S scenarios.
            arrival: `[S, K]` The arrival of each row of the plan in them.

        Returns:
            `[S, V]` The first dusk at which it is out though the plan has it in, or infinity.
        """
        blocks = min(arrival.size // NUMBERS_AT_ONCE + 1, len(arrival))
        parts = zip(*(np.array_split(each, blocks) for each in (*scenarios, arrival)), strict=True)
        return np.vstack(
            [self._first_dusks(Scenarios(times, cut), own) for times, cut, own in parts]
        )

    def _first_dusks(self, scenarios: Scenarios, arrival: Floats) -> Floats:
        scenario, truck, dusk, beyond = self._nights_out(scenarios, arrival.astype(float))
        found = np.full((len(arrival), len(self.instance.trucks.name)), np.inf)
        while len(dusk):  # a run may begin with nights that the plan has too
            planned = self._planned_before(truck, dusk + 1) > self._planned_before(truck, dusk)
            np.minimum.at(found, (scenario[~planned], truck[~planned]), dusk[~planned])
            goes_on = planned & (dusk + 1 < beyond)
            scenario, truck = scenario[goes_on], truck[goes_on]
            dusk, beyond = dusk[goes_on] + 1, beyond[goes_on]
        return self.instance.calendar.dusk(-1) + found * self.instance.calendar.day


def find_caught_out(instance: Instance, first_dusks: Floats) -> list[CaughtOut]:
    """List the trucks that are caught out in any scenario.

    Args:
        instance: The names of the trucks.
        first_dusks: `[S, V]` What `NightWatch.first_dusks` gave.

    Returns:
        Those trucks, the most likely first.
    """
    chance, found = np.isfinite(first_dusks).mean(axis=0), []
    for truck in np.argsort(-chance, kind="stable")[: np.count_nonzero(chance)]:
        own = first_dusks[:, truck]
        dusks, counts = np.unique(own[np.isfinite(own)], return_counts=True)
        name, dusk = instance.trucks.name[truck], float(dusks[counts.argmax()])
        found.append(CaughtOut(truck=name, chance=float(chance[truck]), dusk=dusk))
    return found
