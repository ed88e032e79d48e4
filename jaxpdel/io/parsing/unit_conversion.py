"""Bring columns that count the same thing into one unit."""

from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.units import HOURS, Unit
from jaxpdel.model.instance import Bools

ALIKE = 4  # factor by which a number with a unit may lie beyond the plain ones that are to share it


class Part(NamedTuple):
    columns: Columns
    column: str
    rows: Bools | bool = True

    @property
    def heading(self) -> Unit | None:
        return self.columns.table.units.get(self.column)

    def where(self, row: int) -> str:
        return self.columns.where(row, self.column)

    def cells(self) -> list[tuple[int, float, Unit | None]]:
        """The row, number and own unit of each cell for which a unit matters."""
        values, units, _ = self.columns.parsed(self.column)
        return [
            (row, abs(values[row]), units[row])
            for row in np.flatnonzero((abs(values) > 0) & self.rows).tolist()
        ]


def _stated(parts: list[Part]) -> dict[Unit, tuple[Part, int]]:
    """Each unit that is in use, and where it first is."""
    found: dict[Unit, tuple[Part, int]] = {}
    for part in parts:
        for row, _, own in part.cells():
            if unit := own or part.heading:
                found.setdefault(unit, (part, row))
    return found


def _plain_unit(parts: list[Part], stated: dict[Unit, tuple[Part, int]]) -> Unit | None:
    """What plain numbers are in, if the tables make that clear. Else it notes a mistake."""
    plain = [
        (part, row, value)
        for part in parts
        if not part.heading
        for row, value, own in part.cells()
        if not own
    ]
    headings = {part.heading for part in parts if part.heading in stated}
    if len(headings) == 1:
        return headings.pop()
    if not plain:
        return HOURS if HOURS in stated else min(stated, key=lambda unit: unit.size)
    (unit, (source, row)), *others = stated.items()
    beside = [value for part, _, value in plain if part is source]
    own = [value for _, value, unit in source.cells() if unit]
    in_range = not beside or min(beside) / ALIKE <= np.median(own or beside) <= max(beside) * ALIKE
    if not others and (in_range or unit == HOURS):
        if unit != HOURS:
            source.columns.notes.append(
                f"{source.where(row)}: is in {unit.name}, so plain numbers are read as "
                f"{unit.name} too"
            )
        return unit
    elsewhere = " and ".join(
        f"{unit.name} ({part.where(at)})" for unit, (part, at) in stated.items()
    )
    part, row, _ = plain[0]
    in_header = f"add its unit to the header, as in '{part.column} (kg)'"
    remedy = "give unit in settings" if unit.kind == "time" else in_header
    part.columns.refuse(row, part.column, f"has no unit, but others are in {elsewhere}; {remedy}")
    return None


def in_one_unit(parts: list[Part], what: str, unit: Unit | None = None) -> Unit | None:
    """Sets the columns' factors, and gives the unit: this one, or else one that they make plain.

    `what` is "time", "volume", "length", or "amount" for any one kind but those of time and length.
    """
    parts = [part for part in parts if part.column in part.columns]
    stated = _stated(parts)
    for own, (part, row) in list(stated.items()):
        first, (other, at) = next(iter(stated.items()))
        if own.kind != what and (what != "amount" or own.kind in ("time", "length")):
            cause = f"which is no unit of {what}"
        elif unit and own.kind != unit.kind:
            cause = f"but the tables count in {unit.name}"
        elif own.kind != first.kind:
            cause = f"which cannot be set against {first.name} ({other.where(at)})"
        else:
            continue
        part.columns.refuse(row, part.column, f"is in {own.name}, {cause}")
        del stated[own]
    unit = unit or (_plain_unit(parts, stated) if stated else None)
    for part in parts:
        factors = part.columns.factors.setdefault(part.column, np.ones(len(part.columns)))
        units = part.columns.parsed(part.column).units
        for row in np.flatnonzero(np.ones(len(factors), bool) & part.rows).tolist():
            if unit and (given := units[row] or part.heading) and given.kind == unit.kind:
                factors[row] = given.size / unit.size
    return unit
