"""Find how far each truck has come in an earlier plan, and which of its orders remain."""

from dataclasses import replace

import numpy as np

from jaxpdel.model.arrays import Bools
from jaxpdel.model.instance import Instance
from jaxpdel.model.opening_hours import next_open
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import arrivals_of, first_stops, legs_of


def _begins_a_stay(stops: Stops) -> Bools:
    """A truck that waits for goods may have several stops in one stay at a site."""
    return stops.first | (stops.site != np.roll(stops.site, 1))


def _soonest(plan: Stops, row: int) -> float:
    """Find how early a stop can have been made, if its goods came before they were due.

    A stop at the plan's very start that was not planned for then belongs to an earlier plan.
    """
    return float(np.fmin(plan.arrival[row], np.fmin.reduce(plan.arrival) * (1 + 1e-7) + 1e-12))


def _stays_made(instance: Instance, route: Stops, log: Stops, began: float) -> int | None:
    """Count the stays of one truck's route that its log shows, if the log has it on that route."""
    if not (len(route) and len(log) and np.isfinite(route.arrival[0])):
        return None
    sites, seen = route.site[_begins_a_stay(route)].tolist(), log[log.arrives]
    first_since = np.argmax(seen.arrival >= began * (1 - 1e-9))
    # The route began at the last such stop before its time, or at the first stop since.
    for begin in np.flatnonzero(seen.site == sites[0])[::-1]:
        made = seen.site[begin:].tolist()
        made = [site for site, before in zip(made, [-1, *made], strict=False) if site != before]
        if seen.arrival[begin] <= began * (1 + 1e-9) or begin == first_since:
            return len(made) if made == sites[: len(made)] and began < instance.now else None
    return None


def _is_logged(stop: Stops, log: Stops) -> bool:
    """Tell whether one truck's log ends with this stop's rows, at their planned moment."""
    last = log[max(len(log) - len(stop), 0) :]
    columns = (last.site, stop.site), (last.arrival, stop.arrival), (last.amount, stop.amount)
    return len(last) == len(stop) and all(np.allclose(a, b, rtol=1e-9) for a, b in columns)


def _place_in_a_wait(
    plan: Stops, own: slice, here: int, log: Stops | None, now: float
) -> tuple[int, bool]:
    """Find how far a truck has come in its stops at one site, between which it waits for goods.

    Returns:
        The first row of its current stop, and whether goods have changed hands there.
    """
    route = plan[own]
    stay = np.cumsum(_begins_a_stay(route))
    rows = np.flatnonzero((stay == stay[here - own.start]) & route.arrives)
    moves = rows[np.bincount(route.stop, route.amount != 0)[route.stop[rows]] > 0]
    is_older = (plan.arrival < now).any()  # then an advance has made the stops of this instant
    made = int((is_older & (route.arrival[moves] <= now)).sum())
    if log is not None:
        elsewhere = np.flatnonzero(log.site != plan.site[here]).max(initial=-1)
        since = log[elsewhere + 1 :]
        since = since[since.amount != 0]
        if rows[0] == 0 and len(moves):  # stops under an earlier plan do not count
            since = since[since.arrival >= _soonest(plan, own.start + moves[0]) * (1 - 1e-9)]
        made = min(int(since.arrives.sum()), len(moves))
    return (own.start + moves[made - 1], True) if made else (own.start + rows[0], not len(moves))


def rows_ahead(instance: Instance, plan: Stops, log: Stops | None = None) -> tuple[Bools, Bools]:
    """Find each truck's place in a plan that was made earlier.

    Where a route visits the truck's site more than once, the log tells which visit this is.
    Failing that, it is the visit whose planned arrival is nearest to now.

    Args:
        instance: The operation now.
        plan: The earlier plan.
        log: The stops that have been made so far.

    Returns:
        Two `[rows]` masks: the rows from the stop where each truck is or is heading, and the rows
        of that stop if the truck has already loaded or unloaded there. A truck that is no longer
        on its route has no row in either.
    """
    trucks, stop, arrives = instance.trucks, plan.stop, plan.arrives
    begins_a_stay = _begins_a_stay(plan)
    has_log, log = log is not None, log or Stops.none()
    there_at = arrivals_of(instance, first_stops(instance))
    hours, departure = legs_of(instance, plan).open_hours, plan.stop_departure
    ahead, served = np.zeros((2, len(plan)), bool)
    rows = zip(plan.rows_of(len(trucks.name)), log.rows_of(len(trucks.name)), strict=True)
    for truck, (own, logged) in enumerate(rows):
        travelling = int(trucks.road[truck] != NO_ROAD)
        stop_rows = own.start + np.flatnonzero(arrives[own])
        visits = stop_rows[plan.site[stop_rows] == trucks.site[truck]]
        if len(visits) == 0:
            continue
        moment = there_at[truck] if travelling else instance.now
        let_in = next_open(instance.calendar, hours[visits], np.full(len(visits), moment))
        off_by = abs(plan.arrival[visits] - (let_in if travelling else moment))
        if not travelling:
            off_by[(plan.arrival[visits] <= moment) & (moment <= departure[visits])] = 0
        may_have_waited = instance.has_supplies_in_time or not begins_a_stay[visits].all()
        if may_have_waited:  # a wait for goods lasts from the stop before
            since = np.where(visits > own.start, plan.arrival[visits - 1], -np.inf)
            waits_here = bool(travelling) | ~begins_a_stay[visits] | (visits == own.start)
            off_by[waits_here & (since <= instance.now) & (instance.now < plan.arrival[visits])] = 0
        nearest = visits[np.nan_to_num(off_by) == np.nan_to_num(off_by).min()]
        # Over roads of no time, a truck may have been here several times at one past moment.
        here = nearest[plan.arrival[nearest] < instance.now].max(initial=nearest[0])
        began = _soonest(plan, own.start) if may_have_waited else plan.arrival[own.start]
        if len(visits) > 1 and (made := _stays_made(instance, plan[own], log[logged], began)):
            current, stays = made - 1 + travelling, stop_rows[begins_a_stay[stop_rows]]
            if current < len(stays) and stays[current] in visits:
                here = stays[current]
        has_set_out = not (log.arrival[logged] < began * (1 - 1e-9)).all()
        if may_have_waited and has_log and visits[0] == own.start and not has_set_out:
            here = own.start  # it still waits for its first goods
        if may_have_waited and not travelling:
            here, is_done = _place_in_a_wait(
                plan, own, here, log[logged] if has_log else None, instance.now
            )
            ahead[here : own.stop], served[own] = True, is_done & (stop[own] == stop[here])
            continue
        ahead[here : own.stop] = True
        is_past = here > own.start or plan.arrival[here] < instance.now
        if not travelling and (
            is_past or _is_logged(plan[own][stop[own] == stop[here]], log[logged])
        ):
            served[own] = stop[own] == stop[here]
    return ahead & (arrives | ~served), served


def remaining_orders(instance: Instance, plan: Stops, log: Stops | None = None) -> Stops:
    """Give what is left of a plan that was made earlier.

    Args:
        instance: The operation now.
        plan: The earlier plan.
        log: The stops that have been made so far.

    Returns:
        The rows that lie ahead. A truck's first row says where it is, with no amount if it has
        already loaded or unloaded there.
    """
    ahead, served = rows_ahead(instance, plan, log)
    plan = replace(plan, departure=plan.stop_departure)
    return replace(plan, amount=np.where(served, 0, plan.amount), good=plan.good * ~served)[ahead]
