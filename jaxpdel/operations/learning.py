"""Learn the roads' times from the arrivals that drivers report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.roads import Roads
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import legs_of
from jaxpdel.operations.reports import Stretch, legs_of_stretch
from jaxpdel.operations.unreported_legs import UnreportedLegs

AGREEMENT = 0.02  # share by which a report may differ from the roads' times without a warning
MOST_SWEEPS = 200
LEAST_SHARE = 0.05  # of its estimate that a road keeps when reports contradict each other


class _Measurement(NamedTuple):
    """What a report says: driving these roads, of which one may come twice, took so long.

    The time is that of a truck whose speed factor is 1.
    """

    roads: Ints
    took: float
    place: str


class Learnt(NamedTuple):
    """What the reports have shown of the roads.

    Attributes:
        roads: The roads with their new times and estimates.
        reported: `[R]` Whether a report covers the road.
        warnings: One for each report that the roads' times could not be made to agree with.
    """

    roads: Roads
    reported: Bools
    warnings: list[str]


def _measurements(
    instance: Instance,
    plan: Stops,
    stretches: list[Stretch],
    places: Sequence[str],
    earlier: Mapping[int, UnreportedLegs],
) -> list[_Measurement]:
    """Take the handling and the nights out of each stretch, and put the earliest first."""
    without_driving, first = legs_of(instance, plan, 0 * instance.roads.believed), plan.first
    road = without_driving.road
    elapsed = np.where(first & (road != NO_ROAD), instance.trucks.elapsed[plan.truck], 0)
    found = []
    for stretch in sorted(stretches, key=lambda stretch: stretch.until):
        rows, since, until, has_set_off, ends_at_a_gate = stretch
        if ends_at_a_gate:
            continue  # the truck may have been there long before
        truck, driven = plan.truck[rows.start], road[rows][road[rows] != NO_ROAD]
        handling = legs_of_stretch(without_driving, stretch).duration.sum()
        took = instance.calendar.worked(since, until) - handling + elapsed[rows].sum()
        if first[rows.start] and not has_set_off and (before := earlier.get(truck)):
            driven, took = np.append(before.roads, driven), took + before.booked
        took *= instance.trucks.speed_factor[truck]
        if len(driven):
            found.append(_Measurement(driven, took, places[rows.stop - 1]))
    return found


def _fit_estimates(estimate: Floats, sums: list[tuple[Ints, float]]) -> None:
    """Scale estimates until each list of roads has its sum, by iterative proportional fitting."""
    least = np.zeros_like(estimate)
    for sweep in range(MOST_SWEEPS):
        before = estimate.copy()
        for roads, total in sums:
            if (expected := estimate[roads].sum()) > 0:
                estimate[roads] = np.maximum(estimate[roads] * (total / expected), least[roads])
        if sweep == 0:
            least = LEAST_SHARE * np.minimum(before, estimate)
        if all(np.isclose(estimate[roads].sum(), total, 1e-9, 0) for roads, total in sums):
            break


def learn_road_times(
    instance: Instance,
    plan: Stops,
    stretches: list[Stretch],
    places: Sequence[str],
    earlier: Mapping[int, UnreportedLegs],
) -> Learnt:
    """Measure the roads of each stretch between two reports.

    The stretch's working time, less its handling and its known roads, becomes the time of its one
    unknown road. Such stretches go first, since they may leave only one in another. The estimates
    of the other stretches are scaled to fit all of them at once. A recorded time is never changed.

    Args:
        instance: The operation at the plan's start.
        plan: The plan, with its real amounts.
        stretches: The stretches that have been driven.
        places: Where each row of the plan was written, for the warnings.
        earlier: By truck, the legs of the log that its first report covers too.

    Returns:
        The roads as measured.
    """
    roads, notes = instance.roads, []
    time, estimate = roads.time.copy(), roads.estimate.copy()
    waiting = _measurements(instance, plan, stretches, places, earlier)
    reported = np.zeros(len(time), bool)
    for each in waiting:
        reported[each.roads] = True

    def unknown_legs(each: _Measurement) -> Ints:
        return each.roads[np.isnan(time[each.roads])]

    def warn(each: _Measurement, objection: str) -> None:
        names = ", ".join(
            instance.road_name(road) + (f" ({count} times)" if count > 1 else "")
            for road, count in Counter(each.roads.tolist()).items()
        )
        notes.append(f"{each.place}: by this report {names} took {each.took:g}, but {objection}")

    def time_left(each: _Measurement) -> float | None:
        """Give the time that the unknown roads took, or None if the known ones contradict it."""
        known, unknown = np.nansum(time[each.roads]), len(unknown_legs(each)) > 0
        if each.took <= known if unknown else abs(each.took - known) > AGREEMENT * known:
            origin = "recorded" if np.isfinite(roads.time[each.roads]).any() else "already reported"
            at_least = "at least " if unknown else ""
            warn(each, f"{at_least}{known:g} is {origin}; that is left as it is")
            return None
        return each.took - known

    while simple := [each for each in waiting if len(set(unknown_legs(each))) <= 1]:
        waiting = [each for each in waiting if len(set(unknown_legs(each))) > 1]
        for each in simple:
            left, legs = time_left(each), unknown_legs(each)
            if left is not None and len(legs):
                time[legs] = left / len(legs)

    shared = [(each, left) for each in waiting if (left := time_left(each)) is not None]
    _fit_estimates(estimate, [(unknown_legs(each), left) for each, left in shared])
    for each, left in shared:
        fitted = each.took - left + estimate[unknown_legs(each)].sum()
        if abs(fitted - each.took) > AGREEMENT * each.took:
            warn(each, f"other reports make it {fitted:.4g}, and the estimates follow those")
    return Learnt(replace(roads, time=time, estimate=estimate), reported, notes)
