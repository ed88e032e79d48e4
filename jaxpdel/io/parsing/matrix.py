"""A matrix of times, square or not, in place of a list of roads."""

from collections.abc import Sequence

from jaxpdel.io.parsing.cells import Cell, is_blank, key, text_of
from jaxpdel.io.parsing.grid import DEEPEST_HEADER, TOTAL, Numbered, Table
from jaxpdel.io.parsing.names import Names
from jaxpdel.io.parsing.schemas import ROADS
from jaxpdel.io.parsing.units import UNITS, header_unit, quantities
from jaxpdel.model.errors import InputError

MOST_ZEROS = 0.25  # share of the times that may be 0 before that could mean "no road"


def site_count(row: Sequence[Cell], sites: Names) -> int:
    return sum(sites.find(text_of(cell)) >= 0 for cell in row)


def _is_total(cell: Cell) -> bool:
    return bool(TOTAL.fullmatch(key(text_of(cell))))


def _empty_list(label: str, corner: str, delimiter: str | None) -> Table:
    """The matrix's corner may say what its numbers are, and their unit."""
    bare, unit = header_unit(corner)
    unit = unit or UNITS.get("km" if bare == "distance" else bare)
    column = "estimate" if "estim" in bare else "time"
    titles = ["from", "to", f"{column} ({unit.name})" if unit else column]
    units = {column: unit} if unit else {}
    return Table(label, titles, {"from": 0, "to": 1, column: 2}, [], [], delimiter, units)


def _refuse_many_zeros(table: Table) -> None:
    times = (set(quantities(text_of(row[2]))[0].values()) for row in table.rows)
    zeros = [line for line, time in zip(table.lines, times, strict=True) if time == {0}]
    if len(zeros) > max(MOST_ZEROS * len(table.rows), 1):
        raise InputError(
            f"{table.label}, row {zeros[0]}: {len(zeros)} times are 0. If that means no road, "
            "leave those cells empty"
        )


def matrix_table(
    label: str, numbered: Numbered, sites: Names, delimiter: str | None
) -> Table | None:
    """Each time becomes a road from its row's site to its column's. None if this is no matrix."""
    heads = [site_count(row[1:], sites) for _, row in numbered[:DEEPEST_HEADER]]
    top = next((place for place, count in enumerate(heads) if count), len(numbered))
    if len(numbered) - top < 2:
        return None
    (_, header), *body = numbered[top:]
    side = next((i for i, cell in enumerate(body[0][1]) if cell != ""), 0)
    titled = (i for i in range(side + 1, len(header)) if header[i] != "")
    targets = [i for i in titled if not _is_total(header[i])]
    body = [(line, row + [""] * (len(header) - len(row))) for line, row in body]
    body = [(line, row) for line, row in body if not _is_total(row[side])]
    sources = site_count([row[side] for _, row in body], sites)
    if 2 * heads[top] < len(targets) or 2 * sources < len(body):
        return None
    table = _empty_list(label, text_of(header[side]), delimiter)
    for line, row in body:
        if any(cell != "" for cell in row[len(header) :]):
            raise InputError(f"{label}, row {line}: has more cells than the row of sites")
        for index in targets:
            if text_of(header[index]) != text_of(row[side]) and not is_blank(text_of(row[index])):
                table.rows.append([row[side], header[index], row[index]])
                table.lines.append(line)
        if len(table.rows) > ROADS.most_rows:
            raise InputError(f"{label}, row {line}: the limit is {ROADS.most_rows:,} roads")
    _refuse_many_zeros(table)
    return table
