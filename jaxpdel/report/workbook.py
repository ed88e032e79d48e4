"""Write `dispatch.xlsx`, with sheets for the dispatcher, warehouses, areas and drivers."""

import io
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any

from jaxpdel.dispatch.orders import Errand, sheet_lines, vehicle_titles
from jaxpdel.dispatch.spread import Spread, chance_text, likely_met, window_text
from jaxpdel.io.output.writing import LONGEST_TEXT, new_workbook, write_cell
from jaxpdel.io.tables.drivers_sheets import DRIVERS_HEADER, SHEET_NAME
from jaxpdel.io.tables.plans import plan_rows
from jaxpdel.model.arrays import Bools
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import AREA
from jaxpdel.operations.result import Result

MAX_PAGE_BREAKS = 1023  # on one of Excel's sheets
A4_PAPER = 9  # Excel's number for that size
HOW_TO_REPORT = (
    "When a driver reports, fill in 'Arrived at' or 'Real amount' on the sheet 'drivers', or "
    "real_arrival or real_amount on the sheet 'plan'. Save, and give this file to jaxpdel advance."
)
WINDOWS_HEADER = (
    "area",
    "first delivery as planned",
    "in 9 of 10 cases",
    "chance of nothing by the horizon",
)
CAUGHT_OUT_HEADER = ("may be caught out at night", "most likely from", "chance")
TimeCell = Callable[[float], str | float]  # what a cell shows for a moment


