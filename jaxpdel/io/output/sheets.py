"""Replace some sheets of a user's workbook, and keep the others."""

import io
import math
import warnings
from collections.abc import Mapping
from datetime import time, timedelta
from typing import Any

from jaxpdel.io.output.writing import Rows, UserCell
from jaxpdel.io.parsing.cells import cell_text


def _cell_value(value: Any) -> Any:
    value = value.cell if isinstance(value, UserCell) else value
    if isinstance(value, time | timedelta):
        return cell_text(value)
    if value == "" or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value


def with_sheets(workbook: bytes, sheets: Mapping[str, Rows], *, has_macros: bool = False) -> bytes:
    """Write tables into a copy of a workbook. Text stays text, even if it looks like a formula.

    A sheet that is replaced keeps its place and the widths of its columns, but no other format.

    Args:
        workbook: The content of the `.xlsx` file.
        sheets: The header and rows of each table, by the title of its sheet, which may be new.
        has_macros: Whether it is an `.xlsm` file.

    Returns:
        The content of the new file.
    """
    import openpyxl  # not needed by most commands

    with warnings.catch_warnings(action="ignore"):  # of Excel's extensions that it does not know
        book = openpyxl.load_workbook(io.BytesIO(workbook), keep_vba=has_macros)
    for title, rows in sheets.items():
        place, widths = len(book.sheetnames), {}
        if title in book.sheetnames:
            place, columns = book.sheetnames.index(title), book[title].column_dimensions
            widths = {letter: column.width for letter, column in columns.items()}
            del book[title]
        sheet = book.create_sheet(title, place)
        sheet.freeze_panes = "A2"
        for letter, width in widths.items():
            sheet.column_dimensions[letter].width = width
        for row, cells in enumerate(rows, 1):
            for column, value in enumerate(map(_cell_value, cells), 1):
                if value is not None:
                    cell = sheet.cell(row, column, value)
                    if isinstance(value, str):
                        cell.data_type = "s"
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
