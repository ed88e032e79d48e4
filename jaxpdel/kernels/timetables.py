"""Turn a plan into the padded arrays that `replay` takes. This needs no JAX."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, Ints, by_good
from jaxpdel.model.awaited_goods import waits_for_needs
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import within_limits
from jaxpdel.model.opening_hours import gate_table, workday_from
from jaxpdel.model.pytrees import NO_ROAD, PADDING
from jaxpdel.model.site_histories import site_histories
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import INSTANT
from jaxpdel.model.timetable import (
    Timetable,
    TimetableLegs,
    TimetableNeeds,
    TimetableQueues,
    padded,
    padding_of,
)
from jaxpdel.model.timing import drive_each_leg, drive_legs, legs_of, with_waits_for_goods

TOLERANCE = 2e-6  # share of a plan's length by which float32 may put a moment off
ROUNDING = 1e-5  # share of a sum of amounts, likewise
LEAST_LENGTH = 8


def _room_for(count: int) -> int:
    """Round a length up to 2 or 3 times a power of two, so that similar plans have one shape."""
    power = 1 << (max(count, LEAST_LENGTH) - 1).bit_length()
    return 3 * power // 4 if LEAST_LENGTH < count <= 3 * power // 4 else power


def _in_groups(group: Ints, count: int, **columns: np.ndarray) -> dict[str, np.ndarray]:
    """Lay columns that are sorted by `group` out as `[count, room]` tables."""
    place = np.arange(len(group)) - np.searchsorted(group, group)
    shape = count, _room_for(int(place.max(initial=0)) + 1)
    tables = {name: np.full(shape, padding_of(name)) for name in columns}
    for name, column in columns.items():
        tables[name][group, place] = column
    return tables


def _as_planned(instance: Instance, stops: Stops) -> Stops:
    """Time a plan on the believed times. A stated arrival that is later than needed is a wait."""
    calendar, now = instance.calendar, instance.now
    legs = with_waits_for_goods(instance, stops, legs_of(instance, stops))
    arrival = drive_legs(calendar, legs, now)
    if (stops.arrival > arrival * (1 + INSTANT)).any():
        held = replace(legs, goods_from=np.fmax(legs.goods_from, stops.arrival))
        arrival = drive_legs(calendar, held, now)
    return within_limits(instance, replace(stops, arrival=arrival))


class _Queue(NamedTuple):
    """The columns of `TimetableQueues` for one site and good, with the planned moments."""

    row: Ints
    moment: Floats
    gain: Floats
    wanted: Floats

    @property
    def releases(self) -> tuple[Ints, Floats]:
        """The rows that wait, and when the plan has their goods there."""
        waits = self.wanted > 0
        return self.row[waits], self.moment[self.gain.cumsum().searchsorted(self.wanted[waits])]


def _queues(instance: Instance, stops: Stops, end: float) -> list[_Queue]:
    """A load waits until as much has come in as the plan has used by then, itself included."""
    pair = stops.site * instance.goods.count + stops.good
    loads, unloads = pair[stops.amount > 0], pair[stops.amount < 0]
    if not (len(instance.supplies) or np.isin(loads, unloads).any()):
        return []
    found, first_row = [], np.append(np.flatnonzero(stops.arrives)[stops.stop], PADDING)
    for history in site_histories(instance, stops, end).values():
        change = np.diff(history.held, prepend=history.held[0])
        gain, spare = np.maximum(change, 0), np.maximum(history.held - history.demand, 0)
        is_load = (history.row != PADDING) & (change < 0)
        wanted = is_load * np.maximum(gain.cumsum() * (1 - ROUNDING) - spare, 0)
        if wanted.any():
            columns = first_row[history.row], history.moment, gain, wanted
            found.append(_Queue(*(column[gain + wanted > 0] for column in columns)))
    return found


def _queue_tables(queues: Sequence[_Queue], now: float) -> TimetableQueues:
    """Only the queues that trucks feed differ between scenarios."""
    fed = [queue for queue in queues if (queue.row[queue.gain > 0] != PADDING).any()]
    group = np.repeat(np.arange(len(fed)), [len(queue.row) for queue in fed])
    row, moment, gain, wanted = np.hstack([np.zeros((4, 0)), *map(np.array, fed)])
    count = _room_for(len(fed)) if fed else 0
    return TimetableQueues(
        **_in_groups(group, count, row=row, moment=moment - now, gain=gain, wanted=wanted)
    )


def _need_tables(instance: Instance, stops: Stops, horizon: float) -> TimetableNeeds:
    sites, goods, now = instance.sites, instance.goods, instance.now
    events, acting = (
        instance.supplies.events(horizon, inclusive=False),
        np.flatnonzero(stops.amount),
    )
    demand, of_event = by_good(sites.demand).ravel(), events.site * goods.count + events.good
    needs = np.union1d(np.flatnonzero(demand), of_event[events.demand > 0])

    # A repeating need is the only one of its site and good, so each span ends the one before.
    renewals, ends = np.flatnonzero(events.renews), np.zeros(len(of_event))
    ends[renewals] = events.demand[renewals]
    first = renewals[np.unique(of_event[renewals], return_index=True)[1]]
    ends[first] = demand[of_event[first]]

    acts, nothing = stops[acting], np.zeros(len(acting))
    pair = np.append(of_event, acts.site * goods.count + acts.good)
    columns = {
        "row": np.append(np.full(len(of_event), PADDING), acting),
        "moment": np.append(events.moment, acts.arrival) - now,
        "gain": np.append(events.stock, -acts.amount),
        "begins": np.append(events.demand, nothing),
        "ends": np.append(ends, nothing),
    }
    order = np.lexsort((columns["moment"], pair))
    order = order[np.isin(pair[order], needs)]
    columns = {name: column[order] for name, column in columns.items()}
    site, good = np.divmod(needs, goods.count)
    return TimetableNeeds(
        demand=demand[needs],
        held=by_good(sites.stock + sites.received).ravel()[needs],
        worth=goods.worth[good],
        urgency=sites.urgency[site],
        urgent_from=np.maximum(sites.urgent_from[site] - now, 0),
        **_in_groups(np.searchsorted(needs, pair[order]), len(needs), **columns),
    )


def _leg_tables(
    instance: Instance, stops: Stops, queues: Sequence[_Queue], end: float, tolerance: float
) -> TimetableLegs:
    trucks, calendar, now = instance.trucks, instance.calendar, instance.now
    legs, first, truck = legs_of(instance, stops), stops.first, stops.truck
    fixed, planned = np.full((2, len(stops)), now)
    of_needs = waits_for_needs(instance, stops, instance.supplies.events(end))
    np.fmax.at(fixed, np.flatnonzero(stops.arrives)[stops.stop], of_needs)
    for queue in queues:
        is_fed = (queue.row[queue.gain > 0] != PADDING).any()
        np.maximum.at(planned if is_fed else fixed, *queue.releases)
    since = np.where(first, now, np.roll(stops.arrival, 1))
    prompt = drive_each_leg(calendar, replace(legs, goods_from=np.maximum(fixed, planned)), since)
    fixed = np.where(stops.arrival > prompt.arrival + tolerance, stops.arrival, fixed)
    at_first = np.where(legs.road == NO_ROAD, trucks.busy[truck], -trucks.elapsed[truck])
    only_stands = first & (stops.amount == 0)
    tables = TimetableLegs(
        road=legs.road,
        pace=1 / trucks.speed_factor[truck],
        offset=first * at_first,
        staying=legs.staying,
        not_before=np.fmax(legs.not_before - now, 0),
        goods_from=fixed - now,
        latest=np.where(only_stands, np.inf, trucks.available_until[truck] - now),
        hours=gate_table(calendar, legs.open_hours, now),
    )
    rows = _room_for(len(stops))
    return TimetableLegs(
        *(padded(name, x, (rows, *x.shape[1:])) for name, x in tables._asdict().items())
    )


def timetable_of(instance: Instance, stops: Stops, horizon: float) -> Timetable:
    """Lay out a plan that is known to keep to the roads.

    Args:
        instance: The operation at the plan's start.
        stops: The plan. Blank arrivals are filled in, and amounts are cut down to what is there on
            the believed times.
        horizon: The moment at which the loss stops counting.

    Returns:
        The timetable, in NumPy arrays.
    """
    stops, calendar, now = _as_planned(instance, stops), instance.calendar, instance.now
    last = stops.arrival[np.isfinite(stops.arrival)].max(initial=now)
    has_days = calendar.has_nights or instance.has_deadlines
    tolerance = TOLERANCE * max(last - now, calendar.day * has_days)
    end = max(horizon, last * (1 + 10 * INSTANT))
    queues = _queues(instance, stops, end)
    route = _in_groups(stops.truck, len(instance.trucks.name), route=np.arange(len(stops)))["route"]
    return Timetable(
        horizon=horizon - now,
        now=now,
        tolerance=tolerance,
        workday=workday_from(calendar, now),
        route=route,
        legs=_leg_tables(instance, stops, queues, end, tolerance),
        needs=_need_tables(instance, stops, horizon),
        queues=_queue_tables(queues, now),
        roads=np.zeros((len(instance.roads.time), 0)),
    ).map(lambda name, array: np.asarray(array, Timetable.dtype_of(name)))