class SheetWriter:
    """A new worksheet that is written row by row, and prints one A4 page wide.

    Args:
        book: The XlsxWriter workbook to add it to.
        name: The name on its tab.
        widths: The width of each column, in characters.
    """

    def __init__(self, book: Any, name: str, widths: Sequence[int]) -> None:
        self.sheet, self.row = book.add_worksheet(name), 0
        self.bold = book.add_format({"bold": True})
        self.heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#e8edf2"})
        wrapped = {"text_wrap": True, "valign": "top"}
        self.wrapped = book.add_format(wrapped)
        self.boxed = book.add_format(wrapped | {"align": "left", "border": 1})
        self.sheet.set_paper(A4_PAPER)
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def add_row(self, cells: Iterable[Any], style: Any = None) -> None:
        """Write `cells` into the next row, in the XlsxWriter format `style`."""
        for column, value in enumerate(cells):
            write_cell(self.sheet, self.row, column, value, style)
        self.row += 1

    def add_table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Fill the sheet with `rows` under a `header` that filters, stays in view and repeats."""
        self.add_row(header, self.heading)
        self.sheet.freeze_panes(1, 0)
        self.sheet.repeat_rows(0)
        for row in rows:
            self.add_row(row)
        self.sheet.autofilter(0, 0, self.row - 1, len(header) - 1)


def _write_summary(book: Any, result: Result, notes: Sequence[str]) -> None:
    instance = result.instance
    sheet, calls = SheetWriter(book, "summary", [110]), result.calls or []
    start = instance.calendar.text(instance.now)
    sheet.add_row([f"Plan for {instance.name}, from {start}"], sheet.bold)
    parts = {
        "Outcome": result.outcome(),
        "Whom to phone": [f"{call['truck']}: {call['tell']}" for call in calls],
        "Warnings": notes,
        "Reports from the road": [HOW_TO_REPORT],
    }
    for title, lines in parts.items():
        if not lines:
            continue
        sheet.row += 1
        sheet.add_row([title], sheet.heading)
        for line in lines:
            sheet.add_row([line[:LONGEST_TEXT]], sheet.wrapped)


def _verb(instance: Instance, site: int, amount: float) -> str:
    """Say what a site does when a truck loads an amount there, which is negative for an unload."""
    if amount > 0:
        is_own_stock = instance.sites.kind[site] != AREA and not instance.sites.transfer[site]
        return "loads" if is_own_stock else "hands on"
    return "takes in" if instance.sites.transfer[site] else "gets"


def _write_movements(book: Any, result: Result, time_cell: TimeCell, name: str, at: Bools) -> None:
    """List the shipments, loads and unloads `at` some of the sites."""
    instance, stops, goods = result.instance, result.stops, result.instance.goods.name
    stops, trucks = stops[(stops.amount != 0) & at[stops.site]], instance.trucks.name
    events = instance.supplies.events(result.horizon, inclusive=False)
    columns = events.site, events.moment, events.stock, events.good
    rows = [
        (site, moment, "", "gets a shipment", amount, good)
        for site, moment, amount, good in zip(*(own.tolist() for own in columns), strict=True)
        if amount and at[site]
    ]
    moves = stops.site, stops.arrival, stops.truck, stops.amount, stops.good
    rows += [
        (site, moment, trucks[truck], _verb(instance, site, amount), abs(amount), good)
        for site, moment, truck, amount, good in zip(*(own.tolist() for own in moves), strict=True)
    ]
    # What comes in at an instant may be handed on at that instant.
    rows.sort(key=lambda row: (*row[:2], instance.sites.transfer[row[0]] and row[3] == "hands on"))
    header = [name.removesuffix("s"), "when", "truck", "what", "amount", *["good"] * bool(goods)]
    sheet = SheetWriter(book, name, [28, 18, 16, 16 if events.stock.any() else 12, 12, 20])
    sheet.add_table(
        header,
        (
            [instance.sites.name[site], time_cell(moment), *cells, *goods[good : good + 1]]
            for site, moment, *cells, good in rows
        ),
    )


def _time_cells(calendar: Calendar) -> TimeCell:
    """Several sheets show each arrival, so each moment is put into words only once."""
    return cache(calendar.text) if calendar.start else partial(round, ndigits=2)


def _write_drivers(book: Any, result: Result, time_cell: TimeCell) -> None:
    lines = sheet_lines(result.sheets, [*result.waits, *result.nights])
    titles = vehicle_titles(result.instance)
    for number, first in enumerate(range(0, len(result.sheets), MAX_PAGE_BREAKS), 1):
        name = f"{SHEET_NAME} {number}" if number > 1 else SHEET_NAME
        sheet, breaks = SheetWriter(book, name, [17, 22, 32, 32, 13, 13]), []
        for index, (_, about, _) in enumerate(result.sheets[first:][:MAX_PAGE_BREAKS], first):
            sheet.add_row([titles[index]], sheet.bold)
            sheet.add_row([about])
            sheet.add_row(DRIVERS_HEADER, sheet.heading)
            for line in lines[index]:
                if not isinstance(line, Errand):
                    sheet.add_row([time_cell(line.since), line.words], sheet.bold)
                    continue
                when, where = time_cell(line.arrival), result.instance.sites.name[line.site]
                sheet.add_row([when, where, line.does, line.via, "", ""], sheet.boxed)
            sheet.row += 1
            breaks.append(sheet.row)
        sheet.sheet.set_h_pagebreaks(breaks[:-1])


def _write_plan(book: Any, result: Result, time_cell: TimeCell) -> None:
    header, *rows = plan_rows(result.instance, result.stops)
    if result.instance.calendar.start:
        header = [*header, "when"]
        words = map(time_cell, result.stops.arrival.tolist())
        rows = [(*row, when) for row, when in zip(rows, words, strict=True)]
    header = [*header, "real_arrival", "real_amount"]
    widths = [{"site": 28, "step": 8, "when": 18}.get(title, 16) for title in header]
    SheetWriter(book, "plan", widths).add_table(header, rows)


def _write_spread(book: Any, calendar: Calendar, spread: Spread, time_cell: TimeCell) -> None:
    sheet = SheetWriter(book, "how sure", [28, 26, 44, 32])
    sheet.add_row([f"With the roads in doubt, {likely_met(spread)}."], sheet.bold)
    windows = [
        [
            window["site"],
            time_cell(window["planned"]),
            window_text(calendar, window),
            chance_text(window["chance_of_nothing"]),
        ]
        for window in spread.first_deliveries
    ]
    nights = [
        [caught["truck"], time_cell(caught["dusk"]), chance_text(caught["chance"])]
        for caught in spread.caught_out
    ]
    for header, rows in ((WINDOWS_HEADER, windows), (CAUGHT_OUT_HEADER, nights)):
        if rows:
            sheet.row += 1
            sheet.add_row(header, sheet.heading)
        for row in rows:
            sheet.add_row(row)


def dispatch_workbook(result: Result, notes: Sequence[str] = ()) -> bytes:
    """Write the workbook of a plan.

    Args:
        result: The plan to hand out.
        notes: Warnings to list on the summary sheet.

    Returns:
        The bytes of the `.xlsx` file.
    """
    time_cell = _time_cells(result.instance.calendar)
    stream, is_area = io.BytesIO(), result.instance.sites.kind == AREA
    with new_workbook(stream) as book:
        _write_summary(book, result, notes)
        _write_movements(book, result, time_cell, "warehouses", ~is_area)
        _write_movements(book, result, time_cell, "areas", is_area)
        _write_drivers(book, result, time_cell)
        _write_plan(book, result, time_cell)
        if result.spread and result.spread.scenarios:
            _write_spread(book, result.instance.calendar, result.spread, time_cell)
    return stream.getvalue()
