"""`dispatch.xlsx`: a plan for the dispatcher, the warehouses, the areas and the drivers."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from jaxpdel.io.output.writing import LONGEST_TEXT, new_workbook, put
from jaxpdel.io.tables.plans import plan_rows
from jaxpdel.model.pytrees import AREA, WAREHOUSE
from jaxpdel.operations.result import Result

MOST_PAGE_BREAKS = 1023  # on one of Excel's sheets
A4 = 9
HOW_TO_REPORT = (
    "When a driver reports, fill in real_arrival or real_amount on the sheet 'plan', save, and "
    "give this file to jaxpdel advance. The other sheets are not read."
)


class Printed:
    """A sheet that is written row by row, and one page wide in print."""

    def __init__(self, book: Any, name: str, widths: Sequence[int]) -> None:
        self.sheet, self.row = book.add_worksheet(name), 0
        self.bold = book.add_format({"bold": True})
        self.heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#e8edf2"})
        wrapped = {"text_wrap": True, "valign": "top"}
        self.wrapped = book.add_format(wrapped)
        self.boxed = book.add_format(wrapped | {"align": "left", "border": 1})
        self.sheet.set_paper(A4)
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def add(self, cells: Iterable[Any], style: Any = None) -> None:
        for column, value in enumerate(cells):
            put(self.sheet, self.row, column, value, style)
        self.row += 1

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.add(header, self.heading)
        self.sheet.freeze_panes(1, 0)
        self.sheet.repeat_rows(0)
        for row in rows:
            self.add(row)
        self.sheet.autofilter(0, 0, self.row - 1, len(header) - 1)


def _summary(book: Any, result: Result, notes: Sequence[str]) -> None:
    instance = result.instance
    sheet, calls = Printed(book, "summary", [110]), result.figures.get("calls", [])
    start = instance.calendar.text(instance.now)
    sheet.add([f"Plan for {instance.name}, from {start}"], sheet.bold)
    parts = {
        "Outcome": result.outcome(),
        "Whom to phone": [f"{call['truck']}: {call['tell']}" for call in calls],
        "Warnings": notes,
        "Reports from the road": [HOW_TO_REPORT],
    }
    for title, lines in ((title, lines) for title, lines in parts.items() if lines):
        sheet.row += 1
        sheet.add([title], sheet.heading)
        for line in lines:
            sheet.add([line[:LONGEST_TEXT]], sheet.wrapped)


def _movements(book: Any, result: Result, name: str, kind: int, verbs: Sequence[str]) -> None:
    instance, stops, goods = result.instance, result.stops, result.instance.goods.name
    stops = stops[(stops.amount != 0) & (instance.sites.kind[stops.site] == kind)]
    stops = stops[np.lexsort((stops.arrival, stops.site))]

    def cells(row: int) -> list[Any]:
        site, truck = instance.sites.name[stops.site[row]], instance.trucks.name[stops.truck[row]]
        when, amount = _when(result, stops.arrival.item(row)), stops.amount.item(row)
        good = [goods[stops.good[row]]] if goods else []
        return [site, when, truck, verbs[amount > 0], abs(amount), *good]

    header = [name.removesuffix("s"), "when", "truck", "what", "amount", *["good"] * bool(goods)]
    Printed(book, name, [28, 18, 16, 12, 12, 20]).table(header, map(cells, range(len(stops))))


def _when(result: Result, time: float) -> str | float:
    calendar = result.instance.calendar
    return calendar.text(time) if calendar.start else round(time, 2)


def _drivers(book: Any, result: Result) -> None:
    for number, first in enumerate(range(0, len(result.sheets), MOST_PAGE_BREAKS), 1):
        name = f"drivers {number}" if number > 1 else "drivers"
        sheet, breaks = Printed(book, name, [17, 22, 32, 32, 13, 13]), []
        for truck, about, errands in result.sheets[first : first + MOST_PAGE_BREAKS]:
            sheet.add([f"Truck {truck}"], sheet.bold)
            sheet.add([about])
            sheet.add(["When", "Where", "Do", "Via", "Arrived at", "Real amount"], sheet.heading)
            for line in errands:
                when, where = _when(result, line.arrival), result.instance.sites.name[line.site]
                sheet.add([when, where, line.does, line.via, "", ""], sheet.boxed)
            sheet.row += 1
            breaks.append(sheet.row)
        sheet.sheet.set_h_pagebreaks(breaks[:-1])


def _plan(book: Any, result: Result) -> None:
    (header, *rows), calendar = plan_rows(result.instance, result.stops), result.instance.calendar
    header = [*header, *["when"] * bool(calendar.start), "real_arrival", "real_amount"]
    if calendar.start:
        words = map(calendar.text, result.stops.arrival.tolist())
        rows = [(*row, when) for row, when in zip(rows, words, strict=True)]
    widths = [{"site": 28, "step": 8, "when": 18}.get(title, 16) for title in header]
    Printed(book, "plan", widths).table(header, rows)


def dispatch_workbook(result: Result, notes: Sequence[str] = ()) -> bytes:
    with new_workbook(stream := io.BytesIO()) as book:
        _summary(book, result, notes)
        _movements(book, result, "warehouses", WAREHOUSE, ("takes back", "loads"))
        _movements(book, result, "areas", AREA, ("gets", "hands on"))
        _drivers(book, result)
        _plan(book, result)
    return stream.getvalue()
