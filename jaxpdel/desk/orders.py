"""The orders that the drivers hold, with their reports and what is expected of the rest."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxpdel.dispatch.orders import vehicle_titles
from jaxpdel.io.output.next_amounts import moment_cell
from jaxpdel.io.tables.plan_kinds import REPORT_COLUMNS
from jaxpdel.io.tables.plan_layout import plan_rows
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.errors import InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import Inventory, move_goods
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import timed
from jaxpdel.operations.advancing import expected_stops
from jaxpdel.operations.driving import turn_back
from jaxpdel.operations.reported_plan import (
    ReportedPlan,
    drop_past_rows,
    rows_off_the_map,
    start_of,
)
from jaxpdel.operations.reports import Reports
from jaxpdel.operations.violations import as_messages


@dataclass(frozen=True, eq=False)
class HeldOrders:
    """A plan from the tables' moment on, as the drivers hold it.

    Attributes:
        instance: The operation at that moment.
        plan: The orders. A truck's first row is where it is or is heading.
        reports: What has been reported of each row, and is not yet booked.
    """

    instance: Instance
    plan: Stops
    reports: Reports

    @classmethod
    def none(cls, instance: Instance) -> "HeldOrders":
        """Give the drivers of this `instance` no orders."""
        return cls(instance, Stops.none(), Reports.none(0))

    def __getitem__(self, rows: Ints | Bools) -> "HeldOrders":
        return HeldOrders(self.instance, self.plan[rows], self.reports.of(rows))

    @cached_property
    def reported(self) -> ReportedPlan:
        """The same for `advance`, with each row named by its truck and site."""
        trucks, sites = vehicle_titles(self.instance), self.instance.sites.name
        pairs = zip(self.plan.truck.tolist(), self.plan.site.tolist(), strict=True)
        places = [f"{trucks[truck]} at {sites[site]}" for truck, site in pairs]
        return ReportedPlan(self.plan, self.reports, places)

    @cached_property
    def _asked(self) -> Stops:
        return expected_stops(self.instance, self.reported) if len(self.plan) else self.plan

    @cached_property
    def reachable(self) -> Bools:
        """Whether each row can be reached, and lies behind no closed road."""
        return np.isfinite(self._asked.arrival)

    @cached_property
    def _inventory(self) -> Inventory:
        return move_goods(self.instance, self._asked[self.reachable])

    @cached_property
    def expected(self) -> Stops:
        """Each row's arrival and amount as the reports make them. Only the reachable arrive."""
        amount = self._asked.amount.copy()
        amount[self.reachable] = self._inventory.amount
        return replace(self._asked, amount=amount)

    @property
    def limits(self) -> dict[int, str]:
        """For each row whose amount cannot be moved in full, the reason in words."""
        rows = np.flatnonzero(self.reachable).tolist()
        return {rows[row]: why for row, why in self._inventory.limits.items()}

    @property
    def limits_of_reports(self) -> dict[int, str]:
        """Those of the `limits` that cut down an amount which has been reported."""
        return {r: why for r, why in self.limits.items() if np.isfinite(self.reports.amount[r])}

    @property
    def reported_at(self) -> Floats:
        """The moment of each row that has a report, and NaN for the others."""
        return np.where(self.reported.has_report, self.expected.arrival, np.nan)

    def check(self) -> None:
        """Raise an `InputError` if the reports contradict each other."""
        _ = self._asked

    def rows_of(self, truck: int) -> Ints:
        """Find the rows of the truck with this number."""
        return np.flatnonzero(self.plan.truck == truck)

    def rows_of_stop(self, row: int) -> Ints:
        """Find all rows of the stop to which this row belongs."""
        stop = self.plan.stop
        return np.flatnonzero(stop == stop[row])

    def with_truck(self, truck: int, **columns: float) -> "HeldOrders":
        """Copy the orders with new values in some `columns` of one `truck` of the instance."""
        trucks = self.instance.trucks
        changed = {column: getattr(trucks, column).copy() for column in columns}
        for column, value in columns.items():
            changed[column][truck] = value
        return replace(self, instance=replace(self.instance, trucks=replace(trucks, **changed)))

    def with_reports(self, rows: Ints, **columns: Floats | float) -> "HeldOrders":
        """Copy the orders with a new `arrival` or `amount` reported for some `rows`."""
        reports = Reports(self.reports.arrival.copy(), self.reports.amount.copy())
        for column, values in columns.items():
            getattr(reports, column)[rows] = values
        return replace(self, reports=reports)

    def with_rows(self, rows: Stops, *, in_front: bool) -> "HeldOrders":
        """Add rows that have no reports.

        Args:
            rows: The new rows.
            in_front: Whether they come before their truck's own rows, or after them.

        Returns:
            All the orders.
        """
        parts = [(self.plan, self.reports), (rows, Reports.none(len(rows)))]
        (first, reports), (second, more) = parts[::-1] if in_front else parts
        order = np.argsort(np.append(first.truck, second.truck), kind="stable")
        both = Reports(*map(np.append, reports, more)).of(order)
        return HeldOrders(self.instance, first.joined(second), both)

    def retimed(self) -> "HeldOrders":
        """Time the plan from where the tables have the trucks, so that it begins now."""
        if not len(self.plan):
            return self
        plan = self.plan
        not_past = np.maximum(plan.arrival, self.instance.now)
        unreported = HeldOrders(self.instance, plan, Reports.none(len(plan)))
        arrival = np.where(unreported.reachable, unreported.expected.arrival, not_past)
        in_order = np.concatenate([np.maximum.accumulate(own) for own in plan.by_truck(arrival)])
        return replace(self, plan=replace(plan, arrival=in_order, departure=plan.stop_departure))

    def table(self) -> list[Sequence[Any]]:
        """Lay out the orders as the rows of `plan.csv`, with the columns for reports."""
        header, *rows = plan_rows(self.instance, self.plan)
        arrivals = [moment_cell(self.instance.calendar, at) for at in self.reports.arrival.tolist()]
        reports = zip(arrivals, self.reports.amount.tolist(), strict=True)
        body = [[*row, *report] for row, report in zip(rows, reports, strict=True)]
        return [[*header, *REPORT_COLUMNS], *body]


def brought_up_to_date(orders: HeldOrders, log: Stops) -> HeldOrders:
    """Fit orders to tables that were advanced or edited without the desk, and warn of any loss.

    Args:
        orders: The orders as their file has them.
        log: The stops that the tables have booked.

    Returns:
        Those that lie ahead, as far as any road leads to them.
    """
    instance, notes = orders.instance, list[str]()
    if np.isnan(orders.plan.arrival).any():
        orders = replace(orders, plan=timed(instance, orders.plan))
    if is_older := start_of(instance, orders.plan) < instance.now * (1 - 1e-9):
        ahead, notes = drop_past_rows(instance, orders.reported, log)
        orders = HeldOrders(instance, ahead.plan, ahead.reports)
    if lost := rows_off_the_map(instance, turn_back(instance)[0], orders.plan):
        causes = [(row, f"{why}, so its orders end there") for row, why in lost]
        notes += as_messages(causes, orders.reported.places)
        orders = orders[orders.plan.before([row for row, _ in lost])]
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=1)
    return orders.retimed() if is_older else orders
