"""Tell a plan from a log, which have the same columns."""

from enum import Enum, auto

from jaxpdel.io.parsing.cells import match_key, split_remark
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.schemas import PLAN

HEADER = ["vehicle", "step", "site", "arrival", "amount"]
REPORT_COLUMNS = ("real_arrival", "real_amount")
LOG_NAME = "executed"


class TableKind(Enum):
    """What a table of stops is, which decides how strictly it is checked.

    Attributes:
        PLAN: Orders that are still to be carried out. Every row must be possible.
        LOG: A record of what was done, which is taken at its word.
        OPERATION_LOG: A log that `advance` or `simulate` wrote. If it moves more goods than the
            tables hold, they must have come in during the operation.
    """

    PLAN = auto()
    LOG = auto()
    OPERATION_LOG = auto()


def is_complete(columns: ColumnReader) -> bool:
    """Whether the table has jaxpdel's own header, and a step and an arrival in every row."""
    gaps = columns.blank("step") | columns.blank("arrival")
    return columns.table.header[:5] == HEADER and not gaps.any()


def table_kind(columns: ColumnReader, command: str | None, *, complete: bool) -> TableKind:
    """Decide whether a table of stops is a plan or a log.

    The two have the same columns, so the first of these rules that applies decides:

    1. A table that is not complete was typed or edited by hand, and is a plan.
    2. If the `result.json` beside the file lists it, the command that wrote it decides.
    3. The table `executed` is an operation's log. That is its role among the tables that
       `advance` writes, as `sites` is the role of `sites.csv`.
    4. A sheet with a column for the drivers' reports is a dispatch workbook's, and so a plan.
    5. With no other evidence, the table `plan` is a plan, and any other is a log.

    Args:
        columns: The table's reader.
        command: The command that wrote the file, if the `result.json` beside it lists the file.
        complete: Whether the table has jaxpdel's own header, and every step and arrival.

    Returns:
        The kind of the table.
    """
    if not complete:
        return TableKind.PLAN
    name = match_key(split_remark(columns.table.name)[0])
    if command == "plan":
        return TableKind.PLAN
    if command == "simulate" or name == LOG_NAME:
        return TableKind.OPERATION_LOG
    on_a_sheet = columns.table.delimiter is None
    takes_reports = any(column in columns for column in REPORT_COLUMNS)
    if (on_a_sheet and takes_reports) or name == PLAN.name:
        return TableKind.PLAN
    return TableKind.LOG
