"""The sheet `drivers`, with a page for each vehicle, and `messages`, with its coming day."""

from typing import Any

from jaxpdel.dispatch.clock_times import with_clock
from jaxpdel.dispatch.day_orders import day_orders
from jaxpdel.dispatch.orders import Errand, sheet_lines, vehicle_titles
from jaxpdel.io.output.writing import LONGEST_TEXT
from jaxpdel.io.tables.drivers_sheets import DRIVERS_HEADER, SHEET_NAME
from jaxpdel.model.labels import contacts_in, with_titles
from jaxpdel.operations.result import Result
from jaxpdel.report.worksheets.writer import Book, SheetWriter, own_titles

MAX_PAGE_BREAKS = 1023  # on one of Excel's sheets


def write_drivers(book: Book, result: Result) -> None:
    """Write into `book` the orders of `result` for each vehicle, with room for its reports."""
    if (instance := with_clock(result.instance)).calendar is not result.instance.calendar:
        result = Result(result.command, instance, result.horizon, result.stops)  # to word its waits
    lines = sheet_lines(result.sheets, [*result.waits, *result.nights])
    titles, labels = vehicle_titles(instance), instance.labels
    contacts = {site: with_titles(contacts_in(cells)) for site, cells in labels.sites.items()}
    has_contacts = any(contacts.values())
    for number, first in enumerate(range(0, len(result.sheets), MAX_PAGE_BREAKS), 1):
        name = f"{SHEET_NAME} {number}" if number > 1 else SHEET_NAME
        sheet = SheetWriter(book, name, [17, 22, 32, 32, 13, 13, *[28] * has_contacts])
        breaks = []
        for index, (truck, about, _) in enumerate(result.sheets[first:][:MAX_PAGE_BREAKS], first):
            own = with_titles(labels.vehicles.get(truck, {}))
            sheet.add_row([titles[index]], "bold")
            sheet.add_paragraph(f"{about}\n{own}" if own else about)
            sheet.add_row([*DRIVERS_HEADER, *["Contact"] * has_contacts], "heading")
            for line in lines[index]:
                if not isinstance(line, Errand):
                    sheet.add_row([book.moment(line.since), line.words], "bold")
                    continue
                where = instance.sites.name[line.site]
                cells = [book.moment(line.arrival), where, line.does, line.via, "", ""]
                sheet.add_row([*cells, *[contacts.get(where, "")] * has_contacts], "boxed")
            sheet.row += 1
            breaks.append(sheet.row)
        sheet.sheet.set_h_pagebreaks(breaks[:-1])


def write_messages(book: Book, result: Result) -> None:
    """Write into `book` each driver's coming day in `result`, as text to paste into a message."""
    instance, calls = result.instance, {call["truck"]: call for call in result.calls or []}
    contacts = {truck: contacts_in(cells) for truck, cells in instance.labels.vehicles.items()}
    titles, rows = own_titles(contacts), list[list[Any]]()
    for truck, text in zip(instance.trucks.name, day_orders(instance, result.stops), strict=True):
        cells: list[Any] = [truck, *(contacts.get(truck, {}).get(title, "") for title in titles)]
        if calls:
            cells.append(book.moment(calls[truck]["by"]) if truck in calls else "")
        rows.append([*cells, (calls[truck]["tell"] if truck in calls else text)[:LONGEST_TEXT]])
    header = ["truck", *titles, *["phone by"] * bool(calls), "orders for the coming day"]
    sheet = SheetWriter(book, "messages", [*[18] * (len(header) - 1), 100])
    sheet.add_table(header, rows, "wrapped")
