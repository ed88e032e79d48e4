"""Learn the roads' times from the arrivals that drivers report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxpdel.model.arrays import Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.roads import Roads
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import legs_of
from jaxpdel.operations.reports import Stretch

AGREEMENT = 0.02  # share by which a report may differ from a recorded time without a warning


def learn_road_times(
    instance: Instance, plan: Stops, stretches: list[Stretch], places: Sequence[str]
) -> tuple[Roads, list[str]]:
    """Measure the roads of each stretch between two reports.

    The stretch's working time, less its handling and its known roads, becomes the time of its one
    unknown road, or scales the estimates of several. Stretches with one unknown road go first,
    since they may leave only one in another. A recorded time is never changed.

    Args:
        instance: The operation at the plan's start.
        plan: The plan, with its real amounts.
        stretches: The stretches that have been driven.
        places: Where each row of the plan was written, for the warnings.

    Returns:
        The roads as measured, and a warning for each report that contradicts a known time.
    """
    roads, trucks, calendar = instance.roads, instance.trucks, instance.calendar
    time, estimate, notes = roads.time.copy(), roads.estimate.copy(), []
    without_driving = legs_of(instance, plan, 0 * roads.believed)
    road, handling = without_driving.road, without_driving.duration
    driven_earlier = np.where(plan.first & (road != NO_ROAD), trucks.elapsed[plan.truck], 0)

    def roads_of(stretch: Stretch) -> Ints:
        return road[stretch.rows][road[stretch.rows] != NO_ROAD]

    def unknown_roads(stretch: Stretch) -> list[int]:
        driven = roads_of(stretch)
        return sorted(set(driven[np.isnan(time[driven])].tolist()))

    def measure(stretch: Stretch) -> None:
        rows, driven, unknown = stretch.rows, roads_of(stretch), unknown_roads(stretch)
        worked = calendar.worked(stretch.since, stretch.until)
        took = worked - handling[rows].sum() + driven_earlier[rows].sum()
        known, unknown_legs = np.nansum(time[driven]), driven[np.isnan(time[driven])]
        contradicts = took <= known if unknown else abs(took - known) > AGREEMENT * known
        if contradicts:
            names = ", ".join(instance.road_name(r) for r in dict.fromkeys(driven.tolist()))
            origin = "recorded" if np.isfinite(roads.time[driven]).any() else "already reported"
            notes.append(
                f"{places[rows.stop - 1]}: by this report {names} took {took:g}, but "
                f"{'at least ' if unknown else ''}{known:g} is {origin}; that is left as it is"
            )
        elif len(unknown) == 1:
            time[unknown] = (took - known) / len(unknown_legs)
        elif unknown and (expected := estimate[unknown_legs].sum()) > 0:
            estimate[unknown] *= (took - known) / expected

    waiting = [stretch for stretch in stretches if len(roads_of(stretch))]
    waiting.sort(key=lambda stretch: stretch.until)
    while simple := [stretch for stretch in waiting if len(unknown_roads(stretch)) <= 1]:
        waiting = [stretch for stretch in waiting if len(unknown_roads(stretch)) > 1]
        for stretch in simple:
            measure(stretch)
    for stretch in waiting:
        measure(stretch)
    return replace(roads, time=time, estimate=estimate), notes
