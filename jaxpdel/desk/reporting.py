"""Enter that a driver has made a stop.

Each entry is written into the orders, in the columns that `advance` reads. Nothing is booked yet,
so the other drivers may report earlier stops afterwards.
"""

import numpy as np

from jaxpdel.desk.fields import Fields
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.desk.positions import kept_in_place
from jaxpdel.desk.revision import Revision
from jaxpdel.dispatch.orders import spell_load
from jaxpdel.model.errors import InputError
from jaxpdel.report.wording import duration_text

UNLIKELY_FACTOR = 3  # by which a way takes longer or shorter than expected
QUARTER_HOUR = 1 / 96  # of a day


def _refuse_impossible_amounts(before: HeldOrders, after: HeldOrders) -> None:
    """A report that cannot be booked in full would otherwise be cut down without a word."""
    for row, why in after.limits_of_reports.items():
        if row not in before.limits_of_reports:
            plan, amount = after.plan, after.reports.amount[row]
            verb = "load" if plan.amount[row] > 0 else "unload"
            load = spell_load(after.instance, [(plan.good[row], amount)])
            raise InputError(f"{after.reported.places[row]}: cannot {verb} {load}, since {why}")


def _refuse_wrong_order(orders: HeldOrders, row: int, arrival: float) -> None:
    own, reported = orders.rows_of(orders.plan.truck.item(row)), orders.reports.arrival
    contradicts = np.where(own < row, reported[own] > arrival, reported[own] < arrival)
    for other in own[contradicts][:1].tolist():
        site, text = (
            orders.instance.sites.name[orders.plan.site[other]],
            orders.instance.calendar.text,
        )
        raise InputError(
            f"{orders.reported.places[row]}: {text(arrival)} does not fit its "
            f"{'earlier' if other < row else 'later'} stop at {site}, which it has reported for "
            f"{text(reported[other])}"
        )


def _doubts_about(orders: HeldOrders, row: int, arrival: float) -> list[str]:
    """Point out a time that may be mistyped, since the roads' times will be learnt from it."""
    calendar, own = orders.instance.calendar, orders.rows_of(orders.plan.truck.item(row))
    if calendar.at_work(arrival) > arrival:
        return ["please check the time, which is outside the working day"]
    since = np.fmax.reduce(orders.reported_at[own[own < row]], initial=orders.instance.now)
    took, usual = calendar.worked(since, np.array([arrival, orders.expected.arrival[row]]))
    slack = QUARTER_HOUR * calendar.day
    if usual > 0 and not usual / UNLIKELY_FACTOR - slack <= took <= usual * UNLIKELY_FACTOR + slack:
        took, usual = (duration_text(calendar, max(time, 0)) for time in (took, usual))
        return [f"please check the time, by which the way took {took} instead of {usual}"]
    return []


def report_stop(revision: Revision, fields: Fields) -> str:
    """Enter that a vehicle has made a stop.

    Args:
        revision: The operation to change.
        fields: `row` is a row of the stop. Without `time` it was made about when it was expected.
            `amounts` has one for each good that moves there, and null where that went as expected.

    Returns:
        The entry in words.
    """
    before = revision.orders
    rows = before.rows_of_stop(fields.index("row", len(before.plan)))
    moves, place = rows[before.plan.amount[rows] != 0], before.reported.places[rows[0]]
    if "time" not in fields and not before.reachable[rows[0]]:
        raise InputError(f"{place}: is not expected to get there, so give the time")
    orders, arrival = before.with_reports(rows, arrival=np.nan, amount=np.nan), np.nan
    # Without a time only the amounts are written, or an estimate would count as measured.
    if "time" in fields or not len(moves):
        arrival = fields.moment() if "time" in fields else before.expected.arrival[rows[0]]
        _refuse_wrong_order(orders, rows[0], arrival)
        revision.notes += _doubts_about(orders, rows[0], arrival)
    orders = orders.with_reports(rows, arrival=arrival)
    amounts = abs(orders.expected.amount[moves])
    if "amounts" in fields:
        typed = fields.amounts(len(moves))
        amounts = np.where(np.isnan(typed), amounts, typed)
    revision.orders = kept_in_place(orders.with_reports(moves, amount=amounts))
    _refuse_impossible_amounts(before, revision.orders)
    instance, loads, goods = before.instance, before.plan.amount[moves] > 0, before.plan.good[moves]
    did = [
        f"{verb} {spell_load(instance, list(zip(goods[own], amounts[own], strict=True)))}"
        for verb, own in (("unloaded", ~loads), ("loaded", loads))
        if own.any()
    ]
    when = instance.calendar.text(revision.orders.expected.arrival[rows[0]])
    return f"{place}, {when}: {' and '.join(did) or 'passed'}"


def withdraw_report(revision: Revision, fields: Fields) -> str:
    """Take back the report of a stop.

    Args:
        revision: The operation to change.
        fields: `row` is a row of the stop.

    Returns:
        The entry in words.
    """
    orders = revision.orders
    rows = orders.rows_of_stop(fields.index("row", len(orders.plan)))
    revision.orders = orders.with_reports(rows, arrival=np.nan, amount=np.nan)
    return f"{orders.reported.places[rows[0]]}: the report is taken back"
