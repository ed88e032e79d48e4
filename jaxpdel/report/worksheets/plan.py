"""The sheet `plan`, from which `advance` reads the plan and the reports."""

from math import isfinite
from typing import Any

from jaxpdel.io.tables.plan_kinds import REPORT_COLUMNS
from jaxpdel.io.tables.plan_layout import plan_rows
from jaxpdel.operations.result import Result
from jaxpdel.report.worksheets.writer import Book, SheetWriter, Shown

CLOCK_COLUMNS = {"arrival": "when", "departure": "when_leaving"}
WIDTHS = {"site": 28, "step": 8, "when": 18, "when_leaving": 18}


def write_plan_sheet(book: Book, result: Result) -> None:
    """Write the rows of `plan.csv` for `result` into `book`, with room for the reports.

    A date in a cell is only good to a millisecond. So the exact moments stay, in hidden columns.
    """
    instance, stops = result.instance, result.stops
    header, *rows = plan_rows(instance, stops)
    columns: dict[str, list[Any]] = {
        title: [row[index] for row in rows] for index, title in enumerate(header)
    }
    if units := instance.goods.unit:
        moved = zip(stops.good.tolist(), stops.amount.tolist(), strict=True)
        columns["unit"] = [units[good] if amount else "" for good, amount in moved]
    widths = dict(WIDTHS)
    for exact in (title for title in CLOCK_COLUMNS if title in header):
        if book.has_clock_times:
            moments = columns[exact]
            columns[CLOCK_COLUMNS[exact]] = [book.moment(x) if isfinite(x) else "" for x in moments]
            widths[exact] = 0
        else:
            columns[exact] = [Shown(moment, "0.00") for moment in columns[exact]]
    titles = [*columns, *REPORT_COLUMNS]
    sheet = SheetWriter(book, "plan", [widths.get(title, 16) for title in titles])
    sheet.add_table(titles, zip(*columns.values(), strict=True))
