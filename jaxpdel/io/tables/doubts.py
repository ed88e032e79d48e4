"""Read how unsure the roads are: their `doubt` and their `risk`, as fractions or percentages."""

import re

import numpy as np

from jaxpdel.io.parsing.cells import cell_text, number_readings
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.qualifiers import IN_PERCENT
from jaxpdel.model.arrays import Floats
from jaxpdel.model.roads import MOST_DOUBT

PERCENTAGE = re.compile(r"'?(?:±|\+/?-)?\s*(?:(.+?)\s*(?:[%％٪]|per ?cent|pct)|%\s*(.+))", re.I)
MOST = {"doubt": MOST_DOUBT, "risk": 1.0}


def _percentage(text: str) -> float | None:
    """Read a cell that has a percent sign. No share is in the thousands, so 1,250 is 1.25."""
    match = PERCENTAGE.fullmatch(text)
    readings = number_readings(match[1] or match[2]) if match else {}
    return min(readings.values(), key=abs) / 100 if readings else None


def read_share(columns: ColumnReader, row: int, column: str, what: str, title: str) -> float:
    """Read one filled cell as a fraction.

    Args:
        columns: The reader of its table, which records any mistake.
        row: The cell's row.
        column: Its column.
        what: "doubt" or "risk".
        title: The title or the setting's name, which may say that bare numbers are percentages.

    Returns:
        The fraction, or 0 if the cell is wrong.
    """
    text = cell_text(columns.table.rows[row][columns.table.columns[column]])
    (values, units, _), in_percent = columns.parsed(column), IN_PERCENT.search(title)
    share, remedy = _percentage(text), "write it like 0.3 or 30%"
    alike = values if column == what else values[[row]]
    if share is None and (np.isnan(values[row]) or units[row]):
        cause = f"{text!r} is no fraction or percentage; {remedy}"
    elif share is None and in_percent and 0 < values[row] <= 1 and not (alike > 1).any():
        # A spreadsheet saves the 30% that it shows as 0.3.
        both = f"{values[row]:g}% or {100 * values[row]:g}%"
        cause = f"{text} is ambiguous: {both}. Take the percent out of {title!r}, or put it here"
    else:
        share = values[row] / (100 if in_percent else 1) if share is None else share
        if 0 <= share <= MOST[what]:
            return float(share)
        cause = f"{text} is not a {what} from 0 to {MOST[what]:g}; {remedy}"
    columns.refuse(row, column, cause)
    return 0.0


def read_shares(columns: ColumnReader, column: str, default: float) -> Floats:
    """Read the roads' column `doubt` or `risk`.

    A column with no digit at all, such as one of "high" and "low", is left unread, with a warning.

    Args:
        columns: The reader of the table `roads`, which records any mistakes.
        column: The column's name.
        default: The value of a blank cell.

    Returns:
        The fraction of each row.
    """
    shares, rows = np.full(len(columns), default), np.flatnonzero(~columns.blank(column)).tolist()
    if rows and not re.search(r"\d", "".join(columns.texts(column))):
        del columns.table.columns[column]
        return shares
    for row in rows:
        shares[row] = read_share(columns, row, column, column, columns.table.title(column))
    return shares
