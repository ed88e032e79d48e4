"""Tables as CSV or as a workbook, and values as JSON."""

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

from jaxpdel.io.parsing.cells import guarded, number_text, text_of
from jaxpdel.model.errors import InputError

Rows = Iterable[Sequence[Any]]
SIGNED_NUMBER = re.compile(r"[+-][\d.,]+")
MOST_ROWS, LONGEST_TEXT = 1_048_576, 32_767  # that a sheet and a cell hold


class Own(NamedTuple):
    """A user's cell, which is written as it was read."""

    cell: Any


def csv_text(rows: Rows) -> str:
    """Numbers as numbers, None and NaN as empty cells, and text that stays text."""

    def cell(value: Any) -> str:
        if isinstance(value, Own):
            text = text_of(value.cell)
            return text if SIGNED_NUMBER.fullmatch(text) else guarded(text)
        if isinstance(value, str):
            return guarded(value)
        return "" if value is None or math.isnan(value) else number_text(value)

    stream = io.StringIO()
    csv.writer(stream).writerows([cell(value) for value in row] for row in rows)
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel garbles the names


@contextmanager
def new_workbook(stream: io.BytesIO) -> Iterator[Any]:
    import xlsxwriter  # not needed by most commands

    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(stream, options) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # equal tables give equal bytes
        yield book


def put(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    """Text stays text, whatever it looks like."""
    value = value.cell if isinstance(value, Own) else value
    if row >= MOST_ROWS or (isinstance(value, str) and len(value) > LONGEST_TEXT):
        raise InputError(
            f"sheet {sheet.name}, row {row + 1}: more than a workbook can hold; write a folder, "
            "or give workbook=false"
        )
    if isinstance(value, str) and value:
        sheet.write_string(row, column, value, style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    elif isinstance(value, time | timedelta):
        sheet.write_string(row, column, text_of(value), style)
    elif value is not None and value != "" and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif style:
        sheet.write_blank(row, column, None, style)


def workbook_bytes(tables: Mapping[str, Rows]) -> bytes:
    with new_workbook(stream := io.BytesIO()) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    put(sheet, row, column, value)
            sheet.autofit()
    return stream.getvalue()


def plain(value: Any) -> Any:
    """The value in JSON's own types, with null for what is not finite."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def json_text(value: Any, indent: int | None = 1) -> str:
    return json.dumps(plain(value), indent=indent, ensure_ascii=False) + "\n"
