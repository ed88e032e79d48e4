"""Book an operation up to a moment: `advance` its tables, and keep the orders that remain."""

from dataclasses import replace
from functools import partial

import numpy as np

from jaxpdel.desk.fields import Fields
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.desk.positions import MINUTE, placed_before
from jaxpdel.desk.revision import Revision
from jaxpdel.dispatch.findings import finding_lines, supply_lines
from jaxpdel.dispatch.orders import vehicle_titles
from jaxpdel.model.arrays import Ints
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.operations.advancing import Advance, advance
from jaxpdel.report.wording import duration_text

ANSWERS = ("as planned", "not yet")


class UnreportedStopsError(Exception):
    """Stops are due that nobody has reported, so the dispatcher must say whether they were made.

    Args:
        stops: Each of them in words.
    """

    def __init__(self, stops: list[str]) -> None:
        super().__init__("some stops are due, but have not been reported")
        self.stops = stops


def _due_stops(orders: HeldOrders, moment: float) -> Ints:
    """Find the first rows of the unreported stops at which goods should have moved by a moment."""
    plan = orders.plan
    goods_move = np.isin(plan.stop, plan.stop[plan.amount != 0])
    unreported = ~np.isin(plan.stop, plan.stop[orders.reported.passed])
    return np.flatnonzero(
        plan.arrives & goods_move & unreported & (orders.expected.arrival <= moment)
    )


def _held_back(orders: HeldOrders, moment: float) -> HeldOrders:
    """Keep each truck just short of its first stop that is due."""
    minute, held = MINUTE * orders.instance.calendar.day, np.zeros(0, int)
    while True:  # holding one truck may let another have its goods sooner
        due = _due_stops(orders, moment)
        due = due[~np.isin(orders.plan.truck[due], held)]
        trucks, first = np.unique(orders.plan.truck[due], return_index=True)
        if not len(trucks):
            return orders
        for row in due[first][::-1].tolist():  # from the back, since rows may be put in
            orders = placed_before(orders, row, moment, minute)
        held = np.append(held, trucks)


def _remaining(orders: HeldOrders, step: Advance) -> HeldOrders:
    """Cut orders down to what an advance has not made, from where each truck then is."""
    plan, later = orders.plan, step.instance
    fleet = len(later.trucks.name)
    # `done` also has a row for a truck that can reach none of its own, such as one that turns back.
    counts = np.minimum(
        np.bincount(step.done.truck, minlength=fleet),
        np.bincount(plan.truck[orders.reachable], minlength=fleet),
    )
    made = plan.step < counts[plan.truck]
    ahead = replace(orders, instance=later)[~made]
    next_site, departure = np.full(fleet, -1), np.full(fleet, np.nan)
    next_site[ahead.plan.truck[ahead.plan.first]] = ahead.plan.site[ahead.plan.first]
    departure[plan.truck[made]] = plan.stop_departure[made]
    departure[~(departure > later.now)] = np.nan
    goes_on = (next_site >= 0) & (later.trucks.road == NO_ROAD)
    stands = np.flatnonzero(goes_on & ((next_site != later.trucks.site) | np.isfinite(departure)))
    # Rows at one site are two stops only if their arrivals differ. `retimed` puts in the real one.
    before_now = np.full(len(stands), -np.inf)
    here = Stops(stands, later.trucks.site[stands], before_now, np.zeros(len(stands)))
    here = replace(here, departure=departure[stands])
    return ahead.with_rows(here, in_front=True).retimed()


def book_until(revision: Revision, fields: Fields) -> float:
    """Move the tables on to a moment, by the reports and otherwise as planned.

    Args:
        revision: The operation to change.
        fields: `time` is the moment. `unreported` says of the stops that are due by then without a
            report whether they were made "as planned", or "not yet".

    Returns:
        The moment.

    Raises:
        UnreportedStopsError: There are such stops, and nothing is said of them.
    """
    orders, moment = revision.orders, fields.moment()
    text = orders.instance.calendar.text
    # The page gives whole minutes, and a report of that minute must not be left behind.
    reports = orders.reported_at[np.isfinite(orders.reported_at)].tolist()
    moment = max([moment, *(each for each in reports if text(each) == text(moment))])
    if moment == orders.instance.now and not any(each <= moment for each in reports):
        return moment
    if len(due := _due_stops(orders, moment)):
        if "unreported" not in fields:
            places, arrival = orders.reported.places, orders.expected.arrival
            raise UnreportedStopsError([f"{places[row]}, {text(arrival[row])}" for row in due])
        if ANSWERS[fields.choice("unreported", ANSWERS)] == "not yet":
            orders = _held_back(orders, moment)
    orders = orders.retimed()  # a position has moved a departure, but no planned arrival
    # An amount alone tells `advance` that the stop is behind the truck by now.
    later = np.isnan(orders.reports.arrival) & (orders.expected.arrival > moment)
    so_far = orders.reports._replace(amount=np.where(later, np.nan, orders.reports.amount))
    plan, titles, sites = orders.plan, vehicle_titles(orders.instance), orders.instance.sites.name
    places = [
        f"{titles[t]}'s stop at {sites[s]}" for t, s in zip(plan.truck, plan.site, strict=True)
    ]
    step = advance(orders.instance, plan, moment, places, reports=so_far, log=revision.log)
    revision.orders, revision.log = _remaining(orders, step), step.log
    calendar = step.instance.calendar
    findings = finding_lines(step.learnt, partial(duration_text, calendar))
    revision.notes += [*step.warnings, *findings, *supply_lines(step.learnt, calendar, moment)]
    return moment


def move_clock(revision: Revision, fields: Fields) -> str:
    """Book everything up to a moment.

    Args:
        revision: The operation to change.
        fields: Those of `book_until`.

    Returns:
        The entry in words.
    """
    return f"Booked up to {revision.instance.calendar.text(book_until(revision, fields))}"
