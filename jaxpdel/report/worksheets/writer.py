"""Write a worksheet row by row, with clock times, filters and totals."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from math import ceil
from typing import Any, NamedTuple

from jaxpdel.dispatch.clock_times import MINUTES_A_DAY, Stopwatch, clock_of
from jaxpdel.io.output.writing import LONGEST_TEXT, write_cell
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.labels import OwnColumns

A4_PAPER = 9  # Excel's number for that size
FIRST_DATE = datetime(1904, 1, 2)  # that all spreadsheets can hold
LINE_HEIGHT, TALLEST_ROW = 15, 409  # in points
STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14},
    "bold": {"bold": True},
    "heading": {"bold": True, "bottom": 1, "bg_color": "#e8edf2", "text_wrap": True},
    "wrapped": {"text_wrap": True, "valign": "top"},
    "boxed": {"text_wrap": True, "valign": "top", "align": "left", "border": 1},
    "total": {"bold": True, "top": 1},
}
DATE, DURATION = "ddd d mmm hh:mm", "[h]:mm"


class Shown(NamedTuple):
    """A cell whose value is shown in a certain way.

    Attributes:
        value: A number or a date.
        number_format: The spreadsheet's code for that way, such as "0.0%".
        formula: The formula that gives the value, if there is one.
    """

    value: Any
    number_format: str
    formula: str = ""


def amount_cell(value: float) -> Shown:
    """Show an amount's `value` with thousands marked, and with decimals only if it has any."""
    return Shown(value, "#,##0" if abs(value - round(value)) < 1e-6 * abs(value) else "General")


def with_unit_in_title(title: str, unit: str) -> str:
    """Add a `unit` to a column's `title`, if there is one."""
    return f"{title} ({unit})" if unit else title


def own_titles(own: OwnColumns) -> list[str]:
    """List the titles of the user's `own` columns."""
    return list(dict.fromkeys(title for cells in own.values() for title in cells))


class Book:
    """An XlsxWriter workbook with its formats and its way to show a moment.

    Args:
        workbook: The XlsxWriter workbook.
        calendar: What the instance's times mean.
    """

    def __init__(self, workbook: Any, calendar: Calendar) -> None:
        self.workbook, self.calendar = workbook, clock_of(calendar)
        self._formats: dict[tuple[str, str], Any] = {}

    def format(self, style: str, number_format: str = "General") -> Any:
        """Give the XlsxWriter format for one of the `STYLES` by its name, and a `number_format`."""
        if (style, number_format) not in self._formats:
            properties = STYLES[style] | {"num_format": number_format}
            if number_format in (DATE, DURATION):
                properties["align"] = "left"
            self._formats[style, number_format] = self.workbook.add_format(properties)
        return self._formats[style, number_format]

    @property
    def has_clock_times(self) -> bool:
        """Whether moments are shown as anything other than their number."""
        return bool(self.calendar.start) or isinstance(self.calendar, Stopwatch)

    def moment(self, time: float) -> Shown | str | float:
        """Make the cell for a `time`: a date, or hours and minutes, or else its rounded number."""
        calendar = self.calendar
        if isinstance(calendar, Stopwatch):
            return Shown(calendar.minutes(time) / MINUTES_A_DAY, DURATION)
        if date := calendar.moment(time):
            return Shown(date, DATE) if date >= FIRST_DATE else calendar.text(time)
        return round(time, 2)


