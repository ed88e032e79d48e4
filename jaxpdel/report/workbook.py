"""`dispatch.xlsx`: a plan for the dispatcher, the warehouses, the areas and the drivers."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from jaxpdel.files.plans import plan_rows
from jaxpdel.files.writing import LONGEST_TEXT, new_workbook, put
from jaxpdel.model.pytrees import AREA, WAREHOUSE
from jaxpdel.online.instructions import errands, orders_by_truck, truck_words
from jaxpdel.online.result import Result

MOST_PAGE_BREAKS = 1023  # on one of Excel's sheets
A4 = 9
HOW_TO_REPORT = (
    "When a driver reports, fill in real_arrival or real_amount on the sheet 'plan', save, and "
    "give this file to jaxpdel advance. The other sheets are not read."
)


class Sheet:
    """Written row by row, and one page wide in print."""

    def __init__(self, book: Any, name: str, widths: Sequence[int]) -> None:
        self.sheet, self.row = book.add_worksheet(name), 0
        self.bold = book.add_format({"bold": True})
        self.heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#e8edf2"})
        self.boxed = book.add_format(
            {"text_wrap": True, "valign": "top", "align": "left", "border": 1}
        )
        self.wrapped = book.add_format({"text_wrap": True, "valign": "top"})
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
    sheet, calls = Sheet(book, "summary", [110]), result.figures.get("calls", [])
    sheet.add(
        [f"Plan for {instance.name}, from {instance.calendar.text(instance.now)}"],
        sheet.bold,
    )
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
    columns = (
        x.tolist() for x in (stops.site, stops.arrival, stops.truck, stops.amount, stops.good)
    )
    rows = (
        [
            instance.sites.name[site],
            _when(result, arrival),
            instance.trucks.name[truck],
            verbs[amount > 0],
            abs(amount),
            *goods[good : good + 1],
        ]
        for site, arrival, truck, amount, good in zip(*columns, strict=True)
    )
    Sheet(book, name, [28, 18, 16, 12, 12, 20]).table(
        [name[:-1], "when", "truck", "what", "amount", *["good"] * bool(goods)], rows
    )


def _when(result: Result, time: float) -> str | float:
    calendar = result.instance.calendar
    return calendar.text(time) if calendar.start else round(time, 2)


def _drivers(book: Any, result: Result) -> None:
    instance, orders = result.instance, orders_by_truck(result.instance, result.stops)
    for number, first in enumerate(range(0, len(orders), MOST_PAGE_BREAKS), 1):
        sheet, breaks = (
            Sheet(book, "drivers" + f" {number}" * (number > 1), [17, 22, 32, 32, 13, 13]),
            [],
        )
        for truck, own in enumerate(orders[first : first + MOST_PAGE_BREAKS], first):
            sheet.add([f"Truck {instance.trucks.name[truck]}"], sheet.bold)
            sheet.add([truck_words(instance, truck)])
            sheet.add(["When", "Where", "Do", "Via", "Arrived at", "Real amount"], sheet.heading)
            for line in errands(instance, own):
                cells = [
                    _when(result, line.arrival),
                    instance.sites.name[line.site],
                    line.does,
                    line.via,
                    "",
                    "",
                ]
                sheet.add(cells, sheet.boxed)
            sheet.row += 1
            breaks.append(sheet.row)
        sheet.sheet.set_h_pagebreaks(breaks[:-1])


def _plan(book: Any, result: Result) -> None:
    (header, *rows), calendar = plan_rows(result.instance, result.stops), result.instance.calendar
    header = [*header, *["when"] * bool(calendar.start), "real_arrival", "real_amount"]
    if calendar.start:
        rows = [
            (*row, calendar.text(arrival))
            for row, arrival in zip(rows, result.stops.arrival.tolist(), strict=True)
        ]
    widths = [{"site": 28, "step": 8, "when": 18}.get(title, 16) for title in header]
    Sheet(book, "plan", widths).table(header, rows)


def dispatch_workbook(result: Result, notes: Sequence[str] = ()) -> bytes:
    with new_workbook(stream := io.BytesIO()) as book:
        _summary(book, result, notes)
        _movements(book, result, "warehouses", WAREHOUSE, ("takes back", "loads"))
        _movements(book, result, "areas", AREA, ("gets", "hands on"))
        _drivers(book, result)
        _plan(book, result)
    return stream.getvalue()
