"""Read a table's columns as names, numbers, times and flags, and collect every mistake."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import (
    NO,
    TO_ASCII,
    YES,
    CellValue,
    cell_text,
    flag_word,
    is_blank,
    match_key,
    split_remark,
)
from jaxpdel.io.parsing.grid import Table
from jaxpdel.io.parsing.names import UNKNOWN, NameIndex
from jaxpdel.io.parsing.qualifiers import (
    HOURS_AND_MINUTES,
    MINUTES_AND_SECONDS,
    Qualifier,
    read_qualifier,
)
from jaxpdel.io.parsing.rates import read_rate
from jaxpdel.io.parsing.schemas import (
    COORDINATE_COLUMNS,
    IGNORED_PREFIX,
    MOMENT_COLUMNS,
    NAME_COLUMNS,
    ROW_UNIT_COLUMNS,
    SUMMED_COLUMNS,
    TEXT_COLUMNS,
)
from jaxpdel.io.parsing.units import Unit, parse_quantity
from jaxpdel.io.parsing.workbooks import UncalculatedFormula
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputError

MOST_SUGGESTIONS = 50  # each compares one name with all others
CLOCK_WITHOUT_COLON = re.compile(r"0\d{3}|\d+[.,][1-5]0")
TWO_PART_TIME = re.compile(r"(\d+):([0-5]\d(?:\.\d*)?)")


class ParsedColumn(NamedTuple):
    """The numbers in a column as they were typed, before units are converted.

    Attributes:
        values: The number in each row, or NaN where the cell is blank or cannot be read.
        units: The unit that each cell states, if it states one.
        flaws: Why a cell cannot be read, by its row.
    """

    values: Floats
    units: list[Unit | None]
    flaws: dict[int, str]


def decimal_marks(table: Table, columns: Iterable[str]) -> set[str]:
    """Find the decimal marks of which some columns give proof, as `2,5` does of the comma.

    Args:
        table: The table to look through.
        columns: The columns that count. Those that the table lacks are skipped.

    Returns:
        None, one or both of the point and the comma.
    """
    marks = set()
    for name in set(columns) & set(table.columns):
        for cell in {row[table.columns[name]] for row in table.rows}:
            found = parse_quantity(cell)[0] if isinstance(cell, str) else {}
            if name in COORDINATE_COLUMNS:
                found = {mark: value for mark, value in found.items() if abs(value) <= 360}
            marks |= set(found) if len(found) == 1 else set()
    return marks


def table_decimal_marks(table: Table) -> set[str]:
    """Find the decimal marks of which a table's numbers give proof.

    Args:
        table: The table to look through. Its coordinates do not count, since they are often pasted
            from elsewhere.

    Returns:
        None, one or both of the point and the comma.
    """
    return decimal_marks(table, set(table.columns) - TEXT_COLUMNS - set(COORDINATE_COLUMNS))


class ColumnReader:
    """Reads one table column by column.

    Each method gives one value for each data row, and a column that the table lacks reads as blank.
    A wrong cell raises nothing. It is recorded, so that the user gets all mistakes at once.

    Attributes:
        table: The table that is read.
        decimal: The decimal mark to assume where a column itself gives no proof, if there is one.
        marks_elsewhere: The decimal marks of which the related tables give proof.
        mistakes: The row and message of each mistake so far.
        notes: The warnings so far.
        factors: For each column that may have units, what each row's number is multiplied by.
            `convert_to_one_unit` sets them.
    """

    def __init__(self, table: Table, decimal: str | None, marks_elsewhere: set[str]) -> None:
        self.table = table
        self.decimal = decimal
        self.marks_elsewhere = marks_elsewhere
        self.mistakes: list[tuple[int, str]] = []
        self.notes = table.notes
        self.factors: dict[str, Floats] = {}  # by row: into the unit that the instance counts in
        self._parsed: dict[str, ParsedColumn] = {}
        self._row_units: dict[str, list[Unit | None]] = {}

    def __len__(self) -> int:
        return len(self.table.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.table.columns

    def where(self, row: int | np.integer, column: str) -> str:
        """Name a cell for a message.

        Args:
            row: The index of a data row, counted from 0.
            column: The column, by jaxpdel's own name for it.

        Returns:
            The file, the row as a spreadsheet numbers it, and the column's title.
        """
        return f"{self.table.label}, row {self.table.lines[row]}, column {self.table.title(column)}"

    def name_rows(self, rows: Iterable[int]) -> str:
        """Name some rows for a message.

        Args:
            rows: The indices of data rows, counted from 0.

        Returns:
            The file, and the first few rows as a spreadsheet numbers them.
        """
        return self.table.name_rows(self.table.lines[row] for row in rows)

    def refuse(self, row: int | np.integer, column: str, cause: str) -> None:
        """Record a mistake in one cell.

        Args:
            row: The index of a data row, counted from 0.
            column: The column, by jaxpdel's own name for it.
            cause: What is wrong, worded to follow the cell's name, such as "is empty".
        """
        self.mistakes.append((int(row), f"{self.where(row, column)}: {cause}"))

    def refuse_all(self, wrong: Bools, column: str, cause: str) -> None:
        """Record the same mistake in several rows.

        Args:
            wrong: Whether each row has the mistake.
            column: The column, by jaxpdel's own name for it.
            cause: What is wrong, worded to follow the cell's name.
        """
        for row in np.flatnonzero(wrong):
            self.refuse(row, column, cause)

    def how_to_ignore(self, column: str) -> str:
        """Word the way to have a column left out, for the end of a message.

        Args:
            column: The column, by jaxpdel's own name for it or by its title.

        Returns:
            A sentence that gives the option `columns`.
        """
        title = self.table.header[self.table.columns[column]] if column in self else column
        if re.search(r"[,=']", split_remark(title)[0]) or not match_key(title):
            return f"To leave the column out, begin its title with '{IGNORED_PREFIX}'"
        return f"To leave the column out, give columns='{title}=ignore'"

    def _title_mistakes(self) -> list[tuple[int, str]]:
        """Name the first filled cell under each title that cannot be read."""
        return [
            (row, f"{self.where(row, column)}: {flaw}. {self.how_to_ignore(column)}")
            for column, flaw in self.table.title_flaws.items()
            if column in self
            for row in np.flatnonzero(~self.blank(column))[:1].tolist()
        ]

    def listed_mistakes(self) -> list[str]:
        """Return the message of each mistake once, in the order of the rows."""
        by_row = sorted(self._title_mistakes() + self.mistakes, key=lambda mistake: mistake[0])
        return list(dict.fromkeys(text for _, text in by_row))

    def raise_mistakes(self) -> None:
        """Raise an `InputError` with all recorded mistakes, if there are any."""
        if mistakes := self.listed_mistakes():
            raise InputError(*mistakes)

    def texts(self, column: str) -> list[str]:
        """Read a column as text. A formula without a saved value is a mistake.

        Args:
            column: The column, by jaxpdel's own name for it.

        Returns:
            The text of each cell.
        """
        if column not in self:
            return [""] * len(self)
        cells = [row[self.table.columns[column]] for row in self.table.rows]
        for row in (row for row, cell in enumerate(cells) if isinstance(cell, UncalculatedFormula)):
            cause = "is a formula that was never calculated; open the workbook and save it"
            self.refuse(row, column, f"{str(cells[row])!r} {cause}")
        return [cell_text(cell) for cell in cells]

    def blank(self, column: str) -> Bools:
        """Find the cells that have no value.

        Args:
            column: The column, by jaxpdel's own name for it.

        Returns:
            Whether each cell is blank. A name is blank only if it is empty, since there may be a
            place called NA.
        """
        texts = self.texts(column)
        return np.array(
            [not text if column in NAME_COLUMNS else is_blank(text) for text in texts], bool
        )

    def parsed(self, column: str) -> ParsedColumn:
        """Parse a column's numbers once, without converting or checking them.

        Args:
            column: The column, by jaxpdel's own name for it.

        Returns:
            The numbers, their units, and the cells that cannot be read.
        """
        if column not in self._parsed:
            self._parsed[column] = self._parse(column)
        return self._parsed[column]

    def _parse(self, column: str) -> ParsedColumn:
        parsed = ParsedColumn(np.full(len(self), math.nan), [None] * len(self), {})
        typed_mark = self._decimal_mark(column)
        title_unit = self.table.units.get(column)
        title = self.table.title(column)
        wants_colon = HOURS_AND_MINUTES.search(title) or MINUTES_AND_SECONDS.search(title)
        in_minutes = title_unit and title_unit.name in ("minutes", "seconds")
        for row in np.flatnonzero(~self.blank(column)).tolist():
            cell = self.table.rows[row][self.table.columns[column]]
            text = cell_text(cell)
            if in_minutes and column not in MOMENT_COLUMNS and _may_be_minutes(cell):
                self._parse_minutes(parsed, row, column)
                continue
            if wants_colon and CLOCK_WITHOUT_COLON.fullmatch(text):
                parsed.flaws[row] = f"{text!r} is ambiguous, since the title asks for a colon"
                continue
            found, parsed.units[row] = parse_quantity(text)
            mark = typed_mark if isinstance(cell, str) else "."
            choices = {found[mark]} if mark and mark in found else set(found.values())
            if len(choices) > 1:
                both = " or ".join(f"{choice:.12g}" for choice in sorted(choices))
                remedy = "Say which with decimal=point or decimal=comma"
                parsed.flaws[row] = f"{text!r} is ambiguous: {both}. {remedy}"
            elif choices and math.isfinite(value := choices.pop()):
                parsed.values[row] = value
            elif not isinstance(cell, UncalculatedFormula):
                parsed.flaws[row] = f"{text!r} is not a finite number"
        return parsed

    def _parse_minutes(self, parsed: ParsedColumn, row: int, column: str) -> None:
        """Read `45:30` under a title in minutes or seconds, if the title says `mm:ss`."""
        cell = self.table.rows[row][self.table.columns[column]]
        first, second = cell_text(cell).translate(TO_ASCII).split(":")
        if isinstance(cell, str) and MINUTES_AND_SECONDS.search(self.table.title(column)):
            parsed.values[row] = float(first) + float(second) / 60
        else:
            parsed.flaws[row] = (
                f"{cell_text(cell)!r} is ambiguous: {first} h {second} min or {first} min "
                f"{second} s. Write it like that"
            )

    def _row_qualifier(self, text: str, role: str) -> Qualifier:
        return read_rate(text, role)[0] if self.table.may_have_rates else read_qualifier(text, role)

    @cached_property
    def row_spans(self) -> Floats:
        """The seconds for which the column `unit` gives a rate in each row, or NaN."""
        texts = self.texts("unit")
        spans = {text: read_rate(text, "amount")[1] or math.nan for text in set(texts)}
        return np.array([spans[text] for text in texts])

    def row_units(self, column: str) -> list[Unit | None]:
        """Read the unit that the table's column `unit` gives to each cell of another column.

        Args:
            column: That other column, by jaxpdel's own name for it.

        Returns:
            The unit in each row, or None. One that contradicts the cell or its title is a mistake.
        """
        role = column.partition(":")[0]
        if "unit" not in self or role not in ROW_UNIT_COLUMNS:
            return [None] * len(self)
        if column not in self._row_units:
            texts, (values, own, _) = self.texts("unit"), self.parsed(column)
            said = {
                text: self._row_qualifier("" if is_blank(text) else text, role)
                for text in set(texts)
            }
            self._row_units[column] = [said[text].unit for text in texts]
            for row in np.flatnonzero(abs(values) > 0).tolist():
                (unit, flaw), other = said[texts[row]], self.table.units.get(column)
                if unit and other and unit[1:] != other[1:] and not own[row]:
                    flaw = f"{texts[row]!r} contradicts the title {self.table.title(column)!r}"
                if flaw:
                    self.refuse(row, "unit", f"{flaw}. {self.how_to_ignore('unit')}")
        return self._row_units[column]

    def numbers(
        self,
        column: str,
        default: float = math.nan,
        least: float = 0,
        given: Mapping[int, float] | None = None,
    ) -> Floats:
        """Read a column of numbers, in the unit that the instance counts in.

        Args:
            column: The column, by jaxpdel's own name for it.
            default: The value of a blank cell.
            least: The smallest value that is allowed.
            given: Values by row that the caller has already read from cells that are no numbers.

        Returns:
            The number in each row. A wrong cell is recorded as a mistake, and gives NaN.
        """
        values, units, flaws = self.parsed(column)
        values, flaws = _convert(values, self.factors.get(column)), dict(flaws)
        texts = self.texts(column)
        if column not in self.factors:
            flaws |= {
                row: f"{texts[row]!r} has a unit, but this is a plain number"
                for row, unit in enumerate(units)
                if unit
            }
        for row, value in (given or {}).items():
            values[row] = value
            flaws.pop(row, None)
        for row in np.flatnonzero((values < least) | (abs(values) > LARGEST)).tolist():
            cause = f"beyond the limit of {LARGEST:g}" if abs(values[row]) > LARGEST else "negative"
            flaws[row] = f"{texts[row]} is {cause}"
        if self.table.repeated and column.partition(":")[0] in SUMMED_COLUMNS and column in self:
            for row in np.flatnonzero(values > 0).tolist():
                if (self.table.lines[row], self.table.columns[column]) in self.table.repeated:
                    flaws[row] = "is merged with the cell above; give each row its own amount"
        for row, cause in flaws.items():
            values[row] = math.nan
            self.refuse(row, column, cause)
        return np.where(self.blank(column), default, values)

    def _decimal_mark(self, column: str) -> str | None:
        """Decide what 1,234 means in a column, by the nearest evidence that there is."""
        if not any(
            len(set(parse_quantity(text)[0].values())) > 1 for text in set(self.texts(column))
        ):
            return None
        evidence = (
            lambda: decimal_marks(self.table, [column]),
            lambda: {self.decimal} if self.decimal else set(),
            lambda: table_decimal_marks(self.table),
            lambda: decimal_marks(self.table, COORDINATE_COLUMNS),
            lambda: {"."} if self.table.delimiter == "," else set(),
            lambda: self.marks_elsewhere,
        )
        marks = next(filter(None, (found() for found in evidence)), set())
        return min(marks) if len(marks) == 1 else self.decimal

    def words(self, column: str, meanings: Mapping[str, int], expected: str) -> Ints:
        """Read a column in which each cell is one of a few known words.

        Args:
            column: The column, by jaxpdel's own name for it.
            meanings: The number for each word, by its `flag_word`.
            expected: Ends the message for any other word, such as "neither yes nor no".

        Returns:
            The number for each cell, and 0 where it is blank or wrong.
        """
        meant = np.zeros(len(self), int)
        for row, text in enumerate(self.texts(column)):
            if text and (word := flag_word(text)) in meanings:
                meant[row] = meanings[word]
            elif not is_blank(text):
                self.refuse(row, column, f"{text!r} is {expected}")
        return meant

    def flags(self, column: str, meanings: Mapping[str, int]) -> Ints:
        """Read a column of yes and no.

        Args:
            column: The column, by jaxpdel's own name for it.
            meanings: The numbers for further words, which override the usual ones.

        Returns:
            1 for yes, -1 for no and 0 for a blank.
        """
        usual = dict.fromkeys((*YES, "-1"), 1) | dict.fromkeys(NO, -1)
        return self.words(column, usual | dict(meanings), "neither yes nor no")

    def unlisted(self, column: str, names: Sequence[str]) -> tuple[str, ...]:
        """Find the names in a column that are not known.

        Args:
            column: The column, by jaxpdel's own name for it.
            names: The known names.

        Returns:
            Each other name once, in the order of the rows.
        """
        listed, texts = NameIndex(names), dict.fromkeys(self.texts(column))
        return tuple(text for text in texts if text and listed.find(text) == UNKNOWN)

    def look_up(
        self,
        column: str,
        names: Sequence[str] | None,
        what: str = "site",
        *,
        optional: bool = False,
    ) -> Ints:
        """Read a column that refers to sites, trucks or goods by name.

        Args:
            column: The column, by jaxpdel's own name for it.
            names: The known names, or None if their own table could not be read. Nothing is checked
                then.
            what: The word for such a name in a message.
            optional: Whether a placeholder such as `n/a` counts as no name, instead of a wrong one.

        Returns:
            Each cell's index in `names`, or `UNKNOWN` where it is blank or wrong.
        """
        if names is None:
            return np.full(len(self), UNKNOWN)
        listed, texts = NameIndex(names), self.texts(column)
        found = np.array([listed.find(text) for text in texts], int)
        for row in np.flatnonzero(found == UNKNOWN):
            if texts[row] and not (optional and is_blank(texts[row])):
                hint = listed.hint(texts[row]) if len(self.mistakes) < MOST_SUGGESTIONS else ""
                self.refuse(row, column, f"unknown {what} {texts[row]!r}{hint}")
        return found

    def require(self, *columns: str) -> None:
        """Record a mistake for each blank cell.

        Args:
            *columns: The columns that must be filled in.
        """
        for column in columns:
            self.refuse_all(self.blank(column), column, "is empty")

    def refuse_repeats(self, column: str, names: Sequence[str], rows: Sequence[int]) -> None:
        """Record a mistake for each name that an earlier row already has.

        Args:
            column: The column that the message names.
            names: The names that must differ.
            rows: The row that each name comes from.
        """
        first: dict[str, int] = {}
        for name, row in zip(names, rows, strict=True):
            if name and first.setdefault(name, row) != row:
                line = self.table.lines[first[name]]
                self.refuse(row, column, f"duplicate name {name!r}, already in row {line}")


def _may_be_minutes(cell: CellValue) -> bool:
    """Whether a time may have been typed as minutes and seconds. Excel makes hours of those."""
    match = TWO_PART_TIME.fullmatch(cell_text(cell).translate(TO_ASCII))
    return bool(match and (isinstance(cell, str) or int(match[1]) > 0))


def _convert(values: Floats, factors: Floats | None) -> Floats:
    """Apply the factors and round, so that 1.1 t is exactly 1100 kg."""
    if factors is None:
        return values.copy()
    pairs = zip(values.tolist(), factors.tolist(), strict=True)
    return np.array(
        [value if factor == 1 else float(f"{value * factor:.14g}") for value, factor in pairs]
    )
