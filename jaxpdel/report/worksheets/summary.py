"""The sheet `summary`: what the plan achieves, whom to phone, and then the warnings."""

from collections.abc import Sequence
from typing import Any

from jaxpdel.dispatch.calls import changes_that_can_wait, whom_to_phone
from jaxpdel.operations.result import Result
from jaxpdel.report.headline import key_figures
from jaxpdel.report.supply_charts import histories_of
from jaxpdel.report.tallies import Row, StockLeft, Tally, needs_tally, stock_left
from jaxpdel.report.worksheets.movements import good_titles
from jaxpdel.report.worksheets.writer import Book, SheetWriter, Shown, amount_cell

HOW_TO_REPORT = (
    "If you use the desk, enter the drivers' reports there, since it does not read this file. "
    "Otherwise fill in 'Arrived at' or 'Real amount' on the sheet 'drivers', or real_arrival or "
    "real_amount on the sheet 'plan'. Save, and give this file to jaxpdel advance."
)
FEWEST_COLUMNS = 8


def _write_areas(sheet: SheetWriter, result: Result, needs: Tally) -> None:
    names, titles = result.instance.sites.name, good_titles(result.instance)
    if not result.instance.goods.name:
        titles = [title.removeprefix("amount") for title in titles]

    def cells(row: Row) -> list[Any]:
        first = "none" if row.first is None else sheet.book.moment(row.first)
        amounts = (x for cell in row.cells for x in (cell.wanted, cell.delivered, cell.short))
        name = "All areas" if row.site is None else names[row.site]
        return [name, Shown(row.share, "0.0%"), first, *map(amount_cell, amounts)]

    by_good = [
        f"{titles[cell.good]} {word}".strip()
        for cell in needs.total.cells
        for word in ("needed", "delivered", "short")
    ]
    sheet.add_row(["Area", "met", "first delivery", *by_good], "heading")
    for row in needs.rows:
        sheet.add_row(cells(row))
    sheet.add_row(cells(needs.total), "total")


def _write_stock(sheet: SheetWriter, result: Result, stock: StockLeft) -> None:
    rows = [(result.instance.sites.name[site], left) for site, left in stock.at_sites.items()]
    rows += [("On the vehicles", stock.on_board)] * bool(stock.on_board.any())
    sheet.add_row(["Stock left", *good_titles(result.instance)], "heading")
    for place, left in rows:
        sheet.add_row([place, *map(amount_cell, left.tolist())])
    sheet.add_row(["In all", *map(amount_cell, stock.total.tolist())], "total")


def _calls(book: Book, result: Result) -> list[str]:
    instance, calls = result.instance, result.calls or []
    lines = [
        f"{whom_to_phone(instance, call['truck'])}, by {book.calendar.text(call['by'])}"
        for call in calls
    ]
    lines += ["The sheet 'messages' has their new orders in full."] * bool(calls)
    later = changes_that_can_wait(instance, result.changed_trucks or [], calls)
    return lines + [f"{line[0].upper()}{line[1:]}." for line in later]


def _write_section(sheet: SheetWriter, title: str, lines: Sequence[str]) -> None:
    if lines:
        sheet.row += 1
        sheet.add_paragraph(title, "heading")
    for line in lines:
        sheet.add_paragraph(line)


def write_summary(book: Book, result: Result, notes: Sequence[str]) -> None:
    """Write the first sheet of `book`, which sums up `result` and lists the warnings in `notes`."""
    instance, text = result.instance, book.calendar.text
    needs, stock = needs_tally(result), stock_left(result, histories_of(result))
    columns = max(3 * instance.goods.count + 3, FEWEST_COLUMNS)
    sheet = SheetWriter(book, "summary", [26, 12, 18, *[12] * (columns - 3)])
    span = f"from {text(instance.now)} to {text(result.horizon)}"
    sheet.add_row([f"Plan for {instance.name}, {span}"], "title")
    sheet.row += 1
    for figure in key_figures(result, needs, stock):
        sheet.add_row(figure)
    _write_section(sheet, "Whom to phone", _calls(book, result))
    sheet.row += 1
    _write_areas(sheet, result, needs)
    sheet.row += 1
    _write_stock(sheet, result, stock)
    _write_section(sheet, "Warnings", notes)
    _write_section(sheet, "Outcome", result.outcome())
    _write_section(sheet, "Reports from the road", [HOW_TO_REPORT])
