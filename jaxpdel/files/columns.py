"""Read a table's columns as names, numbers and flags, and note every mistake on the way."""

import difflib
import math
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from jaxpdel.files.cells import number_text, readings
from jaxpdel.files.tables import Table, key
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.instance import Bools, Floats, Ints

YES = {"yes", "y", "true", "t", "1", "x", "ja", "oui", "si", "evet", "wahr", "vrai"}
NO = {"no", "n", "false", "f", "0", "", "nein", "non", "hayir", "falsch", "faux"}
TEXT_COLUMNS = {"name", "kind", "from", "to", "site", "vehicle", "oneway", "closed"}
MOST_SUGGESTIONS = 50  # each compares one name with all others
UNKNOWN = -1


def decimal_marks(table: Table, columns: Iterable[str] | None = None) -> set[str]:
    """The marks that the table's numbers prove to be decimal ones."""
    names = set(table.columns) - TEXT_COLUMNS if columns is None else columns
    proven = set()
    for name in names:
        for cell in {row[table.columns[name]] for row in table.rows}:
            found = readings(cell) if isinstance(cell, str) else {}
            if name in ("lat", "lon"):
                found = {mark: value for mark, value in found.items() if abs(value) <= 360}
            if len(found) == 1:
                proven |= set(found)
    return proven


class Columns:
    def __init__(self, table: Table, decimal: str | None, marks_elsewhere: set[str]) -> None:
        self.table, self.decimal, self.marks_elsewhere = table, decimal, marks_elsewhere
        self.mistakes: list[tuple[int, str]] = []
        self.notes: list[str] = []

    def __len__(self) -> int:
        return len(self.table.rows)

    def refuse(self, row: int | np.integer, column: str, cause: str) -> None:
        where = f"{self.table.label}, row {self.table.lines[row]}, column {column}"
        self.mistakes.append((int(row), f"{where}: {cause}"))

    def refuse_all(self, wrong: Bools, column: str, cause: str) -> None:
        for row in np.flatnonzero(wrong):
            self.refuse(row, column, cause)

    def listed_mistakes(self) -> list[str]:
        return [text for _, text in sorted(self.mistakes, key=lambda mistake: mistake[0])]

    def texts(self, column: str) -> list[str]:
        if column not in self.table.columns:
            return [""] * len(self)
        cells = (row[self.table.columns[column]] for row in self.table.rows)
        return [number_text(cell) if isinstance(cell, float) else str(cell) for cell in cells]

    def blank(self, column: str) -> Bools:
        return np.array([text == "" for text in self.texts(column)], bool)

    def numbers(self, column: str, default: float = math.nan, least: float = 0) -> Floats:
        """Blank cells give `default`; wrong ones are noted and give NaN."""
        values = np.full(len(self), default, float)
        mark = self._decimal_mark(column)
        for row in np.flatnonzero(~self.blank(column)):
            cell = self.table.rows[row][self.table.columns[column]]
            found = readings(cell) if isinstance(cell, str) else dict.fromkeys(".,", float(cell))
            if column in ("lat", "lon"):
                found = {m: value for m, value in found.items() if abs(value) <= 360} or found
            choices = (
                {found[mark]}
                if mark in found and column not in ("lat", "lon")
                else set(found.values())
            )
            value = min(choices, default=math.nan)
            if cause := self._flaw(cell, choices, least):
                self.refuse(row, column, cause)
            values[row] = math.nan if cause else value
        return values

    @staticmethod
    def _flaw(cell: object, choices: set[float], least: float) -> str | None:
        if len(choices) > 1:
            both = " or ".join(map(number_text, sorted(choices)))
            return f"{cell!r} is ambiguous: {both}. Say which with decimal=point or decimal=comma"
        if not choices or not math.isfinite(value := min(choices)):
            return f"{cell!r} is not a finite number"
        if value < least:
            return f"{cell} is negative"
        return f"{cell} is beyond the limit of {LARGEST:g}" if abs(value) > LARGEST else None

    def _decimal_mark(self, column: str) -> str | None:
        """The nearest evidence decides what 1,234 means: the column, its table, the others."""
        if column not in self.table.columns:
            return None
        by_delimiter = {"."} if self.table.delimiter == "," else set()
        for marks in (
            decimal_marks(self.table, [column]),
            decimal_marks(self.table),
            {self.decimal} if self.decimal else by_delimiter,
            self.marks_elsewhere,
        ):
            if marks:
                return min(marks) if len(marks) == 1 else self.decimal
        return None

    def flags(self, column: str, opposite: str) -> Bools:
        """Yes or no, which the column's own name and its `opposite` also say."""
        texts = self.texts(column)
        for row, text in enumerate(texts):
            if key(text) not in YES | NO | {column, opposite} or (
                text not in ("", "-") and not key(text)
            ):
                self.refuse(row, column, f"{text!r} is neither yes nor no")
        return np.array([key(text) in YES | {column} for text in texts], bool)

    def _matches(self, column: str, names: Sequence[str]) -> list[tuple[str, int]]:
        exact = {name: index for index, name in enumerate(names)}
        loose: dict[str, int] = {}
        for name, index in exact.items():
            loose[_loosely(name)] = UNKNOWN if _loosely(name) in loose else index
        return [
            (text, exact.get(text, loose.get(_loosely(text), UNKNOWN)) if text else UNKNOWN)
            for text in self.texts(column)
        ]

    def unlisted(self, column: str, names: Sequence[str]) -> tuple[str, ...]:
        """The texts that match none of `names`, each once."""
        matches = self._matches(column, names)
        return tuple(dict.fromkeys(text for text, index in matches if text and index == UNKNOWN))

    def look_up(self, column: str, names: Sequence[str] | None, what: str = "site") -> Ints:
        """Each cell's index in `names`; UNKNOWN if blank, wrong, or there are no names to check."""
        if names is None:
            return np.full(len(self), UNKNOWN)
        matches = self._matches(column, names)
        for row, (text, index) in enumerate(matches):
            if text and index == UNKNOWN:
                few = len(self.mistakes) < MOST_SUGGESTIONS
                near = difflib.get_close_matches(text, names, 1, 0.4) if few else []
                hint = f"; did you mean {near[0]!r}?" if near else ""
                self.refuse(row, column, f"unknown {what} {text!r}{hint}")
        return np.array([index for _, index in matches], int)

    def require(self, *columns: str) -> None:
        for column in columns:
            self.refuse_all(self.blank(column), column, "is empty")

    def refuse_repeats(self, column: str, names: Sequence[str], rows: Sequence[int]) -> None:
        first: dict[str, int] = {}
        for name, row in zip(names, rows, strict=True):
            if name and first.setdefault(name, row) != row:
                line = self.table.lines[first[name]]
                self.refuse(row, column, f"duplicate name {name!r}, already in row {line}")

    def note_near_misses(self, optional: Sequence[str]) -> None:
        """An unknown column is ignored, unless it looks like a misspelt known one."""
        absent = {key(name): name for name in optional if name not in self.table.columns}
        for index, title in enumerate(self.table.header):
            near = difflib.get_close_matches(key(title), absent, 1, 0.8)
            if near and index not in self.table.columns.values():
                label = self.table.label
                self.notes.append(f"{label}: column {title!r} is ignored; is it {absent[near[0]]}?")


def _loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
