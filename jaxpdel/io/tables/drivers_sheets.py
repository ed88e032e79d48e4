"""Read the reports that were typed on the drivers' sheets of a dispatch workbook."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from jaxpdel.dispatch.clock_times import clock_of
from jaxpdel.dispatch.orders import VEHICLE_NOUNS, WORD, unit_words
from jaxpdel.io.parsing.cells import CellValue, cell_text, is_blank, match_key
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.grid import Table
from jaxpdel.io.parsing.names import UNKNOWN, NameIndex
from jaxpdel.io.parsing.workbooks import Workbook
from jaxpdel.model.arrays import Ints
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.goods import Goods
from jaxpdel.model.stops import Stops

SHEET_NAME = "drivers"
DRIVERS_HEADER = ("When", "Where", "Do", "Via", "Arrived at", "Real amount")
# The columns that a line is read into, with the titles that they have on the sheet.
TITLES = {
    "arrival": "When",
    "site": "Where",
    "real_arrival": "Arrived at",
    "real_amount": "Real amount",
}
BETWEEN_GOODS = re.compile(
    r",\s+(?:then\s+)?|(?<=[^\W\d]),(?=\d)|\s*[;\n]\s*|\s+(?:and|then|[+&])\s+(?=\d|(?:un)?load)"
)
ZERO_OR_BLANK = ("none", "nil")  # blank in other tables, but a driver may mean 0
VERB = re.compile(r"(un)?load(ed)?\s+", re.IGNORECASE)


class DriversLine(NamedTuple):
    """A line of a driver's sheet.

    Attributes:
        number: Its row, as a spreadsheet shows it.
        truck: The name in the heading above it.
        cells: What it holds, by the columns of `TITLES`.
        repeat: How many lines above it have the same truck, time and site.
    """

    number: int
    truck: str
    cells: dict[str, CellValue]
    repeat: int


def _truck_in_heading(text: str, trucks: Container[str]) -> str:
    """Give the name in a heading such as "Truck T1" or "Lorry-1", or "" for any other text."""
    noun, _, name = text.partition(" ")
    name = name.strip() if noun in VEHICLE_NOUNS.values() else ""
    return text if text in trucks and name not in trucks and WORD.search(text) else name


def _lines(rows: list[list[CellValue]], trucks: Container[str]) -> Iterator[DriversLine]:
    positions = {column: DRIVERS_HEADER.index(title) for column, title in TITLES.items()}
    truck, seen = "", list[tuple[CellValue, CellValue]]()
    for number, row in enumerate(rows, 1):
        keys = {match_key(cell_text(cell)): index for index, cell in enumerate(row)}
        if all(match_key(title) in keys for title in TITLES.values()):
            positions = {column: keys[match_key(title)] for column, title in TITLES.items()}
            continue
        first = next((cell_text(cell) for cell in row if cell != ""), "")
        if name := _truck_in_heading(first, trucks):
            truck, seen = name, []
        cells = {column: row[at] if at < len(row) else "" for column, at in positions.items()}
        stop = cells["arrival"], cells["site"]
        yield DriversLine(number, truck, cells, seen.count(stop))
        seen.append(stop)


def _is_typed(amount: str) -> bool:
    return not is_blank(amount) or amount.casefold() in ZERO_OR_BLANK


def _amounts_by_good(cell: CellValue, goods: tuple[str, ...]) -> list[tuple[CellValue, str]]:
    """Split a cell that is worded like the orders, such as `unload 40 water, 2 tents`."""
    if not isinstance(cell, str):
        return [(cell, "")]
    longest_first = sorted(goods, key=len, reverse=True)
    found: list[tuple[CellValue, str]] = []
    for part in BETWEEN_GOODS.split(cell):
        words = VERB.sub("", part).lower()
        good = next((name for name in longest_first if part.lower().endswith(name.lower())), "")
        if good:
            found.append((VERB.sub("", part[: -len(good)]).strip(), good))
        else:  # the good may come first, as in `water: 40`
            good = next((name for name in longest_first if words.startswith(name.lower())), "")
            found.append((VERB.sub("", part)[len(good) :].strip(" :="), good))
    return found


def _bare_amount(amount: CellValue, good: str, goods: Goods) -> CellValue:
    """Drop what the orders put between a number and its good, if that is the good's own unit."""
    if not isinstance(amount, str) or not goods.unit:
        return amount
    unit = goods.unit[goods.name.index(good) if good else 0]
    amount = re.sub(r"\s+of$", "", amount)
    if not unit or (not good and goods.count > 1):
        return amount
    return re.sub(rf"\s+({re.escape(unit)}|{re.escape(unit_words(unit))})$", "", amount)


