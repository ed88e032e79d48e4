"""Read a table's columns as names, numbers and flags, and note every mistake on the way."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import NO, YES, is_blank, text_of, word_of
from jaxpdel.io.parsing.dates import on_the_clock
from jaxpdel.io.parsing.grid import NAMING, Table
from jaxpdel.io.parsing.names import UNKNOWN, Names
from jaxpdel.io.parsing.units import Unit, quantities
from jaxpdel.io.parsing.workbooks import Uncalculated
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Bools, Floats, Ints

FLAGS = ("oneway", "twoway", "closed", "open", "status")
COORDINATES = ("lat", "lon", "coordinates")
TEXT_COLUMNS = {*NAMING, *FLAGS, "road", "shape", "value", "when"}
SUMMED = ("stock", "demand", "received", "amount", "count")  # repeating these would add to a total
MOST_SUGGESTIONS = 50  # each compares one name with all others


class Parsed(NamedTuple):
    values: Floats  # NaN where blank or flawed
    units: list[Unit | None]  # that the cells state
    flaws: dict[int, str]


def decimal_marks(table: Table, columns: Iterable[str]) -> set[str]:
    """The marks that the numbers of these columns prove to be decimal ones."""
    proven = set()
    for name in set(columns) & set(table.columns):
        for cell in {row[table.columns[name]] for row in table.rows}:
            found = quantities(cell)[0] if isinstance(cell, str) else {}
            if name in COORDINATES:
                found = {mark: value for mark, value in found.items() if abs(value) <= 360}
            proven |= set(found) if len(found) == 1 else set()
    return proven


def marks_of(table: Table) -> set[str]:
    """Coordinates are often pasted from elsewhere, so they prove nothing of the rest."""
    return decimal_marks(table, set(table.columns) - TEXT_COLUMNS - set(COORDINATES))


class Columns:
    def __init__(self, table: Table, decimal: str | None, marks_elsewhere: set[str]) -> None:
        self.table, self.decimal, self.marks_elsewhere = table, decimal, marks_elsewhere
        self.mistakes: list[tuple[int, str]] = []
        self.notes = table.notes
        self.factors: dict[str, Floats] = {}  # by row: into the unit that the instance counts in
        self._parsed: dict[str, Parsed] = {}

    def __len__(self) -> int:
        return len(self.table.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.table.columns

    def where(self, row: int | np.integer, column: str) -> str:
        return f"{self.table.label}, row {self.table.lines[row]}, column {self.table.title(column)}"

    def refuse(self, row: int | np.integer, column: str, cause: str) -> None:
        self.mistakes.append((int(row), f"{self.where(row, column)}: {cause}"))

    def refuse_all(self, wrong: Bools, column: str, cause: str) -> None:
        for row in np.flatnonzero(wrong):
            self.refuse(row, column, cause)

    def listed_mistakes(self) -> list[str]:
        by_row = sorted(self.mistakes, key=lambda mistake: mistake[0])
        return list(dict.fromkeys(text for _, text in by_row))

    def raise_mistakes(self) -> None:
        if self.mistakes:
            raise InputError(*self.listed_mistakes())

    def texts(self, column: str) -> list[str]:
        if column not in self:
            return [""] * len(self)
        cells = [row[self.table.columns[column]] for row in self.table.rows]
        for row in (row for row, cell in enumerate(cells) if isinstance(cell, Uncalculated)):
            cause = "is a formula that was never calculated; open the workbook and save it"
            self.refuse(row, column, f"{str(cells[row])!r} {cause}")
        return [text_of(cell) for cell in cells]

    def blank(self, column: str) -> Bools:
        """A name is blank only if it is empty: there may be a place called NA."""
        texts = self.texts(column)
        return np.array([not text if column in NAMING else is_blank(text) for text in texts], bool)

    def parsed(self, column: str) -> Parsed:
        if column not in self._parsed:
            self._parsed[column] = self._parse(column)
        return self._parsed[column]

    def _parse(self, column: str) -> Parsed:
        parsed = Parsed(np.full(len(self), math.nan), [None] * len(self), {})
        typed_mark = self._decimal_mark(column)
        for row in np.flatnonzero(~self.blank(column)).tolist():
            cell = self.table.rows[row][self.table.columns[column]]
            found, parsed.units[row] = quantities(text := text_of(cell))
            mark = typed_mark if isinstance(cell, str) else "."
            choices = {found[mark]} if mark and mark in found else set(found.values())
            if len(choices) > 1:
                both = " or ".join(f"{choice:.12g}" for choice in sorted(choices))
                remedy = "Say which with decimal=point or decimal=comma"
                parsed.flaws[row] = f"{text!r} is ambiguous: {both}. {remedy}"
            elif choices and math.isfinite(value := choices.pop()):
                parsed.values[row] = value
            elif not isinstance(cell, Uncalculated):
                parsed.flaws[row] = f"{text!r} is not a finite number"
        return parsed

    def numbers(
        self,
        column: str,
        default: float = math.nan,
        least: float = 0,
        given: Mapping[int, float] | None = None,
    ) -> Floats:
        """Blank cells give `default`, wrong ones a mistake and NaN. `given` rows are settled."""
        values, units, flaws = self.parsed(column)
        values, flaws = _scaled(values, self.factors.get(column)), dict(flaws)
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
        if self.table.repeated and column.partition(":")[0] in SUMMED and column in self:
            for row in np.flatnonzero(values > 0).tolist():
                if (self.table.lines[row], self.table.columns[column]) in self.table.repeated:
                    flaws[row] = "is merged with the cell above; give each row its own amount"
        for row, cause in flaws.items():
            values[row] = math.nan
            self.refuse(row, column, cause)
        return np.where(self.blank(column), default, values)

    def moments(
        self, column: str, calendar: Calendar, default: float = math.nan, near: Floats | None = None
    ) -> Floats:
        """Like `numbers`, but a cell may be a date, or a time of day `near` its row's."""
        given, parsed = {}, self.parsed(column)
        for row, text in enumerate(self.texts(column)):
            if row in parsed.flaws or parsed.units[row]:
                try:
                    around = None if near is None or math.isnan(near[row]) else float(near[row])
                    if (time := on_the_clock(text, calendar, around)) is not None:
                        given[row] = time
                except ValueError as error:
                    parsed.flaws[row] = str(error)
        return self.numbers(column, default, given=given)

    def _decimal_mark(self, column: str) -> str | None:
        """The nearest evidence decides what 1,234 means."""
        if not any(len(set(quantities(text)[0].values())) > 1 for text in set(self.texts(column))):
            return None
        evidence = (
            lambda: decimal_marks(self.table, [column]),
            lambda: {self.decimal} if self.decimal else set(),
            lambda: marks_of(self.table),
            lambda: decimal_marks(self.table, COORDINATES),
            lambda: {"."} if self.table.delimiter == "," else set(),
            lambda: self.marks_elsewhere,
        )
        marks = next(filter(None, (found() for found in evidence)), set())
        return min(marks) if len(marks) == 1 else self.decimal

    def words(self, column: str, meanings: Mapping[str, int], expected: str) -> Ints:
        """What each cell's word means, and 0 if it is blank."""
        meant = np.zeros(len(self), int)
        for row, text in enumerate(self.texts(column)):
            if text and (word := word_of(text)) in meanings:
                meant[row] = meanings[word]
            elif not is_blank(text):
                self.refuse(row, column, f"{text!r} is {expected}")
        return meant

    def flags(self, column: str, meanings: Mapping[str, int]) -> Ints:
        """1 for yes, -1 for no and 0 for blank, unless these further `meanings` say otherwise."""
        usual = dict.fromkeys((*YES, "-1"), 1) | dict.fromkeys(NO, -1)
        return self.words(column, usual | dict(meanings), "neither yes nor no")

    def unlisted(self, column: str, names: Sequence[str]) -> tuple[str, ...]:
        """The texts that match none of `names`, each once."""
        listed, texts = Names(names), dict.fromkeys(self.texts(column))
        return tuple(text for text in texts if text and listed.find(text) == UNKNOWN)

    def look_up(
        self,
        column: str,
        names: Sequence[str] | None,
        what: str = "site",
        *,
        optional: bool = False,
    ) -> Ints:
        """Each cell's index in `names`; UNKNOWN if blank, wrong, or there are no names to check."""
        if names is None:
            return np.full(len(self), UNKNOWN)
        listed, texts = Names(names), self.texts(column)
        found = np.array([listed.find(text) for text in texts], int)
        for row in np.flatnonzero(found == UNKNOWN):
            if texts[row] and not (optional and is_blank(texts[row])):
                hint = listed.hint(texts[row]) if len(self.mistakes) < MOST_SUGGESTIONS else ""
                self.refuse(row, column, f"unknown {what} {texts[row]!r}{hint}")
        return found

    def require(self, *columns: str) -> None:
        for column in columns:
            self.refuse_all(self.blank(column), column, "is empty")

    def refuse_repeats(self, column: str, names: Sequence[str], rows: Sequence[int]) -> None:
        first: dict[str, int] = {}
        for name, row in zip(names, rows, strict=True):
            if name and first.setdefault(name, row) != row:
                line = self.table.lines[first[name]]
                self.refuse(row, column, f"duplicate name {name!r}, already in row {line}")


def _scaled(values: Floats, factors: Floats | None) -> Floats:
    """Converted numbers are rounded, so that 1.1 t is 1100 kg and not a hair more."""
    if factors is None:
        return values.copy()
    pairs = zip(values.tolist(), factors.tolist(), strict=True)
    return np.array(
        [value if factor == 1 else float(f"{value * factor:.14g}") for value, factor in pairs]
    )
