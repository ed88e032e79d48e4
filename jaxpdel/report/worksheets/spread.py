"""The sheet `how sure`, with the windows of the first deliveries and the nights at risk."""

from jaxpdel.dispatch.spread import Spread, chance_text, likely_met, window_text
from jaxpdel.report.worksheets.writer import Book, SheetWriter

WINDOWS_HEADER = (
    "area",
    "first delivery as planned",
    "in 9 of 10 cases",
    "chance of nothing by the horizon",
)
CAUGHT_OUT_HEADER = ("may be caught out at night", "most likely from", "chance")


def write_spread(book: Book, spread: Spread) -> None:
    """Write into `book` what the `spread` says of each area and vehicle."""
    sheet = SheetWriter(book, "how sure", [28, 26, 44, 32])
    sheet.add_row([f"With the roads in doubt, {likely_met(spread)}."], "bold")
    windows = [
        [
            window["site"],
            book.moment(window["planned"]),
            window_text(book.calendar, window),
            chance_text(window["chance_of_nothing"]),
        ]
        for window in spread.first_deliveries
    ]
    nights = [
        [caught["truck"], book.moment(caught["dusk"]), chance_text(caught["chance"])]
        for caught in spread.caught_out
    ]
    for header, rows in ((WINDOWS_HEADER, windows), (CAUGHT_OUT_HEADER, nights)):
        if rows:
            sheet.row += 1
            sheet.add_row(header, "heading")
        for row in rows:
            sheet.add_row(row)