def typed_lines(
    book: Workbook, goods: Goods, trucks: Container[str]
) -> Iterator[tuple[Table, list[int]]]:
    """Gather the lines on which something was typed, from each sheet for the drivers.

    Args:
        book: A workbook, which need not have such sheets.
        goods: The names and units of the goods.
        trucks: The names of the trucks in the sheet `plan`.

    Yields:
        A table with the columns of a plan, in which a line has a row for each good that its amount
        names, and the `DriversLine.repeat` of each row.
    """
    for title in book.titles:
        if not re.fullmatch(rf"{SHEET_NAME}\d*", match_key(title)):
            continue
        columns = {column: index for index, column in enumerate([*TITLES, "good", "vehicle"])}
        header = [*TITLES.values(), TITLES["real_amount"], TITLES["arrival"]]
        table, repeats = Table(f"{book.path}, sheet {title}", header, columns, [], [], None), []
        for number, truck, cells, repeat in _lines(list(book.grid(title).rows), trucks):
            when, site, arrival, amounts = cells.values()
            if not is_blank(cell_text(arrival)) or _is_typed(cell_text(amounts)):
                for amount, good in _amounts_by_good(amounts, goods.name):
                    table.rows.append(
                        [when, site, arrival, _bare_amount(amount, good, goods), good, truck]
                    )
                    table.lines.append(number)
                    repeats.append(repeat)
        if table.rows:
            yield table, repeats


def _spellings(calendar: Calendar, time: float) -> set[str]:
    """Give the texts of the cells by which the sheets of any version show a moment."""
    return {calendar.text(time), clock_of(calendar).text(time), str(calendar.moment(time))}


def stops_of_lines(
    lines: ColumnReader,
    repeats: list[int],
    plan: Stops,
    names: list[tuple[str, ...]],
    calendar: Calendar,
) -> list[Ints]:
    """Find the stop of the plan that each typed line is about, by its truck, site and time.

    Args:
        lines: The reader of a table from `typed_lines`. A line with no stop is a mistake.
        repeats: What `typed_lines` gave with that table.
        plan: The rows of the sheet `plan`, in driving order.
        names: The names of the trucks and of the sites, in that order.
        calendar: Words a moment as the sheets show it.

    Returns:
        For each row, the rows of `plan` that make up its stop, or none.
    """
    trucks, sites, stop = NameIndex(names[0]), NameIndex(names[1]), plan.stop
    # A truck's passes have no line, but its first and last stop have, and any at which it stays.
    ends, stays = plan.first | np.roll(plan.first, -1), plan.departure > plan.arrival
    has_line = np.isin(stop, stop[(plan.amount != 0) | ends | stays])
    found: list[Ints] = []
    cells = zip(*map(lines.texts, ("vehicle", "site", "arrival")), repeats, strict=True)
    for row, (truck, site, when, repeat) in enumerate(cells):
        there = np.flatnonzero((plan.truck == trucks.find(truck)) & (plan.site == sites.find(site)))
        there = there[np.isfinite(plan.arrival[there])]
        is_then = [when in _spellings(calendar, plan.arrival.item(at)) for at in there]
        then = there[np.array(is_then, bool)]
        if has_line[then].any():
            then = then[has_line[then]]
        found.append(np.flatnonzero(np.isin(stop, np.unique(stop[then])[repeat : repeat + 1])))
        if not len(found[-1]):
            typed = "real_amount" if lines.blank("real_arrival")[row] else "real_arrival"
            cause = "this row is no stop of the sheet plan; type the report beside its stop"
            lines.refuse(row, typed, cause)
    return found


def rows_of_amounts(
    lines: ColumnReader, stops: list[Ints], plan: Stops, goods: tuple[str, ...]
) -> Ints:
    """Find the row of the plan that each typed amount is for.

    Args:
        lines: The reader of a table from `typed_lines`. An amount that fits no row of its stop, or
            several, is a mistake.
        stops: The stop of each of its rows, from `stops_of_lines`.
        plan: The rows of the sheet `plan`, in driving order.
        goods: The names of the goods.

    Returns:
        A row of `plan` for each row. Where no amount was typed, it is any row of the stop.
    """
    named, has_amount = lines.look_up("good", goods, "good"), ~lines.blank("real_amount")
    found = []
    for row, stop in enumerate(stops):
        is_that_good = (plan.good[stop] == named[row]) | (named[row] == UNKNOWN)
        fitting = stop[(plan.amount[stop] != 0) & is_that_good]
        found.append(fitting[0] if len(fitting) else stop[0])
        if has_amount[row] and not len(fitting):
            cause = "no such amount is planned at this stop; type it on the sheet plan"
            lines.refuse(row, "real_amount", cause)
        elif has_amount[row] and len(fitting) > 1:
            remedy = "name each good, as the column Do does, or type it on the sheet plan"
            lines.refuse(row, "real_amount", f"could be any of the stop's amounts; {remedy}")
    return np.array(found)
