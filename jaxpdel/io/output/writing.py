"""Write tables as CSV or as a workbook, and other values as JSON."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import cell_text, escape_formula, number_text
from jaxpdel.model.errors import InputError

Rows = Iterable[Sequence[Any]]
SIGNED_NUMBER = re.compile(r"[+-][\d.,]+")
MOST_ROWS, LONGEST_TEXT = 1_048_576, 32_767  # that a sheet and a cell hold


class UserCell(NamedTuple):
    """A cell of the user's, which is written as it was read.

    Attributes:
        cell: Its text, number, date or time.
    """

    cell: Any


def csv_text(rows: Rows) -> str:
    """Format a table as CSV, with text that no spreadsheet takes for a formula.

    Args:
        rows: The header and the other rows. None and NaN become empty cells.

    Returns:
        The file's text. It begins with a byte-order mark unless it is all ASCII.
    """

    def cell(value: Any) -> str:
        if isinstance(value, UserCell):
            text = cell_text(value.cell)
            return text if SIGNED_NUMBER.fullmatch(text) else escape_formula(text)
        if isinstance(value, str):
            return escape_formula(value)
        return "" if value is None or math.isnan(value) else number_text(value)

    stream = io.StringIO()
    csv.writer(stream).writerows([cell(value) for value in row] for row in rows)
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel garbles the names


@contextmanager
def new_workbook(stream: io.BytesIO) -> Iterator[Any]:
    """Open a workbook for writing. Equal contents give equal bytes.

    Args:
        stream: Receives the file when the `with` block ends.

    Yields:
        An XlsxWriter workbook.
    """
    import xlsxwriter  # not needed by most commands

    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(stream, options) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # equal tables give equal bytes
        yield book


def write_cell(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    """Write one cell of a sheet. Text stays text, even if it looks like a formula or a number.

    Args:
        sheet: An XlsxWriter worksheet.
        row: The cell's row, counted from 0.
        column: The cell's column, counted from 0.
        value: Text, a number, a date, a time or a `UserCell`. None and NaN leave the cell empty.
        style: An XlsxWriter format for the cell.

    Raises:
        InputError: If the row or the text is beyond what a workbook can hold.
    """
    value = value.cell if isinstance(value, UserCell) else value
    if row >= MOST_ROWS or (isinstance(value, str) and len(value) > LONGEST_TEXT):
        raise InputError(
            f"sheet {sheet.name}, row {row + 1}: more than a workbook can hold; write a folder, "
            "or give workbook=false"
        )
    if isinstance(value, str) and value.startswith("<r>"):
        # Older versions of XlsxWriter take such a text for XML, unless it comes in pieces.
        sheet.write_rich_string(row, column, "<", "r", value[2:], *filter(None, [style]))
    elif isinstance(value, str) and value:
        sheet.write_string(row, column, value, style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    elif isinstance(value, time | timedelta):
        sheet.write_string(row, column, cell_text(value), style)
    elif value is not None and value != "" and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif style:
        sheet.write_blank(row, column, None, style)


def workbook_bytes(tables: Mapping[str, Rows]) -> bytes:
    """Write tables as the sheets of one workbook.

    Args:
        tables: The header and rows of each table, by the title of its sheet.

    Returns:
        The content of the `.xlsx` file.
    """
    stream = io.BytesIO()
    with new_workbook(stream) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    write_cell(sheet, row, column, value)
            sheet.autofit()
    return stream.getvalue()


def to_json_types(value: Any) -> Any:
    """Convert a value, and everything in it, to the types that JSON has.

    Args:
        value: Any nesting of dictionaries, sequences, NumPy or JAX arrays and single values.

    Returns:
        The same data, with None for numbers that are not finite and text for unknown types.
    """
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, Mapping):
        return {str(name): to_json_types(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [to_json_types(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def json_text(value: Any, indent: int | None = 1) -> str:
    """Format a value as JSON.

    Args:
        value: Anything that `to_json_types` takes.
        indent: The spaces for each level of nesting, or None for a single line.

    Returns:
        The file's text.
    """
    return json.dumps(to_json_types(value), indent=indent, ensure_ascii=False) + "\n"
