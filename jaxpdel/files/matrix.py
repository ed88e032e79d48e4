"""A matrix of times, square or not, in place of a list of roads."""

from collections.abc import Sequence

from jaxpdel.files.cells import Cell, is_blank, key, text_of
from jaxpdel.files.headers import ROADS
from jaxpdel.files.names import Names
from jaxpdel.files.tables import DEEPEST_HEADER, TOTAL, Numbered, Table
from jaxpdel.files.units import UNITS, header_unit, quantities
from jaxpdel.model.errors import InputError

MOST_ZEROS = 0.25  # share of the times that may be 0 before that could mean "no road"


def site_count(row: Sequence[Cell], sites: Names) -> int:
    return sum(sites.find(text_of(cell)) >= 0 for cell in row)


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
    targets = [
        (i, cell)
        for i, cell in enumerate(header)
        if i > side and cell != "" and not TOTAL.fullmatch(key(text_of(cell)))
    ]
    body = [(line, row + [""] * (len(header) - len(row))) for line, row in body]
    body = [(line, row) for line, row in body if not TOTAL.fullmatch(key(text_of(row[side])))]
    if 2 * heads[top] < len(targets) or 2 * site_count([row[side] for _, row in body], sites) < len(
        body
    ):
        return None
    corner, unit = header_unit(text_of(header[side]))
    unit = unit or UNITS.get(corner) or UNITS.get("km" if corner == "distance" else "")
    column = "estimate" if "estim" in corner else "time"
    titles = ["from", "to", f"{column} ({unit.name})" if unit else column]
    table = Table(
        label,
        titles,
        {"from": 0, "to": 1, column: 2},
        [],
        [],
        delimiter,
        {column: unit} if unit else {},
    )
    for line, row in body:
        if any(cell != "" for i, cell in enumerate(row) if i >= len(header)):
            raise InputError(f"{label}, row {line}: has more cells than the row of sites")
        for index, target in targets:
            if text_of(target) != text_of(row[side]) and not is_blank(text_of(row[index])):
                table.rows.append([row[side], target, row[index]])
                table.lines.append(line)
        if len(table.rows) > ROADS.most_rows:
            raise InputError(f"{label}, row {line}: the limit is {ROADS.most_rows:,} roads")
    zeros = [
        line
        for line, row in zip(table.lines, table.rows, strict=True)
        if set(quantities(text_of(row[2]))[0].values()) == {0}
    ]
    if len(zeros) > max(MOST_ZEROS * len(table.rows), 1):
        raise InputError(
            f"{label}, row {zeros[0]}: {len(zeros)} times are 0. If that means no road, leave "
            "those cells empty"
        )
    return table
