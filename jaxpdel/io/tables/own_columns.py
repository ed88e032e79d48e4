"""Read the user's own columns of vehicles and sites, such as a driver or a phone number."""

from collections.abc import Iterable, Sequence

from jaxpdel.io.parsing.cells import cell_text, is_blank
from jaxpdel.io.parsing.grid import Table
from jaxpdel.io.parsing.workbooks import UncalculatedFormula
from jaxpdel.model.labels import OwnColumns

TABLES_WITH_OWN_COLUMNS = ("sites", "vehicles")


def _own_positions(table: Table) -> list[int]:
    """Find the titled columns that are not read, but for a form's own and the ignored ones."""
    left_out = {*table.columns.values(), *table.dismissed}
    return [
        position
        for position, title in enumerate(table.header)
        if title and not title.startswith("_") and position not in left_out
    ]


def read_own_columns(table: Table, names: Sequence[str], rows: Iterable[int]) -> OwnColumns:
    """Collect the filled cells of a table's notes and other columns that no plan reads.

    Args:
        table: The table of sites or of vehicles, after all known columns have been read.
        names: The name of each site or vehicle.
        rows: The row of each. Several vehicles may share one.

    Returns:
        The cells as text by their titles, for each name that has any.
    """
    positions, own = _own_positions(table), dict[str, dict[str, str]]()
    for name, row in zip(names, rows, strict=True):
        for position in positions:
            cell, title = table.rows[row][position], table.header[position]
            if not isinstance(cell, UncalculatedFormula) and not is_blank(text := cell_text(cell)):
                cells = own.setdefault(name, {})
                cells[title] = f"{cells[title]}; {text}" if title in cells else text
    return own
