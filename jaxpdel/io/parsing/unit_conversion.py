"""Convert columns that measure the same thing into one unit."""

from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.schemas import MOMENT_COLUMNS
from jaxpdel.io.parsing.units import HOURS, Unit
from jaxpdel.model.arrays import Bools

PLAUSIBLE_RATIO = (
    4  # factor by which a number with a unit may lie beyond the plain ones that are to share it
)


class QuantityColumn(NamedTuple):
    """A column, or some of its rows, whose numbers may have units.

    Attributes:
        columns: The reader of its table.
        column: The column, by jaxpdel's own name for it.
        rows: Whether each row is meant, or True for all of them.
        default_unit: The unit of those numbers for which their own table states none.
    """

    columns: ColumnReader
    column: str
    rows: Bools | bool = True
    default_unit: Unit | None = None

    @property
    def header_unit(self) -> Unit | None:
        """The unit that the column's title states, or else the default unit."""
        return self.columns.table.units.get(self.column) or self.default_unit

    def own_units(self) -> list[Unit | None]:
        """Return the unit that each cell states, or else its row in the column `unit`."""
        in_cells, in_rows = (
            self.columns.parsed(self.column).units,
            self.columns.row_units(self.column),
        )
        return [cell or row for cell, row in zip(in_cells, in_rows, strict=True)]

    def where(self, row: int) -> str:
        """Name one of the column's cells for a message.

        Args:
            row: The index of a data row, counted from 0.

        Returns:
            The file, row and column.
        """
        return self.columns.where(row, self.column)

    def cells(self) -> list[tuple[int, float, Unit | None]]:
        """Return the row, magnitude and own unit of each cell that is neither blank nor 0."""
        values, units = self.columns.parsed(self.column).values, self.own_units()
        return [
            (row, abs(values[row]), units[row])
            for row in np.flatnonzero((abs(values) > 0) & self.rows).tolist()
        ]


def _stated_units(quantities: list[QuantityColumn]) -> dict[Unit, tuple[QuantityColumn, int]]:
    """Find each unit that is in use, with the column and row where it first appears."""
    found: dict[Unit, tuple[QuantityColumn, int]] = {}
    for quantity in quantities:
        for row, _, own in quantity.cells():
            if unit := own or quantity.header_unit:
                found.setdefault(unit, (quantity, row))
            # Under a title such as `time (round trip)` or `time (d:h)`, `1:30` settles nothing.
            in_title = quantity.header_unit
            is_duration = own and own.kind == "time" and quantity.column not in MOMENT_COLUMNS
            if is_duration and in_title and not in_title.is_known:
                found.setdefault(in_title, (quantity, row))
    return found


def _unknown_unit_of_bare_numbers(
    quantities: list[QuantityColumn],
    stated: dict[Unit, tuple[QuantityColumn, int]],
    bare: QuantityColumn,
    bare_row: int,
) -> Unit:
    """Take a word that is no known unit for the unit of all numbers, if two columns agree on it."""
    unit, (source, row) = next(iter(stated.items()))
    if sum(bool(_stated_units([quantity])) for quantity in quantities) > 1:
        source.columns.notes.append(
            f"{source.where(row)}: is in {unit.name}, so plain numbers are read as {unit.name} too"
        )
    else:
        _refuse_unit(source, row, unit, f"but {bare.where(bare_row)} has no unit")
    return unit


def _refuse_unit(quantity: QuantityColumn, row: int, unit: Unit, cause: str) -> None:
    columns, message = quantity.columns, f"is in {unit.name}, {cause}"
    if not unit.is_known:
        stating = "unit" if columns.row_units(quantity.column)[row] else quantity.column
        message = (
            f"is in {unit.name!r}, {cause}. That is no unit that jaxpdel knows: convert the "
            f"numbers, or take it out if it is only a remark. {columns.how_to_ignore(stating)}"
        )
    columns.refuse(row, quantity.column, message)


def _unit_of_bare_numbers(
    quantities: list[QuantityColumn], stated: dict[Unit, tuple[QuantityColumn, int]]
) -> Unit | None:
    """Decide which unit the numbers without one are in, or record a mistake if that is unclear."""
    bare = [
        (quantity, row, value)
        for quantity in quantities
        if not quantity.header_unit
        for row, value, own in quantity.cells()
        if not own
    ]
    if bare and not next(iter(stated)).is_known:
        return _unknown_unit_of_bare_numbers(quantities, stated, *bare[0][:2])
    header_units = {
        quantity.header_unit for quantity in quantities if quantity.header_unit in stated
    }
    if len(header_units) == 1:
        return header_units.pop()
    if not bare:
        return HOURS if HOURS in stated else min(stated, key=lambda unit: unit.size)
    (unit, (source, row)), *others = stated.items()
    bare_in_same_column = [value for quantity, _, value in bare if quantity is source]
    own = [value for _, value, unit in source.cells() if unit]
    in_range = (
        not bare_in_same_column
        or min(bare_in_same_column) / PLAUSIBLE_RATIO
        <= np.median(own or bare_in_same_column)
        <= max(bare_in_same_column) * PLAUSIBLE_RATIO
    )
    if not others and (in_range or unit == HOURS):
        if unit != HOURS:
            source.columns.notes.append(
                f"{source.where(row)}: is in {unit.name}, so plain numbers are read as "
                f"{unit.name} too"
            )
        return unit
    elsewhere = " and ".join(
        f"{unit.name} ({quantity.where(at)})" for unit, (quantity, at) in stated.items()
    )
    quantity, row, _ = bare[0]
    in_header = f"add its unit to the header, as in '{quantity.column} (kg)'"
    remedy = "give unit in settings" if unit.kind == "time" else in_header
    quantity.columns.refuse(
        row, quantity.column, f"has no unit, but others are in {elsewhere}; {remedy}"
    )
    return None


def convert_to_one_unit(
    quantities: list[QuantityColumn], what: str, unit: Unit | None = None
) -> Unit | None:
    """Set the readers' conversion factors, so that `numbers` gives these columns in one unit.

    Units that cannot be converted into each other are recorded as mistakes.

    Args:
        quantities: The columns. Those that their table lacks are skipped.
        what: "time", "volume" or "length", or "amount" for any one kind but time and length.
        unit: The unit to convert into. With None, it is chosen from those that the tables state.

    Returns:
        The common unit, or None if there is none.
    """
    quantities = [quantity for quantity in quantities if quantity.column in quantity.columns]
    stated = _stated_units(quantities)
    stated = dict(sorted(stated.items(), key=lambda item: not item[0].is_known))
    for own, (quantity, row) in list(stated.items()):
        first, (other, at) = next(iter(stated.items()))
        if own.kind != what and (what != "amount" or own.kind in ("time", "length")):
            cause = f"which is no unit of {what}"
        elif unit and own.kind != unit.kind:
            cause = f"but the tables count in {unit.name}"
        elif own.kind != first.kind:
            cause = f"which cannot be set against {first.name} ({other.where(at)})"
        else:
            continue
        _refuse_unit(quantity, row, own, cause)
        del stated[own]
    unit = unit or (_unit_of_bare_numbers(quantities, stated) if stated else None)
    for quantity in quantities:
        factors = quantity.columns.factors.setdefault(
            quantity.column, np.ones(len(quantity.columns))
        )
        units = quantity.own_units()
        for row in np.flatnonzero(np.ones(len(factors), bool) & quantity.rows).tolist():
            if unit and (given := units[row] or quantity.header_unit) and given.kind == unit.kind:
                factors[row] = given.size / unit.size
    return unit
