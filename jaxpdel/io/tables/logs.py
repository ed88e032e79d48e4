"""Find the log that lies with an operation's tables."""

from pathlib import Path

from jaxpdel.io.parsing.files import WORKBOOK_SUFFIXES
from jaxpdel.io.parsing.workbooks import Workbook
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.io.tables.plans import LOG_NAME


def find_log(source: InstanceSource) -> Path | None:
    """Find the log of an operation, on a sheet among its tables or in a file beside them.

    Args:
        source: The instance with its tables.

    Returns:
        The file that holds the log, if there is one.
    """
    first = source.files[0]
    if first.suffix.lower() in WORKBOOK_SUFFIXES and LOG_NAME in Workbook(first).titles:
        return first
    beside = first.with_name(f"{LOG_NAME}.csv")
    return beside if beside.exists() else None
