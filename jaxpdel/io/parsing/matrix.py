"""Read a matrix of travel times, square or not, as a list of roads."""

from collections.abc import Sequence

from jaxpdel.io.parsing.cells import CellValue, cell_text, is_blank, match_key, word_set, words_in
from jaxpdel.io.parsing.grid import HEADER_SEARCH_ROWS, NumberedRows, Table, is_totals_label
from jaxpdel.io.parsing.names import NameIndex
from jaxpdel.io.parsing.qualifiers import split_title
from jaxpdel.io.parsing.schemas import ROADS
from jaxpdel.io.parsing.units import UNITS, parse_quantity
from jaxpdel.model.errors import InputError

AXIS_WORDS = word_set("from to origin destination row rows column columns site name")
MOST_ZEROS = 0.25  # share of the times that may be 0 before that could mean "no road"


def count_site_names(row: Sequence[CellValue], sites: NameIndex) -> int:
    """Count the cells that name a site.

    Args:
        row: The cells of a row or column.
        sites: The instance's sites.

    Returns:
        How many of the cells match one.
    """
    return sum(sites.find(cell_text(cell)) >= 0 for cell in row)


def _is_total(cell: CellValue) -> bool:
    return is_totals_label(cell_text(cell))


def _empty_road_table(label: str, corner: str, delimiter: str | None) -> Table:
    """Start the list of roads. The matrix's corner may say what its numbers are, and their unit."""
    bare, qualifier = split_title(corner)
    key = match_key(bare)
    if not qualifier and (key == "distance" or key in UNITS):
        qualifier = "km" if key == "distance" else bare
    if set(words_in(qualifier)) <= AXIS_WORDS:
        qualifier = ""
    column = "estimate" if "estim" in match_key(corner) else "time"
    titles = ["from", "to", f"{column} ({qualifier})" if qualifier else column]
    table = Table(label, titles, {"from": 0, "to": 1}, [], [], delimiter)
    table.add_column(column, 2, qualifier)
    return table


def _refuse_many_zeros(table: Table) -> None:
    times = (set(parse_quantity(cell_text(row[2]))[0].values()) for row in table.rows)
    zeros = [line for line, time in zip(table.lines, times, strict=True) if time == {0}]
    if len(zeros) > max(MOST_ZEROS * len(table.rows), 1):
        raise InputError(
            f"{table.label}, row {zeros[0]}: {len(zeros)} times are 0. If that means no road, "
            "leave those cells empty"
        )


def matrix_table(
    label: str, numbered: NumberedRows, sites: NameIndex, delimiter: str | None
) -> Table | None:
    """Turn each time in a matrix into a road from its row's site to its column's site.

    Args:
        label: How messages name the table.
        numbered: The rows, from `filled_rows`.
        sites: The instance's sites. At least half of the rows and of the columns must name one.
        delimiter: What separates the cells in a text file, or None for a sheet.

    Returns:
        A table of roads, or None if the rows are no matrix.

    Raises:
        InputError: If a row is too long, there are too many roads, or so many times are 0 that they
            may mean "no road".
    """
    site_counts = [count_site_names(row[1:], sites) for _, row in numbered[:HEADER_SEARCH_ROWS]]
    top = next((place for place, count in enumerate(site_counts) if count), len(numbered))
    if len(numbered) - top < 2:
        return None
    (_, header), *body = numbered[top:]
    label_column = next((i for i, cell in enumerate(body[0][1]) if cell != ""), 0)
    titled = (i for i in range(label_column + 1, len(header)) if header[i] != "")
    targets = [i for i in titled if not _is_total(header[i])]
    body = [(line, row + [""] * (len(header) - len(row))) for line, row in body]
    body = [(line, row) for line, row in body if not _is_total(row[label_column])]
    sources = count_site_names([row[label_column] for _, row in body], sites)
    if 2 * site_counts[top] < len(targets) or 2 * sources < len(body):
        return None
    table = _empty_road_table(label, cell_text(header[label_column]), delimiter)
    for line, row in body:
        if any(cell != "" for cell in row[len(header) :]):
            raise InputError(f"{label}, row {line}: has more cells than the row of sites")
        for index in targets:
            if cell_text(header[index]) != cell_text(row[label_column]) and not is_blank(
                cell_text(row[index])
            ):
                table.rows.append([row[label_column], header[index], row[index]])
                table.lines.append(line)
        if len(table.rows) > ROADS.most_rows:
            raise InputError(f"{label}, row {line}: the limit is {ROADS.most_rows:,} roads")
    _refuse_many_zeros(table)
    return table