class SheetWriter:
    """A new worksheet that is written row by row, and prints one A4 page wide.

    Args:
        book: The workbook to add it to.
        name: The name on its tab.
        widths: The width of each column, in characters. A column of width 0 is hidden.
    """

    def __init__(self, book: Book, name: str, widths: Sequence[int]) -> None:
        self.book, self.widths = book, widths
        self.sheet, self.row = book.workbook.add_worksheet(name), 0
        self.sheet.set_paper(A4_PAPER)
        self.sheet.fit_to_pages(1, 0)
        if sum(widths) > 135:
            self.sheet.set_landscape()
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width or 16, None, {"hidden": not width})

    def add_row(self, cells: Iterable[Any], style: str = "plain") -> None:
        """Write `cells` into the next row, in the one of the `STYLES` that `style` names."""
        usual = None if style == "plain" else self.book.format(style)
        for column, cell in enumerate(cells):
            if not isinstance(cell, Shown):
                write_cell(self.sheet, self.row, column, cell, usual)
            elif cell.formula:
                shown = self.book.format(style, cell.number_format)
                self.sheet.write_formula(self.row, column, cell.formula, shown, cell.value)
            else:
                shown = self.book.format(style, cell.number_format)
                write_cell(self.sheet, self.row, column, cell.value, shown)
        self.row += 1

    def add_paragraph(self, text: str, style: str = "wrapped") -> None:
        """Write a `text` across the whole sheet in a `style`, in a row that is tall enough."""
        lines = sum(ceil(max(len(line), 1) / sum(self.widths)) for line in text.split("\n"))
        self.sheet.merge_range(
            self.row, 0, self.row, len(self.widths) - 1, "", self.book.format(style)
        )
        self.sheet.set_row(self.row, min(LINE_HEIGHT * lines, TALLEST_ROW))  # none fits by itself
        self.add_row([text[:LONGEST_TEXT]], style)

    def add_table(
        self, header: Sequence[str], rows: Iterable[Sequence[Any]], style: str = "plain"
    ) -> None:
        """Fill the sheet with a table whose header filters, stays in view and repeats in print.

        Args:
            header: The titles.
            rows: The cells of each row.
            style: The name of the rows' style.
        """
        self.add_row(header, "heading")
        self.sheet.freeze_panes(1, 0)
        self.sheet.repeat_rows(0)
        for row in rows:
            self.add_row(row, style)
        self.sheet.autofilter(0, 0, self.row - 1, len(header) - 1)

    def _mark_shown_rows(self, count: int) -> None:
        """Add a hidden column that is 1 in each of the table's rows that the filter shows."""
        column = len(self.widths)
        self.sheet.set_column(column, column, None, None, {"hidden": True})
        for row in range(1, count + 1):
            # Excel never filters out a last row whose formula is a bare SUBTOTAL.
            self.sheet.write_formula(row, column, f"=1*SUBTOTAL(3,A{row + 1})", None, 1)

    def add_totals(
        self, rows: Sequence[Sequence[Any]], columns: Sequence[int], by: int | None = None
    ) -> None:
        """Add up those rows of the sheet's table that its filter shows.

        Each formula is saved with its value, for programs that do not calculate.

        Args:
            rows: What `add_table` was given.
            columns: The columns to add up, whose cells are `Shown` or empty.
            by: A column of words. If it holds several, each gets a total of its own.
        """
        from xlsxwriter.utility import xl_range_abs

        def whole(column: int) -> str:
            return str(xl_range_abs(1, column, len(rows), column))

        def formula(column: int, word: str) -> str:
            if not word or by is None:
                return f"=SUBTOTAL(9,{whole(column)})"
            return f'=SUMIFS({whole(column)},{whole(by)},"{word}",{whole(len(self.widths))},1)'

        groups: Mapping[str, Sequence[Sequence[Any]]] = {"": rows} if rows else {}
        if by is not None and len(words := sorted({row[by] for row in rows})) > 1:
            groups = {word: [row for row in rows if row[by] == word] for word in words}
            self._mark_shown_rows(len(rows))
        self.row += 1  # or a spreadsheet would take the totals into the filter's range
        for word, own in groups.items():
            cells: list[Any] = ["Total of the rows shown", *[""] * max(columns)]
            if by is not None:
                cells[by] = word
            for column in columns:
                filled = [row[column] for row in own if row[column] != ""]
                total = amount_cell(sum(cell.value for cell in filled))
                if filled and filled[0].number_format not in ("#,##0", "General"):
                    total = total._replace(number_format=filled[0].number_format)
                cells[column] = total._replace(formula=formula(column, word))
            self.add_row(cells, "total")
